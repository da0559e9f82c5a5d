"""What the commands that use the database share."""

import getpass
import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import click
from sqlalchemy import Connection

from intake import clock, logs
from intake.operations.actions import OperatorActions
from intake.operations.people import People
from intake.runtime.installation import Installation
from intake.settings import Settings, load_settings


def settings(log_level: int = logging.WARNING) -> Settings:
    loaded = load_settings(click.get_current_context().obj)
    logs.configure(loaded.log_format, log_level)
    return loaded


def installation(log_level: int = logging.WARNING) -> Installation:
    opened = Installation(settings(log_level))
    click.get_current_context().call_on_close(opened.database.close)
    return opened


def reading() -> AbstractContextManager[Connection]:
    return installation().database.reading()


def writing() -> AbstractContextManager[Connection]:
    return installation().database.writing()


def actor() -> str:
    try:
        user = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = f"uid {os.getuid()}"
    return f"{user} (command line)"


def operator_actions() -> OperatorActions:
    return OperatorActions(installation(), actor())


@contextmanager
def people() -> Iterator[People]:
    with actions_with_mail() as actions, actions.database.writing() as connection:
        yield People(connection, actions.installation.composer, actions.actor)


@contextmanager
def actions_with_mail() -> Iterator[OperatorActions]:
    """Tries once to send the mail that the block posts, in case no mailer is running."""
    from intake.delivery.mailer import Mailer

    opened, start = operator_actions(), clock.now()
    yield opened
    mailer = Mailer(opened.installation)
    while mailer.step(since=start):
        pass
