"""A person's authenticator app (TOTP, RFC 6238). Each of its codes works once."""

from datetime import timedelta
from typing import Any

import pyotp
from pyotp.utils import strings_equal
from sqlalchemy import Connection, delete, insert, select, update

from intake import clock
from intake.store.auth.sessions import Person
from intake.store.db import locks
from intake.store.tables import second_factors

_NEIGHBOURS = (-1, 0, 1)  # A phone's clock may be a little wrong, and typing takes time.
_REMEMBERED = 10  # of the steps that were used. That is enough for servers whose clocks differ by minutes.


def _own(person: Person) -> Any:
    return (second_factors.c.site == str(person.site)) & (second_factors.c.name == person.name)


def has_one(connection: Connection, person: Person) -> bool:
    return connection.scalar(select(second_factors.c.name).where(_own(person))) is not None


def _steps_of(secret: str, code: str) -> set[str]:
    """Returns the periods around now in which this is the right code. An app shows it with a blank."""
    app, now, typed = pyotp.TOTP(secret), clock.now(), "".join(code.split())
    moments = [now + timedelta(seconds=app.interval * shift) for shift in _NEIGHBOURS]
    return {str(app.timecode(moment)) for moment in moments if strings_equal(app.at(moment), typed)}


def enrol(connection: Connection, person: Person, *, secret: str, code: str) -> bool:
    """Replaces any earlier app, but only if the code shows that the new one has the secret."""
    if not (steps := _steps_of(secret, code)):
        return False
    remove(connection, person)
    row = {"site": str(person.site), "name": person.name, "secret": secret, "used_steps": " ".join(steps)}
    connection.execute(insert(second_factors), row)
    return True


def use_code(connection: Connection, person: Person, code: str) -> bool:
    """Says whether it is right and new. Ask `logins.check_code`, which also throttles."""
    hold(connection, person)
    if not (row := connection.execute(select(second_factors).where(_own(person))).first()):
        return False
    used, steps = row.used_steps.split(), _steps_of(row.secret, code)
    if not steps or steps.intersection(used):
        return False
    connection.execute(
        update(second_factors).where(_own(person)).values(used_steps=" ".join([*used, *steps][-_REMEMBERED:]))
    )
    return True


def hold(connection: Connection, person: Person) -> None:
    locks.hold(connection, f"second factor {person.site} {person.name}")


def remove(connection: Connection, person: Person) -> None:
    hold(connection, person)
    connection.execute(delete(second_factors).where(_own(person)))
