"""The names under which reports are listed. A mirroring client writes them to its own disk."""

import re
import unicodedata

from intake.store.tables import Record
from intake.unpack import temporary_names

# Of the file's name. With the receipt and the ending, it stays under the 255 bytes that disks allow.
_MOST_CHARACTERS, _MOST_BYTES = 80, 160


def stem(row: Record) -> str:
    """Keeps the letters and digits of any script, and nothing that a shell or a disk gives a meaning to."""
    name = unicodedata.normalize("NFC", temporary_names.without_ending(row.name))
    marked = "".join(character if _is_kept(character) else " " for character in name)
    plain = re.sub(" +", "_", marked)[-_MOST_CHARACTERS:]
    return _numbered(row, plain.encode()[-_MOST_BYTES:].decode(errors="ignore"))


def former_stem(row: Record) -> str:
    """Earlier releases listed a report under this name, which a script may still ask for."""
    return _numbered(row, re.sub(r"[^A-Za-z0-9._-]+", "_", row.name)[-_MOST_CHARACTERS:])


def _is_kept(character: str) -> bool:
    is_accent = unicodedata.category(character).startswith("M")
    return character.isalnum() or is_accent or character in "._-"


def _numbered(row: Record, name: str) -> str:
    return f"{row.receipt}{f'.{row.position + 1}' if row.position else ''}_{name}"
