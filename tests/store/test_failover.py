"""A real primary and a real standby, both in the URL. No receipt may be issued twice."""

from contextlib import closing

import psycopg
import pytest
from sqlalchemy import exc

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST, until
from benchmarks.rig.postgres import Postgres, binaries
from intake.errors import IntakeError
from intake.operations.config_check import diagnose
from tests.bureau import Bureau
from tests.conftest import need
from tests.samples import GOOD, file, sound
from tests.web.console.pages import Visitor

pytestmark = pytest.mark.slow


@pytest.fixture
def first():
    need(binaries(), "PostgreSQL")
    with closing(Postgres(durable=False, superuser="postgres")) as server:
        with psycopg.connect(server.url(), autocommit=True) as connection:
            connection.execute("CREATE ROLE intake LOGIN")  # no superuser, as in the manual
            connection.execute("CREATE DATABASE intake OWNER intake")
        yield server


@pytest.fixture
def second(first):
    with closing(Postgres(durable=False, superuser="postgres", standby_of=first)) as server:
        yield server


def url_of(*servers):
    return f"postgresql://intake@{','.join(f'{HOST}:{server.port}' for server in servers)}/intake"


@pytest.fixture
def bureau(tmp_path, first, second):
    with closing(Bureau(tmp_path, url_of(first, second))) as one:
        yield one


def submissions_on(server):
    return server.ask("SELECT count(*) FROM submissions", "intake")


def fail_over(old, new):
    new.wait_for(old)
    old.crash()
    new.promote()


def database_check(bureau):
    return next(line[1:] for line in diagnose(bureau.installation.settings) if line[0] == "database")


def mail_a_station(bureau, frequency):
    """Returns the receipt once the file is applied. Like a mail server, it tries again after a 4xx."""
    message = letter(("a.txt", file(sound(adm_ref_id=frequency, freq_assgn=frequency))))
    until(lambda: bureau.mail(message)[0] == 250)
    return bureau.settled()[-1].receipt


@pytest.mark.long
def test_running_service_fails_over_and_back(bureau, first, second, tmp_path):
    bureau.start("smtp", "worker", "mailer")
    receipts = [mail_a_station(bureau, "90")]
    fail_over(first, second)
    receipts.append(mail_a_station(bureau, "91"))

    first.start()  # as a primary, since nobody has fenced it
    with closing(Bureau(tmp_path / "another machine", url_of(first, second))) as newcomer:
        receipts.append(newcomer.accept(sound(adm_ref_id="92", freq_assgn="92"))["receipt"])
    receipts.append(mail_a_station(bureau, "93"))
    assert (submissions_on(first), submissions_on(second)) == (1, 4)
    works, detail = database_check(bureau)
    assert not works
    assert f"{first.port} is an old primary" in detail
    assert "Fence it" in detail
    until(lambda: "intake_database_primaries 2.0" in Visitor(bureau).get("/metrics").text)

    first.crash()
    first.follow(second)
    assert database_check(bureau)[0]
    fail_over(second, first)
    second.start()
    receipts.append(mail_a_station(bureau, "94"))
    assert (submissions_on(first), submissions_on(second)) == (5, 4)
    assert len(set(receipts)) == len(bureau.register()) == 5


def test_old_primary_is_refused_while_the_new_one_is_down_and_after_a_restart_too(
    bureau, first, second, tmp_path
):
    fail_over(first, second)
    bureau.accept(sound())
    second.crash()
    first.start()
    with pytest.raises(exc.OperationalError, match="Fence it"):
        bureau.operator.submit("a.txt", GOOD)
    with pytest.raises(IntakeError, match="Fence it"):
        Bureau(tmp_path, url_of(first, second))
    second.start()
    assert len(bureau.register()) == 1
    assert submissions_on(first) == 0


def test_service_leaves_a_primary_that_was_never_stopped(bureau, first, second):
    bureau.start("smtp", "worker")
    second.wait_for(first)
    second.promote()
    until(lambda: bureau.database.hosts.warning)
    mail_a_station(bureau, "90")
    assert (submissions_on(first), submissions_on(second)) == (0, 1)


def test_two_primaries_of_which_neither_is_newer_are_both_refused(tmp_path, first, second):
    with closing(Bureau(tmp_path, url_of(first, second))) as bureau:
        second.wait_for(first)
        second.crash()
        (second.folder / "data/standby.signal").unlink()  # without a promotion, the timeline stays
        second.start()
        bureau.database.hosts.look()
        with pytest.raises(exc.OperationalError, match="both take writes"):
            bureau.operator.submit("a.txt", GOOD)
        second.crash()
        bureau.accept(sound())
