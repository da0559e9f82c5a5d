"""The FTP data connection. pyftpdlib says 226 before it tells us of a file; here the commit comes first."""

import logging
import socket
from typing import Any

from OpenSSL import SSL
from pyftpdlib.exceptions import _RetryError
from pyftpdlib.handlers import TLS_DTPHandler
from pyftpdlib.handlers.ftp.dispatchers import PassiveDTP

from intake import clock, logs
from intake.runtime.spool import Incoming
from intake.settings import Settings
from intake.store.db.failures import reason
from intake.unpack.containers.archives import is_laid_out

log = logging.getLogger(__name__)

LOGIN_ENDED = (
    "530 Your password has changed, your token is revoked, or your account is disabled. Log in again."
)
_BROKEN = "426 The transfer was cut short. Nothing was stored: please send the file again."
_NEVER_BEGUN = "426 The data connection was closed before the transfer began. Please try again."


class Upload(Incoming):
    """With what pyftpdlib expects of an open file."""

    closed = False

    def __init__(self, settings: Settings, path: str, as_text: bool = False) -> None:
        super().__init__(settings)
        self.name, self.as_text = path, as_text

    def take(self) -> bytes:
        """In ASCII mode a client sends each line end as CRLF (RFC 959 §3.1.1.1), and we undo that.

        ASCII is also the default, which a client may leave and then send its bytes as they are. A bare LF
        shows that, and so does an archive that is whole as it came.
        """
        data = super().take()
        if not self.as_text or data.count(b"\n") != data.count(b"\r\n"):
            return data
        converted = data.replace(b"\r\n", b"\n")
        return data if is_laid_out(data) and not is_laid_out(converted) else converted


class NoPassivePortError(Exception):
    pass


class Passive(PassiveDTP):  # type: ignore[misc]
    def listen(self, backlog: int) -> None:
        """When the range is used up, pyftpdlib takes any port, which no firewall lets through."""
        allowed = self.cmd_channel.passive_ports
        if allowed and self.socket.getsockname()[1] not in allowed:
            self.close()
            raise NoPassivePortError
        super().listen(backlog)


def end_tls(channel: Any) -> None:
    """Says goodbye once and closes. pyftpdlib would spin for ever on a half-closed socket."""
    try:
        channel.socket.shutdown()
    except SSL.WantWriteError:
        channel._ssl_closing = channel._ssl_want_write = True  # it calls again when there is room
        return
    except (SSL.Error, OSError):
        pass
    channel._error = True
    channel.close()


class Transfer(TLS_DTPHandler):  # type: ignore[misc]
    _verdict: str | None = None
    _resp: tuple[Any, ...]
    _do_ssl_shutdown = end_tls

    def __init__(self, sock: socket.socket, cmd_channel: Any) -> None:
        super().__init__(sock, cmd_channel)
        # The client may have reset the connection before we had even accepted it.
        if not self.connected and (cmd_channel._in_dtp_queue or cmd_channel._out_dtp_queue):
            cmd_channel._in_dtp_queue = cmd_channel._out_dtp_queue = None
            cmd_channel.respond(_NEVER_BEGUN)

    def initiate_send(self) -> None:
        """Waits for the TLS handshake.

        A send would finish it unnoticed, and we would close with no goodbye.
        """
        if not self._ssl_accepting:
            super().initiate_send()

    def send(self, data: bytes) -> int:
        """An empty listing has nothing to send. pyOpenSSL takes a write of no bytes for a lost connection."""
        return int(super().send(data)) if data else 0

    def modify_ioloop_events(self, events: int, logdebug: bool = False) -> None:
        """During the handshake, only what it needs may wake us. Room to write would wake us without end."""
        if self._ssl_accepting:
            events = self.ioloop.WRITE if self._ssl_want_write else self.ioloop.READ
        super().modify_ioloop_events(events, logdebug)

    def handle_ssl_established(self) -> None:
        self.modify_ioloop_events(self._wanted_io_events)

    def handle_failed_ssl_handshake(self) -> None:
        self._end("522 TLS failed on the data connection. If you use active mode, try passive.")

    def recv(self, buffer_size: int) -> bytes:
        """Tells an orderly end from a reset, which pyftpdlib takes for success too."""
        try:
            data: bytes = self.socket.recv(buffer_size)
        except (BlockingIOError, SSL.WantReadError, SSL.WantWriteError) as error:
            raise _RetryError from error
        except (OSError, SSL.Error) as error:
            # Many clients close without TLS's own goodbye. The file's TAIL guards against truncation.
            if not isinstance(error, SSL.ZeroReturnError) and "unexpected eof" not in str(error).lower():
                return self._end(_BROKEN)
            data = b""
        upload = self.file_obj
        if not isinstance(upload, Upload):
            return data or self._end(None)
        if not data:
            return self._end(self._store(upload))
        limit = self.cmd_channel.installation.settings.max_bytes
        if upload.size + len(data) > limit:
            return self._end(
                f"552 The file is larger than {limit} bytes. Split the file, or zip it if it is not zipped."
            )
        if upload.is_too_slow(len(data)):
            return self._end("426 The transfer is too slow. Nothing was stored.")
        return data

    def _store(self, upload: Upload) -> str:
        folders = self.cmd_channel.fs
        try:
            receipt = folders.store(upload.name, upload)
        except Exception as error:  # whatever it is, it is ours, and the sender should try again
            log.error("could not store an upload: %s", reason(error))
            self.cmd_channel.installation.health.could_not_store = clock.now()
            return "451 We cannot store your file just now. Please try again later."
        if receipt is None:
            return LOGIN_ENDED
        with logs.about(receipt):
            log.info("upload %s from %s at %s, %d bytes", upload.name, folders.adm, folders.peer, upload.size)
        return f"226 Queued as receipt {receipt}"

    def _end(self, verdict: str | None) -> bytes:
        self._verdict = verdict
        self.close()
        return b""

    def close(self) -> None:
        # Every way of closing passes here, some twice, and may have put the stock 226 in `_resp`.
        if self._verdict:
            self._resp = self._verdict, log.debug
        elif self.receive and self._resp and self._resp[0].startswith("2"):
            self._resp = _BROKEN, log.debug
        elif self.cmd and self._ssl_accepting and not self._resp:
            self._resp = _NEVER_BEGUN, log.debug
        super().close()

    def handle_timeout(self) -> None:
        # A stalled client will not take TLS's goodbye either.
        self._error = self.get_transmitted_bytes() <= self._lastdata
        super().handle_timeout()

    def handle_error(self) -> None:
        log.exception("a transfer failed")
        self._error = True
        self._end("451 Something failed on our side. Please try again later.")
