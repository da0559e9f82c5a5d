"""A scratch PostgreSQL server, from the binaries on this machine."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from benchmarks.rig.network import HOST, reserve_port, until


def binaries() -> Path | None:
    """Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


def limit_files(pids: list[int], size: str, owner: str | None = None) -> None:
    """As the processes' owner. One that has ended meanwhile is no matter."""
    script = f"for pid; do prlimit --pid $pid --fsize={size}: || ! kill -0 $pid || exit 1; done"
    subprocess.run(["sh", "-c", script, "sh", *map(str, pids)], user=owner, check=True, capture_output=True)


class Postgres:
    def __init__(
        self, durable: bool = True, superuser: str = "intake", standby_of: "Postgres | None" = None
    ) -> None:
        self.port, self.durable, self.superuser = reserve_port(), durable, superuser
        self.folder = Path(tempfile.mkdtemp(prefix="intake-postgres-"))
        self._bin = binaries() or Path()
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if self._user:
            shutil.chown(self.folder, self._user)
        if standby_of:
            self.follow(standby_of)
            return
        self._run(
            "initdb",
            "--no-sync",
            "--auth=trust",
            f"--username={superuser}",
            "--encoding=UTF8",
            "--locale=C",
            "data",
        )
        self.start()

    def _run(self, program: str, *arguments: str) -> None:
        command = [str(self._bin / program), *arguments]
        subprocess.run(command, cwd=self.folder, user=self._user, check=True, capture_output=True)

    def follow(self, primary: "Postgres") -> None:
        """Starts as a standby, from a new copy of the primary. It must not be running."""
        shutil.rmtree(self.folder / "data", ignore_errors=True)
        options = ["--no-sync", "--checkpoint=fast", "--write-recovery-conf", "--pgdata=data"]
        self._run("pg_basebackup", *options, f"--dbname={primary.url()}")
        self.start()

    def wait_for(self, primary: "Postgres") -> None:
        """Until this standby has all that the primary has committed."""
        position = primary.ask("SELECT pg_current_wal_flush_lsn()")
        until(lambda: self.ask(f"SELECT pg_last_wal_replay_lsn() >= '{position}'"))

    def promote(self) -> None:
        self.ask("SELECT pg_promote()")

    def ask(self, query: str, name: str = "postgres") -> object:
        with psycopg.connect(self.url(name), autocommit=True) as connection:
            return connection.execute(query).fetchall()[0][0]

    def url(self, name: str = "postgres") -> str:
        return f"postgresql://{self.superuser}@{HOST}:{self.port}/{name}"

    def new_database(self, options: str = "") -> str:
        name = f"scratch_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def start(self) -> None:
        options = ["-h", HOST, "-p", str(self.port), "-k", "", *([] if self.durable else ["-F"])]
        command = [str(self._bin / "postgres"), "-D", "data", *options]
        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                command, cwd=self.folder, user=self._user, stdout=log, stderr=log
            )
        until(self._answers)

    def _answers(self) -> bool:
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def set(self, setting: str) -> None:
        """For every session, open ones too."""
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"ALTER SYSTEM SET {setting}")
            connection.execute("SELECT pg_reload_conf()")

    def limit_files(self, size: str) -> None:
        pid = self._process.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        limit_files([pid, *map(int, children)], size, self._user)

    def crash(self) -> None:
        """With no checkpoint: it recovers from its log at the next start."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def close(self) -> None:
        self.crash()
        shutil.rmtree(self.folder)
