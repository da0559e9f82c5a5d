"""Opens the console's pages on a scratch installation, so that an error in a template is raised."""

import secrets

from jinja2 import Environment

from intake.runtime.installation import Installation
from intake.store.auth import operators
from intake.web.console.app import create_app
from intake.web.page_check import visit


def visit_console(installation: Installation) -> Environment:
    login = {"name": "example", "password": secrets.token_hex()}
    with installation.database.writing() as connection:
        operators.add(connection, actor="example", name=login["name"], password=login["password"])
    return visit(create_app(installation), installation, login)
