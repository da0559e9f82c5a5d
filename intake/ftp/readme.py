"""The README of the root folder. Graphical clients hide our answers, so it says what those would."""

from datetime import UTC, datetime
from pathlib import Path

from intake import resources
from intake.ftp.downloads import Document

NAME = "README.txt"


def document(templates_dir: Path | None) -> Document:
    """It has the time of its template, so that a mirroring client fetches it only once."""
    folders = filter(None, [templates_dir, resources.shipped("templates")])
    path = next(path for folder in folders if (path := folder / "ftp" / NAME).is_file())
    # With CRLF it has the same size in ASCII mode as in binary.
    data = b"".join(line + b"\r\n" for line in path.read_bytes().splitlines())
    modified = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    return Document(size=lambda: len(data), modified=modified, pieces=lambda start: iter([data[start:]]))
