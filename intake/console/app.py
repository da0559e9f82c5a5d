"""Puts the console together: its pages, its guards, and how it fails."""

import logging
from datetime import timedelta

from flask import Flask, Response, flash, redirect, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, CSRFProtect
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from intake.console import administrations, login, monitoring, overview, publications, register, submissions
from intake.console.common import page_url
from intake.errors import IntakeError, NotFoundError
from intake.language import Phrase
from intake.replies.rendering import FILTERS, template_loader
from intake.runtime.installation import Installation
from intake.store.auth import operators
from intake.store.db.database import is_outage, reason

log = logging.getLogger(__name__)

_HEADERS = {
    # No script runs at all, and nothing is loaded from another host.
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def create_app(installation: Installation) -> Flask:
    app = Flask(__name__, template_folder=None)
    with installation.database.writing() as connection:
        app.secret_key = operators.cookie_key(connection)
    app.config.update(
        INSTALLATION=installation,
        SESSION_COOKIE_NAME="intake",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=bool(installation.settings.web_proxy),
        PERMANENT_SESSION_LIFETIME=timedelta(hours=12),
        WTF_CSRF_TIME_LIMIT=None,  # the token lasts as long as the login
        WTF_CSRF_SSL_STRICT=False,  # behind a proxy, our own host name is not the browser's
    )
    app.jinja_options = {
        "loader": template_loader(installation.settings.templates_dir),
        "undefined": StrictUndefined,
        "finalize": _shown,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.filters.update(FILTERS)
    app.add_template_global(page_url)
    app.before_request(login.require_operator)
    CSRFProtect(app)
    for module in login, monitoring, overview, submissions, register, publications, administrations:
        app.register_blueprint(module.pages)
    app.after_request(_add_headers)
    app.register_error_handler(Exception, _explain)
    return app


def _shown(value: object) -> object:
    return "" if value is None else value.say() if isinstance(value, Phrase) else value


def _add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _explain(error: Exception) -> ResponseReturnValue:
    if isinstance(error, IntakeError):
        text = f"{str(error)[:1].upper()}{str(error)[1:]}."
        if request.method == "POST" and (back := login.local_path(request.form.get("back"))):
            flash(text, "error")
            return redirect(back)
        status = 404 if isinstance(error, NotFoundError) else 400
    elif isinstance(error, CSRFError):
        status, text = 400, "The form has expired. Go back, reload the page, and try again."
    elif isinstance(error, HTTPException):
        status, text = error.code or 400, error.description or ""
    elif is_outage(error):
        log.error("the database is unavailable (%s)", reason(error))
        status, text = 503, "The database is unavailable. Try again in a moment."
    else:
        log.error("%s %s failed", request.method, request.path, exc_info=error)
        status, text = 500, "Something failed on our side. The log has the details."
    return render_template("console/error.html", status=status, text=text), status
