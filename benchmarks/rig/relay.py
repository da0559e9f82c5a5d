"""A mail relay that keeps what it is given, or refuses when told to."""

import email
import email.policy
import json
import time
from email.message import EmailMessage
from functools import cached_property
from typing import Any

from aiosmtpd.controller import Controller

from benchmarks.rig.network import HOST, reserve_port, until


class Reply:
    def __init__(self, sender: str, to: list[str], data: bytes) -> None:
        self.sender, self.to, self.data, self.arrived = sender, to, data, time.perf_counter()

    @cached_property
    def message(self) -> EmailMessage:
        return email.message_from_bytes(self.data, policy=email.policy.default)

    @property
    def status(self) -> str:
        return str(self.message["X-Intake-Status"])

    def body(self, kind: str = "plain") -> str:
        part: Any = self.message.get_body((kind,))
        return str(part.get_content()).replace("\r\n", "\n")

    @property
    def attachments(self) -> dict[str | None, Any]:
        return {
            part.get_filename(): part.get_payload(decode=True) for part in self.message.iter_attachments()
        }

    @property
    def report(self) -> Any:
        return json.loads(self.attachments["report.json"])


class Relay:
    def __init__(self, **options: Any) -> None:
        self.replies: list[Reply] = []
        self.down = False
        self.unknown_recipients: set[str] = set()
        self.objection: str | None = None  # its answer to every RCPT
        self.verdict: str | None = None  # its answer to every mail's data
        self.fatal_recipients: set[str] = set()  # for whom it drops the connection
        self.port = reserve_port()
        self._server = Controller(
            self, HOST, self.port, server_hostname="relay.example", ready_timeout=30, **options
        )
        self._server.start()

    async def handle_RCPT(self, server: Any, session: Any, envelope: Any, address: str, options: Any) -> str:
        if address in self.fatal_recipients:
            server.transport.abort()
        if self.objection:
            return self.objection
        if address in self.unknown_recipients:
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        if self.down:
            return "451 4.3.0 Try again later"
        if self.verdict:
            return self.verdict
        self.replies.append(Reply(envelope.mail_from, envelope.rcpt_tos, envelope.content))
        return "250 OK"

    def reply(self, number: int = 1) -> Reply:
        until(lambda: len(self.replies) >= number)
        return self.replies[number - 1]

    def close(self) -> None:
        self._server.stop()
