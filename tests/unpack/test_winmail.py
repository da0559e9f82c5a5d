import struct

import pytest

from intake.unpack.search import unpack
from tests.samples import GOOD
from tests.unpack.wrappings import attribute, properties, tnef, winmail, zipped


def opened(data):
    return unpack("winmail.dat", data, 1_000_000)


def in_property(kind, value):
    described = properties((0x1E, 0x3707, b"a long name.txt\0"), (kind, 0x3701, value))
    return tnef(attribute(2, 0x69002, bytes(14)), attribute(2, 0x69005, described))


@pytest.mark.parametrize("name", ["a", "ab", "abc", "abcd"])
@pytest.mark.parametrize("spare", [b"", b"\n"])
def test_zip_in_a_property_keeps_its_last_zeros(name, spare):
    assert opened(in_property(0x102, zipped((name, GOOD + spare)))).files == [(name, GOOD + spare)]


def test_file_in_a_property_gains_no_padding_and_has_its_long_name():
    assert opened(in_property(0x102, GOOD + b"\n")).files == [("a long name.txt", GOOD + b"\n")]


def test_message_within_a_message():
    assert opened(in_property(0x0D, bytes(16) + winmail(b"a.txt", GOOD))).files == [("a.txt", GOOD)]


def test_cover_letter_that_cannot_be_decoded_loses_no_attachment():
    in_utf8 = struct.pack("<HHI", 3, 0x3FDE, 65001)
    body = struct.pack("<I", 2) + in_utf8 + properties((0x102, 0x1013, b"<p>Cr\xeat</p>"))[4:]
    contents = opened(winmail(b"a.txt", GOOD, letter=attribute(1, 0x69003, body)))
    assert contents.files == [("a.txt", GOOD)]
    assert "cannot decode" in contents.passed_over[0][1].say()


def test_one_cut_short_gives_nothing():
    assert "corrupt" in opened(winmail(b"a.txt", GOOD)[:-40]).why_nothing()[0].message()
