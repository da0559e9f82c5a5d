"""Hashes passwords with argon2, a few at a time: each takes 64 MiB.

A script sends its password with every request, so a right one is remembered while it is in use. It is
remembered together with its stored hash, and so a change of password ends that at once, in every process.
"""

import hashlib
import hmac
import secrets
import threading
import time
from collections import OrderedDict
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from intake.errors import IntakeError

SHORTEST = 8
SHORTEST_ON_A_PAGE = 15
REMEMBERED_SECONDS = 5 * 60  # since its last use
_hasher = PasswordHasher()
_turns = threading.BoundedSemaphore(2)


def hash_password(password: str) -> str:
    if len(password) < SHORTEST or not password.isprintable():
        raise IntakeError(f"a password needs at least {SHORTEST} printable characters, in UTF-8")
    return hash_as_it_is(password)


def hash_as_it_is(password: str) -> str:
    """For a password that only a browser will send, which can have any character."""
    with _turns:
        return _hasher.hash(password)


def digest_of(secret: str) -> str:
    """For a secret that we have made at random. It cannot be guessed, so a quick digest is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class _Remembered:
    """Holds no password, only digests under a key that never leaves this process."""

    def __init__(self) -> None:
        self._key, self._guard = secrets.token_bytes(32), threading.Lock()
        self._last_use: OrderedDict[bytes, float] = OrderedDict()  # the oldest first

    def has(self, password_hash: str, password: str) -> bool:
        with self._guard:
            too_old = time.monotonic() - REMEMBERED_SECONDS
            while self._last_use and next(iter(self._last_use.values())) <= too_old:
                self._last_use.popitem(last=False)
            return self._digest(password_hash, password) in self._last_use

    def note(self, password_hash: str, password: str) -> None:
        with self._guard:
            self._last_use[digest := self._digest(password_hash, password)] = time.monotonic()
            self._last_use.move_to_end(digest)

    def _digest(self, password_hash: str, password: str) -> bytes:
        return hmac.digest(self._key, f"{password_hash} {password}".encode(errors="replace"), "sha256")


_remembered = _Remembered()


def is_remembered(password_hash: str | None, password: str) -> bool:
    """Says, at no cost, whether the password has lately matched this hash."""
    if not (password_hash and _remembered.has(password_hash, password)):
        return False
    _remembered.note(password_hash, password)
    return True


def matches(password_hash: str | None, password: str) -> bool:
    """Takes as long for an unknown login as for a known one."""
    with _turns:
        try:
            _hasher.verify(password_hash or _decoy(), password.encode(errors="replace"))
        except VerificationError:
            return False
    if password_hash:
        _remembered.note(password_hash, password)
    return password_hash is not None


@cache
def _decoy() -> str:
    return _hasher.hash("decoy")
