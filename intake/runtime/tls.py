"""A listener's TLS context, which follows the files when the certificate is renewed."""

import logging
import os
import ssl
import threading
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Generic, TypeVar

from intake.errors import IntakeError
from intake.settings import Settings

Context = TypeVar("Context")

log = logging.getLogger(__name__)

RENEW_WITHIN = timedelta(days=14)


def _require_readable(settings: Settings) -> None:
    """OpenSSL's own error does not say which file it could not read."""
    for name, path in ("INTAKE_TLS_CERT", settings.tls_cert), ("INTAKE_TLS_KEY", settings.tls_key):
        try:
            if path:
                path.open("rb").close()
        except OSError as error:
            raise IntakeError(f"{name}: uid {os.geteuid()} cannot read {path}: {error.strerror}") from error


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not settings.tls_cert:
        return None
    _require_readable(settings)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError as error:
        raise IntakeError(
            f"INTAKE_TLS_CERT and INTAKE_TLS_KEY are not a matching PEM pair: {error}"
        ) from error
    return context


def expiry_of(path: Path) -> datetime:
    from cryptography import x509

    return x509.load_pem_x509_certificates(path.read_bytes())[0].not_valid_after_utc


class Certificate(Generic[Context]):
    def __init__(self, settings: Settings, load: Callable[[Settings], Context | None]) -> None:
        self._settings, self._load = settings, load
        self._guard = threading.Lock()
        self._files = self._look()
        self._context, self._expires = self._read()

    def context(self) -> Context | None:
        """While the two files do not match, as when only one has been written, the old one stays."""
        with self._guard:
            if (files := self._look()) != self._files:
                self._files = files
                try:
                    self._context, self._expires = self._read()
                    log.info("took up a new certificate, valid until %s", self._expires)
                except (IntakeError, OSError, ValueError) as error:
                    log.warning("keeping the certificate in use: %s", error)
            return self._context

    def expires(self) -> datetime | None:
        self.context()
        return self._expires

    def _read(self) -> tuple[Context | None, datetime | None]:
        _require_readable(self._settings)
        path = self._settings.tls_cert
        return self._load(self._settings), expiry_of(path) if path else None

    def _look(self) -> list[tuple[int, int]]:
        try:
            found = [path.stat() for path in (self._settings.tls_cert, self._settings.tls_key) if path]
        except OSError:
            return []
        return [(one.st_ino, one.st_ctime_ns) for one in found]
