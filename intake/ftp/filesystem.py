"""What an administration sees by FTP. It all comes from the database: no name ever reaches a disk."""

import errno
import os
import posixpath
import stat
import threading
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pyftpdlib.exceptions import FilesystemError
from pyftpdlib.filesystems import AbstractedFS

from intake import clock
from intake.ftp import downloads, readme
from intake.ftp.downloads import DOWNLOAD_FOLDERS, Document, Download
from intake.runtime.spool import IN_MEMORY, Incoming
from intake.store import files, queue, slices
from intake.store.auth.logins import Session
from intake.store.db.database import Database
from intake.store.rows import Proof
from intake.store.tables import Record
from intake.text import visible
from intake.unpack import backups, temporary_names

ROOT, CHECK = "/", "/check"
UPLOAD_FOLDERS = (ROOT, CHECK)
FOLDERS = (*UPLOAD_FOLDERS, *DOWNLOAD_FOLDERS)
README = f"/{readme.NAME}"

_one_large_upload = threading.Lock()  # an upload is in memory while it is stored


class PastTheEndError(Exception):
    pass


class _Rights(NamedTuple):
    mode: int  # for LIST
    letters: str  # for MLSD (RFC 3659 §7.5.5)


_OPEN_FOLDER = _Rights(mode=stat.S_IFDIR | 0o755, letters="elcp")
_CLOSED_FOLDER = _Rights(mode=stat.S_IFDIR | 0o555, letters="el")
_OWN_FILE = _Rights(mode=stat.S_IFREG | 0o644, letters="rwdf")
_REPLACEABLE_FILE = _Rights(mode=stat.S_IFREG | 0o644, letters="rwd")
_FIXED_FILE = _Rights(mode=stat.S_IFREG | 0o444, letters="r")


class Entry(NamedTuple):
    size: int
    modified: datetime
    row: Record | None = None  # of an upload
    form: str | None = None
    document: Document | None = None  # None for a folder

    @property
    def true_size(self) -> int:
        return self.document.size() if self.document else self.size


class Folders(AbstractedFS):  # type: ignore[misc]
    def __init__(self, root: str, cmd_channel: Any) -> None:
        super().__init__(ROOT, cmd_channel)
        self.database: Database = cmd_channel.installation.database
        self._templates_dir: Path | None = cmd_channel.installation.settings.templates_dir
        self.session: Session = cmd_channel.session
        self.adm: str = self.session.symbol
        self.peer: str = cmd_channel.remote_ip
        self._listed: dict[str, dict[str, Entry]] = {}

    def refresh(self) -> None:
        """After each command. Within one, a listing asks for every entry in turn."""
        self._listed.clear()

    def login_stands(self) -> bool:
        with self.database.reading() as connection:
            return self.session.stands(connection)

    def _listing(self, folder: str) -> dict[str, Entry]:
        if folder not in self._listed:
            self._listed[folder] = self._entries(folder)
        return self._listed[folder]

    def _entries(self, folder: str, name: str | None = None) -> dict[str, Entry]:
        """With a `name`, the others may be left out."""
        if folder not in DOWNLOAD_FOLDERS:
            return self._uploads(folder, name)
        documents = DOWNLOAD_FOLDERS[folder](self.database, self.adm, name)
        return {name: Entry(0, one.modified, document=one) for name, one in documents.items()}

    def _uploads(self, folder: str, name: str | None) -> dict[str, Entry]:
        """A mirroring client sends whatever it does not find here, with its size and time."""
        with self.database.reading() as connection:
            rows = queue.uploads(connection, self.adm, folder == CHECK, name=name)
        entries = self._readme() if folder == ROOT else {}  # an upload of that name takes its place
        for row in rows:
            modified = row.modified_at or row.received_at
            document = downloads.stored(self.database, row.size, modified, partial(slices.upload, row.id))
            entries[row.name] = Entry(row.size, modified, row=row, document=document)
        return entries | {name[1:]: Entry(0, clock.now()) for name in FOLDERS[1:] if folder == ROOT}

    def _readme(self) -> dict[str, Entry]:
        document = readme.document(self._templates_dir)
        return {readme.NAME: Entry(0, document.modified, document=document)}

    def _rights(self, path: str, entry: Entry) -> _Rights:
        if path in FOLDERS:
            return _OPEN_FOLDER if path in UPLOAD_FOLDERS else _CLOSED_FOLDER
        if entry.row is not None:
            return _OWN_FILE
        return _REPLACEABLE_FILE if self.accepts_upload(path) else _FIXED_FILE

    def _find(self, path: str) -> Entry | None:
        folder, name = posixpath.split(path)
        if path in FOLDERS:
            return Entry(0, clock.now())
        if folder in self._listed:
            return self._listed[folder].get(visible(name))
        return self._entries(folder, visible(name)).get(visible(name)) if folder in FOLDERS else None

    def _get(self, path: str) -> Entry:
        if entry := self._find(path):
            return entry
        raise OSError(errno.ENOENT, os.strerror(errno.ENOENT))

    def _upload(self, path: str) -> Record:
        entry = self._get(path)
        if entry.row is None:
            raise FilesystemError("Only your own uploads can be changed or removed")
        return entry.row

    def accepts_upload(self, path: str) -> bool:
        return path not in FOLDERS and posixpath.dirname(path) in UPLOAD_FOLDERS

    def store(self, path: str, incoming: Incoming) -> str | None:
        """Returns the receipt once it is committed, or None if the login has ended meanwhile."""
        folder, name = posixpath.split(path)
        may_wait = temporary_names.is_temporary(name) or backups.is_backup(name)
        with _one_large_upload if incoming.size > IN_MEMORY else nullcontext():
            arrival = queue.Arrival(
                channel=queue.FTP,
                data=incoming.take(),
                name=name,
                adm=self.adm,
                believed=Proof.LOGIN,
                dry_run=folder == CHECK,
                peer=self.peer,
                submitted_by=self.session.submitted_by,
                delay=queue.GRACE if may_wait else timedelta(),
            )
            with self.database.writing() as connection:
                if not self.session.stands(connection):
                    return None
                queue.unlist(
                    connection, self.adm, visible(name), folder == CHECK
                )  # it takes that one's place
                return queue.enqueue(connection, [arrival])[0]

    # What pyftpdlib calls

    def ftp2fs(self, ftppath: str) -> str:
        """A Windows script means the dry run by Check\\a.txt, and must not get a real one."""
        path: str = self.ftpnorm(ftppath.replace("\\", "/"))
        top, slash, rest = path[1:].partition("/")
        return f"/{top.lower()}{slash}{rest}" if f"/{top.lower()}" in FOLDERS else path

    def realpath(self, path: str) -> str:
        return path

    def validpath(self, path: str) -> bool:
        return True

    def fs2ftp(self, fspath: str) -> str:
        return visible(fspath, 1000)

    def isdir(self, path: str) -> bool:
        return path in FOLDERS

    def isfile(self, path: str) -> bool:
        return path not in FOLDERS and self.lexists(path)

    def lexists(self, path: str) -> bool:
        return self._find(path) is not None

    def chdir(self, path: str) -> None:
        if path not in FOLDERS:
            raise FilesystemError(f"No such folder. There are {', '.join(FOLDERS)}")
        self.cwd = path

    def listdir(self, path: str) -> list[str]:
        return list(self._listing(path))

    def format_list(self, basedir: str, listing: list[str], ignore_err: bool = True) -> Iterator[bytes]:
        """Makes all the lines at once, since an outage could not be answered in the midst of a transfer."""
        return iter(list(super().format_list(basedir, listing, ignore_err)))

    def format_mlsx(
        self, basedir: str, listing: list[str], perms: str, facts: list[str], ignore_err: bool = True
    ) -> Iterator[bytes]:
        """pyftpdlib would give every entry the same permissions."""
        lines: list[bytes] = []
        for name in listing:
            path = posixpath.join(basedir, name)
            letters = self._rights(path, self._get(path)).letters
            lines += super().format_mlsx(basedir, [name], letters, facts, ignore_err)
        return map(_with_octal_mode, lines)

    def stat(self, path: str) -> os.stat_result:
        entry = self._get(path)
        mode = self._rights(path, entry).mode
        inode, time = zlib.crc32(path.encode()), int(entry.modified.timestamp())
        return os.stat_result((mode, inode, 0, 1, 0, 0, entry.true_size, time, time, time))

    lstat = stat

    def getsize(self, path: str) -> int:
        return self._get(path).true_size

    def getmtime(self, path: str) -> float:
        return self._get(path).modified.timestamp()

    def get_user_by_uid(self, uid: int) -> str:
        return self.adm

    get_group_by_gid = get_user_by_uid

    def open(self, path: str, mode: str, start: int = 0) -> Download:
        """For reading, from byte `start` on. An upload is opened by the handler."""
        document = self._get(path).document
        if document is None:
            raise FilesystemError("That is a folder")
        if start and start > document.size():
            raise PastTheEndError
        return Download(path, document, start=start)

    def utime(self, path: str, timeval: float) -> None:
        """Only the listing shows it. The time of receipt stays."""
        upload = self._upload(path)
        with self.database.writing() as connection:
            queue.change(connection, upload.id, modified_at=datetime.fromtimestamp(timeval, UTC))

    def rename(self, source: str, target: str) -> None:
        """Only the label changes. The file was queued when its upload ended."""
        upload, (folder, name) = self._upload(source), posixpath.split(target)
        if folder != posixpath.dirname(source) or not self.accepts_upload(target):
            raise FilesystemError(_why_not_moved(upload, dry_run=posixpath.dirname(source) == CHECK))
        with self.database.writing() as connection:
            queue.unlist(connection, self.adm, visible(name), folder == CHECK)
            queue.change(connection, upload.id, name=visible(name), listed=True, not_before=clock.LONG_AGO)
            label = temporary_names.without_ending(visible(name))
            for old in {upload.name, temporary_names.without_ending(upload.name)}:
                files.relabel(connection, upload.id, old, label)

    def is_readme(self, path: str) -> bool:
        return path == README and self._get(path).row is None

    def unlist(self, path: str) -> str:
        """Returns the receipt, which stands: a notice is withdrawn by another notice."""
        upload = self._upload(path)
        with self.database.writing() as connection:
            queue.unlist(connection, self.adm, upload.name, posixpath.dirname(path) == CHECK)
        receipt: str = upload.receipt
        return receipt


def _with_octal_mode(line: bytes) -> bytes:
    """pyftpdlib writes a mode as 0o644. lftp reads that as 0, and makes its copy unreadable."""
    facts, space, name = line.partition(b" ")
    return facts.replace(b"unix.mode=0o", b"unix.mode=0") + space + name


def _why_not_moved(upload: Record, *, dry_run: bool) -> str:
    """The sender believes that the new folder decides what happens, so we say what does happen."""
    if dry_run:
        return (
            f"Not moved. Receipt {upload.receipt} is only a dry run, and nothing is applied. "
            "To notify, upload the file to /"
        )
    return (
        f"Not moved. Receipt {upload.receipt} stands, and is applied for real, "
        "because the file was uploaded to /. For a dry run, upload straight to /check"
    )
