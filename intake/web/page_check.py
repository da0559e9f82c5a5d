"""Opens a site's pages on a scratch installation, so that an error in a template is raised."""

import io

from flask import Flask
from jinja2 import Environment
from werkzeug.exceptions import HTTPException

from intake.errors import IntakeError
from intake.register import search
from intake.register.publishing import issue
from intake.register.storage import loading
from intake.runtime.installation import Installation
from intake.store import queue
from intake.store.auth import accounts


def visit(app: Flask, installation: Installation, login: dict[str, str]) -> Environment:
    app.config.update(PROPAGATE_EXCEPTIONS=True, WTF_CSRF_ENABLED=False)
    explain = app.error_handler_spec[None][None].pop(Exception)  # it would turn the error into a page
    for expected in HTTPException, IntakeError:
        app.register_error_handler(expected, explain)
    browser = app.test_client()
    browser.get("/login")
    browser.post("/login", data=login)
    lists = [
        rule.rule
        for rule in app.url_map.iter_rules()
        if not rule.arguments and not rule.rule.startswith("/api/")
    ]
    for path in [*lists, *_pages_about_one_thing(installation), "/no-such-page"]:
        browser.get(path, follow_redirects=True).close()
    browser.post("/submissions", data={"file": (io.BytesIO(b"action\nADD\n"), "faulty.csv")}).close()
    return app.jinja_env


def _pages_about_one_thing(installation: Installation) -> list[str]:
    with installation.database.reading() as connection:
        numbers = [one.assgn_id for one in loading.stream(connection, *search.Filter().conditions())]
        receipts = [one.receipt for one in queue.search(connection)]
        return [
            *(f"/submissions/{receipt}" for receipt in receipts),
            *(f"/administrations/{one['symbol']}" for one in accounts.listing(connection)),
            *(f"/register/{number}" for number in numbers),
            *(f"/prepare/{number}/{verb}" for number in numbers[:1] for verb in ("modify", "partb")),
            *(f"/undo?number={number}" for number in numbers),
            *(f"/undo?receipt={receipt}" for receipt in receipts),
            *(f"/decide/record?receipt={receipt}" for receipt in receipts),
            *(f"/publications/{one.number}" for one in issue.listing(connection)),
            f"/publications/{issue.outlook(connection).number}/preview",
        ]
