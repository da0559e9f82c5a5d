"""Tries each part of the set-up, for `intake config check`."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial

from sqlalchemy import exc

from intake import clock
from intake.delivery import relay
from intake.errors import IntakeError
from intake.operations.template_check import Visit, check_templates
from intake.runtime.tls import RENEW_WITHIN, expiry_of, tls_context
from intake.settings import Settings, unknown_variables
from intake.store import heartbeats, metadata
from intake.store.auth import accounts
from intake.store.db.database import Database, database_url, encoding_of
from intake.store.db.failures import reason
from intake.store.upkeep import copying
from intake.store.upkeep.migrate import REVISION, open_database


def diagnose(settings: Settings, *visits: Visit) -> Iterator[tuple[str, bool, str]]:
    """Each part's name, whether it works, and a line about it."""
    checks: dict[str, Callable[[Settings], str]] = {
        "settings": _settings,
        "database": _database,
        "relay": _relay,
        "certificate": _certificate,
        "templates": partial(_templates, visits=visits),
    }
    for name, check in checks.items():
        try:
            yield name, True, check(settings)
        except IntakeError as error:
            yield name, False, str(error)
        except (OSError, ValueError) as error:
            yield name, False, reason(error)


def _settings(settings: Settings) -> str:
    if unknown := unknown_variables():
        raise IntakeError(f"not a setting: {', '.join(unknown)}")
    if any(
        gateway.overlaps(net) for gateway in settings.gateway_networks for net in settings.trusted_networks
    ):
        raise IntakeError(
            "the gateway is in INTAKE_TRUSTED_NETWORKS, so all mail that it relays would count as verified"
        )
    ports = [port for port in (settings.smtp_port, settings.ftp_port, settings.web_port) if port]
    if len(set(ports)) < len(ports):
        raise IntakeError("INTAKE_SMTP_PORT, INTAKE_FTP_PORT and INTAKE_WEB_PORT must differ")
    if settings.portal_port and settings.portal_port in ports:
        raise IntakeError("INTAKE_PORTAL_PORT must differ from the other ports")
    return f"notices go to {settings.address}, dry runs to {settings.check_address}"


def _database(settings: Settings) -> str:
    _check_pooler(settings)
    with closing(open_database(settings)) as database:
        try:
            heartbeats.try_storing(database, could_not_store=clock.now())
        except exc.SQLAlchemyError as error:
            raise IntakeError(f"{database.name} cannot be written: {reason(error)}") from error
        with database.reading() as connection:
            encoding, is_a_copy = encoding_of(connection), copying.is_a_copy(connection)
    if database.hosts and database.hosts.warning:
        raise IntakeError(database.hosts.warning)
    if encoding != "UTF8":
        raise IntakeError(
            f"{database.name} is in {encoding}: make one in UTF8, and `intake database copy` to it"
        )
    _check_left_behind(settings, database, is_a_copy=is_a_copy)
    return f"{database.name}, schema {REVISION}"


def _check_pooler(settings: Settings) -> None:
    with closing(Database(database_url(settings))) as database:
        if database.is_sqlite:
            return
        from intake.store.db.postgres import shares_sessions  # here, since psycopg is slow to import

        if shares_sessions(database.engine):
            raise IntakeError(
                f"{database.name} is behind a pooler in transaction mode, which mixes up our locks: "
                "in PgBouncer, set pool_mode = session"
            )


def _check_left_behind(settings: Settings, in_use: Database, *, is_a_copy: bool) -> None:
    """Setting the URL moves nothing. The old file is only read here, and never migrated."""
    path = settings.data_dir.resolve() / "intake.db"
    if not path.is_file() or (in_use.is_sqlite and in_use.path.resolve() == path):
        return
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as old:
        if is_a_copy and old.execute("SELECT 1 FROM marks WHERE name = ?", [metadata.MOVED_TO]).fetchone():
            return
    raise IntakeError(
        f"the SQLite database {path} is left behind, and its data is not in {in_use.name}: "
        "correct INTAKE_DATABASE_URL, unset it and run `intake database copy`, or move the file away"
    )


def _relay(settings: Settings) -> str:
    if not settings.relay_url:
        with relay.connect(settings):
            return f"none: replies go to {settings.data_dir / 'outbox'}"
    if objection := relay.objection(settings, [settings.operator, *_a_contact(settings)]):
        raise IntakeError(f"it refuses mail from {settings.address}: {objection}")
    return f"it answers, and takes mail from {settings.address}"


def _a_contact(settings: Settings) -> list[str]:
    """A relay may take mail for the operator, who is local, and refuse to carry any further."""
    try:
        with closing(open_database(settings)) as database, database.reading() as connection:
            return [account["contact"] for account in accounts.listing(connection)[:1]]
    except IntakeError:  # which the database's own line reports
        return []


def _certificate(settings: Settings) -> str:
    if not settings.tls_cert:
        return "none: passwords are taken only from loopback and INTAKE_PLAIN_LOGIN_NETWORKS"
    tls_context(settings)
    expiry = expiry_of(settings.tls_cert)
    if expiry < clock.now():
        raise IntakeError(f"it expired on {expiry.date()}")
    return f"valid until {expiry.date()}" + (": renew it soon" if expiry < clock.now() + RENEW_WITHIN else "")


def _templates(settings: Settings, visits: tuple[Visit, ...]) -> str:
    return check_templates(settings.templates_dir, *visits) if settings.templates_dir else "the shipped ones"
