"""What a mail would do, in a few lines, for the person who must say whether they sent it."""

import io
from collections import Counter
from typing import NamedTuple

from intake.notices.model import Notice
from intake.notices.reader import FileReader, Policy
from intake.notices.values import show_frequency
from intake.unpack.search import NoticeFile, unpack

FILES_LISTED, NOTICES_LISTED = 20, 10


class FileSynopsis(NamedTuple):
    name: str
    actions: dict[str, int]  # of all its notices, so that none can hide below those listed
    first: list[str]


class Synopsis(NamedTuple):
    files: list[FileSynopsis]
    unlisted: int


def of_mail(data: bytes, max_bytes: int) -> Synopsis | None:
    """None if it is past a limit."""
    contents = unpack("", data, max_bytes, is_mail=True)
    if contents.refusal:
        return None
    listed = [_of_file(file) for file in contents.files[:FILES_LISTED]]
    return Synopsis(files=listed, unlisted=len(contents.files) - len(listed))


def _of_file(file: NoticeFile) -> FileSynopsis:
    actions: Counter[str] = Counter()
    first = []
    for notice in FileReader(io.BytesIO(file.data), Policy()).notices():
        actions[notice.action or "?"] += 1
        if notice.number <= NOTICES_LISTED:
            first.append(_line(notice))
    return FileSynopsis(name=file.name, actions=dict(actions), first=first)


def _line(notice: Notice) -> str:
    """A short action names no station, so its identifiers stand in."""
    get = notice.values.get
    prefixes = "t_", "t_old_", "t_plan_"
    serial = next(filter(None, (get(f"{prefix}adm_ref_id") for prefix in prefixes)), None)
    hertz = next(filter(None, (get(f"{p}freq_assgn") or get(f"{p}freq_vcarr") for p in prefixes)), None)
    names = [f'"{name[:30]}"' for name in (notice.station, serial) if name]
    details = ", ".join(filter(None, [*names, hertz and f"{show_frequency(hertz)} MHz", get("t_plan")]))
    return f"{notice.number}. {notice.action or '?'} {details}".rstrip()
