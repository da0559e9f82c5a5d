"""The PostgreSQL engine, set up so that no default of the server's matters and no wait is endless."""

import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psycopg
from psycopg import pq
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, text
from sqlalchemy.engine import ExceptionContext

from intake import limits
from intake.store.db import keepalive
from intake.store.db.failover import Hosts, Options, Timelines, has_several_hosts
from intake.store.db.pool import ShrinkingPool

IN_USE = 63  # the lock that each of our connections shares. An older release is known by its name

_SETUP = f"""
    -- The server notices a vanished machine within 20 s, and frees its locks.
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 20000;
    -- A frozen process answers keepalives, but falls silent. An operator's shorter limits stand,
    -- unless they would end a transaction between two of our signs of life.
    SELECT set_config(name, (1000 * seconds)::text, false) FROM pg_settings JOIN (VALUES
        ('idle_in_transaction_session_timeout', {1000 * (keepalive.SECONDS + 2)}, {limits.FROZEN_SECONDS}),
        ('statement_timeout', 1, {limits.FROZEN_SECONDS}),
        ('lock_timeout', 1, {limits.LOCK_WAIT_SECONDS})
    ) AS ours (name, least_ms, seconds) USING (name)
        WHERE setting::bigint NOT BETWEEN least_ms AND 1000 * seconds;
    -- These would end a connection that rests in the pool, or a lock that is rightly held for long.
    SELECT set_config(name, '0', false) FROM pg_settings
        WHERE name IN ('idle_session_timeout', 'transaction_timeout');
    -- psycopg reads times only in ISO form, and a number must come back as it was stored.
    SET DateStyle = 'ISO'; SET TimeZone = 'UTC'; SET extra_float_digits = 3; SET array_nulls = on;
    -- A writer must see what was committed while it waited for a lock.
    SET default_transaction_isolation = 'read committed';
    -- So that a copy can see who else uses the database, under whatever application_name.
    SELECT pg_advisory_lock_shared({IN_USE}, 0);
    -- Accepted means stored, whatever the server's default.
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    -- Compiling a bulk statement, or packing a large file with pglz, takes longer than the work itself.
    SET jit = off;
    SELECT set_config(name, 'lz4', false) FROM pg_settings
        WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals);
    -- A statement prepared for three rows may next be given 100,000.
    SET plan_cache_mode = force_custom_plan
"""
# It cannot go by backend_type, which PostgreSQL hides for the sessions of another role.
# One that waits for our lock is not at work: it has come to migrate the database too.
_OTHERS = text(f"""
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND (
        application_name = current_setting('application_name')
        OR pid IN (SELECT pid FROM pg_locks WHERE (locktype, classid, objsubid) = ('advisory', {IN_USE}, 2))
    ) AND pg_backend_pid() <> ALL (pg_blocking_pids(pid))
""")
_CLIENT = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
    "application_name": "intake",
    "client_encoding": "utf8",
}
_READ_ONLY = "25006"
_PING_SECONDS = 10
_FRESH_SECONDS = 0.02


class _Connection(psycopg.Connection[Any]):
    """Gives up on a server that says nothing. No limit of its own ends a commit that waits for a standby."""

    unhurried = False
    last_answer = 0.0  # on the monotonic clock
    _committing = False

    def commit(self) -> None:
        self._committing = True
        try:
            super().commit()
        finally:
            self._committing = False

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        seconds = limits.LOCK_WAIT_SECONDS if self._committing else limits.FROZEN_SECONDS + _PING_SECONDS
        seconds = _PING_SECONDS if self.autocommit else seconds  # the pool's test of a connection
        try:
            answer = super().wait(gen if self.unhurried else _within(seconds, gen), *arguments, **options)
        except TimeoutError:
            self.pgconn.finish()
            raise psycopg.OperationalError(f"the server has not answered for {seconds} s") from None
        self.last_answer = time.monotonic()
        return answer


def _within(seconds: float, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
    """psycopg resumes its steps ten times a second, even when nothing has come."""
    deadline = time.monotonic() + seconds
    try:
        awaited = next(steps)
        while (ready := (yield awaited)) or time.monotonic() < deadline:
            awaited = steps.send(ready)
    except StopIteration as end:
        return end.value
    raise TimeoutError


def postgres_engine(url: URL, data_dir: Path | None) -> tuple[Engine, Hosts | None]:
    """Returns the hosts too, if the URL has several."""
    url = url.set(drivername="postgresql+psycopg", query={**_CLIENT, **url.query})
    engine = create_engine(
        url,
        poolclass=ShrinkingPool,
        pool_use_lifo=True,
        pool_size=8,
        max_overflow=12,
        hide_parameters=True,
    )
    given = _options_of(engine)
    given |= _hosts_in(given)
    hosts = Hosts(given, _Connection.connect, Timelines(data_dir)) if has_several_hosts(given) else None

    @event.listens_for(engine, "do_connect")
    def connect(dialect: object, record: Any, arguments: Any, options: Any) -> psycopg.Connection[Any]:
        if hosts:
            connection, record.info["server"] = hosts.connect()
        else:
            connection = _Connection.connect(*arguments, **options)
        connection.execute(_SETUP)
        connection.commit()
        return connection

    @event.listens_for(engine, "checkout")
    def test_if_rested(connection: Any, record: object, proxy: object) -> None:
        """Does what `pool_pre_ping` does, but spares the round trip if the server has only just answered."""
        if time.monotonic() - connection.last_answer > _FRESH_SECONDS:
            try:
                engine.dialect.do_ping(connection)
            except psycopg.Error as error:
                raise exc.InvalidatePoolError(str(error)) from error

    @event.listens_for(engine, "checkout")
    def leave_an_old_primary(connection: object, record: Any, proxy: object) -> None:
        """A primary that was cut off, and not stopped, keeps its connections.

        The pool then makes a new one.
        """
        if hosts and not hosts.may_use(record.info["server"]):
            raise exc.DisconnectionError("its server is no longer the primary")

    @event.listens_for(engine, "handle_error")
    def leave_a_standby(context: ExceptionContext) -> None:
        """After a failover, another of the hosts takes the writes."""
        if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
            context.is_disconnect = True

    return engine, hosts


def _options_of(engine: Engine) -> Options:
    return dict(engine.dialect.create_connect_args(engine.url)[1])


def _hosts_in(given: Options) -> Options:
    """Returns the hosts and ports that libpq would use, from PGHOST or a service file too.

    The wrong `sslmode` stops libpq after it has read all its options, and before it connects.
    """
    written: Options = {name: value for name, value in given.items() if isinstance(value, str | int)}
    attempt = pq.PGconn.connect_start(make_conninfo(**written | {"sslmode": "none"}).encode())
    found = {one.keyword.decode(): one.val.decode() for one in attempt.info if one.val}
    attempt.finish()
    return {name: found[name] for name in ("host", "hostaddr", "port") if name in found}


def shares_sessions(engine: Engine) -> bool:
    """Says whether a pooler gives one session to several clients, as PgBouncer does in transaction mode.

    It uses plain connections, because ours would leave their locks and settings in such a session.
    """
    options: Options = _options_of(engine) | {"autocommit": True, "prepare_threshold": None}
    with (
        suppress(psycopg.Error),
        _Connection.connect(**options) as one,
        _Connection.connect(**options) as other,
    ):
        seen = [client.execute("SELECT pg_backend_pid()").fetchone() for client in (one, other, one, one)]
        return seen[0] == seen[1] or seen[0] != seen[2] or seen[0] != seen[3]
    return False


def has_other_users(connection: Connection) -> bool:
    connection.exec_driver_sql("SELECT pg_stat_clear_snapshot()")  # or a transaction sees no change
    return bool(connection.scalar(_OTHERS))


def libpq_url(given_url: str) -> URL | None:
    """For the forms that only libpq knows: several hosts, an escaped socket folder, key=value pairs."""
    try:
        given = {
            name: str(value)
            for name, value in conninfo_to_dict(given_url.replace("+psycopg:", ":", 1)).items()
        }
    except psycopg.Error:
        return None
    if "port" in given and "," not in given["port"]:  # one port for all the hosts
        given["port"] = ",".join([given["port"]] * len(given.get("host", "").split(",")))
    user, password, name = (given.pop(part, None) for part in ("user", "password", "dbname"))
    return URL.create("postgresql", username=user, password=password, database=name, query=given)
