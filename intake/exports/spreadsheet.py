"""CSV that a spreadsheet opens without harm."""

import csv
import io
from collections.abc import Iterable

from intake.notices.values import show_number

MARK = b"\xef\xbb\xbf"  # tells a spreadsheet the encoding


def line(values: Iterable[object]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerow(map(_cell, values))
    return buffer.getvalue().encode()


def _cell(value: object) -> str:
    """A spreadsheet would run =SUM(), add up +451230+0054410 and drop the zero of 026000001.

    So text that does not start with a letter gets an apostrophe. Numbers stay numbers.
    """
    if isinstance(value, int | float):
        return show_number(value)
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    text = str(value or "")
    return f"'{text}" if text and not text[0].isalpha() else text
