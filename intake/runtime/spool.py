"""A mail or upload while it arrives: bounded in size and in slowness, and on disk once it is large."""

import tempfile
import time
from contextlib import suppress

from intake import limits
from intake.settings import Settings

IN_MEMORY = 256 * 1024


class Incoming:
    def __init__(self, settings: Settings) -> None:
        self.size = 0
        self.failure: OSError | None = None
        self._settings = settings
        self._started = time.monotonic()
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115

    @property
    def too_large(self) -> bool:
        return self.size > self._settings.max_bytes

    def is_too_slow(self, unwritten: int = 0) -> bool:
        allowed = self._settings.idle_seconds + (self.size + unwritten) / limits.SLOWEST_BYTES_PER_SECOND
        return time.monotonic() - self._started > allowed

    def write(self, data: bytes) -> None:
        """Never raises: the sender gets an answer at the end, and not a broken connection."""
        self.size += len(data)
        if not self.too_large and not self.failure:
            try:
                self._file.write(data)
            except OSError as error:
                self.failure = error

    def take(self) -> bytes:
        with self._file as file:
            if self.failure:
                raise self.failure
            file.seek(0)
            return file.read()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
