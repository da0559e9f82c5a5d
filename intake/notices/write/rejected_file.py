"""rejected.txt: a notice file of just the rejected notices, in the sender's lines, to correct and send."""

import hashlib
import io
import re
import textwrap
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from intake.language import Phrase
from intake.notices.encoding import decoding, mojibake
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.notices.report import Report
from intake.notices.write.writer import LINE_END

NAME = "rejected.txt"

_SEAL = "seal="
# A notice's position in its original file. It shows us whether the notice would undo a later, accepted one.
_ORIGIN = re.compile(r"was=([0-9]{4}-[0-9]{6,12})/([0-9]{1,4})/([0-9]{1,6})")
_WIDTH = 100
_END_TAG = re.compile(r"<\s*/\s*NOTICE\s*>", re.IGNORECASE)
_BEYOND_LATIN_1 = re.compile(r"[^\x00-\x7f\xa0-\xff]")
_ERROR, _WARNING, _NOTE = Phrase("Error"), Phrase("Warning"), Phrase("Note")
_HOW = Phrase(
    "These are the rejected notices of receipt {receipt}. Correct them and send this file. The lines that "
    "we have added may stay."
)


def build(report: Report, language: str, sent: date, position: int = 0) -> bytes:
    """In ISO-8859-1 if that holds the sender's lines, else in UTF-8."""
    lines = _lines(report.data, report.label)
    ends = [notice.line for notice in report.notices[1:]] + [report.tail_line]
    own = {
        notice.number: _up_to_its_end(lines[notice.line - 1 : end - 1])
        for notice, end in zip(report.notices, ends, strict=True)
        if notice.is_faulty
    }
    encoding = _encoding_for("".join(line for one in own.values() for line in one))
    head = [f"t_char_set={encoding}", f"t_d_sent={sent}", f"t_adm={report.adm}"]
    head += [f"t_email_addr={report.reply_to}"] if report.reply_to else []
    written = [*head, *_comment(_NOTE, _HOW(receipt=report.receipt).say(language), language), "</HEAD>"]
    for notice in report.faulty:
        origin = f"was={report.receipt}/{position + 1}/{notice.number}"
        written += _annotated(notice, own[notice.number], origin, language)
    written += ["<TAIL>", f"t_num_notices={len(own)}", "</TAIL>", ""]
    if encoding != "UTF-8":
        written = [mojibake.nearest(line) if _BEYOND_LATIN_1.search(line) else line for line in written]
    return LINE_END.join(["<HEAD>", _SEAL + _seal(written), *written]).encode(encoding)


class Origin(NamedTuple):
    receipt: str
    position: int
    notice: int


def origins(report: Report) -> dict[int, list[Origin]]:
    """Returns the earlier positions of each notice that comes from a rejected.txt, by its number here."""
    found = defaultdict(list)
    if b"was=" in report.data or b"w\0a\0s\0=" in report.data:
        starts = [notice.line for notice in report.notices]
        for number, line in enumerate(_lines(report.data, report.label), 1):
            if match := _ORIGIN.fullmatch(line.strip(decoding.BLANKS + '"')):
                origin = Origin(receipt=match[1], position=int(match[2]) - 1, notice=int(match[3]))
                found[bisect(starts, number)].append(origin)
    return dict(found)


def encoding_of(rejected: bytes) -> str:
    return "utf-8" if b"\nt_char_set=UTF-8" in rejected[:100] else "iso-8859-1"


def is_ours(data: bytes) -> bool:
    """Says whether the file started as a rejected.txt, even if it has been edited since."""
    return _SEAL.encode() in data[:100]


def is_unedited(data: bytes) -> bool:
    """Whether it is as we wrote it, but for the encoding and line ends, which mail may change."""
    if not is_ours(data):
        return False
    try:
        _, seal, *rest = _lines(data)
    except (FindingError, ValueError):
        return False
    return seal.strip() == _SEAL + _seal(rest)


def _lines(data: bytes, label: decoding.Label | None = None) -> list[str]:
    stream = io.BytesIO(data)
    return "".join(decoding.text_pieces(stream, decoding.detect_encoding(stream, label))).split("\n")


def _seal(lines: list[str]) -> str:
    return hashlib.sha256("\n".join(filter(None, map(str.strip, lines))).encode()).hexdigest()[:16]


def _up_to_its_end(lines: list[str]) -> list[str]:
    """Returns the lines up to </NOTICE>. Text between two notices is more likely about the second."""
    last = next((index for index in reversed(range(len(lines))) if _END_TAG.search(lines[index])), len(lines))
    return lines[: last + 1]


def _encoding_for(text: str) -> str:
    """Ã© in ISO-8859-1 would be read back as é in UTF-8."""
    fits = not _BEYOND_LATIN_1.search(text) and not mojibake.is_garbled_utf8(text)
    return "ISO-8859-1" if fits else "UTF-8"


def _annotated(notice: Notice, lines: list[str], origin: str, language: str) -> Iterator[str]:
    above: defaultdict[int, list[str]] = defaultdict(list)
    for finding in notice.findings:
        index = (finding.line or 0) - notice.line
        message = f"[{finding.code}] {finding.message(language)}"
        above[index if 0 <= index < len(lines) else 0] += _comment(
            _ERROR if finding.is_error else _WARNING, message, language
        )
    ours = tuple(f"{_key(word, language)}=" for word in (_ERROR, _WARNING))
    yield ""
    for index, line in enumerate(lines):
        yield from above[index]
        if not line.startswith(ours):  # our own lines from an earlier rejected.txt
            yield line
        if index == 0:
            yield origin


def _key(word: Phrase, language: str) -> str:
    return word.say(language).upper()


@lru_cache(maxsize=16)
def _wrapped(text: str) -> list[str]:
    """Past the limit on explanations, thousands of notices have the same message."""
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False)


def _comment(word: Phrase, text: str, language: str) -> list[str]:
    """A key without t_ is the sender's own, and is passed over (A3.3.3)."""
    return [f"{_key(word, language)}={line}" for line in _wrapped(text)]
