"""What an administration can fetch for itself: its rejected notices, its register, and the publications."""

import csv
import ftplib
import io
import tracemalloc

import pytest

from benchmarks.rig.deployment import letter
from intake.exports import extracts, standard_file
from intake.notices.reader import read_file
from intake.notices.write import rejected_file
from tests import sms4dc
from tests.samples import THERE, UNDER_ARTICLE_12, codes, file, modify, notice, said, sound, television, text

pytestmark = pytest.mark.slow

PARTLY = [sound(), sound("own=kept", stn_name="CRÊT", freq_assgn="99", polar="X")]


def fetch(bureau, path, adm="SUI"):
    with bureau.ftp(adm) as client:
        pieces = []
        client.retrbinary(f"RETR {path}", pieces.append)
    return b"".join(pieces)


def attached(reply):
    return {part.get_filename(): part for part in reply.message.walk() if part.get_filename()}


def rejected(data, language="en"):
    return rejected_file.build(read_file(data, "a.txt"), language, "2026-03-02")


def test_rejected_file_comes_with_the_reply_and_by_ftp_and_is_accepted_once_mended(bureau):
    receipt = (
        bureau.start().upload(file(*PARTLY, email_addr="fm@sui.example"), "a.txt").split()[4].rstrip(".")
    )
    parts = attached(bureau.reply())
    data = parts["rejected.txt"].get_payload(decode=True)
    assert list(parts) == ["rejected.txt", "report.json"]
    assert parts["rejected.txt"].get_content_charset() == "iso-8859-1"
    assert (
        data
        == fetch(bureau, f"/reports/{receipt}_a.txt.rejected.txt")
        == fetch(bureau, f"/reports/{receipt}.rejected.txt")
    )
    assert b"H, V, M.\r\nt_polar=X" in data
    assert b"own=kept" in data
    assert b"t_email_addr=fm@sui.example" in data
    report = bureau.submit(data.replace(b"t_polar=X", b"t_polar=V").replace(b"t_erp_h", b"t_erp_v"))
    assert (report["status"], codes(report)) == ("accepted", [])
    assert [one["pending"]["stn_name"] for one in bureau.register()] == ["PIC DU LAC", "CRÊT"]


@pytest.mark.parametrize("language", ["en", "fr", "es"])
@pytest.mark.parametrize(
    ("faulty", "encoding"),
    [
        (sound(stn_name="ŁÓDŹ"), "UTF-8"),
        (sound(stn_name="CRÃªT", polar="X"), "UTF-8"),
        (sound(stn_name=None).replace("</ANT_HGT>\n", ""), "ISO-8859-1"),
        (sound(antenna="<ANT_HGT>\nt_eff_hgt@azm0=x\n</ANT_HGT>").replace("</NOTICE>\n", ""), "ISO-8859-1"),
        (sms4dc.sound(site_name="É", lat="+4612"), "ISO-8859-1"),
    ],
)
def test_unedited_it_earns_the_same_findings_on_the_same_lines(faulty, encoding, language):
    def seen(data):
        report = read_file(data, "a.txt")
        assert not report.refused_whole
        return [(one.code, one.key, report.quoted[one.line]) for one in report.faulty[0].findings]

    original = text(sound(freq_assgn="101"), faulty, sound(freq_assgn="102")).encode("utf-16")
    once = rejected(original, language)
    assert seen(once) == seen(original)
    assert f"t_char_set={encoding}\r\n".encode() in once
    assert rejected(once, language).count(b"[") == once.count(b"["), "old findings are not piled up"


def test_corrected_notice_cannot_undo_one_that_stood_below_it(bureau):
    bureau.record(sound(adm_ref_id="FM-1"), sound(adm_ref_id="FM-2"))
    first, second = (modify(old_adm_ref_id=serial, erp_h_dbw="31") for serial in ("FM1", "FM2"))
    bureau.send(
        first, modify(adm_ref_id="FM-1", erp_h_dbw="35"), modify(adm_ref_id="FM-2", erp_h_dbw="36"), second
    )
    corrected = bureau.last_report("rejected").replace("id=FM", "id=FM-")
    assert codes(bureau.submit(corrected.encode("latin-1"))) == ["wrong-state"]
    assert [one["pending"]["erp_h_dbw"] for one in bureau.register()] == [35, 31]
    again = bureau.last_report("rejected")
    assert codes(bureau.submit(again.encode("latin-1"))) == ["wrong-state"]
    assert bureau.submit(again.replace("was=", "x=").encode("latin-1"))["status"] == "accepted"


def test_only_a_real_run_that_is_partly_accepted_has_one(lite):
    lite.start()
    for name, data in ("check/a", file(*PARTLY)), ("b", file(PARTLY[1])), ("c", file(PARTLY[0])):
        lite.upload(data, name)
    assert [list(attached(lite.reply(number))) for number in (1, 2, 3)] == [["report.json"]] * 3


def test_robot_that_sends_it_back_is_not_answered_unless_it_has_edited_it(lite):
    data = rejected(file(*PARTLY))
    lite.start()
    for sent in data.replace(b"\r\n", b"\n"), data.replace(b"t_polar=X", b"t_polar=H"):
        mail = letter(("rejected.txt", sent))
        mail["Auto-Submitted"] = "auto-replied"
        lite.mail(mail)
    lite.mail(letter(("rejected.txt", data)))
    assert [row.state for row in lite.settled()] == ["discarded", "done", "done"]


def listed_sizes(bureau, folder):
    with bureau.ftp() as client:
        sizes = {name: int(facts["size"]) for name, facts in client.mlsd(folder)}
        assert sizes == {name: client.size(f"{folder}/{name}") for name in sizes}
    return sizes


def test_sizes_are_true_through_every_change(bureau):
    bureau.start()
    changes = [
        lambda: None,
        lambda: bureau.record(sound(adm_ref_id="A", stn_name="CRÊT"), television()),
        lambda: bureau.submit(text(modify("t_remarks=Łódź", adm_ref_id="A", erp_h_dbw="31.5")).encode()),
        lambda: bureau.accept(notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="LONGER")),
        lambda: bureau.operator.publish(),
        lambda: bureau.accept(notice("SUPPRESS", plan="GE84", adm_ref_id="LONGER")),
    ]
    for change in changes:
        change()
        for folder in "/register", "/publications":
            sizes = listed_sizes(bureau, folder)
            assert sizes == {name: len(fetch(bureau, f"{folder}/{name}")) for name in sizes}
    assert list(sizes) == ["1.html", "1.csv"]
    with bureau.database.reading() as connection:
        assert fetch(bureau, "/Register/recorded.txt") == b"".join(
            standard_file.export_file(connection, "SUI", print)
        )


def test_register_is_ones_own_and_read_only_and_publications_are_everybodys(lite):
    lite.start().record(sound(stn_name="=OURS"))
    lite.accept(sound("t_remarks=secret", stn_name="THEIRS"), adm="F")
    lite.operator.publish()
    (row,) = csv.DictReader(io.StringIO(fetch(lite, "/register/register.csv").decode("utf-8-sig")))
    assert row["stn_name"] == "'=OURS"
    assert row["version"] == "recorded"
    assert row["freq_assgn"] == "98.2"
    assert fetch(lite, "/register/pending.txt") == b""
    for form in "html", "csv":
        assert b"THEIRS" in (issue := fetch(lite, f"/publications/1.{form}"))
        assert b"secret" not in issue
    with lite.ftp() as client:
        for refused in "DELE /register/recorded.txt", "STOR /publications/2.csv", "RETR /publications/2.csv":
            with pytest.raises(ftplib.error_perm, match="550"):
                client.sendcmd(refused)
    assert "/register/" in said(lite.send(modify(adm_ref_id="B", freq_assgn="99")))


def test_pending_file_changes_nothing_until_it_is_edited(lite):
    named, unnamed = sound("t_remarks=Łódź", adm_ref_id="A"), television(geo_coords=THERE, **UNDER_ARTICLE_12)
    lite.start().submit(text(named, unnamed).encode())
    before, pending = lite.register(), fetch(lite, "/register/pending.txt")
    assert codes(lite.submit(pending)) == ["no-change"] * 2
    assert lite.register() == before
    lite.submit(
        pending.replace(b"t_adm_ref_id=A", b"t_adm_ref_id=B").replace(
            b"t_freq_vcarr=503", b"t_freq_vcarr=511"
        )
    )
    assert [(one["adm_ref_id"], one["pending"]["freq_vcarr"]) for one in lite.register()] == [
        ("B", None),
        (None, 511.25),
    ]


def test_memory_does_not_grow_with_the_register(lite, monkeypatch):
    monkeypatch.setattr(extracts, "_WRITTEN_AT_ONCE", 10)
    lite.record(*[sound(adm_ref_id=f"S{number}") for number in range(400)])
    size = extracts.sizes(lite.database, "SUI")["recorded.txt"]
    list(extracts.pieces(lite.database, "SUI", "recorded.txt"))
    tracemalloc.start()
    try:
        assert sum(map(len, extracts.pieces(lite.database, "SUI", "recorded.txt"))) == size
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()
