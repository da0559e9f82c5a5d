"""Mail that anyone can forge does not keep an administration's verified files waiting."""

import pytest

from benchmarks.rig.deployment import letter
from intake import limits
from intake.pipeline.worker import Worker
from intake.store import queue
from intake.store.db import locks
from tests.samples import GOOD, codes, file, modify, sound

pytestmark = pytest.mark.slow


@pytest.fixture
def site(bureau):
    return bureau.start("smtp", trusted_networks="")


def forge(site, count, *, signed=False):
    for _ in range(count):
        message = letter(("a.txt", GOOD))
        if signed:
            message["DKIM-Signature"] = "v=1; d=forger.example"
        assert site.mail(message)[0] == 250


def states(site):
    return [one.state for one in site.queue()]


def test_upload_overtakes_unsigned_mail_even_while_one_is_in_hand(site):
    forge(site, 2)
    with locks.try_lock(site.database, "side-SUI"):
        site.accept(sound())
    assert states(site) == ["queued", "queued", "done"]
    while Worker(site.installation).step():
        pass
    assert states(site) == ["held", "held", "done"]


def test_signed_mail_keeps_its_place(site):
    forge(site, 2, signed=True)
    site.accept(sound())
    assert states(site) == ["held", "held", "done"]


def test_signatures_that_prove_nothing_use_up_our_patience(site, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS_BEHIND_UNVERIFIED", 0)
    forge(site, 3, signed=True)
    site.accept(sound())
    assert states(site) == ["held", "queued", "queued", "done"]


def test_confirmation_keeps_its_place_before_a_file_that_builds_on_it(site):
    site.mail(letter(("a.txt", file(sound()))))
    Worker(site.installation).step()
    answer = letter()
    del answer["Subject"]
    answer["Subject"] = f"CONFIRM {site.queue()[0].code}"
    site.mail(answer)
    site.accept(modify(erp_h_dbw="33"))
    assert site.only()["pending"]["erp_h_dbw"] == 33


def test_file_that_was_overtaken_is_late_and_waits_for_the_main_line(bureau):
    bureau.record(sound())
    bureau.start("smtp").mail(letter(("a.txt", file(modify(erp_h_dbw="33")))))
    (overtaken,) = bureau.queue()
    bureau.operator.submit("b.txt", file(modify(erp_h_dbw="36")))
    with bureau.database.writing() as connection:
        queue.change(connection, overtaken.id, in_side_line=True)
        assert queue.claim_from_the_side_line(connection, "SUI") is None
    assert codes(*bureau.reports(overtaken.receipt)) == ["wrong-state"]
    assert bureau.only()["pending"]["erp_h_dbw"] == 36


def test_mail_with_a_login_needs_no_signature_to_keep_its_place(site):
    site.mail(letter(("a.txt", file(sound()))), login="SUI")
    site.accept(modify(erp_h_dbw="33"))
    assert site.only()["pending"]["erp_h_dbw"] == 33
