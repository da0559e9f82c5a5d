"""What is kept only because it was released still works."""

import pkgutil
import subprocess
import sys

import pytest

from intake.store.db.database import Database
from tests.samples import GOOD, sound
from tests.senders.signing import name_server, signed

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def old(name):
    return pkgutil.resolve_name(f"intake.{name}")


def test_old_name_gives_the_new_object_and_says_where_it_is():
    with pytest.warns(DeprecationWarning, match="use intake.store.db.database.Database"):
        assert old("store.database:Database") is Database
    with pytest.raises(AttributeError):
        old("store.database:no_such_name")


def test_every_form_of_import_works_in_a_new_process():
    program = """
import intake.service.worker
from intake.service import ROLES, desk
from intake.unpack.headers import *
print(intake.service.worker.Worker.__name__, ROLES[0], desk.Desk.__name__, Head.__name__)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", program]).split()
        == b"Worker smtp Desk MailHeaders".split()
    )


def test_desk_and_examination_decide_one_assignment(lite):
    first, second = (
        one["assgn_id"]
        for one in lite.accept(sound(), sound(freq_assgn="99"), email_addr="a@b.example")["notices"]
    )
    assert old("service.desk:Desk")(lite.installation, "me").decide(first, None, record=True) == "a@b.example"
    with lite.database.writing() as connection:
        old("register.examination:decide")(connection, "me", second, "No", record=False)
    assert lite.only()["recorded"]["freq_assgn"] == 98.2


def test_proofs_gives_a_digest_for_a_signature_that_counts():
    with name_server() as dns:
        found = [
            old("service.signatures:proofs")(mail, "notices@sui.example", "notices@localhost", dns.setting)
            for mail in (signed(), signed(to="a@b.example"))
        ]
    assert list(map(len, found)) == [1, 0]


def test_admit_lets_verified_mail_through(lite):
    lite.start("smtp").mail(data := signed(GOOD))
    assert old("service.screening:admit")(
        lite.installation, lite.queue()[0], old("unpack.headers:Head")(data), data
    )


def test_text_of_html_is_empty_without_a_tag():
    read = old("unpack.html_text:text_of_html")
    assert (read("<p>&lt;HEAD&gt;</p>"), read("<p>Hello</p>")) == ("<HEAD>\n", "")


def test_file_can_be_reopened_and_its_notices_remembered(lite):
    lite.submit(GOOD)
    digest, notices = old("store.files:digest_of")(GOOD), old("notices.reader:read_file")(GOOD, "a").notices
    with lite.database.writing() as connection:
        assert old("store.files:accepted_in_full")(connection, "SUI", digest)
        old("store.files:reopen")(connection, 1, 0)
        old("register.resends:remember_file")(connection, "SUI", 1, 0)
        assert not old("store.files:accepted_in_full")(connection, "SUI", digest)
        assert old("register.resends:earlier")(connection, "SUI", notices)[1].returned is False
