"""Recognises mail that no person wrote (RFC 3834). Half of it does not say so in Auto-Submitted."""

import re

from intake.notices.findings import FindingError
from intake.unpack.budget import Budget
from intake.unpack.mail import mime
from intake.unpack.mail.headers import MailHeaders

_DAEMON = re.compile(r"mailer-daemon|postmaster@", re.IGNORECASE)
_FAILURE_SUBJECT = re.compile(
    r"undeliver|delivery (?:status notification \()?fail|failure notice|returned mail"
    r"|non remis|no se puede entregar",
    re.IGNORECASE,
)
_DELAY_SUBJECT = re.compile(r"delay|warning|success", re.IGNORECASE)
_ABSENCE_SUBJECT = re.compile(
    r"\s*(?:auto(?:matic)?[ -]?(?:reply|respons)|auto:|out of (?:the )?office|r.ponse automatique"
    r"|absence du bureau|respuesta autom.tica|fuera de la oficina|automatische antwort|abwesen)",
    re.IGNORECASE,
)
_ROBOT_FIELDS = ("x-autoreply", "x-autorespond", "x-apple-action")
_LIST_FIELDS = ("list-id", "list-post", "mailing-list", "x-mailing-list", "x-beenthere")
_ACTION = re.compile(rb"^Action:[ \t]*(\w+)", re.IGNORECASE | re.MULTILINE)
_DIAGNOSTIC = re.compile(rb"^(?:Diagnostic-Code|Status):[ \t]*([ -~]+)", re.IGNORECASE | re.MULTILINE)
_OUR_MESSAGE_ID = re.compile(rb"<intake\.[0-9a-f]{32}@[a-z0-9.-]{1,253}>")
_READ_BYTES = 512 * 1024


def is_bounce(head: MailHeaders) -> bool:
    """Says whether the mail reports on the delivery of another mail. A read receipt does too."""
    if head.content_type == "multipart/report" or "x-failed-recipients" in head:
        return True
    return bool(_DAEMON.search(head.get("from")) and _FAILURE_SUBJECT.search(head.subject))


def is_automatic(head: MailHeaders) -> bool:
    """Says whether a program wrote the mail. Mail through a list is a person's, though it says "bulk"."""
    is_bulk = head.get("precedence").lower() == "bulk" and not any(name in head for name in _LIST_FIELDS)
    return is_bulk or is_certainly_automatic(head)


def is_certainly_automatic(head: MailHeaders) -> bool:
    """Precedence: bulk is not enough here, because a helpdesk system also puts it on what its staff write."""
    return (
        head.get("auto-submitted").lower().partition(";")[0].strip() not in ("", "no")
        or head.get("precedence").lower() in ("junk", "auto_reply")
        or head.get("return-path") == "<>"
        or any(name in head for name in _ROBOT_FIELDS)
        or _ABSENCE_SUBJECT.match(head.subject) is not None
        or "mailer-daemon" in head.get("from").lower()
    )


def failed_replies(head: MailHeaders, data: bytes) -> tuple[set[str], str]:
    """The Message-IDs of our replies that this mail says were not delivered, and its reason."""
    text = _decoded(data[:_READ_BYTES])
    if actions := {action.lower() for action in _ACTION.findall(text)}:
        failed = b"failed" in actions
    else:
        from_daemon = _DAEMON.search(head.get("from")) or "x-failed-recipients" in head
        failed = bool(from_daemon) and not _DELAY_SUBJECT.search(head.subject)
    reason = max(_DIAGNOSTIC.findall(text), key=len, default=b"").decode() or head.subject
    return {found.decode() for found in _OUR_MESSAGE_ID.findall(text) if failed}, reason


def _decoded(data: bytes) -> bytes:
    try:
        parts = [leaf.content for leaf in mime.leaves(data, Budget(len(data)))]
    except FindingError:
        parts = []
    return b"\n".join([data, *(part for part in parts if isinstance(part, bytes))])
