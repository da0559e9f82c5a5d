"""Puts the portal together: its pages, its API, its guards, and how it fails."""

import logging

from flask import Flask, Response, jsonify, make_response, request
from flask_wtf.csrf import CSRFError, CSRFProtect
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge

from intake.errors import ChangedError, NotFoundError, WordedError
from intake.runtime.installation import Installation
from intake.store.db.failures import is_outage, reason
from intake.web import account, guards, people
from intake.web.common import TypingError
from intake.web.common import installation as current_installation
from intake.web.portal import (
    api,
    held_mail,
    login,
    new_password,
    preparing,
    publications,
    refusals,
    register,
    submissions,
)
from intake.web.portal.refusals import RefusalError
from intake.web.site import Cookies, new_site
from intake.web.wording import translated

log = logging.getLogger(__name__)


def create_app(installation: Installation) -> Flask:
    app = new_site(installation, cookie="intake-portal", logins=login.RULES)
    app.session_interface = Cookies(salt="portal")  # so that no cookie is valid in both sites
    app.before_request(login.require_administration)
    app.before_request(guards.refuse_what_is_not_ours)
    # The API takes no cookie, and no other site can make a browser send a PUT.
    CSRFProtect(app).exempt(api.routes)
    for blueprint in (
        login.pages,
        new_password.pages,
        submissions.pages,
        held_mail.pages,
        preparing.pages,
        register.pages,
        publications.pages,
        api.routes,
    ):
        app.register_blueprint(blueprint)
    app.register_blueprint(people.pages, url_prefix="/people")
    app.add_url_rule("/account/language", view_func=account.change_language, methods=["POST"])
    app.register_error_handler(Exception, _explain)
    app.after_request(_count_refusal)
    return app


def _count_refusal(response: Response) -> Response:
    current_installation().health.answered("portal", request.remote_addr or "", response.status)
    return response


def _explain(error: Exception) -> Response:
    refusal = _as_refusal(error)
    if login.is_script():
        response = make_response(jsonify(error=str(refusal)), refusal.status)
    else:
        text = str(error) if _is_worded(error) else translated(refusal.phrase)
        response = make_response(guards.refusal("portal/error.html", text, refusal.status))
    if refusal.status == 401 and login.is_script():
        response.headers["WWW-Authenticate"] = 'Basic realm="TerRaSys Intake", charset="UTF-8"'
    if isinstance(error, MethodNotAllowed):
        response.allow.update(sorted(error.valid_methods or ()))
    if refusal.status in (429, 503):
        response.headers["Retry-After"] = "300" if refusal.status == 429 else "10"
    return response


def _is_worded(error: Exception) -> bool:
    """What both sites share raises these in the reader's language."""
    return isinstance(error, ChangedError | TypingError)


def _as_refusal(error: Exception) -> RefusalError:
    """Whatever we did not foresee is our fault, and the client should try again."""
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, WordedError):
        return RefusalError(400, error.phrase)
    if isinstance(error, NotFoundError):
        return RefusalError(404, refusals.NOT_FOUND)
    if isinstance(error, CSRFError):
        return RefusalError(400, guards.FORM_EXPIRED)
    if _is_worded(error):
        return RefusalError(400, refusals.BAD_REQUEST)
    if isinstance(error, RequestEntityTooLarge):
        return RefusalError(413, guards.too_large())
    if isinstance(error, MethodNotAllowed):
        allowed = sorted(set(error.valid_methods or ()) - {"OPTIONS"})
        wrong = refusals.WRONG_METHOD(method=request.method, allowed=allowed)
        return RefusalError(405, refusals.UPLOAD_WITH_PUT if allowed == ["PUT"] else wrong)
    if isinstance(error, HTTPException) and error.code and error.code < 500:
        return RefusalError(error.code, refusals.NOT_FOUND if error.code == 404 else refusals.BAD_REQUEST)
    log.error("a request failed (%s)", reason(error), exc_info=None if is_outage(error) else error)
    return RefusalError(503, refusals.OUR_FAULT)
