"""A file that came on a disk: loading it, and applying it after its dry run."""

from datetime import date

from flask import request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.errors import ChangedError, IntakeError
from intake.operations import doubts
from intake.store import queue
from intake.store.form_answers import Answer
from intake.store.rows import Submission
from intake.unpack.opening import opened
from intake.web import forms, trials
from intake.web.common import installation, reading
from intake.web.console.login import operator_actions
from intake.web.meanwhile import Concern


def is_a_check(submission: Submission) -> bool:
    return submission.channel == queue.DISK and submission.dry_run and submission.state == queue.DONE


def apply_checked(receipt: str) -> ResponseReturnValue:
    with reading() as connection:
        check = queue.get(connection, receipt)
        if not is_a_check(check):
            raise IntakeError("only an operator's own dry run can be applied from here")
        data = queue.content(connection, check.id)
    received = check.received_at.date() if check.queued_at else None
    arrival = (
        operator_actions().arrival(check.name, data, dry_run=True, received=received)._replace(adm=check.adm)
    )
    send = trials.sending(
        check, arrival, lambda connection, one: operator_actions(connection).enqueue([one])[0]
    )

    def act(connection: Connection) -> Answer:
        for doubt in doubts.about_a_sender(connection, check.adm):
            if doubt not in request.form.get("fingerprint", doubt):
                raise ChangedError(doubt)
        return send(connection)

    return forms.once(act, Concern(in_register=False, logged_as=check.adm))


def load() -> ResponseReturnValue:
    """If there is a doubt, the file is only tried. Its page is then the question, and has the button."""
    file, day = request.files.get("file"), request.form.get("received")
    if not file or not file.filename:
        raise IntakeError("choose a file")
    try:
        received = date.fromisoformat(day) if day else None
    except ValueError:
        raise IntakeError("write the date of receipt as YYYY-MM-DD") from None
    is_real = request.form.get("run") == "real"
    arrivals = operator_actions().arrivals(file.filename, file.read(), dry_run=not is_real, received=received)
    asks = is_real and bool(request.form.get("once")) and _is_doubtful(arrivals, received)

    def do(connection: Connection) -> Answer:
        queued = operator_actions(connection).enqueue(
            [one._replace(dry_run=asks or one.dry_run) for one in arrivals]
        )
        page, listed = url_for("submissions.show", receipt=queued[0]), ", ".join(queued[:20])
        if asks:
            return Answer(
                page, f"Nothing is applied yet. Read the warning, and then press Apply: {listed}.", "error"
            )
        return Answer(page, f"Queued: {listed}{' and more' if queued[20:] else ''}.")

    return forms.once(do)


def _is_doubtful(arrivals: list[queue.Arrival], received: date | None) -> bool:
    with reading() as connection:
        if any(list(doubts.about_a_sender(connection, one.adm)) for one in arrivals):
            return True
    if not received:
        return False
    contents = opened(arrivals[0].name, arrivals[0].data, installation().settings.max_bytes)
    return any(doubts.about_a_date(received, contents.files))
