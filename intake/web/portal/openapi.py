"""The API's description in OpenAPI 3.1. A test holds it against the routes, and against real answers."""

from typing import Any

from intake import __version__, limits
from intake.notices import keys as k
from intake.notices.json_form import is_frequency
from intake.notices.model import KEY_OF, Characteristics
from intake.notices.write.writer import JSON_KEYS
from intake.register.progress import Stage
from intake.store.db.columns import column_for
from intake.store.rows import Channel, EventKind, State
from intake.web.receipts import VERDICTS

Schema = dict[str, Any]

_TEXT, _COUNT, _NUMBER, _FLAG = ({"type": kind} for kind in ("string", "integer", "number", "boolean"))
_MOMENT = {"type": "string", "format": "date-time"}
_BYTES: Schema = {"application/octet-stream": {}}
_ERRORS = {
    "400": "The request is wrong.",
    "401": "The login is missing or wrong.",
    "403": "A login needs HTTPS.",
    "404": "You have no such thing.",
    "429": "There were too many wrong logins. Retry-After says when to try again.",
    "503": "We are busy, or have a fault. Retry-After says when to try again.",
}
_UPLOAD_ERRORS = {"411": "Content-Length is missing.", "413": "The file is too large."}


def _named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _one_of(*words: str) -> Schema:
    return {"type": "string", "enum": list(words)}


def _object(optional: Schema | None = None, /, **required: Schema) -> Schema:
    """A later release may add properties, so others are allowed."""
    return {"type": "object", "properties": required | (optional or {}), "required": list(required)}


def _value(key: str) -> Schema:
    if key in ("COORDINATION", "t_remarks"):
        return _list(_TEXT)
    if key in k.PATTERN_PREFIXES:
        return _or_null(_list(_NUMBER) | {"minItems": 36, "maxItems": 36})
    if is_frequency(key) or key == "t_geo_coords":
        return _or_null(_NUMBER) if is_frequency(key) else _TEXT
    (field,) = (name for name, its_key in KEY_OF.items() if its_key == key)
    return _or_null(_NUMBER if column_for(Characteristics, field).type.python_type in (int, float) else _TEXT)


def _of_a_report() -> dict[str, Schema]:
    """What is optional is missing in some notices, or in the reports that an older release has stored."""
    findings, text = _list(_named("Finding")), _or_null(_TEXT)
    finding = {"code": _TEXT, "severity": _one_of("error", "warning"), "message": _TEXT}
    outcome = {
        "station": text,
        "effect": text,
        "assignment": _object(adm_ref_id=text, frequency=_NUMBER, geo_coords=_TEXT),
        "version": _TEXT,
        "changes": _list(_object(key=_TEXT, old={}, new={})),
        "replaces_pending": _FLAG,
    }
    return {
        "Finding": _object({"count": _COUNT, "text": text}, **finding, line=_or_null(_COUNT), key=text),
        "TableFinding": _object(**finding, row=_or_null(_COUNT), column=text),
        "Notice": _object(
            outcome,
            number=_COUNT,
            line=_COUNT,
            action=text,
            status=_one_of("accepted", "rejected"),
            assgn_id=text,
            findings=findings,
        ),
        "Report": _object(
            {"dry_run": _FLAG, "duplicate_of": text, "passed_over": _list(_TEXT)},
            receipt=_TEXT,
            file=_TEXT,
            adm=text,
            status=_one_of(*VERDICTS),
            findings=findings,
            notices=_list(_named("Notice")),
        ),
    }


def _schemas() -> dict[str, Schema]:
    text, count, version = _or_null(_TEXT), _or_null(_COUNT), _named("Version")
    receipt = {"receipt": _TEXT, "state": _one_of(*State)}
    assignment = {"assgn_id": _TEXT, "adm": _TEXT, "plan": text, "notice_type": _TEXT, "adm_ref_id": text}
    assignment |= {"recorded": _or_null(version), "pending": _or_null(version)}
    return {
        **_of_a_report(),
        "Error": _object(error=_TEXT),
        "Stored": _object(**receipt),
        "Progress": _object(
            file=_COUNT, number=_COUNT, assgn_id=_TEXT, stage=_one_of(*Stage), publication=count, reason=text
        ),
        "Receipt": _object(**receipt, reports=_list(_named("Report")), progress=_list(_named("Progress"))),
        "ListedReceipt": _object(
            **receipt,
            received_at=_MOMENT,
            channel=_one_of(*Channel),
            name=_TEXT,
            dry_run=_FLAG,
            submitted_by=text,
            verdicts=_list(_one_of(*VERDICTS, Stage.RETURNED, Stage.UNDONE)),
        ),
        "Version": _object(**{name: _value(key) for name, key in JSON_KEYS.items()}),
        "Assignment": _object(**assignment),
        "AssignmentWithHistory": _object(**assignment, history=_list(_named("Step"))),
        "Step": _object(
            at=_MOMENT,
            event=_one_of(*EventKind),
            receipt=text,
            notice=count,
            publication=count,
            changes=_list(_TEXT),
            note=text | {"description": "The Bureau's reason, or the remarks of a short action."},
            adm_ref_id=text,
            version=version,
        ),
        "Publication": _object(
            number=_COUNT, issued_at=_MOMENT, entries=_COUNT, html=_TEXT, csv=_TEXT, xlsx=_TEXT
        ),
    }


def _answer(description: str, schema: Schema) -> Schema:
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _refusals(errors: dict[str, str]) -> Schema:
    return {status: _answer(meaning, _named("Error")) for status, meaning in errors.items()}


def _parameter(name: str, place: str, description: str, schema: Schema = _TEXT) -> Schema:
    return {
        "name": name,
        "in": place,
        "required": place == "path",
        "description": description,
        "schema": schema,
    }


def _get(name: str, summary: str, schema: Schema, *parameters: Schema) -> Schema:
    answers = {"200": _answer(summary, schema), **_refusals(_ERRORS)}
    return {
        "get": {"operationId": name, "summary": summary, "parameters": list(parameters), "responses": answers}
    }


def _put(name: str, summary: str, answers: Schema) -> Schema:
    return {
        "put": {
            "operationId": name,
            "summary": summary,
            "parameters": [_parameter("name", "path", "The file's name.")],
            "requestBody": {"required": True, "content": _BYTES},
            "responses": answers | _refusals(_ERRORS | _UPLOAD_ERRORS),
        }
    }


def _paths() -> dict[str, Schema]:
    stored = {"202": _answer("It is stored. Location has the address of its receipt.", _named("Stored"))}
    prepared = {
        "200": {"description": "The notice file. Nothing is stored.", "content": _BYTES},
        "422": _answer("The table has errors.", _object(error=_TEXT, findings=_list(_named("TableFinding")))),
    }
    wait = f"Seconds to wait while it is queued. We wait {limits.PORTAL_WAIT_SECONDS} at most."
    itself = {
        "operationId": "describe",
        "security": [],
        "responses": {"200": _answer("This document.", _object())},
    }
    return {
        "/api/upload/{name}": _put("upload", "Send a notice file, or an archive of them.", stored),
        "/api/check/{name}": _put("check", "Check a file against the register, and change nothing.", stored),
        "/api/prepare/{name}": _put("prepare", "Make a notice file from a table in .xlsx or CSV.", prepared),
        "/api/receipts": _get(
            "listReceipts",
            "Your receipts, the newest first. `next` is the address of the next page.",
            _object(receipts=_list(_named("ListedReceipt")), next=_or_null(_TEXT)),
            _parameter("after", "query", "The last receipt of the page before."),
        ),
        "/api/receipts/{receipt}": _get(
            "getReceipt",
            "Its reports, and where each notice that changed something now stands.",
            _named("Receipt"),
            _parameter("receipt", "path", "Such as 2026-000042."),
            _parameter("wait", "query", wait, _NUMBER),
        ),
        "/api/register": _get("listAssignments", "Your live assignments.", _list(_named("Assignment"))),
        "/api/register/{number}": _get(
            "getAssignment",
            "One of your assignments, even an ended one, with its history.",
            _named("AssignmentWithHistory"),
            _parameter("number", "path", "Its Bureau number."),
        ),
        "/api/publications": _get(
            "listPublications",
            "The publications, the newest first, with the addresses of their documents.",
            _object(publications=_list(_named("Publication"))),
        ),
        "/api/openapi.json": {"get": itself},
    }


def document() -> Schema:
    login = {
        "type": "http",
        "scheme": "basic",
        "description": "Your ITU symbol, and a token or the shared password.",
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "TerRaSys Intake", "version": __version__},
        "security": [{"login": []}],
        "paths": _paths(),
        "components": {"schemas": _schemas(), "securitySchemes": {"login": login}},
    }
