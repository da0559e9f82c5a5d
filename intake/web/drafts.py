"""Keeps what was typed into a form that we have refused, until its page is shown again.

The browser is sent back to that page, so that Back and Reload work. The draft goes along in the cookie.
A form may give what it showed of a field as `seen-FIELD`. That field is then kept only if it was changed.
"""

import hashlib
import json
import zlib
from urllib.parse import parse_qsl, urlsplit

from flask import Response, flash, g, redirect, request, session
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import ImmutableMultiDict

from intake.language import Phrase
from intake.notices import messages as m
from intake.web.common import TypingError, local_path
from intake.web.wording import translated

_SEEN = "seen-"
# The fields that nobody types, and the secrets, begin with one of these.
_HIDDEN = (
    *("csrf_token", "back", "then", "once", "shown_at", "again", "anyway"),
    *("fingerprint", "revision", "version", "run", "ask_first", _SEEN),
    *("current_password", "password_again", "code"),
)
_COOKIE_BYTES = 2_200  # compressed. A proxy has 4 kB for all our headers.
_NO_PASSWORD = Phrase("The password that you had typed is missing, so nothing was saved.")
_HIDES = Phrase("What you typed would replace a value that has changed meanwhile. It is now: {value}")
_LOST = {
    "password": Phrase("Type the password again. We cannot show it again, and do not go on without it."),
    "file": Phrase("Choose the file again."),
}


def page_of_the_form() -> str | None:
    """A refused request can be too large to read. Then only the browser knows its page."""
    referrer = urlsplit(request.referrer or "")
    known = f"{referrer.path}?{referrer.query}".removesuffix("?") if referrer.netloc == request.host else None
    return g.get("page_of_the_form") or local_path(request.form.get("back")) or local_path(known)


def leave_unread() -> None:
    """Makes the request's form empty, if nobody has read it yet."""
    for name in "form", "files":
        vars(request._get_current_object()).setdefault(name, ImmutableMultiDict())  # type: ignore[attr-defined]


def _form() -> dict[str, str]:
    return {name: value.replace("\r\n", "\n") for name, value in request.form.items()}


def _seen() -> dict[str, str]:
    return {name.removeprefix(_SEEN): value for name, value in _form().items() if name.startswith(_SEEN)}


def typed() -> dict[str, str]:
    seen = _seen()
    fields = dict.fromkeys(seen, "") | _form()  # a browser leaves out a box that is not ticked
    return {
        name: value
        for name, value in fields.items()
        if not name.startswith(_HIDDEN) and name not in _LOST and value != seen.get(name)
    }


def _name_of(page: str) -> str:
    """It is the same however a browser has escaped the address."""
    parts = urlsplit(page)
    return _digest(repr([parts.path, parse_qsl(parts.query)]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def keep(page: str, problem: str) -> bool:
    """Says whether the draft fits in the cookie."""
    given = {**request.form, **{name: file.filename for name, file in request.files.items()}}
    draft = {
        "page": _name_of(page),
        "problem": problem,
        "typed": typed(),
        "seen": {name: _digest(value) for name, value in _seen().items()},
        "lost": [name for name in _LOST if given.get(name) or name in request.form.getlist("again")],
        "question": g.get("question"),
    }
    if fits := len(zlib.compress(json.dumps(draft).encode())) <= _COOKIE_BYTES:
        session["draft"] = draft
    return fits


def back_to_the_form(problem: str) -> ResponseReturnValue | None:
    """Returns None if there is no way back. The error page then shows what was typed."""
    page = page_of_the_form() if request.method == "POST" and "back" in request.form else None
    return redirect(page, 303) if page and keep(page, problem) else None


def insist_on_what_was_lost() -> None:
    if "password" in request.form.getlist("again") and request.form.get("password") == "":
        raise TypingError(translated(_NO_PASSWORD))


class Draft:
    """What templates see as `draft`. It is empty on most pages."""

    def __init__(self) -> None:
        is_due = request.method == "GET" and session.get("draft", {}).get("page") == _name_of(
            request.full_path
        )
        stored = session.pop("draft") if is_due else {}
        self.problem: str | None = stored.get("problem")
        self.lost: list[str] = stored.get("lost", [])
        self.question: str | None = stored.get("question")  # the fingerprint of what was asked
        self._typed: dict[str, str] = stored.get("typed", {})
        self._seen: dict[str, str] = stored.get("seen", {})
        self._unused = dict(self._typed)
        if self.problem:
            flash(" ".join([self.problem, *(translated(_LOST[name]) for name in self.lost)]), "error")

    def get(self, name: str, stored: str = "") -> str:
        """Returns what was typed. If that hides a value which has changed meanwhile, it says so."""
        self._unused.pop(name, None)
        if name not in self._typed:
            return "" if self.problem and not self._seen else stored
        if self._seen.get(name, _digest(stored)) != _digest(stored):
            flash(translated(_HIDES(value=" ".join(stored.split()) or m.NO_VALUE)), "warning")
        return self._typed[name]

    def unused(self) -> list[str]:
        """Returns what was typed into a form that the page no longer has."""
        return list(filter(None, (self._unused | g.get("typed_in_vain", {})).values()))


def current() -> Draft:
    if "draft" not in g:
        g.draft = Draft()
    draft: Draft = g.draft
    return draft


def mark_as_refused(response: Response) -> Response:
    if response.status_code == 200 and "draft" in g and g.draft.problem:
        response.status_code = 400
    return response
