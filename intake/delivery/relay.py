"""Where replies are handed over: an SMTP relay, or a Maildir when there is none."""

import mailbox
import re
import smtplib
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from urllib.parse import unquote, urlsplit

from intake.settings import RELAY_PORTS, Settings

Send = Callable[[str, bytes], None]

_CONNECT_SECONDS = 15
_ANSWER_SECONDS = 90  # a relay may look us up before it greets, and scan a mail before it takes it
# Postfix keeps its objections to the sender, the client or relaying until RCPT.
_ABOUT_THE_RECIPIENT = re.compile(r"5\.[12]\.[0-6]\b|recipient address rejected", re.IGNORECASE)
# Whatever the code. "Access denied" is Postfix's plain `reject`, and Exchange judges the sender after DATA.
_ONLY_ABOUT_US = re.compile(
    r"sender address|recipient address rejected: access denied|send ?as", re.IGNORECASE
)
_ABOUT_US = re.compile(r"^530|5\.1\.[78]\b|5\.7\.|sender|relay|client host|helo|authenticat", re.IGNORECASE)
_ANY_ADDRESS = re.compile(r"[^\s@]{1,64}@\S+")


class RefusedError(Exception):
    """The relay works, but will not take this mail. Any other failure is an OSError."""

    def __init__(self, code: int, text: bytes | str) -> None:
        super().__init__(f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}")
        self.for_good = code >= 500


class _Client(smtplib.SMTP):
    """smtplib has one time limit for connecting and for the greeting."""

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        connected: socket.socket = super()._get_socket(host, port, _CONNECT_SECONDS)  # type: ignore[misc]
        connected.settimeout(timeout)
        return connected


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
    """What the relay has against mail from our address, if anything. No mail is sent."""
    with _session(settings) as client:
        client.ehlo_or_helo_if_needed()
        code, text = client.mail(settings.address)
        if code >= 400:
            return str(RefusedError(code, text))
        for recipient in recipients:
            code, text = client.rcpt(recipient)
            if code >= 400 and _is_about_us(refusal := RefusedError(code, text)):
                return str(refusal)
    return None


def _is_about_us(refusal: RefusedError) -> bool:
    words = _ANY_ADDRESS.sub("", str(refusal))
    if _ONLY_ABOUT_US.search(words):
        return True
    return not _ABOUT_THE_RECIPIENT.search(words) and _ABOUT_US.search(words) is not None


def _send(client: smtplib.SMTP, sender: str, recipient: str, message: bytes) -> None:
    try:
        client.sendmail(sender, [recipient], message)
    except smtplib.SMTPRecipientsRefused as error:
        refusal = RefusedError(*error.recipients[recipient])
        refusal.for_good &= not _is_about_us(refusal)  # our set-up's fault, which an operator can mend
        raise refusal from error
    except smtplib.SMTPDataError as error:
        refusal = RefusedError(error.smtp_code, error.smtp_error)
        refusal.for_good &= not _ONLY_ABOUT_US.search(str(refusal))
        raise refusal from error
    except smtplib.SMTPSenderRefused as error:
        if error.smtp_code == 552:  # too large; any other refusal of our own address is our set-up's fault
            raise RefusedError(error.smtp_code, error.smtp_error) from error
        raise
