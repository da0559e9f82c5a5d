"""What an administration sees by FTP. It all comes from the database: no name ever reaches a disk."""

import errno
import os
import posixpath
import re
import stat
import threading
import zlib
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from pyftpdlib.exceptions import FilesystemError
from pyftpdlib.filesystems import AbstractedFS

from intake import clock
from intake.ftp import downloads as ftp_shelves
from intake.ftp.downloads import SHELVES, Document, Download
from intake.runtime.spool import IN_MEMORY, Incoming
from intake.senders import connection as trust
from intake.store import files, queue
from intake.store.auth.logins import Session
from intake.store.db.database import Database
from intake.store.tables import Record
from intake.text import visible

ROOT, CHECK = "/", "/check"
FOLDERS = (ROOT, CHECK, *SHELVES)
REPORTS, REPORTS_LISTED = ftp_shelves.REPORTS, ftp_shelves.REPORTS_LISTED

# Such an upload waits a moment, so that its report can bear the name that it is about to be given.
_TEMPORARY = re.compile(r"^\.|\.(?:part|partial|filepart|tmp|temp)$", re.IGNORECASE)
_RENAME_GRACE = timedelta(seconds=2)
_one_large_upload = threading.Lock()  # an upload is in memory while it is stored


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
        self.adm: str = cmd_channel.username.upper()
        self.session: Session = cmd_channel.session
        self.peer: str = cmd_channel.remote_ip
        self._listed: dict[str, dict[str, Entry]] = {}

    def refresh(self) -> None:
        """Before each command. Within one, a listing asks for every entry in turn."""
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
        if folder not in SHELVES:
            return self._uploads(folder, name)
        documents = SHELVES[folder](self.database, self.adm, name)
        return {name: Entry(0, one.modified, document=one) for name, one in documents.items()}

    def _uploads(self, folder: str, name: str | None) -> dict[str, Entry]:
        """A mirroring client sends whatever it does not find here, with its size and time."""
        with self.database.reading() as connection:
            rows = queue.uploads(connection, self.adm, folder == CHECK, name=name)
        entries = {}
        for row in rows:
            modified, read = row.modified_at or row.received_at, partial(queue.content, submission_id=row.id)
            document = ftp_shelves.stored(self.database, row.size, modified, read)
            entries[row.name] = Entry(row.size, modified, row=row, document=document)
        return entries | {name[1:]: Entry(0, clock.now()) for name in FOLDERS[1:] if folder == ROOT}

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
        return path not in FOLDERS and posixpath.dirname(path) in (ROOT, CHECK)

    def store(self, path: str, incoming: Incoming) -> str | None:
        """Returns the receipt once it is committed, or None if the login has ended meanwhile."""
        folder, name = posixpath.split(path)
        delay = _RENAME_GRACE if _TEMPORARY.search(name) else timedelta()
        with _one_large_upload if incoming.size > IN_MEMORY else nullcontext():
            arrival = queue.Arrival(
                channel=queue.FTP,
                data=incoming.take(),
                name=name,
                adm=self.adm,
                believed=trust.LOGIN,
                dry_run=folder == CHECK,
                peer=self.peer,
                delay=delay,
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

    def stat(self, path: str) -> os.stat_result:
        entry = self._get(path)
        mode = stat.S_IFDIR | 0o755 if entry.document is None else stat.S_IFREG | 0o444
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

    def open(self, path: str, mode: str) -> Download:
        """For reading. An upload is opened by the handler."""
        if document := self._get(path).document:
            return Download(path, document)
        raise FilesystemError("That is a folder")

    def utime(self, path: str, timeval: float) -> None:
        """Only the listing shows it. The time of receipt stays."""
        upload = self._upload(path)
        with self.database.writing() as connection:
            queue.change(connection, upload.id, modified_at=datetime.fromtimestamp(timeval, UTC))

    def rename(self, source: str, target: str) -> None:
        """Only the label changes. The file was queued when its upload ended."""
        upload, (folder, name) = self._upload(source), posixpath.split(target)
        if folder != posixpath.dirname(source) or not self.accepts_upload(target):
            raise FilesystemError("An upload cannot move to another folder. Upload it there instead")
        with self.database.writing() as connection:
            queue.unlist(connection, self.adm, visible(name), folder == CHECK)
            queue.change(connection, upload.id, name=visible(name), listed=True, not_before=clock.LONG_AGO)
            files.relabel(connection, upload.id, upload.name, visible(name))

    def unlist(self, path: str) -> str:
        """Returns the receipt, which stands: a notice is withdrawn by another notice."""
        upload = self._upload(path)
        with self.database.writing() as connection:
            queue.unlist(connection, self.adm, upload.name, posixpath.dirname(path) == CHECK)
        receipt: str = upload.receipt
        return receipt
