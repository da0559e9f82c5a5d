"""The rules on order hold across the files of one mail or archive."""

import pytest
from sqlalchemy import update

from intake.store import tables
from tests.register.test_resending import serials
from tests.register.test_undo import NUMBER, STATION, SUPPRESS, power, undo
from tests.samples import HERE, THERE, codes, file, modify, notice, said, sound
from tests.unpack.wrappings import zipped

BAD = power(33, polar="X")
MISTYPED = modify(adm_ref_id="Z", geo_coords=THERE, erp_h_dbw=33)
OTHER = {"adm_ref_id": "B", "freq_assgn": "104"}


def verdicts(reports):
    return [report["status"] for report in reports]


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize(
    "first",
    [
        file(BAD),
        file(power(33), count=2),
        file(power(33)).partition(b"<TAIL>")[0],
        file(notice("SUPPRESS", plan="GE84", freq_assgn="98.2", geo_coords=HERE, polar="X", unknown=1)),
    ],
    ids=["a bad value", "a wrong count", "cut short", "named by its place"],
)
def test_notice_waits_for_a_rejected_one_in_an_earlier_file(lite, first, dry_run):
    lite.record(STATION)
    _, second = lite.send_together(first, file(SUPPRESS, sound(**OTHER)), dry_run=dry_run)
    assert codes(second) == ["wrong-state"]
    assert "Notice 1 of 1.txt was rejected" in said(second)


def test_corrected_archive_is_applied_in_its_order(bureau):
    bureau.record(STATION)
    bureau.send_together(file(BAD), file(power(36)))
    assert verdicts(bureau.send_together(file(power(33)), file(power(36)))) == ["accepted"] * 2
    assert serials(bureau) == [("A", 36)]


@pytest.mark.parametrize(
    "first", [BAD, notice("PARTB", adm_ref_id="A")], ids=["by the reader", "by the register"]
)
def test_notice_still_waits_after_a_crash_between_the_files(bureau, first):
    bureau.record(STATION)
    receipt = bureau.send_together(file(first), file(power(36)))[0]["receipt"]
    bureau.interrupt(receipt, files_done=1)
    assert verdicts(bureau.reports(receipt)) == ["rejected"] * 2


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize(
    ("before", "after"),
    [([], []), ([sound(polar="X", **OTHER)], [sound(**OTHER)])],
    ids=["as a duplicate", "as a repeat"],
)
def test_corrected_file_does_not_overwrite_the_later_file(bureau, before, after, dry_run):
    bureau.record(STATION)
    bureau.send_together(file(MISTYPED), file(power(36), *before))
    first, second = bureau.send_together(file(power(33)), file(power(36), *after), dry_run=dry_run)
    assert "2.txt comes later" in said(first)
    assert second["status"] in ("duplicate", "accepted")
    assert ("A", 36) in serials(bureau)


def test_corrected_file_is_applied_if_the_later_file_is_applied_again(lite):
    lite.record(STATION)
    lite.send_together(file(MISTYPED), file(power(36)))
    again = lite.send_together(file(power(33)), file(power(36), d_sent="2026-03-03"))
    assert verdicts(again) == ["accepted"] * 2


def test_corrected_file_is_applied_if_the_later_file_was_undone(lite):
    lite.record(STATION)
    lite.send_together(file(MISTYPED), file(power(36)))
    undo(lite, NUMBER)
    assert verdicts(lite.send_together(file(power(33)), file(power(36)))) == ["accepted", "duplicate"]


def test_new_file_is_applied_though_an_old_one_follows_it(lite):
    lite.record(STATION)
    lite.accept(power(36))
    assert verdicts(lite.send_together(file(power(33)), file(power(36)))) == ["accepted", "duplicate"]


@pytest.mark.parametrize(
    "damaged",
    [b"", file(power(33))[:70], file(power(33)).replace(b"\n", b" "), file(power(33), adm="SIU")],
    ids=["empty", "cut early", "without line ends", "a mistyped t_adm"],
)
def test_file_that_could_not_be_read_does_not_overwrite_the_later_file(lite, damaged):
    lite.record(STATION)
    lite.send_together(damaged, file(power(36)))
    assert verdicts(lite.send_together(file(power(33)), file(power(36)))) == ["rejected", "duplicate"]


def test_corrected_add_does_not_take_the_serial_that_the_later_file_has_freed(lite):
    lite.record(STATION)
    lite.send_together(file(sound(adm_ref_id="?" * 21, freq_assgn="91")), file(SUPPRESS))
    first, _ = lite.send_together(file(sound(adm_ref_id="A", freq_assgn="91")), file(SUPPRESS))
    assert "2.txt comes later" in said(first)


NEWER, OLDER = file(power(36), d_sent="2026-03-09"), file(power(33), d_sent="2026-03-02")


@pytest.mark.parametrize("dry_run", [False, True])
def test_older_file_that_overrules_a_newer_one_is_warned_of(lite, dry_run):
    lite.record(STATION)
    _, second = lite.send_together(NEWER, OLDER, dry_run=dry_run)
    assert codes(second) == ["unusual-value"]
    assert "1.txt has a notice about this assignment too, and a later t_d_sent (2026-03-09)" in said(second)


def test_newer_file_counts_even_as_a_duplicate(lite):
    lite.record(STATION)
    lite.submit(NEWER)
    assert codes(lite.send_together(NEWER, OLDER)[1]) == ["unusual-value"]


def test_newer_file_counts_after_a_crash_between_the_files(bureau):
    bureau.record(STATION)
    receipt = bureau.send_together(NEWER)[0]["receipt"]
    with bureau.database.writing() as connection:
        connection.execute(update(tables.contents).values(data=zipped(("1.txt", NEWER), ("2.txt", OLDER))))
    bureau.interrupt(receipt, files_done=1)
    assert codes(bureau.reports(receipt)[1]) == ["unusual-value"]


@pytest.mark.parametrize("first", [OLDER, file(power(31), d_sent="2026-03-09")], ids=["older", "of one day"])
def test_files_in_the_order_of_their_dates_pass_in_silence(lite, first):
    lite.record(STATION)
    assert [codes(one) for one in lite.send_together(first, NEWER)] == [[], []]


def test_older_add_that_brings_back_what_a_newer_file_has_suppressed_is_warned_of(lite):
    lite.record(STATION)
    _, second = lite.send_together(file(SUPPRESS, d_sent="2026-03-09"), file(sound(adm_ref_id="A")))
    assert codes(second) == ["unusual-value"]
