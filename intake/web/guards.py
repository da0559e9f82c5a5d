"""What both sites do about a form that comes without a login, from another site, or too large to read."""

from flask import abort, current_app, flash, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError

from intake.language import Phrase
from intake.web import drafts
from intake.web.common import installation, local_path
from intake.web.wording import megabytes, translated

TOO_LARGE_HEADER = "X-Too-Large"  # set by waitress or the proxy, which has not taken the body
NO_ROOM = "intake.no_room"  # the error with which waitress failed to keep the body
FORM_EXPIRED = Phrase("The form has expired, so nothing was done. Try again.")
_TOO_LARGE = Phrase("That is more than {limit}, so nothing was stored. Send smaller files.")
_LOGIN_ENDED = Phrase("Your login had ended, so nothing was sent or changed. Log in, and do it again.")
_NOT_DONE_YET = Phrase("Your login had ended, so this has not been done yet.")
_STRANGERS_FORM_BYTES = 64 * 1024


def refuse_what_is_not_ours() -> None:
    """A browser says where a form was. That lets the token outlast a login, so that older tabs still work."""
    if TOO_LARGE_HEADER in request.headers:
        abort(413)
    if NO_ROOM in request.environ:
        raise request.environ[NO_ROOM]
    if request.method == "POST" and request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        raise CSRFError


def too_large() -> Phrase:
    return _TOO_LARGE(limit=megabytes(installation().settings.max_bytes))


def is_typed_here() -> bool:
    """Another site must not be able to fill in our forms, for the user to send."""
    if origin := request.headers.get("Sec-Fetch-Site"):
        return origin == "same-origin"
    try:
        current_app.extensions["csrf"].protect()
    except CSRFError:
        return False
    return True


def to_the_login(error_template: str) -> ResponseReturnValue:
    """After the login, the browser comes back to the page that it asked for, or that had the form."""
    page: str | None = request.full_path.removesuffix("?") if request.method == "GET" else None
    if request.method == "POST" and request.endpoint != "login.log_out":
        if (request.content_length or 0) > _STRANGERS_FORM_BYTES:
            drafts.leave_unread()
        page = drafts.page_of_the_form()
        if page and is_typed_here() and not drafts.keep(page, translated(_NOT_DONE_YET)):
            return refusal(error_template, translated(_LOGIN_ENDED), 401)
        flash(translated(_LOGIN_ENDED), "error")
    return redirect(url_for("login.form", next=page if page != "/" else None))


def after_the_login(home: str) -> ResponseReturnValue:
    return redirect(local_path(request.args.get("next")) or url_for(home))


def change_user(**login: str | None) -> None:
    """Logs in, or out if nothing is given."""
    lasting = ("csrf_token", "draft") if login else ("csrf_token",)
    kept = {name: session[name] for name in lasting if name in session}
    session.clear()
    session.update(kept | login)


def refusal(template: str, text: str, status: int) -> ResponseReturnValue:
    """Leads back to the form if the user can correct it there. Otherwise it is a page of its own."""
    if status == 413:
        drafts.leave_unread()
    if request.method == "POST" and is_typed_here():
        if status == 400 and (response := drafts.back_to_the_form(text)):
            return response
        g.typed_in_vain = drafts.typed()
    way_back = drafts.page_of_the_form() if request.method == "POST" else None
    return render_template(template, status=status, text=text, way_back=way_back), status
