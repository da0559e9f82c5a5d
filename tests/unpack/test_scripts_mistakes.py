"""What a script's first attempt does to a file is named as the cause."""

import gzip
import json
import zipfile
from urllib.parse import quote_plus

import pytest

from intake.unpack.search import unpack
from tests.samples import GOOD, file, sound
from tests.unpack.wrappings import in_a_form, zipped

MISTAKES = {
    "curl --data": (GOOD.replace(b"\n", b""), "lost its line ends"),
    "curl --data, a long file": (file(*[sound()] * 400).replace(b"\n", b""), "lost its line ends"),
    "Get-Content": (GOOD.replace(b"\n", b" "), "lost its line ends"),
    "a JSON string": (json.dumps({"file": GOOD.decode("latin-1")}).encode(), "lost its line ends"),
    "curl -F, a zip": (in_a_form(zipped(("a.txt", GOOD))), "web form"),
    "curl -F, a stored zip": (in_a_form(zipped(("a.txt", GOOD), method=zipfile.ZIP_STORED)), "web form"),
    "curl -F, gzip": (in_a_form(gzip.compress(GOOD)), "web form"),
    "--data-urlencode": (b"file=" + quote_plus(GOOD).encode(), "web form"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_true_cause_is_given(name):
    data, cause = MISTAKES[name]
    (finding,) = unpack("a.txt", data, 10**7).why_nothing()
    assert finding.code == "not-a-notice-file"
    assert cause in finding.message()


def test_plain_file_inside_a_form_is_read(lite):
    assert lite.submit(in_a_form(GOOD))["status"] == "accepted"
