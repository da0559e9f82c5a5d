"""Where replies are handed over: an SMTP relay, or a Maildir when there is none."""

import mailbox
import smtplib
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from typing import Any
from urllib.parse import unquote, urlsplit

from intake.delivery.refusals import Meaning, Stage, meaning_of
from intake.settings import RELAY_PORTS, Settings

Send = Callable[[str, bytes], None]

_CONNECT_SECONDS = 15
_ANSWER_SECONDS = 90  # a relay may look us up before it greets
# If we gave up while the relay scans a mail, it would deliver that mail twice (RFC 5321, 4.5.3.2.6).
_DATA_SECONDS = 600


class RefusedError(Exception):
    """The relay has answered, but will not take this mail. Any other failure is an OSError."""

    def __init__(self, code: int, text: bytes | str, stage: Stage = Stage.DATA) -> None:
        super().__init__(f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}")
        self.meaning = meaning_of(stage, str(self))
        self.for_good = self.meaning == Meaning.FINAL


class _Client(smtplib.SMTP):
    """smtplib has one time limit for connecting, for the greeting and for the end of a mail."""

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        connected: socket.socket = super()._get_socket(host, port, _CONNECT_SECONDS)  # type: ignore[misc]
        connected.settimeout(timeout)
        return connected

    def data(self, msg: Any) -> tuple[int, bytes]:
        assert self.sock
        self.sock.settimeout(_DATA_SECONDS)
        try:
            return super().data(msg)
        finally:
            if self.sock:
                self.sock.settimeout(_ANSWER_SECONDS)


class _TlsClient(_Client, smtplib.SMTP_SSL):
    pass


def connect(settings: Settings) -> AbstractContextManager[Send]:
    return _smtp(settings) if settings.relay_url else _maildir(settings)


@contextmanager
def _maildir(settings: Settings) -> Iterator[Send]:
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name in ("tmp", "new", "cur"):
        (settings.data_dir / "outbox" / name).mkdir(parents=True, exist_ok=True)
    folder = mailbox.Maildir(settings.data_dir / "outbox")

    def send(recipient: str, message: bytes) -> None:
        folder.add(message.replace(b"\r\n", b"\n"))

    yield send


@contextmanager
def _session(settings: Settings) -> Iterator[smtplib.SMTP]:
    url = urlsplit(settings.relay_url or "")
    where = url.hostname or "", url.port or RELAY_PORTS[url.scheme]
    tls = None if url.scheme == "smtp" else ssl.create_default_context(cafile=settings.relay_ca_file)
    opener = partial(_TlsClient, context=tls) if url.scheme == "smtps" else partial(_Client)
    with closing(opener(*where, local_hostname=settings.domain, timeout=_ANSWER_SECONDS)) as client:
        if url.scheme == "smtp+starttls":
            client.starttls(context=tls)
        if url.username:
            client.login(unquote(url.username), unquote(url.password or ""))
        yield client
        with suppress(OSError):
            client.quit()


@contextmanager
def _smtp(settings: Settings) -> Iterator[Send]:
    with _session(settings) as client:
        yield partial(_send, client, settings.address)


def objection(settings: Settings, recipients: list[str]) -> str | None:
    """Returns the relay's refusal of mail from our address, if it refuses. No mail is sent."""
    with _session(settings) as client:
        client.ehlo_or_helo_if_needed()
        code, text = client.mail(settings.address)
        if code >= 400:
            return str(RefusedError(code, text))
        for recipient in recipients:
            code, text = client.rcpt(recipient)
            refusal = RefusedError(code, text, Stage.RCPT)
            if code >= 400 and refusal.meaning in (Meaning.NOT_PERMITTED, Meaning.RELAY_WAITS):
                return str(refusal)
    return None


def _send(client: smtplib.SMTP, sender: str, recipient: str, message: bytes) -> None:
    try:
        client.sendmail(sender, [recipient], message)
    except smtplib.SMTPSenderRefused as error:
        raise RefusedError(error.smtp_code, error.smtp_error, Stage.MAIL) from error
    except smtplib.SMTPRecipientsRefused as error:
        code, text = error.recipients[recipient]
        raise RefusedError(code, text, Stage.RCPT) from error
    except smtplib.SMTPDataError as error:
        raise RefusedError(error.smtp_code, error.smtp_error, Stage.DATA) from error
