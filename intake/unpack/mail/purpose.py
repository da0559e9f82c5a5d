"""What a mail, or a part of it, is for. This only chooses the words of a reply, and never what is applied."""

import re

from intake.unpack.mail.headers import MailHeaders
from intake.unpack.mail.mime import Leaf

# Outlook's recall has no In-Reply-To. Exchange gives it this header in every language, but a gateway may
# remove that. The French word also starts a reminder, to which the same reply does no harm. A filter
# may put its own mark before the word.
_RECALL_FIELD = "x-callingtelephonenumber"
_RECALL_SUBJECT = re.compile(
    r"(?:^|[]:*])\s?(?:recall|rappel|recuperar|rückruf|richiama|intrekken|отзыв|撤回|回收)\s?[:：]",
    re.IGNORECASE,
)
_LINK = re.compile(rb"""(?:href=["']?|(?<!["'=]))(?:https?|s?ftps?)://""", re.IGNORECASE)


def is_recall(head: MailHeaders) -> bool:
    return head.get(_RECALL_FIELD).startswith("IPM.") or _RECALL_SUBJECT.search(head.subject) is not None


def has_link(body: bytes) -> bool:
    """An address in any attribute but href, such as Word's xmlns, is no link."""
    return _LINK.search(body) is not None


def is_picture(leaf: Leaf) -> bool:
    """Outlook embeds a logo's other forms (.emz, .wmz, .mso) as octet-stream, but with a Content-ID."""
    head = leaf.head
    embedded = "content-id" in head and not head.get("content-disposition").lower().startswith("attachment")
    return head.content_type.startswith("image/") or (
        embedded and head.content_type == "application/octet-stream"
    )


def repeats_the_text(leaf: Leaf) -> bool:
    """Beside plain text and HTML, a mail may say the same for a program, as Gmail's reactions do."""
    return bool(leaf.alternative) and not leaf.head.file_name and leaf.head.content_type.startswith("text/")
