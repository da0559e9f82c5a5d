"""Tries each part of the set-up, for `intake config check`."""

from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import timedelta

from cryptography import x509
from jinja2 import TemplateSyntaxError

from intake import clock
from intake.errors import IntakeError
from intake.replies.rendering import Renderer
from intake.service import relay
from intake.service.smtp import tls_context
from intake.settings import Settings, unknown_variables
from intake.store import accounts
from intake.store.database import reason
from intake.store.migrate import REVISION, open_database

_RENEW_WITHIN = timedelta(days=14)


def diagnose(settings: Settings) -> Iterator[tuple[str, bool, str]]:
    """Each part's name, whether it works, and a line about it."""
    checks: dict[str, Callable[[Settings], str]] = {
        "settings": _settings,
        "database": _database,
        "relay": _relay,
        "certificate": _certificate,
        "templates": _templates,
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
            "the gateway is in INTAKE_TRUSTED_NETWORKS, so all that it relays would be believed"
        )
    return f"notices go to {settings.address}, dry runs to {settings.check_address}"


def _database(settings: Settings) -> str:
    database = open_database(settings)
    database.close()
    return f"{database.name}, schema {REVISION}"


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
    expiry = x509.load_pem_x509_certificates(settings.tls_cert.read_bytes())[0].not_valid_after_utc
    if expiry < clock.now():
        raise IntakeError(f"it expired on {expiry.date()}")
    return f"valid until {expiry.date()}" + (
        ": renew it soon" if expiry < clock.now() + _RENEW_WITHIN else ""
    )


def _templates(settings: Settings) -> str:
    if not settings.templates_dir:
        return "the shipped ones"
    environment, shipped = (
        Renderer(settings.templates_dir).environment,
        Renderer().environment.list_templates(),
    )
    replaced = [name for name in shipped if (settings.templates_dir / name).is_file()]
    try:
        for name in replaced:
            if not name.startswith("console/"):  # those need the console's own filters
                environment.get_template(name)
    except TemplateSyntaxError as error:
        raise IntakeError(f"{error.filename}, line {error.lineno}: {error.message}") from error
    return f"replaced: {', '.join(replaced) or 'none'}"
