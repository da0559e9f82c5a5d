"""rejected.txt: a whole notice file of just the rejected notices, in the sender's lines, to mend and send."""

import hashlib
import io
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from intake.language import Phrase
from intake.notices import decoding, spelling
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.notices.report import Report
from intake.notices.writer import LINE_END

NAME = "rejected.txt"

_SEAL = "seal="
_WIDTH = 100
_END_TAG = re.compile(r"<\s*/\s*NOTICE\s*>", re.IGNORECASE)
_BEYOND_LATIN_1 = re.compile(r"[^\x00-\x7f\xa0-\xff]")
_ERROR, _WARNING, _NOTE = Phrase("Error"), Phrase("Warning"), Phrase("Note")
_HOW = Phrase(
    "These are the rejected notices of receipt {receipt}. Correct them and send this file. Lines that do not "
    "start with t_ or < are ignored, and may stay."
)


def rejected_file(report: Report, language: str, sent: date) -> bytes:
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
        written += _annotated(notice, own[notice.number], language)
    written += ["<TAIL>", f"t_num_notices={len(own)}", "</TAIL>", ""]
    if encoding != "UTF-8":
        written = [spelling.nearest(line) if _BEYOND_LATIN_1.search(line) else line for line in written]
    return LINE_END.join(["<HEAD>", _SEAL + _seal(written), *written]).encode(encoding)


def encoding_of(rejected: bytes) -> str:
    return "utf-8" if b"\nt_char_set=UTF-8" in rejected[:100] else "iso-8859-1"


def is_unedited(data: bytes) -> bool:
    """Whether it is as we wrote it, but for the encoding and line ends, which mail may change."""
    if _SEAL.encode() not in data[:100]:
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
    """What stands between two notices is more likely about the second."""
    last = next((index for index in reversed(range(len(lines))) if _END_TAG.search(lines[index])), len(lines))
    return lines[: last + 1]


def _encoding_for(text: str) -> str:
    """Ã© in ISO-8859-1 would be read back as é in UTF-8."""
    fits = not _BEYOND_LATIN_1.search(text) and not spelling.is_garbled_utf8(text)
    return "ISO-8859-1" if fits else "UTF-8"


def _annotated(notice: Notice, lines: list[str], language: str) -> Iterator[str]:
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
        if not line.startswith(ours):  # from the time before
            yield line


def _key(word: Phrase, language: str) -> str:
    return word.say(language).upper()


def _comment(word: Phrase, text: str, language: str) -> list[str]:
    """A key without t_ is the sender's own, and is passed over (A3.3.3)."""
    return [f"{_key(word, language)}={line}" for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]
