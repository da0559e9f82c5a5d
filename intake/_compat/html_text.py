"""Released in intake.unpack.html_text."""

import re

from intake.unpack.mail.html_text import readable_text


def text_of_html(html: str) -> str:
    """Returns the text of the HTML, or nothing if no tag of a notice file can be written in it."""
    return readable_text(html) if re.search(r"&(?:lt|#0*60|#x0*3c);", html, re.IGNORECASE) else ""
