"""What editors, mail programs and code pages do to a file: it is read as meant, or the sender is told."""

import json

import pytest

from intake.notices.encoding.decoding import Label
from intake.notices.reader import read_file
from intake.notices.rules.duplicates import report_clashes
from tests.notices.checking import check, values
from tests.samples import GOOD, HERE, codes, file, modify, notice, said, sound, television, text

WESTERN = [
    *("Saint-Véran", "CRÊT-BÉNI", "L'Haÿ-les-Roses", "Évêché", "Côte d´Or", "Torreón", "A Coruña", "ÑUÑOA"),
    *("Sª Nevada N°2", "Pol·lença", "São João", "SÍTIO", "Mercês", "Gießen", "GROßER FELDBERG", "Tromsø"),
    *("Ærøskøbing", "Hämeenkyrö", "Päätalo", "Þórshöfn", "Égilsstaðir", "Forlì", "«La Dôle»", "¿Dónde?", "Å"),
    *("20 m² hall", "Mast 1½ km", "McÉoin", "dÉcines", "60 µV/m", "©RTS", "Nºs 2 y 3"),
    *(
        "Tír na nÓg",
        "an tÚdarás",
        "RTÉjr",
        "Val-d'Ébre",
        "Bergþór",
        "Arnþor",
        "Aßling",
        "n°s 3",
        "Straße",
        "Großglockner",
        "Schloßberg",
    ),
]
MISREAD = [
    *(("Głogów", "iso8859-2"), ("Łódź", "iso8859-2"), ("Gdańsk", "iso8859-2"), ("Dębica", "cp1250")),
    *(("Torreón", "cp850"), ("SÍTIO", "mac-roman"), ("Останкино", "cp1251"), ("Αθήνα", "iso8859-7")),
    *(("ÁVILA", "cp850"), ("ÚBEDA", "cp850"), ("Šiauliai", "iso8859-2"), ("Iaşi", "cp1250")),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "shift_jis"])
@pytest.mark.parametrize("mark", ["\u3000", "\u200e", "\u2009", "\xad", "\u2060"], ids=ascii)
def test_any_unseen_character_round_a_tag_key_or_value_is_a_blank(mark, encoding):
    clean = text(sound(call_sign="HBX"), char_set=encoding)
    marked = "".join(f"{mark}{line.replace('=', f'{mark}={mark}')}{mark}\n" for line in clean.splitlines())
    if encoding == "shift_jis":
        marked = marked.replace(mark, "\u3000").replace("\u3000<HEAD>\u3000", "<HEAD>")
        marked = marked.replace("\u3000t_char_set\u3000=\u3000shift_jis\u3000", "t_char_set=shift_jis")
    assert values(marked.encode(encoding)) == values(clean.encode(encoding))


@pytest.mark.parametrize(
    "line", ["comment=x", "print_remarks=1", "our.ref-2=a b", "réf=1", "ERROR=write t_polar=H"]
)
def test_plain_own_key_passes_in_silence(line):
    assert codes(check(file(sound(line)))) == []


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("*t_call_sign=HBX*", "ignored", "If you mean t_call_sign"),
        ("1. t_call_sign=HBX", "ignored", "If you mean t_call_sign"),
        ("\u0442_call_sign=HBX", "ignored", "If you mean t_call_sign"),
        ("t-call-sign=HBX", "ignored", "If you mean t_call_sign"),
        ("t_call_sign=*HBX*", "unusual-value", "* for bold"),
        ("t_adm_ref_id=A.CH <http://A.CH>", "unusual-value", "or a link"),
        ("agreed at ERP=30", "ignored", "end of the value above"),
        ("https://sui.example/?a=1", "ignored", "end of the value above"),
        ("t_remarks=Moved t_call_sign = HBX", "unusual-value", "t_call_sign has not been read"),
        ("t_op_hh_fr=06:00 t_op_hh_to=24:00", "bad-value", "Put t_op_hh_to on a line"),
        ("t_adm_ref_id=FM\xa042", "unusual-value", "no-break space"),
        (
            "t_call_sign=Głogów",
            "bad-value",
            'L WITH STROKE) is not printable ISO-8859-1. The nearest spelling that we take is "Glogów"',
        ),
        (
            "t_d_inuse=2026–09–01",
            "bad-value",
            'EN DASH) is not printable ISO-8859-1. The nearest spelling that we take is "2026-09-01"',
        ),
    ],
)
def test_line_that_may_have_been_damaged_is_pointed_out(line, code, words):
    (finding,) = check(text(sound(line)).encode())["notices"][0]["findings"]
    assert (finding["code"], finding["text"]) == (code, line.replace("\xa0", " "))
    assert words in finding["message"]


@pytest.mark.parametrize("name", WESTERN)
def test_western_name_is_never_taken_for_misread(name):
    assert codes(check(file(sound(stn_name=name)))) == []


@pytest.mark.parametrize(
    "name",
    [
        "Orléans",
        "Béziers",
        "Genève",
        "Crêt",
        "Besançon",
        "Málaga",
        "Bogotá",
        "Tromsø",
        "Røros",
        "Zürich",
        "Mâcon",
        "São",
    ],
)
def test_name_that_went_through_a_windows_console_is_noticed(name):
    shown = name.encode("latin-1").decode("cp850")
    assert "another code page" in said(check(text(sound(stn_name=shown)).encode()))


@pytest.mark.parametrize(("name", "encoding"), MISREAD)
def test_undeclared_code_page_is_noticed(name, encoding):
    assert "another code page" in said(check(text(sound(stn_name=name)).encode(encoding)))


@pytest.mark.parametrize(
    ("label", "declared", "remark", "words"),
    [
        (Label("iso-8859-2"), None, "Męka", "read as ISO-8859-2"),
        (Label("iso-8859-2", pasted=True), "ISO-8859-1", "Męka", "t_char_set names another"),
        (Label("iso-8859-2"), "ISO-8859-1", "Mêka", "t_char_set names another"),
        (Label("x-cp1250"), None, "Męka", "read as CP1250"),
        (Label("x-martian"), None, "Mêka", "which we do not know"),
        (Label("us-ascii"), "ISO-8859-2", "Męka", "read as ISO-8859-2"),
    ],
)
def test_a_mails_label(label, declared, remark, words):
    report = read_file(text(sound(remarks="Męka"), char_set=declared).encode("iso8859-2"), "a", label=label)
    assert report.notices[0].values["t_remarks"] == (remark,)
    assert words in said(json.loads(report.to_json()))


@pytest.mark.parametrize("encodings", [("latin-1", "utf-16-le"), ("utf-16", "latin-1")])
def test_mixed_encodings_are_named(encodings):
    start, tag, rest = text(sound()).partition("<TAIL>")
    report = check(start.encode(encodings[0]) + (tag + rest).encode(encodings[1]))
    assert report["status"] == "rejected"
    assert "UTF-16 and part is not" in said(report)


def test_cr_cr_lf_is_one_line_end_wherever_a_piece_ends():
    data = file(*[sound()] * 99, sound(polar="X"))
    lines = {
        check(b" " * shift + data.replace(b"\n", b"\r\r\n"))["notices"][-1]["line"] for shift in range(26)
    }
    assert lines == {check(data)["notices"][-1]["line"]}
    assert values(GOOD.replace(b"\n", b"\r\r")) == values(GOOD)


A, OTHER_A = sound(adm_ref_id="A"), sound(adm_ref_id="A", freq_assgn="99")


@pytest.mark.parametrize(
    ("notices", "clashes"),
    [
        ([A, OTHER_A], True),
        ([A, notice("SUPPRESS", plan="GE84", adm_ref_id="B"), OTHER_A], True),
        ([A, sound(erp_h_dbw="33")], True),
        ([sound(), A], True),
        ([A, A, sound(), sound(adm_ref_id="B"), television(adm_ref_id="A")], False),
        ([A, notice("SUPPRESS", plan="GE84", freq_assgn="98.2", geo_coords=HERE), OTHER_A], False),
        ([A, modify(old_adm_ref_id="A", adm_ref_id="B"), OTHER_A], False),
    ],
)
def test_check_sees_what_the_register_would_of_two_adds(lite, notices, clashes):
    report = read_file(file(*notices), "a.txt")
    report_clashes(report.notices)
    assert codes(json.loads(report.to_json())) == ["already-exists"] * clashes
    assert ("already-exists" in codes(lite.send(*notices))) == clashes


def test_file_whose_head_is_spoilt_is_shown_its_first_line():
    assert 'it starts "ï»¿<HEAD>"' in said(check("ï»¿".encode() + text(sound()).encode()))


def test_soft_hyphen_inside_a_value_is_pointed_out():
    assert "soft hyphen" in said(check(file(sound(adm_ref_id="FM\xad42"))))


def test_link_in_a_remark_is_no_damage():
    assert codes(check(file(sound(remarks="See <https://sui.example/a>")))) == []


def test_last_letter_that_reads_as_a_blank_is_pointed_out_unless_every_line_has_one():
    assert "DOS code page" in said(check(text(sound(stn_name="Bogotá")).encode("cp850")))
    assert codes(check(GOOD.replace(b"\n", b"\xa0\n"))) == ["nonstandard-form"]
