"""Chooses the primary among the hosts of a URL.

libpq takes the first host that accepts writes. After a failover that can be the old primary, if it has come
back, and it would issue receipts that the new one has issued. Each promotion starts a higher timeline, so the
rule is: use the one primary on the newest timeline that we have ever seen, or use none.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psycopg

log = logging.getLogger(__name__)

Options = dict[str, Any]  # of libpq

# A primary's control file has the new timeline only after a checkpoint. The name of its WAL file has it at
# once.
_IDENTIFY = """
    SELECT system_identifier, extract(epoch FROM pg_postmaster_start_time())::text,
        CASE WHEN pg_is_in_recovery() THEN (SELECT timeline_id FROM pg_control_checkpoint())
        ELSE ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int END,
        current_setting('transaction_read_only') = 'off'
    FROM pg_control_system()
"""
_FENCE = "stop it, and start it again only as a standby"


class Server(NamedTuple):
    """Two hosts that lead to one server give equal values."""

    cluster: int  # the same for a primary and its standbys
    started: str
    timeline: int
    takes_writes: bool


class Timelines:
    """The newest timeline seen of each cluster.

    A file keeps it too, because after a power cut the old primary may be the only one that answers.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._newest: dict[int, int] = {}

    def note(self, server: Server) -> None:
        stored = self._stored(server.cluster)
        newest = self._newest[server.cluster] = max(server.timeline, stored, self.newest(server.cluster))
        if self._folder and newest > stored:
            with suppress(OSError):  # this process still knows it
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                (self._folder / f"timeline-{server.cluster}-{newest}").touch()

    def newest(self, cluster: int) -> int:
        return self._newest.get(cluster, 1)

    def _stored(self, cluster: int) -> int:
        """The number is in the name of an empty file, so that no process can overwrite a higher one."""
        numbers = []
        with suppress(OSError):
            files = self._folder.glob(f"timeline-{cluster}-*") if self._folder else ()
            numbers = [file.name.rpartition("-")[2] for file in files]
        return max((int(number) for number in numbers if number.isdecimal()), default=1)


class Hosts:
    def __init__(
        self, options: Options, connect: Callable[..., psycopg.Connection[Any]], timelines: Timelines
    ) -> None:
        self._hosts, self._connect, self._timelines = _each_host(options), connect, timelines
        self.primaries = 0  # servers that took writes at the last look
        self.warning: str | None = None  # about an old primary that has to be fenced
        self._chosen: tuple[str, Server] | None = None
        self._refusal = ""  # why none is chosen
        self._rivals: set[Server] = set()
        self._guard, self._looked_at = threading.Lock(), 0.0

    def connect(self) -> tuple[psycopg.Connection[Any], Server]:
        """The other hosts are asked only if the chosen one fails, since a dead one takes long to say so."""
        with suppress(psycopg.OperationalError):
            return self._connect_to_chosen()
        self.look()
        return self._connect_to_chosen()

    def may_use(self, server: Server) -> bool:
        return server.timeline >= self._timelines.newest(server.cluster) and server not in self._rivals

    def look(self) -> None:
        """Asks every host, and chooses again. Threads that come together share one look."""
        asked_at = time.monotonic()
        with self._guard:
            if self._looked_at < asked_at:
                with ThreadPoolExecutor(len(self._hosts), "failover") as pool:
                    self._choose(dict(zip(self._hosts, pool.map(self._ask, self._hosts), strict=True)))
                self._looked_at = time.monotonic()

    def _connect_to_chosen(self) -> tuple[psycopg.Connection[Any], Server]:
        if not (chosen := self._chosen):
            raise psycopg.OperationalError(self._refusal)
        host, server = chosen
        with ExitStack() as on_failure:
            connection = on_failure.enter_context(closing(self._connect(**self._hosts[host])))
            if _identify(connection) != server:
                raise psycopg.OperationalError(f"the server at {host} has changed")
            on_failure.pop_all()
        return connection, server

    def _ask(self, host: str) -> Server | str:
        """Returns the reason if the host cannot be asked."""
        try:
            with closing(self._connect(**self._hosts[host], autocommit=True)) as connection:
                return _identify(connection)
        except psycopg.Error as error:
            return str(error).partition("\n")[0].rpartition("failed: ")[2]

    def _choose(self, answers: dict[str, Server | str]) -> None:
        servers = {server: host for host, server in reversed(answers.items()) if isinstance(server, Server)}
        for server in servers:
            self._timelines.note(server)
        primaries = {server: host for server, host in servers.items() if server.takes_writes}
        newest = {
            server: host
            for server, host in primaries.items()
            if server.timeline == self._timelines.newest(server.cluster)
        }
        self.primaries, self._rivals = len(primaries), set(newest) if len(newest) > 1 else set()
        self._warn_of([host for server, host in primaries.items() if server not in newest])
        self._refusal = self._why_none(answers, sorted(newest.values()))
        self._chosen = next((host, server) for server, host in newest.items()) if len(newest) == 1 else None

    def _warn_of(self, old: list[str]) -> None:
        warning = (
            f"{' and '.join(old)} is an old primary, and is not used. Fence it: {_FENCE}" if old else None
        )
        if warning and warning != self.warning:
            log.error("%s", warning)
        self.warning = warning

    def _why_none(self, answers: dict[str, Server | str], newest: list[str]) -> str:
        if len(newest) > 1:
            return (
                f"{' and '.join(newest)} both take writes, and neither is newer, so neither is used. "
                f"Fence the wrong one: {_FENCE}"
            )
        if self.warning:
            return f"the newest primary is down, or does not take writes. {self.warning}"
        states = (f"{host}: {one if isinstance(one, str) else 'read-only'}" for host, one in answers.items())
        return f"no host takes writes ({'; '.join(states)})"


def _identify(connection: psycopg.Connection[Any]) -> Server:
    ((cluster, started, timeline, takes_writes),) = connection.execute(_IDENTIFY).fetchall()
    return Server(cluster=cluster, started=started, timeline=timeline, takes_writes=takes_writes)


def has_several_hosts(options: Options) -> bool:
    return any("," in options.get(name, "") for name in ("host", "hostaddr"))


def _each_host(options: Options) -> dict[str, Options]:
    """Returns the options for each host alone, under a name for messages. One port may serve for all."""
    lists = {name: str(options[name]).split(",") for name in ("host", "hostaddr", "port") if name in options}
    hosts = {}
    for index in range(max(map(len, lists.values()))):
        own = {name: values[min(index, len(values) - 1)] for name, values in lists.items()}
        name = f"{own.get('hostaddr') or own.get('host')}:{own.get('port') or 5432}"
        hosts[name] = options | own | {"target_session_attrs": "any"}
    return hosts
