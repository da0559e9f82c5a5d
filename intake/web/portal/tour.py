"""Opens the portal's pages on a scratch installation, so that an error in a template is raised."""

import secrets

from jinja2 import Environment

from intake.operations.example_office import NOTIFIER
from intake.runtime.installation import Installation
from intake.store.auth import notifiers, passwords
from intake.web.page_check import visit
from intake.web.portal.app import create_app


def visit_portal(installation: Installation) -> Environment:
    password = secrets.token_hex()
    with installation.database.writing() as connection:
        notifiers.set_password_hash(connection, NOTIFIER, passwords.hash_password(password))
    return visit(create_app(installation), installation, {"name": NOTIFIER, "password": password})
