"""The SMTP listener: takes mail for our two addresses and the postmaster, and for no other."""

import asyncio
import base64
import logging
import socket
import ssl
import threading
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from aiosmtpd.smtp import AuthResult, Envelope, Session

from intake import limits
from intake.runtime.installation import Installation
from intake.runtime.spool import Incoming
from intake.runtime.tls import Certificate, tls_context
from intake.smtp.admission import Delivery
from intake.smtp.batch_writer import TRY_LATER, BatchWriter
from intake.smtp.protocol import Connection
from intake.store.auth import logins
from intake.store.db.failures import reason
from intake.text import decode_unlabelled

log = logging.getLogger(__name__)

_MOST_RECIPIENTS = 20


class _Hooks:
    """What aiosmtpd calls by name."""

    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._hashing = ThreadPoolExecutor(2, "smtp-login")

    def __dir__(self) -> Iterable[str]:
        return vars(_Hooks)  # aiosmtpd inspects every attribute, for each connection

    async def handle_RCPT(
        self, server: Connection, session: Session, envelope: Envelope, address: str, options: list[str]
    ) -> str:
        settings = self._installation.settings
        postmaster = "postmaster", f"postmaster@{settings.domain}"  # RFC 5321 §4.5.1
        if address.lower() not in (settings.address, settings.check_address, *postmaster):
            return f"550 5.1.1 No such recipient, and we do not relay. Notices go to {settings.address}."
        if len(envelope.rcpt_tos) >= _MOST_RECIPIENTS:
            return "452 4.5.3 Too many recipients."
        envelope.rcpt_tos.append(address.lower())
        return "250 2.1.5 OK"

    async def handle_exception(self, error: Exception) -> str:
        log.warning("a connection failed: %s", reason(error))
        return "451 4.3.0 Something failed on our side. Please try again later."

    # These are async methods because an async `authenticator` would accept every password.
    async def auth_PLAIN(self, server: Connection, arguments: list[str]) -> AuthResult:
        given = await _credential(server, arguments, "")
        if given is None:
            return AuthResult(success=False, handled=True)
        fields = given.split(b"\0")
        return await self._log_in(server, *(fields[1:] if len(fields) == 3 else (b"", b"")))

    async def auth_LOGIN(self, server: Connection, arguments: list[str]) -> AuthResult:
        login = await _credential(server, arguments, "Username:")
        password = None if login is None else await _credential(server, [], "Password:")
        if login is None or password is None:
            return AuthResult(success=False, handled=True)
        return await self._log_in(server, login, password)

    async def _log_in(self, server: Connection, login: bytes, password: bytes) -> AuthResult:
        symbol, secret = login.decode(errors="replace"), decode_unlabelled(password)[0]
        attempt = (self._installation.database, symbol, secret, server.peer)
        refusal = None
        try:
            if session := await asyncio.wrap_future(self._hashing.submit(logins.open_session, *attempt)):
                return AuthResult(success=True, auth_data=session)
        except logins.ThrottledError:
            refusal = "454 4.7.0 Too many failed logins. Try again in five minutes."
        except Exception as error:
            log.error("could not check a login: %s", reason(error))
            refusal = "454 4.7.0 We cannot check your login just now. Please try again later."
        return AuthResult(success=False, handled=False, message=refusal)


async def _credential(server: Connection, arguments: list[str], prompt: str) -> bytes | None:
    """None if the client has been told that it is unreadable."""
    if len(arguments) < 2:
        answer = await server.challenge_auth(prompt)
        return answer if isinstance(answer, bytes) else None
    try:
        return base64.b64decode(arguments[1], validate=True)
    except ValueError:
        await server.push("501 5.5.2 That is not base64.")
        return None


class SmtpListener:
    def __init__(self, installation: Installation, listening: socket.socket) -> None:
        self.settings, self.listening = installation.settings, listening
        self.certificate, self.health = Certificate(self.settings, tls_context), installation.health
        self.health.certificates["smtp"] = self.certificate.expires
        self.hooks, self.writer = _Hooks(installation), BatchWriter(installation)

    @property
    def tls(self) -> ssl.SSLContext | None:
        return self.certificate.context()

    def run(self, stop: threading.Event) -> None:
        asyncio.run(self._serve(stop))

    async def _serve(self, stop: threading.Event) -> None:
        loop = asyncio.get_running_loop()
        storing = loop.run_in_executor(None, self.writer.run)
        peers, answered = Counter[str](), partial(self.health.answered, "smtp")

        def connect() -> Connection:
            return Connection(self.hooks, self._store, self.settings, self.tls, peers, answered=answered)

        try:
            server = await loop.create_server(connect, sock=self.listening, backlog=512)
            while not stop.is_set() and not storing.done():
                await asyncio.sleep(0.1)
            server.close()
        finally:
            self.writer.finish()
        await storing
        await asyncio.sleep(0.05)  # for the last answers to leave

    async def _store(self, connection: Connection, incoming: Incoming) -> str:
        envelope: Any = connection.envelope
        session: Any = connection.session
        recipients = set(envelope.rcpt_tos)
        ours = recipients & {self.settings.address, self.settings.check_address}
        delivery = Delivery(
            incoming,
            envelope_sender="" if envelope.mail_from == "<>" else envelope.mail_from,
            dry_run=ours == {self.settings.check_address},
            login=session.auth_data.symbol if session.authenticated else None,
            session=session.auth_data if session.authenticated else None,
            peer=connection.peer,
            answer=asyncio.get_running_loop().create_future(),
            for_intake=bool(ours),
            for_postmaster=recipients != ours,
        )
        self.writer.deliver(delivery)
        try:
            async with asyncio.timeout(limits.LOCK_WAIT_SECONDS):
                return await delivery.answer
        except TimeoutError:
            incoming.close()  # if its turn has not come yet, it is now never stored
            return TRY_LATER
