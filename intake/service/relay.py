"""Where replies are handed over: an SMTP relay, or a Maildir when there is none."""

import mailbox
import smtplib
import ssl
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from urllib.parse import unquote, urlsplit

from intake.settings import RELAY_PORTS, Settings

Send = Callable[[str, bytes], None]

_CONNECT_SECONDS = 15
_MAIL_SECONDS = 90  # a relay may scan a mail before it answers


class RefusedError(Exception):
    """The relay works, but will not take this mail. Any other failure is an OSError."""

    def __init__(self, code: int, text: bytes | str) -> None:
        super().__init__(f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}")
        self.for_good = code >= 500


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
def _smtp(settings: Settings) -> Iterator[Send]:
    url = urlsplit(settings.relay_url or "")
    where = url.hostname or "", url.port or RELAY_PORTS[url.scheme]
    tls = None if url.scheme == "smtp" else ssl.create_default_context(cafile=settings.relay_ca_file)
    opener = partial(smtplib.SMTP_SSL, context=tls) if url.scheme == "smtps" else partial(smtplib.SMTP)
    with closing(opener(*where, local_hostname=settings.domain, timeout=_CONNECT_SECONDS)) as client:
        if url.scheme == "smtp+starttls":
            client.starttls(context=tls)
        if url.username:
            client.login(unquote(url.username), unquote(url.password or ""))
        if client.sock:
            client.sock.settimeout(_MAIL_SECONDS)
        yield partial(_send, client, settings.address)
        with suppress(OSError):
            client.quit()


def _send(client: smtplib.SMTP, sender: str, recipient: str, message: bytes) -> None:
    try:
        client.sendmail(sender, [recipient], message)
    except smtplib.SMTPRecipientsRefused as error:
        raise RefusedError(*error.recipients[recipient]) from error
    except smtplib.SMTPDataError as error:
        raise RefusedError(error.smtp_code, error.smtp_error) from error
    except smtplib.SMTPSenderRefused as error:
        if error.smtp_code == 552:  # too large; any other refusal of our own address is our set-up's fault
            raise RefusedError(error.smtp_code, error.smtp_error) from error
        raise
