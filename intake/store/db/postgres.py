"""The PostgreSQL engine, set up so that no default of the server's matters and no wait is endless."""

import time
from collections.abc import Generator
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Engine, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext

from intake import limits
from intake.store.db.locks import IN_USE

_SETUP = f"""
    -- The server notices a vanished machine within 20 s, and frees its locks.
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 20000;
    -- A frozen process answers keepalives, but falls silent. An operator's shorter limits stand.
    SELECT set_config(name, (1000 * seconds)::text, false) FROM pg_settings JOIN (VALUES
        ('idle_in_transaction_session_timeout', {limits.FROZEN_SECONDS}),
        ('statement_timeout', {limits.FROZEN_SECONDS}),
        ('lock_timeout', {limits.LOCK_WAIT_SECONDS})
    ) AS ours (name, seconds) USING (name) WHERE setting::bigint NOT BETWEEN 1 AND 1000 * seconds;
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
_FRESH_SECONDS = 0.02  # a connection that has answered so lately is not tested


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


def postgres_engine(url: URL) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query={**_CLIENT, **url.query})
    engine = create_engine(url, pool_use_lifo=True, pool_size=8, max_overflow=12, hide_parameters=True)

    @event.listens_for(engine, "do_connect")
    def connect(dialect: object, record: object, arguments: Any, options: Any) -> _Connection:
        if "," in options.get("host", ""):
            options.setdefault("target_session_attrs", "read-write")
        connection = _Connection.connect(*arguments, **options)
        connection.execute(_SETUP)
        connection.commit()
        return connection

    @event.listens_for(engine, "checkout")
    def test_if_rested(connection: Any, record: object, proxy: object) -> None:
        """As `pool_pre_ping`, without the round trip between one file of a queue and the next."""
        if time.monotonic() - connection.last_answer > _FRESH_SECONDS:
            try:
                engine.dialect.do_ping(connection)
            except psycopg.Error as error:
                raise exc.InvalidatePoolError(str(error)) from error

    @event.listens_for(engine, "handle_error")
    def leave_a_standby(context: ExceptionContext) -> None:
        """After a failover, another of the hosts takes the writes."""
        if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
            context.is_disconnect = True

    return engine


def libpq_url(text: str) -> URL | None:
    """For the forms that only libpq knows: several hosts, an escaped socket folder, key=value pairs."""
    try:
        given = {
            name: str(value) for name, value in conninfo_to_dict(text.replace("+psycopg:", ":", 1)).items()
        }
    except psycopg.Error:
        return None
    if "port" in given and "," not in given["port"]:  # one port for all the hosts
        given["port"] = ",".join([given["port"]] * len(given.get("host", "").split(",")))
    user, password, name = (given.pop(part, None) for part in ("user", "password", "dbname"))
    return URL.create("postgresql", username=user, password=password, database=name, query=given)
