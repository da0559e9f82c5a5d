"""Rule 4: a late file does not overrule a file that was received after it."""

from benchmarks.rig.deployment import letter
from tests.register.test_resending import REPLACE, conform, days_ago, power, record_first, serials
from tests.samples import codes, file, said, sound


def test_late_file_is_not_overruled_by_another_administration(lite):
    lite.accept(sound(adm_ref_id="A"), adm="F")
    assert lite.submit(file(sound(adm_ref_id="A")), received=days_ago(10))["status"] == "accepted"


def test_released_mail_is_not_overruled_by_an_older_file_that_was_entered_after_it(lite):
    lite.start("smtp", "worker", trusted_networks="").record(sound(adm_ref_id="A"))
    lite.mail(letter(("a.txt", file(power("36")))))
    (held,) = lite.settled()
    lite.submit(file(power("33")), received=days_ago(10))
    lite.operator.release(held.receipt)
    assert codes(*lite.reports(held.receipt)) == []
    assert serials(lite) == [("A", 36)]


def test_late_notice_is_told_which_receipt_has_suppressed_its_target(lite):
    lite.record(sound(adm_ref_id="A"))
    later = lite.accept(REPLACE[0])
    report = lite.submit(file(power("33")), received=days_ago(10))
    assert codes(report) == ["wrong-state"]
    assert later["receipt"] in said(report)


def test_late_conform_copies_an_older_recording_while_the_later_proposal_is_pending(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.submit(file(power("33")), received=days_ago(20))
    record_first(lite)
    lite.accept(power("45"))
    lite.submit(file(conform(plan_adm_ref_id="A")), received=days_ago(10))
    assert serials(lite) == [("A", 45), ("U", 33)]


def test_released_mail_does_not_overrule_a_file_that_was_entered_with_the_same_date(lite):
    lite.start("smtp", "worker", trusted_networks="").record(sound(adm_ref_id="A"))
    lite.mail(letter(("a.txt", file(power("36")))))
    (held,) = lite.settled()
    lite.submit(file(power("33")), received=held.received_at.date())
    lite.operator.release(held.receipt)
    assert codes(*lite.reports(held.receipt)) == ["wrong-state"]
    assert serials(lite) == [("A", 33)]
