"""Tells an editor's backup by its name. It has the values from before a correction, so it is not applied."""

import re
from collections.abc import Iterable

from intake.notices import messages as m
from intake.notices.parse.recognise import Kind

_COUNT = r"(?:\.[0-9][0-9_-]{0,20})?"  # or a date
_MARK = re.compile(
    rf"(?<=.){_COUNT}(?:[._-]bak|\.(?:backup|bkp?|orig|old|save))[0-9]{{0,3}}{_COUNT}(?=[.~]|\Z)"
    r"|\.~[0-9]{1,4}~\Z|(?<=.)~(?![0-9])|\A#(?=.+#\Z)|#\Z"
)
_DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".xls", ".xlsx", ".jpg", ".png")


def is_backup(name: str) -> bool:
    return _MARK.search(_split(name)[1]) is not None


def beside_its_original(name: str, names: Iterable[str]) -> Kind | None:
    """Returns what to say of the file `name`, if it is the backup of one of `names`.

    An editor adds to the name (a.txt.bak), or replaces its end (a.bak, a.tx~). It may use a sub-folder.
    """
    if not is_backup(name):
        return None
    folder, marked = _split(name)
    plain = _MARK.sub("", marked)
    for other in names:
        other_folder, own = _split(other)
        if _is_original(own, plain) and folder.startswith(other_folder) and not is_backup(own):
            return Kind(m.KIND_BACKUP(original=other), m.SEND_RENAMED)
    return None


def _is_original(name: str, plain: str) -> bool:
    """`plain` is the backup's name without its mark. A cover letter may share the start of that name."""
    shortened = name.rpartition(".")[0], name[:-1] if "." in name else name
    return plain == name or (plain in shortened and not name.endswith(_DOCUMENTS))


def _split(path: str) -> tuple[str, str]:
    folder, slash, name = path.lower().replace("\\", "/").removeprefix("./").rpartition("/")
    return folder + slash, name
