"""What the console and the portal have in common as web sites: templates, cookies and headers."""

from flask import Flask, Response, request
from flask.sessions import SecureCookieSessionInterface
from jinja2 import StrictUndefined, pass_context

from intake.language import Phrase
from intake.replies.rendering import FILTERS, LATER_KEYS, template_loader
from intake.runtime.installation import Installation
from intake.store.auth import operators, sessions
from intake.web import account, drafts, forms, web_sessions, wording
from intake.web.common import page_url
from intake.web.wording import translated

_HEADERS = {
    # No script runs at all, and nothing is loaded from another host.
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
# Templates translate these by a variable, so they are listed here for the catalogues.
STATES = (
    *(Phrase("accepted"), Phrase("partly accepted"), Phrase("rejected"), Phrase("duplicate")),
    *(Phrase("queued"), Phrase("held"), Phrase("done"), Phrase("failed"), Phrase("discarded")),
    *(
        Phrase("dry run"),
        Phrase("recorded"),
        Phrase("pending"),
        Phrase("ended"),
        Phrase("returned"),
        Phrase("undone"),
        Phrase("published"),
        Phrase("replaced"),
    ),
)


class Cookies(SecureCookieSessionInterface):
    def __init__(self, salt: str = SecureCookieSessionInterface.salt) -> None:
        self.salt = salt

    def get_cookie_secure(self, app: Flask) -> bool:
        """The proxy may serve only one of the two sites, so each request decides for itself."""
        return request.is_secure


def new_site(installation: Installation, *, cookie: str, logins: web_sessions.Rules) -> Flask:
    app = Flask(__name__, template_folder=None)
    with installation.database.writing() as connection:
        app.secret_key = operators.cookie_key(connection)
    app.session_interface = Cookies()
    app.config.update(
        INSTALLATION=installation,
        LOGINS=logins,
        SESSION_COOKIE_NAME=cookie,
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=sessions.LIFETIME,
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
    app.jinja_env.filters.update(FILTERS | wording.FILTERS)
    app.before_request(forms.note_the_page)
    app.context_processor(lambda: {"draft": drafts.current()})
    app.after_request(drafts.mark_as_refused)
    app.jinja_env.globals["later_keys"] = LATER_KEYS
    app.jinja_env.globals["base_of_the_site"] = f"{logins.site}/base.html"
    app.add_template_global(page_url)
    app.add_template_global(forms.guard, "guard_fields")
    app.add_template_global(translated, "_")
    app.after_request(_add_headers)
    app.register_blueprint(account.pages)
    return app


@pass_context
def _shown(context: object, value: object) -> object:
    """It takes the context, or Jinja would write a constant Phrase into the template untranslated."""
    return "" if value is None else translated(value) if isinstance(value, Phrase) else value


def _add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response
