"""Tells an editor's backup by its name. It has the values from before a correction, so it is not applied."""

import re
from collections.abc import Iterable

from intake.notices import messages as m
from intake.notices.parse.recognise import Kind

_ENDING = re.compile(
    r"(?<=[^/])(?:\.[0-9_-]{17})?(?:\.(?:bak|backup|orig|old|save)[0-9]{0,3}|\.~[0-9]{1,4}~|~)\Z",
    re.IGNORECASE,
)


def is_backup(name: str) -> bool:
    return _ENDING.search(name) is not None


def beside_its_original(name: str, names: Iterable[str]) -> Kind | None:
    """Returns what to say of the file `name`, if it is the backup of one of `names`.

    An editor adds to the name (a.txt.bak), or replaces its extension (a.bak). It may use a sub-folder.
    """
    if not is_backup(name):
        return None
    folder, stem = _split(name)
    while is_backup(stem):
        stem = _ENDING.sub("", stem)
    for other in names:
        other_folder, own = _split(other)
        if stem in (own, own.rpartition(".")[0]) and folder.startswith(other_folder) and not is_backup(own):
            return Kind(m.KIND_BACKUP(original=other), m.SEND_RENAMED)
    return None


def _split(path: str) -> tuple[str, str]:
    folder, slash, name = path.lower().replace("\\", "/").removeprefix("./").rpartition("/")
    return folder + slash, name
