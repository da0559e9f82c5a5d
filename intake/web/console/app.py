"""Puts the console together: its pages, its guards, and how it fails."""

import logging

from flask import Flask, flash, redirect, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, CSRFProtect
from werkzeug.exceptions import HTTPException

from intake.errors import IntakeError, NotFoundError
from intake.runtime.installation import Installation
from intake.store.db.failures import is_outage, reason
from intake.web.common import local_path
from intake.web.console import (
    administrations,
    login,
    monitoring,
    overview,
    publications,
    register,
    submissions,
    undo,
)
from intake.web.site import new_site

log = logging.getLogger(__name__)


def create_app(installation: Installation) -> Flask:
    app = new_site(installation, cookie="intake")
    app.config["SESSION_COOKIE_SECURE"] = bool(installation.settings.web_proxy)
    app.before_request(login.require_operator)
    CSRFProtect(app)
    for module in login, monitoring, overview, submissions, register, publications, administrations, undo:
        app.register_blueprint(module.pages)
    app.register_error_handler(Exception, _explain)
    return app


def _explain(error: Exception) -> ResponseReturnValue:
    if isinstance(error, IntakeError):
        text = f"{str(error)[:1].upper()}{str(error)[1:]}."
        if request.method == "POST" and (back := local_path(request.form.get("back"))):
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
