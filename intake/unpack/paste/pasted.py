"""Finds notice files pasted into the text of a mail.

Quoted text is never read: an answer to an old mail must not apply its notices again.
"""

import re
from collections.abc import Iterator
from itertools import islice

from intake import limits
from intake.notices import messages as m
from intake.notices.encoding.decoding import BLANKS
from intake.notices.parse.recognise import Kind
from intake.unpack.budget import Budget
from intake.unpack.containers.archives import UUENCODED, Member, open_uuencoded
from intake.unpack.paste.reply_markers import FORWARD
from intake.unpack.paste.thread import Thread

NAME = "mail-text"
QUOTED = Kind(m.KIND_QUOTED, m.SEND_ATTACHED)
HIDDEN = Kind(m.KIND_HIDDEN, m.SEND_ATTACHED)

_TAG = re.compile(
    rf"(?:\A|(?<=[\r\n]))[{BLANKS}]*+<(HEAD|NOTICE|TAIL|/TAIL)>[{BLANKS}\x1a]*+(?=[\r\n]|\Z)", re.IGNORECASE
)
_MENTION = re.compile(r"<(?:HEAD|NOTICE)>", re.IGNORECASE)
_QUOTED_FORWARD = re.compile(rf"^(?:> ?)?{FORWARD}\r?$", re.IGNORECASE | re.MULTILINE)
_QUOTED_TAG = re.compile(r"^>[> \t]*+<(?:HEAD|NOTICE)>", re.IGNORECASE | re.MULTILINE)
_TAG_OR_KEY = re.compile(r"</?[A-Z_]{4,12}>|\bt_[\w@]{1,40}\s?=", re.IGNORECASE)
_LONGEST_LETTER = 500_000


def mentions_notices(text: str) -> bool:
    return _MENTION.search(text) is not None


def quotes_notices(text: str) -> bool:
    return _QUOTED_TAG.search(text) is not None


def spans(text: str) -> Iterator[tuple[int, int]]:
    """Yields the start and end of each file. It starts at <HEAD>, so line numbers match the sender's."""
    start = None
    for tag in _TAG.finditer(text) if mentions_notices(text) else ():
        if start is None:
            start = tag.start()
        if tag[1].upper() == "/TAIL":
            yield start, tag.end()
            start = None
    if start is not None:
        yield start, len(text)


def hides_a_file(text: str) -> bool:
    """Says whether the text of an HTML mail would have more files without its marks for hidden text."""
    if "~~" not in text:
        return False
    return sum(1 for _ in spans(text.replace("~~", ""))) > sum(1 for _ in spans(text))


def hides_a_line(text: str) -> bool:
    """Says whether the text of an HTML mail has marks for hidden text on any line of a notice file."""
    return any(_TAG_OR_KEY.search(line.replace("~~", "")) for line in text.splitlines() if "~~" in line)


def count_own(text: str, found: list[tuple[int, int]], thread: Thread) -> int:
    """Returns how many of these spans are the sender's own, and not quoted.

    A forwarded file counts as the sender's own, unless the sender pasted another file above it.
    """
    forwards, position, letter = thread.forwards, 0, 0
    for count, (start, end) in enumerate(found):
        letter += start - position
        # If the text is too long to search for headings, we treat the rest as quoted.
        if thread.in_older or letter > _LONGEST_LETTER:
            return count
        for says_forwarded in thread.headings(text[position:start]):
            if count or not (thread.only_forwards or forwards > 0 or (says_forwarded and not thread.answers)):
                return count
            forwards -= 1
        position = end
    return len(found)


def ends_in_older(text: str, thread: Thread) -> bool:
    found = [*islice(spans(text), limits.MEMBERS), (len(text), len(text))]
    return thread.continues and count_own(text, found, thread) < len(found)


def files_in(text: str, encoding: str, thread: Thread) -> list[Member]:
    if thread.only_forwards and _QUOTED_FORWARD.search(text) and next(spans(text), None) is None:
        text = re.sub(r"(?m)^> ?", "", text)  # as Apple Mail forwards
    found = list(islice(spans(text), limits.MEMBERS + 1))
    own = found[: count_own(text, found, thread)]
    files = [text[start:end] + "\n" for start, end in own]
    if any(not file.lstrip(BLANKS).upper().startswith("<HEAD>") for file in files):
        # A notice outside a file: the reader must see it all, and say so.
        files = [text[own[0][0] : own[-1][1]]]
    members: list[Member] = [(NAME, file.encode(encoding, "replace")) for file in files]
    return members + [(NAME, QUOTED)] * (len(own) < len(found))


def uuencoded_in(thread: Thread, name: str, body: bytes, budget: Budget) -> list[Member]:
    starts = [begin.start() for begin in islice(UUENCODED.finditer(body), limits.MEMBERS + 1)]
    found = [(start, max(body.find(b"\nend", start), start)) for start in starts]
    own = count_own(body.decode("latin-1"), found, thread)
    if own == len(found):
        return open_uuencoded(name, body, budget)
    return [*open_uuencoded(name, body[: starts[own]], budget), (name, QUOTED)]


def unflow(text: str, delete_space: bool) -> str:
    """Undoes format=flowed (RFC 3676), which breaks a long remark in two."""
    # A line that starts with a tag or one of our keys is no continuation, even after a final blank.
    broken = r"(?im) \r?\n(?![>\r\n]|[ \t]*+(?:</?\w+>[ \t]*\r?$|t_[\w@]* ?=)) ?"
    return re.sub(r"(?m)^ (?!>)", "", re.sub(broken, "" if delete_space else " ", text))
