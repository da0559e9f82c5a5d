"""A script's first mistakes get their true cause."""

import pytest

from tests.samples import said, sound, text
from tests.web.portal.test_api import start

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("declared", "label", "remark", "words"),
    [
        (None, "iso-8859-2", "Męka", "read as ISO-8859-2"),
        ("ISO-8859-1", "iso-8859-2", "Mêka", "t_char_set names another"),
        (None, "klingon", "Mêka", "which we do not know"),
    ],
)
def test_charset_of_an_upload_counts_as_that_of_an_attachment(bureau, declared, label, remark, words):
    data = text(sound(remarks="Męka"), char_set=declared).encode("iso8859-2")
    sent = start(bureau, "portal")(
        "/api/upload/a", data, headers={"Content-Type": f"text/plain; charset={label}"}
    )
    assert words in said(bureau.reports(sent.json["receipt"])[0])
    assert bureau.only()["pending"]["remarks"] == [remark]
