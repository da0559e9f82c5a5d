"""Keeps what was typed into a form that we have refused, until its page is shown again.

The browser is sent back to that page, so that Back and Reload work. The draft goes along in the cookie.
A form may give what it showed of a field as `seen-FIELD`. That field is then kept only if it was changed.
"""

import json
import zlib
from urllib.parse import urlsplit

from flask import Response, flash, g, redirect, request, session
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import ImmutableMultiDict

from intake.language import Phrase
from intake.web.common import TypingError, local_path
from intake.web.wording import translated

_SEEN = "seen-"
# The fields that nobody types begin with one of these.
_HIDDEN = (
    *("csrf_token", "back", "then", "once", "shown_at", "again", "anyway"),
    *("fingerprint", "revision", "version", "run", "ask_first", _SEEN),
)
_COOKIE_BYTES = 2_200  # compressed. A proxy has 4 kB for all our headers.
_NO_PASSWORD = Phrase("The password that you had typed is missing, so nothing was saved.")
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


def typed() -> dict[str, str]:
    form = {name: value.replace("\r\n", "\n") for name, value in request.form.items()}
    seen = {name.removeprefix(_SEEN): value for name, value in form.items() if name.startswith(_SEEN)}
    fields = dict.fromkeys(seen, "") | form  # a browser leaves out a box that is not ticked
    return {
        name: value
        for name, value in fields.items()
        if not name.startswith(_HIDDEN) and name not in _LOST and value != seen.get(name)
    }


def keep(page: str, problem: str) -> bool:
    """Says whether the draft fits in the cookie."""
    given = {**request.form, **{name: file.filename for name, file in request.files.items()}}
    lost = [name for name in _LOST if given.get(name) or name in request.form.getlist("again")]
    draft = {
        "path": urlsplit(page).path,
        "typed": typed(),
        "lost": lost,
        "question": g.get("question"),
        "problem": problem,
    }
    if len(zlib.compress(json.dumps(draft).encode())) > _COOKIE_BYTES:
        return False
    session["draft"] = draft
    return True


def back_to_the_form(problem: str) -> ResponseReturnValue | None:
    """Returns None if there is no way back. The error page then shows what was typed."""
    page = page_of_the_form() if request.method == "POST" and "back" in request.form else None
    return redirect(page, 303) if page and keep(page, problem) else None


def insist_on_what_was_lost() -> None:
    if "password" in request.form.getlist("again") and not request.form.get("password"):
        raise TypingError(translated(_NO_PASSWORD))


class Draft:
    """What templates see as `draft`. It is empty on most pages."""

    def __init__(self) -> None:
        is_due = request.method == "GET" and session.get("draft", {}).get("path") == request.path
        stored = session.pop("draft") if is_due else {}
        self.problem: str | None = stored.get("problem")
        if self.problem:
            flash(self.problem, "error")
        self._typed: dict[str, str] = stored.get("typed", {})
        self._unused = dict(self._typed)
        self.lost = {name: _LOST[name] for name in stored.get("lost", ())}
        self.question: str | None = stored.get("question")  # the fingerprint of what was asked

    def get(self, name: str, otherwise: str = "") -> str:
        self._unused.pop(name, None)
        return self._typed.get(name, otherwise)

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
