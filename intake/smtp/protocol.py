"""aiosmtpd's protocol, with the limits that it lacks and a DATA that takes real files."""

import asyncio
import re
import ssl
import time
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

from aiosmtpd.smtp import SMTP, Envelope, syntax

from intake import limits
from intake.runtime.spool import Incoming
from intake.settings import Settings
from intake.smtp.batch_writer import TRY_LATER
from intake.text import is_address

# Relays add these (RFC 4954, RFC 3461), and aiosmtpd refuses them. Our report is the delivery notice.
_SPARE_PARAMETERS = re.compile(r"(?<=\s)(?:AUTH|RET|ENVID|NOTIFY|ORCPT)=\S+", re.IGNORECASE)
_LONGEST_COMMAND = 1_100  # RFC 5321's 512, and what RFC 3461 adds
_TOO_MANY = b"421 4.7.0 Too many connections. Please try again later.\r\n"
_TOO_SLOW = b"421 4.4.2 The connection is idle or too slow. Closing.\r\n"
_READ_PAST_THE_LIMIT = 1024**3  # and thrown away, since a client hears our 552 only once it has finished


class Connection(SMTP):
    line_length_limit = 64 * 1024  # of a command. A line of the mail may be as long as the mail.
    command_size_limit = _LONGEST_COMMAND

    def __init__(
        self,
        handler: Any,
        store: Callable[["Connection", Incoming], Awaitable[str]],
        settings: Settings,
        tls: ssl.SSLContext | None,
        peers: Counter[str],
        answered: Callable[[str, str], None] = lambda peer, answer: None,
    ) -> None:
        super().__init__(
            handler,
            data_size_limit=settings.max_bytes,
            hostname=settings.domain,  # or it asks DNS, for every connection
            ident="ESMTP TerRaSys Intake",
            enable_SMTPUTF8=True,
            tls_context=tls,
            timeout=settings.idle_seconds,
            loop=asyncio.get_running_loop(),
        )
        self.settings, self.peer = settings, ""
        self._store, self._peers, self._answered = store, peers, answered
        self._last_mail = self._deadline = time.monotonic()
        self._incoming: Incoming | None = None
        self._socket: Any = None  # the transport under any TLS
        # aiosmtpd's own table is shared by all connections, and grows with each EHLO.
        self.command_size_limits = defaultdict(lambda: _LONGEST_COMMAND)

    def __dir__(self) -> Iterable[str]:
        # aiosmtpd inspects every attribute, twice, for each connection. It needs only these.
        return _HOOKS

    def connection_made(self, transport: Any) -> None:
        if not self.peer:  # it is called again after STARTTLS
            peer = (transport.get_extra_info("peername") or [""])[0]
            crowded = self._peers.total() >= self.settings.max_connections
            if not peer or crowded or self._peers[peer] >= self.settings.max_connections_per_address:
                self._answered(peer, _TOO_MANY.decode().strip())
                transport.write(_TOO_MANY)
                transport.close()
                return
            self.peer, self._socket = peer, transport
            self._peers[peer] += 1
            self._auth_require_tls = not self.settings.allows_plain_login(peer)
        super().connection_made(transport)

    def connection_lost(self, error: Exception | None) -> None:
        """Frees the connection's slot. Nothing else frees it. This may be called more than once."""
        if self.peer:
            self._peers -= Counter([self.peer])
            self.peer = ""
            super().connection_lost(error)
            self._socket.abort()  # close() would wait for ever on a client that does not read

    async def push(self, status: str | bytes) -> None:
        if isinstance(status, str):
            self._answered(self.peer, status)
        await super().push(status)  # type: ignore[type-var]

    def _reset_timeout(self, duration: float | None = None) -> None:
        """Restarts the idle timer, after each command. Endless NOOPs must not keep a connection for ever."""
        patience = self.settings.idle_seconds * limits.IDLE_PERIODS_WITHOUT_MAIL
        seconds = duration or min(self.settings.idle_seconds, self._last_mail + patience - time.monotonic())
        self._deadline = self.loop.time() + seconds
        # A new timer for each command is costly. So an early timer stays, and starts again when it fires.
        if self._timeout_handle is None or self._timeout_handle.when() > self._deadline:
            super()._reset_timeout(max(seconds, 0.001))

    def _timeout_cb(self) -> None:
        if (left := self._deadline - self.loop.time()) > 0:
            super()._reset_timeout(left)
        else:
            self._hang_up(_TOO_SLOW)

    def _hang_up(self, farewell: bytes) -> None:
        """Closes the connection, and frees its slot at once.

        We do not wait for asyncio, because it reports no lost connection during a TLS handshake.
        """
        transport: Any = self.transport
        self._answered(self.peer, farewell.decode().strip())
        try:
            if transport and not transport.is_closing():
                transport.write(farewell)
        finally:
            self.connection_lost(None)

    def _getaddr(self, arg: str) -> tuple[str | None, str | None]:
        """The general parser is the slowest step of a delivery, and most addresses are plain."""
        address, bracket, rest = arg[1:].partition(">")
        if arg.startswith("<") and bracket and is_address(address):
            return address, rest.lstrip()
        try:
            return super()._getaddr(arg) if len(arg) <= _LONGEST_COMMAND else (None, None)
        except (AttributeError, IndexError, ValueError, RecursionError):  # it trips over some malformed ones
            return None, None

    @syntax("MAIL FROM: <address>", extended=" [SP <mail-parameters>]")
    async def smtp_MAIL(self, arg: str | None) -> None:
        await super().smtp_MAIL(arg and _SPARE_PARAMETERS.sub("", arg).rstrip())

    @syntax("RCPT TO: <address>", extended=" [SP <mail-parameters>]")
    async def smtp_RCPT(self, arg: str | None) -> None:
        await super().smtp_RCPT(arg and _SPARE_PARAMETERS.sub("", arg).rstrip())

    @syntax("AUTH <mechanism>")
    async def smtp_AUTH(self, arg: str) -> None:
        """A mechanism's name takes any case (RFC 4954 §8)."""
        mechanism, blank, rest = (arg or "").partition(" ")
        await super().smtp_AUTH(mechanism.upper() + blank + rest)

    @syntax("DATA")
    async def smtp_DATA(self, arg: str) -> None:
        if not (self.envelope and self.envelope.rcpt_tos):
            await self.push("503 5.5.1 Send MAIL and RCPT first.")
            return
        await self.push("354 End data with <CR><LF>.<CR><LF>")
        incoming = Incoming(self.settings)
        try:
            await self._receive(incoming)
        except BaseException:
            incoming.close()
            raise
        if incoming.too_large or incoming.failure:
            incoming.close()
            answer = self._too_large if incoming.too_large else TRY_LATER
        else:
            self._reset_timeout(self.settings.idle_seconds + 60)  # the wait is ours now
            answer = await self._store(self, incoming)
        if answer.startswith("250"):
            self._last_mail = time.monotonic()
        self._reset_timeout()
        self.envelope = Envelope()
        await self.push(answer)
        if answer.startswith("421") and self.transport:
            self.transport.close()

    @property
    def _too_large(self) -> str:
        cure = "Split the file, or zip it if it is not zipped."
        return f"552 5.3.4 The mail is larger than {self.settings.max_bytes} bytes. {cure}"

    async def _receive(self, incoming: Incoming) -> None:
        """Only CRLF.CRLF ends a mail, so nothing can be smuggled behind a bare LF."""
        self._incoming = incoming
        before = b"\r\n"
        try:
            while True:
                try:
                    piece = await self._reader.readuntil(b".\r\n")
                except asyncio.LimitOverrunError as overrun:
                    piece = await self._reader.read(overrun.consumed)
                if (before + piece[-5:]).endswith(b"\r\n.\r\n"):
                    incoming.write(piece[:-3])
                    return
                incoming.write(piece)
                before = (before + piece[-2:])[-2:]
        finally:
            self._incoming = None

    def data_received(self, data: bytes) -> None:
        """aiosmtpd's timeout is for the whole of DATA, which would cut off a slow but steady sender."""
        if incoming := self._incoming:
            unread = len(self._reader._buffer) + len(data)  # type: ignore[attr-defined]
            endless = incoming.size > self.settings.max_bytes + _READ_PAST_THE_LIMIT
            if endless or incoming.is_too_slow(unread):
                self._hang_up(f"{self._too_large}\r\n".encode() if endless else _TOO_SLOW)
                return
            self._reset_timeout(self.settings.idle_seconds)
        super().data_received(data)


_HOOKS = [name for name in dir(Connection) if name.startswith(("smtp_", "auth_"))]
