"""Opens a site's pages on a scratch installation, so that an error in a template is raised."""

import io

import pyotp
from flask import Flask
from jinja2 import Environment
from werkzeug.exceptions import HTTPException

from intake.errors import IntakeError
from intake.operations.example_office import ADM, NOTIFIER
from intake.register import search
from intake.register.publishing import issue
from intake.register.storage import loading
from intake.runtime.installation import Installation
from intake.store import queue
from intake.store.auth import accounts, password_links, second_factors
from intake.store.auth.sessions import Person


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
    _log_in_with_an_app(app, installation, login)
    return app.jinja_env


def _log_in_with_an_app(app: Flask, installation: Installation, login: dict[str, str]) -> None:
    person, secret = Person(site=app.config["LOGINS"].site, name=login["name"]), pyotp.random_base32()
    with installation.database.writing() as connection:
        second_factors.enrol(connection, person, secret=secret, code=pyotp.TOTP(secret).now())
    app.test_client().post("/login", data=login, follow_redirects=True).close()


def _pages_about_one_thing(installation: Installation) -> list[str]:
    with installation.database.writing() as connection:
        link = password_links.make(connection, NOTIFIER, password_links.FOR_AN_INVITATION)
    with installation.database.reading() as connection:
        numbers = [one.assgn_id for one in loading.stream(connection, *search.Filter().conditions())]
        receipts = [one.receipt for one in queue.search(connection)]
        return [
            *(f"/submissions/{receipt}" for receipt in receipts),
            *(f"/administrations/{one['symbol']}" for one in accounts.listing(connection)),
            *(
                f"{people}{page}"
                for people in ("/people", f"/administrations/{ADM}/people")
                for page in ("", f"/notifier?address={NOTIFIER}")
            ),
            f"/welcome/{link}",
            *(f"/register/{number}" for number in numbers),
            *(f"/prepare/{number}/{verb}" for number in numbers[:1] for verb in ("modify", "partb")),
            *(f"/undo?number={number}" for number in numbers),
            *(f"/undo?receipt={receipt}" for receipt in receipts),
            *(f"/decide/record?receipt={receipt}" for receipt in receipts),
            *(f"/publications/{one.number}" for one in issue.listing(connection)),
            f"/publications/{issue.outlook(connection).number}/preview",
        ]
