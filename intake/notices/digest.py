"""The digest by which we know a notice that is sent again."""

import hashlib
import struct

from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS, Notice
from intake.notices.sms4dc_keys import WITHOUT_FIELD

_pack = struct.Struct(f"<{len(AZIMUTHS)}d").pack
_ONCE_IGNORED = frozenset(WITHOUT_FIELD)


def digest(notice: Notice) -> str:
    """Returns a digest of the values, since an editor may save the same notice with other blanks.

    Digests are stored, so the same notice must give the same digest in every release. So a key that a
    release has accepted and ignored never counts, even once it has a field. Otherwise we would not recognise
    an old notice that is sent again, and it could undo a later change. The cost is that a resent notice in
    which only such a key differs counts as a repeat, until it gets a new t_d_adm_ntc.
    """
    if notice.digest is None:
        words, figures = [], []
        for key, value in sorted(notice.values.items()):
            if key in PATTERN_PREFIXES:
                words.append(key)
                figures.append(_pack(*value))
            elif key not in _ONCE_IGNORED:
                words.append(f"{key}={value}")
        notice.digest = hashlib.sha256("\n".join(words).encode() + b"\0" + b"".join(figures)).hexdigest()[:32]
    return notice.digest
