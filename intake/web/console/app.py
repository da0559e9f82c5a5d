"""Puts the console together: its pages, its guards, and how it fails."""

import logging

from flask import Flask, g, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, CSRFProtect
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from intake.errors import ChangedError, IntakeError, NotFoundError
from intake.runtime.installation import Installation
from intake.store.db.failures import is_outage, reason
from intake.web import guards
from intake.web.console import (
    administrations,
    decisions,
    examining,
    login,
    monitoring,
    overview,
    people,
    publications,
    register,
    submissions,
    undo,
)
from intake.web.people import pages as notifiers_and_tokens
from intake.web.site import new_site
from intake.web.wording import sentence, translated

log = logging.getLogger(__name__)


def create_app(installation: Installation) -> Flask:
    app = new_site(installation, cookie="intake", logins=login.RULES)
    app.before_request(login.require_operator)
    app.before_request(guards.refuse_what_is_not_ours)
    CSRFProtect(app)
    for module in (
        login,
        monitoring,
        overview,
        submissions,
        register,
        examining,
        decisions,
        publications,
        administrations,
        undo,
    ):
        app.register_blueprint(module.pages)
    for blueprint in notifiers_and_tokens, people.pages:
        app.register_blueprint(blueprint, url_prefix="/administrations/<symbol>/people")
    app.add_template_global(overview.can_be_resent)
    app.register_error_handler(Exception, _explain)
    return app


def _explain(error: Exception) -> ResponseReturnValue:
    if isinstance(error, ChangedError) and request.method == "GET":
        return render_template("console/outdated.html", text=sentence(error), instead=g.get("instead")), 409
    if isinstance(error, IntakeError):
        status, text = 404 if isinstance(error, NotFoundError) else 400, sentence(error)
    elif isinstance(error, CSRFError):
        status, text = 400, translated(guards.FORM_EXPIRED)
    elif isinstance(error, RequestEntityTooLarge):
        status, text = 413, translated(guards.too_large())
    elif isinstance(error, HTTPException):
        status, text = error.code or 400, error.description or ""
    elif is_outage(error):
        log.error("the database is unavailable (%s)", reason(error))
        status, text = 503, "The database is unavailable. Try again in a moment."
    else:
        log.error("%s %s failed", request.method, request.path, exc_info=error)
        status, text = 500, "Something failed on our side. The log has the details."
    return guards.refusal("console/error.html", text, status)
