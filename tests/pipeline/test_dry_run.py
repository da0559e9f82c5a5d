"""A dry run of several files gives the verdicts of a real run, and saves nothing."""

from random import Random

import pytest

from intake.store import queue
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
    assert [report["status"] for report in reports] == ["accepted"] * 3 and bureau.register() == []
    assert {one["assgn_id"] for report in reports for one in report["notices"]} == {None}


def test_serial_that_an_earlier_file_takes_is_taken(lite):
    second = file(modify(adm_ref_id="A", erp_h_dbw=33), sound(adm_ref_id="A", freq_assgn="99"))
    report = check(lite, file(sound(adm_ref_id="A")), second)[1]
    assert codes(report) == ["already-exists"] and "the one added by an earlier file" in said(report)


def test_later_file_misses_what_an_earlier_file_renames_or_suppresses(lite):
    lite.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    first = file(notice("ADMINID", old_adm_ref_id="A", adm_ref_id="C"), suppress("B"))
    report = check(lite, first, file(*map(suppress, "ABC")))[1]
    assert statuses(report) == ["rejected", "rejected", "accepted"] and len(lite.register()) == 2


def test_dry_run_that_resumes_still_sees_its_first_file(lite):
    receipt = send(lite, file(sound(adm_ref_id="A")), file(suppress("A")), dry_run=True)
    with lite.database.writing() as connection:
        queue.advance(connection, queue.get(connection, receipt).id, 0, files_done=1)
    assert [(one["file"], one["status"]) for one in lite.reports(receipt)] == [("1.txt", "accepted")]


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
        # The date keeps a notice from being a repeat of one in an earlier file.
        dated = f"t_d_adm_ntc=2001-01-0{day}\nt_action="
        files.append(file(*(one.text().replace("t_action=", dated) for one in notices)))
    checked, real = check(lite, *files), lite.reports(send(lite, *files, dry_run=False))
    assert [(statuses(one), codes(one)) for one in checked] == [(statuses(one), codes(one)) for one in real]
    assert "accepted" in [status for one in real[1:] for status in statuses(one)]
