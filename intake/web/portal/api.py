"""The API: upload, check or prepare a file, and read receipts, the register and publications."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import IO

from flask import Blueprint, Response, g, jsonify, request, url_for
from flask.typing import ResponseReturnValue

from intake import limits
from intake.register import progress, search
from intake.register.publishing import issue
from intake.register.storage import loading
from intake.store import files, queue
from intake.web import receipts
from intake.web.common import PAGE_SIZE, installation, reading
from intake.web.portal import downloads, openapi, own, preparing, refusals, turns
from intake.web.portal.refusals import RefusalError

routes = Blueprint("api", __name__, url_prefix="/api")

_JSON = "application/json"
_ASK_AGAIN_SECONDS = 2
_THE_BUREAUS_OWN = ("by", "decision")  # An operator's name is half of a login.


@routes.put("/<any(upload, check, prepare):action>")
@routes.put("/<any(upload, check, prepare):action>/")
@routes.put("/<any(upload, check, prepare):action>/<path:name>")
@routes.put("/<any(upload, check):action>/<name>")  # as it was released
def upload(action: str, name: str = "") -> ResponseReturnValue:
    """It takes no POST, because another site could make a browser send one with its saved login."""
    if not name or name.endswith("/"):
        raise RefusalError(400, refusals.NO_NAME(path=f"/api/{action}"))
    if "Content-Range" in request.headers:  # a part of a file must not be taken for all of it
        raise RefusalError(400, refusals.ONLY_A_PART)
    if request.content_length is None:
        raise RefusalError(411, refusals.NO_LENGTH)
    name = own.base_name(name)
    return _prepare(name) if action == "prepare" else _store(name, dry_run=action == "check")


def _store(name: str, *, dry_run: bool) -> ResponseReturnValue:
    with own.storing(request.content_length or 0):
        file = own.Upload(
            name=name, data=request.stream.read(), charset=request.mimetype_params.get("charset")
        )
        arrival = own.arrival([file], dry_run=dry_run)
        with installation().database.writing() as connection:
            receipt = own.enqueue(connection, arrival)
    return (
        jsonify(receipt=receipt, state=queue.QUEUED),
        202,
        {"Location": url_for(".receipt", receipt=receipt)},
    )


def _prepare(name: str) -> ResponseReturnValue:
    prepared = preparing.from_table(name, request.stream)
    if prepared.data:  # Its own t_char_set gives its encoding.
        return Response(prepared.data, content_type="application/octet-stream")
    return jsonify(error=refusals.FAULTY_TABLE.say(), findings=prepared.findings_as_json()), 422


@routes.get("/receipts")
def list_receipts() -> Response:
    """A page starts after a receipt, so that a new upload cannot move a row to the next page."""
    with reading() as connection:
        after = own.submission(connection, given) if (given := request.args.get("after")) else None
        found = queue.search(connection, adm=g.adm, below_id=after.id if after else None, limit=PAGE_SIZE + 1)
        listed = found[:PAGE_SIZE]
        marks = receipts.marks(connection, listed)
    return jsonify(
        receipts=[
            {
                "receipt": one.receipt,
                "state": one.state,
                "received_at": _moment(one.received_at),
                "channel": one.channel,
                "name": one.name,
                "dry_run": one.dry_run,
                "submitted_by": one.submitted_by,
                "verdicts": marks[one.id],
            }
            for one in listed
        ],
        next=url_for(".list_receipts", after=listed[-1].receipt) if found[PAGE_SIZE:] else None,
    )


def _moment(at: datetime) -> str:
    return at.isoformat(timespec="seconds")


@routes.get("/receipts/<receipt>")
def receipt(receipt: str) -> Response:
    seconds = request.args.get("wait", 0.0, float)
    found = own.once_settled(receipt, min(seconds, limits.PORTAL_WAIT_SECONDS) if seconds > 0 else 0)

    def write(file: IO[bytes]) -> None:
        file.write(f'{{"receipt": "{found.receipt}", "state": "{found.state}", "reports": '.encode())
        with reading() as connection:
            _write_list(
                file, (files.report(connection, found.id, place, "json") for place in range(found.files_done))
            )
            file.write(b', "progress": ')
            standing = progress.of_submission(connection, found.id)
            _write_list(
                file, (json.dumps(one._asdict()).encode() for one in standing if one.file < found.files_done)
            )
        file.write(b"}\n")

    if found.files_done:
        response = downloads.shown(write, _JSON, turn=turns.working)
    else:
        response = jsonify(receipt=found.receipt, state=found.state, reports=[], progress=[])
    if found.state == queue.QUEUED:
        response.headers["Retry-After"] = str(_ASK_AGAIN_SECONDS)
    return response


@routes.get("/register")
def register() -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            found = loading.stream(connection, *search.Filter(adm=g.adm).conditions())
            _write_list(file, (json.dumps(search.to_json(one)).encode() for one in found))

    return downloads.shown(write, _JSON)


@routes.get("/register/<number>")
def assignment(number: str) -> Response:
    with turns.working.needed_by(g.adm), reading() as connection:
        one, history = own.with_history(connection, number)
    steps = [step.to_json(one.notice_type) | {"at": _moment(step.event.at)} for step in history]
    shown = [{name: value for name, value in step.items() if name not in _THE_BUREAUS_OWN} for step in steps]
    return jsonify(search.to_json(one) | {"history": shown})


@routes.get("/publications")
def publications() -> Response:
    with reading() as connection:
        issued = issue.listing(connection)
    return jsonify(
        publications=[
            {
                "number": one.number,
                "issued_at": _moment(one.issued_at),
                "entries": one.entries,
                **{
                    form: url_for("publications.document", number=one.number, form=form)
                    for form in ("html", "csv", "xlsx")
                },
            }
            for one in issued
        ]
    )


@routes.get("/openapi.json")
def description() -> Response:
    return Response(json.dumps(openapi.document(), indent=1), content_type=_JSON)


def _write_list(file: IO[bytes], items: Iterable[bytes]) -> None:
    """Only one item is in memory at a time."""
    file.write(b"[")
    for count, item in enumerate(items):
        file.write((b",\n" if count else b"") + item.rstrip())
    file.write(b"]")
