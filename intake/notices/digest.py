"""The digest by which we know a notice that is sent again."""

import hashlib
import struct

from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS, Notice

_pack = struct.Struct(f"<{len(AZIMUTHS)}d").pack


def digest(notice: Notice) -> str:
    """Returns a digest of the values, since an editor may save the same notice with other blanks.

    Digests are stored, so the same notice must give the same digest in every release. If a key that we have
    ignored until now becomes a value, skip it here.
    """
    if notice.digest is None:
        words, figures = [], []
        for key, value in sorted(notice.values.items()):
            if key in PATTERN_PREFIXES:
                words.append(key)
                figures.append(_pack(*value))
            else:
                words.append(f"{key}={value}")
        notice.digest = hashlib.sha256("\n".join(words).encode() + b"\0" + b"".join(figures)).hexdigest()[:32]
    return notice.digest
