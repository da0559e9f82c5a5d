"""The names under which FTP clients upload a file before they rename it."""

import re

_WORDS = (
    "part|partial|filepart|tmp|temp|writing|upload|uploading|incomplete|inprogress|in_progress|crdownload"
)
_RCLONE = r"[0-9a-f]{8}\.partial"
_ENDINGS = re.compile(rf"(?<=.)(?:\.(?:{_RCLONE}|{_WORDS}))+$", re.IGNORECASE)


def without_ending(name: str) -> str:
    """Returns the name that the sender knows the file by: a.txt for a.txt.tmp."""
    return _ENDINGS.sub("", name)


def is_temporary(name: str) -> bool:
    return name.startswith(".") or without_ending(name) != name
