"""What a report calls a file that was uploaded under a temporary name."""

import gzip

import pytest

from tests.samples import GOOD

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.txt.writing", GOOD),
        ("a.txt.gz.TMP", gzip.compress(GOOD)),
        ("a.txt.part", b"no notices"),
        ("a.txt.1a2b3c4d.partial", GOOD),
    ],
    ids=["plain", "packed", "no notice file", "rclone"],
)
def test_report_drops_the_temporary_ending_though_the_client_never_renames(lite, name, data):
    lite.start().upload(data, name)
    assert lite.reply().report["file"] == "a.txt"
