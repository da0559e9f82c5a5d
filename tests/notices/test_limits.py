import pytest

from intake import limits
from tests.notices.checking import check
from tests.samples import codes, file, findings, notice, said, sound

pytestmark = pytest.mark.slow

SUPPRESS = notice("SUPPRESS", adm_ref_id="A")
PAST = {
    "line": lambda: file(sound(remarks="x" * limits.LINE_LENGTH)),
    "depth": lambda: file(sound("<A>\n" * (limits.SECTION_DEPTH + 1))),
    "keys": lambda: file(sound("t_remarks=x\n" * limits.KEYS_PER_SECTION)),
    "errors": lambda: file(*[notice("SUPPRESS")] * (limits.ERRORS_PER_FILE + 1)),
    "stray tags": lambda: file(sound("</A>\n" * (limits.ERRORS_PER_FILE + 1))),
    "near misses of a section": lambda: file(sound("<COORDS>\n</COORDS>\n" * (limits.ERRORS_PER_FILE + 1))),
    "notices": lambda: file(*[SUPPRESS] * (limits.NOTICES_PER_FILE + 1)),
}


@pytest.mark.long
@pytest.mark.parametrize("make", PAST.values(), ids=PAST)
def test_past_a_limit_the_file_is_rejected(make):
    report = check(make())
    assert report["status"] == "rejected"
    assert [one["code"] for one in report["findings"]] == ["limit-exceeded"]
    assert report["findings"][0]["line"]
    assert len(findings(report)) <= limits.ERRORS_PER_FILE + 1


def test_the_longest_line_allowed_is_read():
    assert codes(check(file(sound(remarks="x" * (limits.LINE_LENGTH - len("t_remarks=")))))) == []


def test_warnings_never_reject_a_file():
    wordy = notice("SUPPRESS", adm_ref_id="A", ctry="F", polar="H", hgt_agl="1", site_alt="1")
    report = check(file(*[wordy] * (limits.WARNINGS_PER_FILE // 4 + 2)))
    assert report["status"] == "accepted"
    assert "Not listed: 8." in said(report)
