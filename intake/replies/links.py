"""The two mailto: links with which a contact confirms or discards a held mail."""

from typing import NamedTuple
from urllib.parse import quote

from intake import words
from intake.language import Phrase
from intake.unpack.answers import decision_in_subject

_LONGEST_SUBJECT = 200


class Link(NamedTuple):
    label: Phrase
    address: str
    subject: str

    @property
    def url(self) -> str:
        return f"mailto:{quote(self.address, safe='@')}?subject={quote(self.subject)}"


def links_for(address: str, code: str) -> list[Link]:
    """The subjects are the same in every language."""
    return [
        Link(
            label=Phrase("Confirm: we sent this mail"),
            address=address,
            subject=f"{words.CONFIRM['en']} {code}",
        ),
        Link(
            label=Phrase("Discard: we did not send it"),
            address=address,
            subject=f"{words.DISCARD['en']} {code}",
        ),
    ]


def subject_with_code(subject: str, code: str) -> str:
    """Makes sure that the request's subject has the code, and that an echo of the subject decides nothing."""
    if code in subject[:_LONGEST_SUBJECT] and decision_in_subject(subject, code) is None:
        return subject
    return f"{subject.replace(code, '').strip()[:_LONGEST_SUBJECT]} - {code}"
