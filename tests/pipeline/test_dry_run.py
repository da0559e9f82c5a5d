"""A dry run of several files gives the verdicts of a real run, and saves nothing."""

from random import Random

import pytest

from intake import limits
from tests.register.model import Notice, Register, Station, Version
from tests.register.test_life import any_notice, right_file
from tests.samples import codes, file, modify, notice, said, sound, statuses
from tests.unpack.wrappings import zipped


def send(bureau, *files, dry_run):
    archive = zipped(*((f"{number}.txt", data) for number, data in enumerate(files)))
    (receipt,) = bureau.operator.submit("all.zip", archive, dry_run=dry_run)
    return receipt


def check(bureau, *files):
    return bureau.reports(send(bureau, *files, dry_run=True))


def suppress(serial):
    return notice("SUPPRESS", plan="GE84", adm_ref_id=serial)


def test_later_file_finds_what_an_earlier_file_adds(bureau):
    reports = check(
        bureau, file(sound(adm_ref_id="A")), file(modify(adm_ref_id="A", erp_h_dbw=33)), file(suppress("A"))
    )
    assert [report["status"] for report in reports] == ["accepted"] * 3
    assert bureau.register() == []
    assert {one["assgn_id"] for report in reports for one in report["notices"]} == {None}


def test_serial_that_an_earlier_file_takes_is_taken(lite):
    second = file(modify(adm_ref_id="A", erp_h_dbw=33), sound(adm_ref_id="A", freq_assgn="99"))
    report = check(lite, file(sound(adm_ref_id="A")), second)[1]
    assert codes(report) == ["already-exists"]
    assert "the one added by an earlier file" in said(report)


def test_later_file_misses_what_an_earlier_file_renames_or_suppresses(lite):
    lite.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    first = file(notice("ADMINID", old_adm_ref_id="A", adm_ref_id="C"), suppress("B"))
    report = check(lite, first, file(*map(suppress, "ABC")))[1]
    assert statuses(report) == ["rejected", "rejected", "accepted"]
    assert len(lite.register()) == 2


def test_dry_run_that_resumes_still_sees_its_first_file(lite):
    receipt = send(lite, file(sound(adm_ref_id="A")), file(suppress("A")), dry_run=True)
    whole = lite.reports(receipt)
    lite.interrupt(receipt, files_done=1)
    assert lite.reports(receipt) == whole
    assert [one["status"] for one in whole] == ["accepted", "accepted"]


def test_rules_on_resending_see_the_earlier_files(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.send(repeat := modify(adm_ref_id="A", erp_h_dbw=33), sound(polar="X", freq_assgn="99"))
    stronger = file(modify(adm_ref_id="A", erp_h_dbw=36))
    reports = check(bureau, stronger, file(repeat), stronger)
    assert [one["status"] for one in reports] == ["accepted", "rejected", "duplicate"]
    assert bureau.submit(stronger)["status"] == "accepted"


def test_no_message_gives_a_number_that_was_rolled_back(lite):
    number = lite.accept(sound(adm_ref_id="K", freq_assgn="90"))["notices"][0]["assgn_id"]
    following = f"{int(number) + 1:09}"
    files = (
        file(sound(adm_ref_id="A")),
        file(suppress("A")),
        file(suppress("A"), suppress(following), d_sent="2026-03-03"),
    )
    first, second = (said({"findings": [], "notices": [one]}) for one in check(lite, *files)[2]["notices"])
    assert "the one added by an earlier file" in first
    assert following not in first
    assert following in second  # there it is the sender's own serial


def test_files_past_the_limit_are_tried_alone_and_say_so(lite, monkeypatch):
    monkeypatch.setattr(limits, "BYTES_TRIED_TOGETHER", 1000)
    first, second = check(lite, file(sound(adm_ref_id="A")), file(suppress("A")))
    assert codes(first) == []
    assert codes(second) == ["ignored", "target-not-found"]
    assert "Check fewer files" in said(second)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_files_that_build_on_one_another_get_the_verdicts_of_a_real_run(lite, seed):
    random, model, files = Random(seed), Register(), []
    for serial, frequency in ("A", 90.1), ("B", 95.2), (None, 99.3):
        version = Version(frequency=frequency, power=30)
        lite.record(Notice("ADD", "T01", "ST61", target=None, serial=serial, version=version).text())
        model.stations.append(Station(kind="T01", plan="ST61", serial=serial, recorded=version))
    for day in range(1, 6):
        notices, model = right_file(random, model)
        notices.insert(random.randint(0, len(notices)), any_notice(random, model))
        files.append(file(*(one.text() for one in notices), d_sent=f"2001-01-0{day}"))
    checked, real = check(lite, *files), lite.reports(send(lite, *files, dry_run=False))
    assert [(statuses(one), codes(one)) for one in checked] == [(statuses(one), codes(one)) for one in real]
    assert "accepted" in [status for one in real[1:] for status in statuses(one)]


def test_dry_run_warns_of_a_name_that_was_used_today(lite):
    lite.submit(file(sound()), "a.txt")
    other = file(sound(freq_assgn="90"))
    assert [codes(lite.submit(other, "a.txt", dry_run=tried)) for tried in (True, False)] == [
        ["file-name-reused"]
    ] * 2
