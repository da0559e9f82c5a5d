"""Says why a mail has given no notice file, with the likeliest cause first."""

import re

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.parse.recognise import IMAGE, SIGNATURE_PARTS, Kind

_MOST_IMAGES = 5
_OF_THE_TEXT = m.KIND_QUOTED, m.KIND_RTF_LETTER, m.KIND_UNREAD_LETTER
# Exchange's name, and ours, for a part that had none. It is mostly a disclaimer, or the end of the text.
_UNNAMED = re.compile(r"ATT\d+\.\w+|part-\d+")


def causes(
    others: list[tuple[str, Kind]], *, first_line: str, has_link: bool, follows_up: bool
) -> list[Phrase]:
    """A logo or a business card is never given as the cause. An image is named, because it may be a scan."""
    found = [(name, kind) for name, kind in others if kind not in SIGNATURE_PARTS]
    found.sort(key=lambda one: not one[1].may_hide_notices)
    phrases = [kind.refusal(name) for name, kind in found]
    images = [name for name, kind in others if kind == IMAGE]
    if follows_up and not any(_may_be_a_correction(name, kind) for name, kind in found):
        return [*phrases, m.HOW_TO_WITHDRAW(message=_naming(images, m.ONLY_FOLLOWS_UP))]
    if not phrases:
        phrases = [m.TEXT_STARTS(message=m.NOTHING_FOUND, line=first_line) if first_line else m.NOTHING_FOUND]
    elif has_link:
        phrases[0] = m.LINK_NOT_FOLLOWED(message=phrases[0])
    return [_naming(images, phrases[0]), *phrases[1:]]


def _may_be_a_correction(name: str, kind: Kind) -> bool:
    """Any file that the sender has attached may be one, even if it is of the wrong kind."""
    return kind.may_hide_notices or not (kind.what in _OF_THE_TEXT or _UNNAMED.fullmatch(name))


def _naming(images: list[str], message: Phrase) -> Phrase:
    return m.IMAGES_NOT_READ(message=message, names=images[:_MOST_IMAGES]) if images else message
