"""Released in intake.cli.context."""

from collections.abc import Iterator
from contextlib import contextmanager

from intake._compat.desk import Desk, desk_of
from intake.cli import context


def desk() -> Desk:
    return desk_of(context.operator_actions())


@contextmanager
def mailing_desk() -> Iterator[Desk]:
    with context.actions_with_mail() as actions:
        yield desk_of(actions)
