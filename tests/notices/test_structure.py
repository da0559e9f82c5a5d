import pytest

from tests.notices.checking import check, check_beside_good, values
from tests.samples import (
    GOOD,
    agreed,
    block,
    codes,
    diagram,
    file,
    findings,
    heights,
    said,
    sound,
    statuses,
    text,
)

ONE = sound()
WHOLE = text(ONE)

NOTICE_FAULTS = {
    "no end tag": (ONE.replace("</NOTICE>\n", ""), "Add </NOTICE>"),
    "misspelt end tag": (ONE.replace("</NOTICE>", "</NOTCE>"), "Write </NOTICE>"),
    "sub-section left open": (sound(antenna=heights().replace("</ANT_HGT>\n", "")), "Add </ANT_HGT>"),
    "left open before a key": (sound("<COORD>\nt_adm=F", "t_polar=H", polar=None), "Add </COORDINATION>"),
    "left open before another": (sound("<COORD>\nt_adm=F", diagram()), "Add </COORDINATION>"),
    "no start tag": (sound(antenna=heights().replace("<ANT_HGT>\n", "")), "Add <ANT_HGT>"),
    "end tag without slash": (sound(antenna=heights().replace("</ANT", "<ANT")), "Add </ANT_HGT>"),
    "wrong end tag": (sound(diagram().replace("</ANT_DIAGR_H>", "</ANT_DIAGR_V>")), "Write </ANT_DIAGR_H>"),
    "half a tag": (sound(antenna=heights().replace("<ANT_HGT>", "<ANT_HGT")), "Write <ANT_HGT>"),
    "repeated sub-section": (sound(heights()), "appears again"),
    "both names of coordination": (sound(agreed("F"), block("COORD", "t_adm=D")), "appears again"),
    "stray end tag": (sound("</LOCAL>"), "closes nothing"),
    "unknown section left open": (sound("<LOCAL>\nt_x=1"), "Add </LOCAL>"),
    "key without equals sign": (sound("t_polar H", polar=None), "neither a tag"),
    "start tag for end tag": (ONE.replace("</NOTICE>", "<NOTICE>"), "Add </NOTICE>"),
    "doubled start tag": ("<NOTICE>\n" + ONE, "appears again"),
    "two tags on a line": (ONE.replace("</ANT_HGT>\n", "</ANT_HGT>"), "a line of its own"),
    "misspelt start tag": (sound(diagram().replace("<ANT_DIAGR", "<ANT_DIAG")), "Write <ANT_DIAGR_H>"),
    "unknown section swallows keys": (ONE.replace("t_plan", "<LOCAL>\nt_plan"), "Add </LOCAL>"),
    "comment": (ONE.replace("t_plan", "<!-- note -->\nt_plan"), "neither a tag"),
    "sub-section on one line": (sound("<COORD>t_adm=F</COORD>"), "neither a tag"),
    "page break before a key": (ONE.replace("t_plan", "\ft_plan"), "neither a tag"),
    "wrapped remark": (sound("t_remarks=a long", "remark that runs", "over three lines"), "second line"),
}

FILE_FAULTS = {
    "cut in a notice": WHOLE[:300],
    "cut in a tag": WHOLE[:-4],
    "cut before the tail": WHOLE[: WHOLE.index("<TAIL>")],
    "no notice": text(),
    "head left open": WHOLE.replace("</HEAD>\n", ""),
    "second head": WHOLE.replace("<TAIL>", "<HEAD>\n</HEAD>\n<TAIL>"),
    "notice before head": ONE + WHOLE,
    "notice after tail": WHOLE + ONE,
    "two files": WHOLE + WHOLE,
    "notice without start tag": text(ONE, ONE.replace("<NOTICE>\n", "")),
    "misspelt start of a notice": text(ONE.replace("<NOTICE>", "<NOTCE>"), ONE),
    "head ended without slash": WHOLE.replace("</HEAD>", "<HEAD>"),
    "tail ended without slash": WHOLE.replace("</TAIL>", "<TAIL>"),
    "tail without start tag": WHOLE.replace("<TAIL>\n", ""),
    "prose between notices": text(ONE + "and another one\n", ONE),
    "sub-section in head": WHOLE.replace("</HEAD>", agreed("F") + "</HEAD>"),
    "unknown section never closed": WHOLE.replace("<TAIL>", "<LOCAL>\n<TAIL>"),
}

NOT_NOTICES = {
    "empty": b" \r\n",
    "PDF": b"%PDF-1.7\n<HEAD>\n",
    "RTF": b"{\\rtf1\n<HEAD>\n}",
    "Word, Excel": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "spreadsheet": b"<HEAD>;;\nt_adm=F;;\n",
    "HTML": b"<html>\n<head>\n</head>\n</html>",
    "CR/26": b"F  0982 PIC DU LAC\n",
    "without a <HEAD>": ONE.encode(),
}


@pytest.mark.parametrize(("notice", "cure"), NOTICE_FAULTS.values(), ids=NOTICE_FAULTS)
def test_fault_in_a_notice_is_one_finding(notice, cure):
    report = check_beside_good(notice)
    assert codes(report) == ["bad-structure"]
    assert statuses(report) == ["rejected", "accepted"]
    assert cure in said(report)


@pytest.mark.parametrize("data", FILE_FAULTS.values(), ids=FILE_FAULTS)
def test_fault_outside_the_notices_rejects_the_file(data):
    report = check(data)
    assert codes(report) == ["bad-structure"] == [finding["code"] for finding in report["findings"]]
    assert report["status"] == "rejected"
    assert "accepted" not in statuses(report)


@pytest.mark.parametrize("what", NOT_NOTICES)
def test_other_files_are_named_for_what_they_are(what):
    report = check(NOT_NOTICES[what])
    assert codes(report) == ["not-a-notice-file"]
    assert what in said(report)


def test_last_notice_left_open_is_ended_by_the_tail():
    assert statuses(check(text(ONE, ONE.replace("</NOTICE>\n", "")))) == ["accepted", "rejected"]


def test_last_start_tag_with_nothing_after_it_is_not_passed_over():
    assert statuses(check(text(ONE, "<NOTICE>\n"))) == ["accepted", "rejected"]


def test_wrong_count_rejects_the_file():
    report = check(file(ONE, count=3))
    assert (report["status"], codes(report)) == ("rejected", ["count-mismatch"])
    assert "t_num_notices=1" in said(report)


def test_what_is_not_ours_is_ignored_in_silence():
    foreign = block("NOTE", "free text", "t_polar=X", block("NOTICE", "t_odd=1"), "<br>", agreed("F"))
    data = file(foreign + sound("owner=a", "owner = b", foreign) + "page=2\n")
    assert findings(check(data, strict=True)) == []
    assert values(data) == values(file(ONE))


@pytest.mark.parametrize("name", ["ANT_DIAG_H", "ANT DIAGR H", "PATTERN_H"])
def test_near_miss_of_a_section_is_named(name):
    report = check(file(sound(diagram().replace("ANT_DIAGR_H", name))))
    assert (report["status"], codes(report)) == ("accepted", ["ignored"])
    assert "<ANT_DIAGR_H>" in said(report)


def test_remarks_join_in_the_order_of_the_file():
    data = file(sound("t_remarks=a=b <c>", block("REMARKS", "t_remarks=second"), "T_REMARKS=third"))
    assert values(data)[0]["t_remarks"] == ("a=b <c>", "second", "third")


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_findings_point_at_their_own_line(end):
    data = file(sound("", "t_cal_sign=X", antenna=heights().replace("azm350=300", "azm350=x"), polar="Q"))
    found = findings(check(data.replace(b"\n", end)))
    assert [one["text"] for one in found] == ["t_polar=Q", "t_eff_hgt@azm350=x", "t_cal_sign=X"]
    assert [data.decode().split("\n")[one["line"] - 1] for one in found] == [one["text"] for one in found]


def test_lines_are_counted_across_a_large_file():
    data = file(*[sound(f"note={'x' * n}") for n in range(400)], sound(polar="Q")).replace(b"\n", b"\r\n")
    (finding,) = findings(check(data))
    assert data.split(b"\r\n")[finding["line"] - 1] == b"t_polar=Q" == finding["text"].encode()


def test_file_in_the_name_of_another_is_rejected():
    report = check(GOOD, sender="F")
    assert (report["status"], codes(report)) == ("rejected", ["wrong-administration"])
