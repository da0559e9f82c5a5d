"""Advice on a file's form and values works when it is followed."""

import gzip
import re
import zipfile
from functools import reduce

import pytest

from intake.notices.reader import read_file
from intake.notices.rules.duplicates import report_clashes
from intake.unpack.search import unpack
from tests import sms4dc
from tests.notices.checking import check
from tests.notices.table.tables import ROW, as_csv, prepared
from tests.replies.advice.following import Advice, as_file, is_said
from tests.samples import (
    HERE,
    UNDER_ARTICLE_12,
    agreed,
    diagram,
    file,
    findings,
    heights,
    modify,
    notice,
    sound,
    television,
)
from tests.unpack.wrappings import attached, in_a_form, part, sent, with_password, zipped

GOOD = file(sound())
SHAPED = diagram("H", 0).replace("azm90=0", "azm90=6")
BY_SERIAL = {"plan": "GE84", "adm_ref_id": "A"}
CONFORM = notice("CONFORM", plan="GE84", plan_adm_ref_id="A", prov="S11.2", op_agcy="001", addr_code="A")


def edited(old, new, *others):
    """The good file with one slip. The advice leads back to it, or to the other texts."""
    assert old in GOOD
    return Advice(GOOD.replace(old, new, 1), [GOOD.replace(old, right, 1) for right in (old, *others)])


def value(key, wrong, *right, of=sound, **more):
    return Advice(of(**{key: wrong}, **more), [of(**{key: one}, **more) for one in right])


def later(key, wrong, *right, of=sms4dc.sound, **more):
    return value(key, wrong, *right, of=of, **more)


ADVICE = {
    # What a file turned out to be, and limits
    "NOTHING_FOUND": Advice(sent(part(b"text/plain", b"")), [attached(GOOD)]),
    "HOW_TO_WITHDRAW": Advice(
        sent(part(b"text/plain", b""), b"Recall: Notices"), [notice("SUPPRESS", **BY_SERIAL), modify()]
    ),
    "SEND_TEXT": Advice(b"%PDF-1.7", [GOOD]),
    "SEND_ATTACHED": Advice(
        sent(
            part(b"text/plain", b"Yes.\n\n-----Original Message-----\nFrom: a@b.example\n\n" + GOOD),
            b"RE: Notices",
        ),
        [attached(GOOD)],
    ),
    "SEND_ZIP": Advice(b"Rar!\x1a\x07\x00", [GOOD, zipped(("a.txt", GOOD)), gzip.compress(GOOD)]),
    "SEND_UNZIPPED": Advice(zipped(("a.txt", GOOD), method=zipfile.ZIP_BZIP2), [GOOD, gzip.compress(GOOD)]),
    "SEND_CLEAR": Advice(with_password(zipped(("a.txt", GOOD))), [zipped(("a.txt", GOOD))]),
    "SEND_AGAIN": Advice(zipped(("a.txt", GOOD))[:-30], [GOOD, zipped(("a.txt", GOOD))]),
    "SEND_RENAMED": Advice(
        zipped(("a.txt", b""), ("a.txt~", GOOD)), [zipped(("a.txt", b""), ("b.txt", GOOD))]
    ),
    "SEND_PREPARED": Advice(as_csv(ROW), [prepared(as_csv(ROW)).data]),
    "SEND_LINES": Advice(GOOD.replace(b"\n", b""), [GOOD]),
    "SEND_BYTES": Advice(in_a_form(zipped(("a.txt", GOOD))), [zipped(("a.txt", GOOD))]),
    "TOO_LARGE": Advice(gzip.compress(file(*[sound()] * 1000)), [gzip.compress(file(*[sound()] * 2))]),
    "TOO_WRAPPED": Advice(reduce(lambda data, _: gzip.compress(data), range(9), GOOD), [GOOD]),
    "TOO_MANY_MEMBERS": Advice(zipped(*[(f"{n}", b"") for n in range(1001)]), [zipped(("a.txt", GOOD))]),
    "LINE_TOO_LONG": Advice(sound(remarks="x" * 100_001), [sound(*["t_remarks=" + "x" * 50] * 20)]),
    "TOO_DEEP": Advice(sound("<OURS>\n" * 40), [sound("<OURS>\n</OURS>\n" * 40)]),
    "TOO_MANY_KEYS": Advice(sound("t_remarks=x\n" * 10_001), [sound("t_remarks=x")]),
    "TOO_MANY_ERRORS": Advice(["<NOTICE>\n</NOTICE>\n"] * 10_001, [sound()]),
    # Structure
    "NOT_A_LINE": edited(b"PIC DU LAC", b"PIC DU\nLAC", b"PIC DU"),
    "BROKEN_TAG": edited(b"<ANT_HGT>", b"<ANT_HGT"),
    "UNCLOSED": edited(b"</ANT_HGT>\n", b""),
    "UNCLOSED_AT_END": Advice(
        GOOD.replace(b"<TAIL>", b"<OURS>\n"), [GOOD.replace(b"<TAIL>", b"<OURS>\n</OURS>\n<TAIL>")]
    ),
    "WRONG_END_TAG": edited(b"</ANT_HGT>", b"</ANT_DIAGR_H>"),
    "STRAY_END_TAG": edited(b"</NOTICE>", b"</NOTICE>\n</NOTICE>"),
    "REPEATED_SECTION": Advice(sound(agreed("F"), agreed("D")), [sound(agreed("F", "D"))]),
    "SECOND_HEAD": edited(b"<TAIL>", b"<HEAD>\n</HEAD>\n<TAIL>"),
    "BEFORE_HEAD": Advice(sound().encode() + GOOD, [[sound(), sound()]]),
    "AFTER_TAIL": Advice(GOOD + sound().encode(), [[sound(), sound()]]),
    "OUTSIDE_NOTICE": edited(b"<NOTICE>\n", b""),
    "TRUNCATED": Advice(GOOD[:-30], [GOOD]),
    "NO_NOTICE": Advice([], [sound()]),
    "COUNT_MISMATCH": edited(b"notices=1", b"notices=2"),
    "WRONG_ADMINISTRATION": edited(b"t_adm=SUI", b"t_adm=F"),
    "SECTION_NEAR_MISS": Advice(sound(SHAPED.replace("DIAGR", "DIAG")), [sound(SHAPED)]),
    "MIXED_ENCODINGS": Advice(
        GOOD[:-32] + GOOD[-32:].decode().encode("utf-16-le"), [GOOD, GOOD.decode().encode("utf-16")]
    ),
    # Keys
    "UNKNOWN_KEY": Advice(sound(our_budget="1"), [sound(), sound("our_budget=1")]),
    "MISSPELT_KEY": edited(b"t_stn_name", b"t_stn_nme"),
    "SMS4DC_KEY": edited(b"t_stn_name", b"t_site_name"),
    "MISPLACED_KEY": Advice(sound(d_sent="2026-03-02"), [GOOD]),
    "DUPLICATE_KEY": Advice(sound("t_hgt_agl=50"), [sound(), sound(hgt_agl="50")]),
    "MISSING_KEY": value("ctry", None, "SUI"),
    "MISSING_UNDER_ARTICLE_12": Advice(sound(plan=None), [sound(**UNDER_ARTICLE_12)]),
    "MISSING_POWER": value("erp_v_dbw", None, "30", polar="M"),
    "MISSING_HEIGHTS": Advice(sound(antenna=""), [sound(antenna=heights())]),
    "MISSING_AZIMUTHS": edited(b"t_eff_hgt@azm90=300\n", b"", b"t_eff_hgt@azm90=0\n"),
    "MISSING_COORDINATION": Advice(
        notice("COORDINATION", **BY_SERIAL), [notice("COORDINATION", agreed("F"), **BY_SERIAL)]
    ),
    "MISSING_IDENTIFIER": Advice(
        notice("SUPPRESS"),
        [notice("SUPPRESS", adm_ref_id="A"), notice("SUPPRESS", freq_assgn="98.2", geo_coords=HERE)],
    ),
    "FORBIDDEN_KEY": Advice(CONFORM.replace("t_prov", "t_erp_h_dbw=30\nt_prov"), [CONFORM, modify()]),
    "OTHER_TYPES_KEY": value("color", "PAL", None),
    "OTHER_TYPES_FREQUENCY": edited(b"t_freq_assgn", b"t_freq_vcarr"),
    "DISGUISED_KEY": Advice(sound("*t_remarks*=New"), [sound("t_remarks=New")]),
    "HIDDEN_KEY": Advice(sound("~~t_remarks=New~~"), [attached(file(sound("t_remarks=New")))]),
    "NOT_A_NAME": Advice(
        sound("t_remarks=The mast", "is high, h = 45"), [sound("t_remarks=The mast is high, h = 45")]
    ),
    "IGNORED_ADDRESS": Advice(
        file(sound(), email_addr="a@x.example; b"), [file(sound(), email_addr="notices@ministry.example")]
    ),
    "UNSUPPORTED_TYPE": value("notice_type", "T11", "T01"),
    "SMS4DC_TYPE": Advice(sms4dc.tb(2, "CONFORM"), [CONFORM]),
    "SERIAL_TWICE": Advice(
        [sound(adm_ref_id="A"), sound(adm_ref_id="A", erp_h_dbw="33")],
        [sound(adm_ref_id="A"), [sound(adm_ref_id="A"), sound(adm_ref_id="B")]],
    ),
    "PLACE_TWICE": Advice([sound(), sound(erp_h_dbw="33")], [[sound(adm_ref_id="A"), sound(adm_ref_id="B")]]),
    # Values
    "BAD_NUMBER": value("erp_h_dbw", "30 dBW", "30", "-12.5"),
    "AMBIGUOUS": value("site_alt", "1,794", "1794"),
    "HUGE_NUMBER": value("site_alt", "1234567890", "123456789"),
    "NOT_WHOLE": value("offset", "1.5", "1", of=television),
    "NEGATIVE": Advice(sound(diagram(value=-1)), [sound(diagram(value=0))]),
    "BAD_DATE": value("d_adm_ntc", "2026-02-30", "2026-02-28"),
    "BAD_TIME": value("op_hh_to", "25:00", "24:00", op_hh_fr="00:00", **UNDER_ARTICLE_12),
    "BAD_SITE": value("geo_coords", "46N06E", "+461230+0060845"),
    "BAD_CHOICE": value("polar", "X", "H"),
    "BAD_SYMBOL": value("ctry", "Suisse", "SUI"),
    "BAD_BUREAU_NUMBER": value("assgn_id", "84000001", "084000001", of=modify),
    "TOO_LONG": value("stn_name", "X" * 31, "X" * 30),
    "JOINED_AND_BAD": edited(b"45\nt_site_alt", b"45 t_site_alt"),
    "JOINED": Advice(sound(remarks="New t_adm_ref_id=A"), [sound(remarks="New", adm_ref_id="A")]),
    "UNDECODABLE": Advice(b"\xef\xbb\xbf" + file(sound(stn_name="CRÊT")), [file(sound(stn_name="CRÊT"))]),
    "BAD_CHAR_SET": edited(b"ISO-8859-1", b"KLINGON"),
    "OUT_OF_BAND": value("freq_assgn", "9820", "98.2"),
    "WRONG_PLAN": Advice(television(plan="GE84"), [television(plan="ST61"), television(**UNDER_ARTICLE_12)]),
    "GARBLED": value("stn_name", "CRÃ©T Ê", "CRéT Ê"),
    "EMPTY_CELL": value("call_sign", "nan", "HBX21", None),
    "EMPTY_CELL_AND_BAD": value("op_agcy", "NULL", "001", None),
    "LOST_LETTERS": Advice(sound(stn_name="CR?T"), [attached(file(sound(stn_name="CRÊT")))]),
    "SCIENTIFIC": value("adm_ref_id", "3.1E+11", "310000000042"),
    "ENTITY": value("stn_name", "COL D&#39;ARC", "COL D'ARC"),
    "QUOTED": value("adm_ref_id", '"A"', "A"),
    "QUOTED_AND_BAD": value("polar", '"H"', "H"),
    "SINGLE_PRECISION": value("freq_assgn", "98.199997", "98.2"),
    "RELATIVE_FIELDS": Advice(sound(diagram().replace("azm90=1", "azm90=0.5")), [sound(SHAPED)]),
    "POINT_FOR_THOUSANDS": value("site_alt", "1.200", "1200"),
    "MISREAD": Advice(
        file(sound(remarks="Новая мачта".encode("cp1251").decode("latin-1"))),
        [GOOD.replace(b"t_ctry", "t_remarks=Новая мачта\nt_ctry".encode())],
    ),
    "PARTLY_HIDDEN": Advice(
        sent(part(b"text/plain; charset=utf-8", file(sound(stn_name="~~OLD~~ PIC")))),
        [sent(part(b"text/plain; charset=utf-8", file(sound(stn_name="PIC")))), attached(GOOD)],
    ),
    "MAIL_MARKS": Advice(sent(part(b"text/plain", file(sound(stn_name="*PIC*")))), [attached(GOOD)]),
    "SITE_SLIPPED": value("geo_coords", "+461230-0060845", HERE),
    "NO_MAIN_BEAM": Advice(sound(diagram(value=30)), [sound(SHAPED)]),
    "CHANNEL_CENTRE": value("freq_vcarr", "506", "503.25", of=television),
    "EMPTY_VALUE": value("adm_ref_id", "", None),
    "NO_CHAR_SET": edited(b"t_char_set=ISO-8859-1\n", b""),
    "LAST_BYTE_DROPPED": Advice(
        GOOD.replace(b"PIC DU LAC", b"Bogot\xa0"), [GOOD.replace(b"PIC DU LAC", "Bogotá".encode())]
    ),
    # SMS4DC notices
    "CR63_KEY": Advice(sms4dc.sound(site_name=None, stn_name="X"), [sms4dc.sound(site_name="X")]),
    "DIGITAL_OFFSET": Advice(
        sms4dc.television(oset_v_12=None, offset="0"), [sms4dc.television(oset_v_12="0")]
    ),
    "DIGITAL_SYSTEM": Advice([sound(), sms4dc.television(tran_sys="T1", color=None)], [sound()]),
    "DISAGREES": later("oset_v_khz", "10.4", "-10.4", None, of=sms4dc.television),
    "BAD_HALF_OF_SITE": later("long", "+060845", "+0060845"),
    "L_IN_BAND_I": Advice(
        sms4dc.television(freq_assgn="57.75", tran_sys="L"),
        [sms4dc.television(freq_assgn="60.5", tran_sys="L"), television(freq_vcarr="57.75", tran_sys="L")],
    ),
    "NEITHER_CENTRE_NOR_CARRIER": Advice(
        sms4dc.television(freq_assgn="503.3"),
        [sms4dc.television(freq_assgn="503.25"), television(freq_vcarr="503.3")],
    ),
    "NOT_FLAT": Advice(
        sms4dc.sound(SHAPED, ant_dir="ND"), [sms4dc.sound(SHAPED, ant_dir="D"), sms4dc.sound(ant_dir="ND")]
    ),
    "NO_PART_B": Advice(
        sms4dc.tb(3, "PARTB", fragment="NTFD_RR", trg_adm_ref_id="A"),
        [sms4dc.tb(3, "PARTB", trg_adm_ref_id="A")],
    ),
    "WRONG_FRAGMENT": Advice(
        sms4dc.television(fragment="GE84"),
        [sms4dc.television(), sms4dc.television(**sms4dc.UNDER_ARTICLE_12)],
    ),
    "MISSING_DIAGRAM": Advice(
        sms4dc.sound(ant_dir="D"), [sms4dc.sound(SHAPED, ant_dir="D"), sms4dc.sound(ant_dir="ND")]
    ),
}


def answer(data):
    """Returns whether all of it was accepted, and what was said."""
    contents = unpack("a.txt", data, 500_000, is_mail=b"\nSubject:" in data)
    if not contents.files:
        return False, "\n".join(finding.message() for finding in contents.why_nothing())
    reports = [
        read_file(one.data, one.name, sender="SUI", label=contents.labels.get(one.data))
        for one in contents.files
    ]
    for report in reports:
        report_clashes(report.notices)
    said = "\n".join(finding.message() for report in reports for finding in report.all_findings())
    return all(report.status == "accepted" for report in reports), said


@pytest.mark.parametrize("name", ADVICE)
def test_advice_works_when_followed(name):
    assert is_said(name, answer(as_file(ADVICE[name].wrong))[1])
    for followed in ADVICE[name].followed:
        accepted, said = answer(as_file(followed))
        assert accepted, said
        assert not is_said(name, said), said


@pytest.mark.parametrize(
    "start",
    [
        notice("ADD", heights()),
        notice("ADD", heights(), notice_type="T02"),
        notice("ADD", heights(), polar="M", plan="GE84"),
        notice("CONFORM", plan_adm_ref_id="A"),
        notice("ADMINID", old_adm_ref_id="A"),
        notice("ADD", heights(), fragment="NTFD_RR"),
        notice("ADD", heights(), notice_type="T02", fragment="ST61"),
    ],
)
def test_examples_of_missing_keys_make_a_right_notice(start):
    for _ in range(3):  # a key that is given, such as t_polar, can call for another
        missing = (one["message"] for one in findings(check(file(start))) if one["code"] == "missing-key")
        examples = [re.search(r"as in (.*)\.$", message)[1] for message in missing]
        start = start.replace("<NOTICE>\n", "\n".join(["<NOTICE>", *examples, ""]))
    assert check(file(start))["status"] == "accepted", findings(check(file(start)))
