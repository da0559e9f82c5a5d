"""Which differences between a received file and the signed one leave it the same file."""

import pytest

from intake.senders.dkim_rules import same_files
from intake.unpack.search import Contents, NoticeFile

# Each has the signed lines, and then the received ones.
HARMLESS = {
    "blanks around a value": (b"t_stn_name=A B", b"t_stn_name = A B "),
    "blanks in the sender's own key": (b"note=A B", b"note=A  B"),
    "blanks in a remark": (b"t_remarks=A B", b"t_remarks=A  B"),
    "a remark joined": (b"t_remarks=A\nB", b"t_remarks=A B"),
    "blanks after a first line of text": (b"Our notices\n<HEAD>", b"Our notices \n<HEAD>"),
}
HARMFUL = {
    "blanks in a value after a remark": (b"t_remarks=A\nt_stn_name=B C", b"t_remarks=A\nt_stn_name=B  C"),
    "a key joined to a remark": (b"t_remarks=A\nt_polar=H", b"t_remarks=A t_polar=H"),
    "a tag joined to a remark": (b"t_remarks=A\n</NOTICE>", b"t_remarks=A </NOTICE>"),
    "text joined to a value": (b"t_stn_name=A\nB", b"t_stn_name=A B"),
    "another remark": (b"t_remarks=A", b"t_remarks=B"),
}


@pytest.mark.parametrize("case", HARMLESS | HARMFUL)
def test_blanks_may_differ_only_where_they_change_no_value(case):
    signed, received = (Contents(files=[NoticeFile("a.txt", data)]) for data in (HARMLESS | HARMFUL)[case])
    assert same_files(received, signed) == (case in HARMLESS)
