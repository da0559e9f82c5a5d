import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intake.notices.model import Characteristics
from intake.notices.reader import Policy, read_file
from intake.notices.write import writer
from intake.unpack.search import unpack
from tests.samples import agreed, diagram, file, sound

pytestmark = pytest.mark.slow

SAMPLE = file(sound(agreed("F"), diagram(), remarks="x"), sound(freq_assgn="101"))
LINES = [
    *dict.fromkeys(SAMPLE.splitlines(keepends=True)),
    b"<X>\n",
    b"</X>\n",
    b"<REMARKS>\n",
    b"=\n",
    b"\x1a",
]


def numbers(low, high):
    return st.integers(low * 10**6, high * 10**6).map(lambda millionths: millionths / 10**6)


def words(limit):
    printable = st.characters(min_codepoint=0x20, max_codepoint=0xFF, exclude_categories=["Cc"])
    return st.text(printable, min_size=1, max_size=limit).filter(lambda text: text == text.strip(" \xa0\xad"))


def patterns(low, high):
    return st.tuples(*[numbers(low, high)] * 3).map(lambda three: three * 12)


CONTENTS = st.builds(
    Characteristics,
    **dict.fromkeys(Characteristics._fields, st.none())
    | dict.fromkeys(["erp_h_dbw", "erp_v_dbw", "site_alt", "eff_hgtmax"], numbers(-999_999_999, 999_999_999))
    | {
        "ctry": st.just("SUI"),
        "stn_name": words(30),
        "call_sign": st.none() | words(10),
        "tran_sys": st.just("4"),
        "polar": st.just("M"),
        "hgt_agl": numbers(0, 800),
        "d_inuse": st.none() | st.dates(),
        "frequency": st.integers(87_500_000, 108_000_000),
        "latitude": st.integers(-324_000, 324_000),
        "longitude": st.integers(-648_000, 648_000),
        "eff_hgt": patterns(-3000, 3000),
        "attn_v": st.none() | patterns(0, 40),
        # "Ã©" alone is valid UTF-8 too, which the reader prefers. "Mât" shows the file to be Latin-1.
        "remarks": st.lists(words(60), max_size=2).map(lambda remarks: ("Mât", *remarks)),
        "coordination": st.sets(st.sampled_from(["D", "F", "I"])).map(lambda symbols: tuple(sorted(symbols))),
    },
)


@given(CONTENTS)
def test_what_is_written_is_read_back_the_same(content):
    values = writer.as_values(content, "T01") | {"t_notice_type": "T01", "t_action": "ADD", "t_plan": "GE84"}
    text = writer.write_head("SUI", date(2026, 3, 2)) + writer.write_notice(values) + writer.write_tail(1)
    report = read_file(text.encode("latin-1"), "a.txt", Policy(strict=True))
    assert report.status == "accepted"
    assert report.notices[0].characteristics() == content


@st.composite
def damaged(draw, data=SAMPLE, pieces=LINES):
    lines = data.splitlines(keepends=True)
    for _ in range(draw(st.integers(1, 6))):
        at = draw(st.integers(0, len(lines)))
        lines[at : at + draw(st.integers(0, 2))] = draw(
            st.lists(st.sampled_from(pieces) | st.binary(max_size=9), max_size=2)
        )
    return b"".join(lines)


@given(st.binary() | damaged() | st.lists(st.sampled_from(LINES)).map(b"".join))
def test_any_bytes_give_a_report_that_says_why(data):
    report = read_file(data, "a.txt")
    assert report.status == "accepted" or any(finding.is_error for finding in report.all_findings())
    assert json.loads(report.to_json("fr"))["status"] == report.status
    assert all(notice.characteristics() for notice in report.accepted)
    contents = unpack("a.txt", data, 10**6)
    assert contents.files or contents.why_nothing()


@given(damaged(pieces=LINES[:-1]).filter(bytes.isascii))
def test_the_quick_path_and_the_slow_one_agree(data):
    def outcome(data):
        report = read_file(data, "a.txt")
        faults = [(one.code, one.line) for one in report.all_findings() if one.code != "nonstandard-form"]
        return faults, [notice.values for notice in report.notices]

    # A blank at its end keeps a line off the quick path.
    assert outcome(data) == outcome(data.replace(b"\n", b" \n"))
