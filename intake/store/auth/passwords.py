"""Hashes passwords with argon2, a few at a time: each takes 64 MiB."""

import threading
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from intake.errors import IntakeError

SHORTEST = 8
_hasher = PasswordHasher()
_turns = threading.BoundedSemaphore(2)


def hash_password(password: str) -> str:
    if len(password) < SHORTEST or not password.isprintable():
        raise IntakeError(f"a password needs at least {SHORTEST} printable characters, in UTF-8")
    with _turns:
        return _hasher.hash(password)


def matches(password_hash: str | None, password: str) -> bool:
    """Takes as long for an unknown login as for a known one."""
    with _turns:
        try:
            _hasher.verify(password_hash or _decoy(), password.encode(errors="replace"))
        except VerificationError:
            return False
    return password_hash is not None


@cache
def _decoy() -> str:
    return _hasher.hash("decoy")
