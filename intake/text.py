"""Keeps other people's text harmless in headers, logs, terminals and databases."""

import re
from collections.abc import Sequence

# Deliberately narrower than RFC 5322: nothing that needs quoting, and nothing that routes (% and !).
_DOMAIN = r"[a-z0-9](?:[a-z0-9-]*[a-z0-9])?(?:\.[a-z0-9](?:[a-z0-9-]*[a-z0-9])?)*"
_ATOM = r"[a-z0-9#$&'*+/=^_`{|}~-]+"
_ADDRESS = re.compile(rf"{_ATOM}(?:\.{_ATOM})*@{_DOMAIN}", re.ASCII | re.IGNORECASE)
_LONGEST_ADDRESS = 254


def is_address(text: str) -> bool:
    return len(text) <= _LONGEST_ADDRESS and _ADDRESS.fullmatch(text) is not None


def domain_of(address: str) -> str:
    return address.rpartition("@")[2].lower()


def decode_unlabelled(data: bytes) -> tuple[str, str]:
    """The text and its encoding: UTF-8 where it is valid, else Latin-1, which any bytes are."""
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"


def visible(text: str, limit: int = 200) -> str:
    """One printable line of at most `limit` characters, with anything else written as an escape."""
    if not text.isprintable():
        text = "".join(map(_escape, text[: limit + 1]))
    return text if len(text) <= limit else text[: limit - 1] + "…"


def first_few(names: Sequence[str], limit: int) -> str:
    """Lists the first names, and counts the rest."""
    return ", ".join(names[:limit]) + (f" and {len(names) - limit} more" if len(names) > limit else "")


def _escape(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character in "\t\xa0" else ascii(character)[1:-1]
