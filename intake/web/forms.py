"""Every form that changes something acts through `once`. Its template calls `guard` of console/parts.html.

| What the user does                       | What happens                                                   |
|------------------------------------------|----------------------------------------------------------------|
| Presses the button                       | It acts, and its answer is stored in the same transaction.     |
| Presses it twice                         | The second request gets the first answer.                      |
| Changes the form, and presses it again   | That is a new request.                                         |
| Presses it after the effect has changed  | Nothing is done. The page comes back, and says who changed it. |
| Is a program that sends released fields  | It has no key, so each request acts.                           |

The act itself compares what was shown with what would happen, and raises ChangedError.
"""

import hashlib
import json
import secrets
from collections.abc import Callable, Sequence

from flask import flash, g, redirect, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import generate_csrf
from sqlalchemy import Connection

from intake import clock
from intake.errors import ChangedError, IntakeError
from intake.language import Phrase
from intake.store import form_answers
from intake.store.form_answers import Answer
from intake.web import drafts, meanwhile
from intake.web.common import installation, reading
from intake.web.meanwhile import Concern
from intake.web.wording import sentence, translated

Act = Callable[[Connection], Answer]

_NOTHING_DONE = Phrase("So nothing was done.")
_NOT_CONTENT = ("csrf_token", "shown_at")


def note_the_page() -> None:
    """Runs before a page reads anything. All its forms carry these two."""
    g.form_key, g.shown_at = secrets.token_hex(16), clock.now().isoformat()


def guard() -> list[tuple[str, str]]:
    """Returns the hidden fields that every form has."""
    fields = {"csrf_token": generate_csrf(), "once": g.form_key, "shown_at": g.shown_at}
    lost = [("again", name) for name in drafts.current().lost]
    return [*fields.items(), ("back", request.full_path.removesuffix("?")), *lost]


def is_from_a_page() -> bool:
    """An operator's own copy of an older template has no key, but it names its page."""
    return bool(request.form.get("once") or request.form.get("back"))


def once(
    act: Act, concern: Concern | None = None, *, status: int = 302, after: Callable[[], None] | None = None
) -> ResponseReturnValue:
    """`after` is a check that is too slow for the transaction. A second click need not pass it."""
    drafts.insist_on_what_was_lost()
    digest = _digest() if request.form.get("once") else None
    if after and not _is_answered(digest):
        try:
            after()
        except IntakeError:
            if not _is_answered(digest):
                raise
    try:
        with installation().database.writing() as connection:
            if not (answer := digest and form_answers.claim(connection, digest)):
                answer = act(connection)
                if digest:
                    form_answers.store(connection, digest, answer)
    except ChangedError as error:
        raise explained(error, concern or Concern(in_register=False)) from None
    if answer.message:
        flash(answer.message, answer.category)
    return redirect(answer.location, status)


def _is_answered(digest: str | None) -> bool:
    with reading() as connection:
        return bool(digest and form_answers.find(connection, digest))


def ask_first(doubts: Sequence[str]) -> None:
    """Refuses a form that raises doubts, until the user has ticked that just these are meant."""
    if doubts:
        g.question = hashlib.sha256(repr(doubts).encode()).hexdigest()[:16]
        if request.form.get("anyway") != g.question:
            raise IntakeError(f"nothing was saved yet. {' '.join(doubts)}")


def explained(error: ChangedError, concern: Concern) -> ChangedError:
    with reading() as connection:
        causes = meanwhile.account(connection, concern, meanwhile.shown_at())
    outcome = translated(_NOTHING_DONE) if request.method == "POST" else ""
    return ChangedError(" ".join(filter(None, [sentence(error), outcome, causes])))


def _digest() -> str:
    """The key itself is never stored. So the digest of a form with a password helps nobody to guess it."""
    fields = [one for one in request.form.items(multi=True) if one[0] not in _NOT_CONTENT]
    for _, file in request.files.items(multi=True):
        file.stream.seek(0)
        fields.append((file.filename or "", hashlib.file_digest(file.stream, "sha256").hexdigest()))  # type: ignore[call-overload]
    user = g.get("operator"), g.get("adm")
    return hashlib.sha256(json.dumps([user, request.full_path, fields]).encode()).hexdigest()
