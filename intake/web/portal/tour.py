"""Opens the portal's pages on a scratch installation, so that an error in a template is raised."""

import secrets

from jinja2 import Environment

from intake.operations.example_office import ADM
from intake.runtime.installation import Installation
from intake.store.auth import accounts
from intake.web.page_check import visit
from intake.web.portal.app import create_app


def visit_portal(installation: Installation) -> Environment:
    password = secrets.token_hex()
    with installation.database.writing() as connection:
        accounts.edit(connection, "example", ADM, password=password)
    return visit(create_app(installation), installation, {"name": ADM, "password": password})
