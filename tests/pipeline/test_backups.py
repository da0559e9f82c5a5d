"""An editor's backup never overrules the corrected file beside it."""

import gzip

import pytest
from sqlalchemy import update

from benchmarks.rig.deployment import PASSWORD
from intake.store import queue, tables
from intake.store.rows import Channel, Proof
from intake.unpack.search import unpack
from tests.register.test_resending import serials
from tests.register.test_undo import STATION, power
from tests.samples import codes, file, said, sound
from tests.unpack.wrappings import zipped
from tests.web.portal.visitor import Visitor

NEW, OLD = file(power(33)), file(power(43))


def applied(*members):
    return [one.name for one in unpack("all.zip", zipped(*members), 10**6).files]


@pytest.mark.parametrize(
    "name",
    [
        *("may.txt.bak", "may.txt~", "may.txt.orig", "MAY.BAK", "may.txt.~2~", "may.txt.bak~", "may.txt.old"),
        *("may.tx~", "may.~txt", "may~.txt", "#may.txt#", "may.txt.save.1", "may.bak.txt", "may.txt_bak"),
        "may.txt.20260504.bak",
        "nppBackup/may.txt.2026-05-04_101500.bak",
    ],
)
def test_backup_is_passed_over_before_or_after_its_original(name):
    assert applied(("may.txt", NEW), (name, OLD)) == ["may.txt"]
    assert applied((name, OLD), ("may.txt", NEW)) == ["may.txt"]


@pytest.mark.parametrize(
    "names",
    [
        ("june.txt", "may.txt.bak"),
        ("F/may.txt", "D/may.txt.bak"),
        ("may.txt", "may.bakery"),
        ("all.bak",),
        ("may.pdf", "may.old"),
        ("may.txt", "may-old.txt"),
        ("MAY.TXT", "MAY~1.TXT"),
    ],
)
def test_file_with_no_original_beside_it_is_applied(names):
    assert applied(*((name, NEW) for name in names)) == list(names)


def test_backup_does_not_stand_in_for_an_original_that_we_cannot_read():
    assert applied(("may.txt", b"%PDF"), ("may.txt.bak", OLD)) == []


def test_backup_of_an_archive_is_passed_over():
    assert applied(("a.zip", zipped(("1.txt", NEW))), ("a.zip.bak", zipped(("2.txt", OLD)))) == ["1.txt"]
    assert applied(("a.txt.gz", gzip.compress(NEW)), ("a.txt.bak.gz", gzip.compress(OLD))) == ["a.txt"]


def test_backup_that_comes_alone_is_warned_of(lite):
    assert codes(lite.submit(file(sound()), "may.bak")) == ["unusual-value"]


def test_reply_names_the_backup(lite):
    lite.record(STATION)
    report = lite.submit(zipped(("may.txt", NEW), ("may.txt.bak", OLD)))
    assert report["passed_over"] == ["may.txt.bak"]
    assert "backup of may.txt" in " ".join(lite.last_report().split())
    assert serials(lite) == [("A", 33)]


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, -1], ids=["the original first", "the backup first"])
def test_backup_in_a_mirrored_folder_is_rejected(bureau, step):
    bureau.record(STATION)
    bureau.start("ftp")
    uploads = [("may.txt", NEW), ("may.txt~", OLD)][::step]
    receipts = {name: bureau.upload(data, name).split()[-1] for name, data in uploads}
    (report,) = bureau.reports(receipts["may.txt~"])
    bureau.reports(receipts["may.txt"])
    assert "backup of may.txt" in said(report)
    assert serials(bureau) == [("A", 33)]


@pytest.mark.parametrize(
    ("adm", "dry_run", "status"),
    [("SUI", False, "rejected"), ("SUI", True, "accepted"), ("F", False, "accepted")],
)
def test_only_an_own_real_upload_is_an_original(lite, adm, dry_run, status):
    lite.record(STATION)
    upload = queue.Arrival(
        channel=Channel.PORTAL, data=OLD, name="may.txt.bak", adm="SUI", believed=Proof.LOGIN
    )
    original = upload._replace(data=NEW, name="may.txt", adm=adm, dry_run=dry_run)
    with lite.database.writing() as connection:
        _, receipt = queue.enqueue(connection, [original, upload])
    assert lite.reports(receipt)[0]["status"] == status


def test_archive_whose_backup_an_older_release_applied_keeps_its_positions(lite):
    first, second, third = (file(sound(adm_ref_id=name)) for name in ("ONE", "TWO", "THREE"))
    lite.enrol(password=PASSWORD)
    receipt = lite.submit(zipped(("a.bak", first)), "all.zip")["receipt"]
    with lite.database.writing() as connection:
        whole = zipped(("a.bak", first), ("a.txt", second), ("b.txt", third))
        connection.execute(update(tables.contents).values(data=whole))
    lite.interrupt(receipt, files_done=1)
    assert [one["file"] for one in lite.reports(receipt)] == ["a.bak", "a.txt", "b.txt"]
    assert "t_adm_ref_id=TWO" in Visitor(lite).get(f"/submissions/{receipt}?file=1").text
