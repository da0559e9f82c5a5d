"""openapi.json is valid, names every route, and is true of real answers."""

import json
import re

import jsonschema
import openapi_spec_validator
import pytest

from intake.register.decisions.selection import Selection
from intake.web.portal.app import create_app
from tests.notices.table.tables import ROW, as_csv
from tests.register.test_editing import NUMBER, VARIED
from tests.samples import GOOD, file, modify, sound
from tests.web.portal.test_api import start
from tests.web.portal.test_scripts import ask

pytestmark = pytest.mark.slow


def published(bureau):
    answer = create_app(bureau.installation).test_client().get("/api/openapi.json")
    assert answer.status_code == 200
    return answer.json


def closed(schema):
    """The document allows properties that it does not name. Here, each must be named."""
    if isinstance(schema, list):
        return list(map(closed, schema))
    if not isinstance(schema, dict):
        return schema
    more = {"additionalProperties": False} if schema.get("properties") else {}
    return {name: closed(value) for name, value in schema.items()} | more


def test_document_is_valid_and_needs_no_login(lite):
    openapi_spec_validator.validate(published(lite))


def test_every_route_is_described(lite):
    rules = create_app(lite.installation).url_map.iter_rules()
    described = {re.sub(r"\{(\w+)\}", r"<\1>", path) for path in published(lite)["paths"]}
    read = {rule.rule for rule in rules if rule.rule.startswith("/api/") and "GET" in rule.methods}
    assert described == read | {f"/api/{action}/<name>" for action in ("upload", "check", "prepare")}


def test_real_answers_fit(lite):
    start(lite, "portal", "worker")
    document, seen = closed(published(lite)), set()

    def call(method, path, body=None):
        status, _, data = ask(lite, method, path, body)
        (name,) = (
            one
            for one in document["paths"]
            if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", one), path.partition("?")[0])
        )
        answer = document["paths"][name][method.lower()]["responses"][str(status)]
        schema = answer["content"]["application/json"]["schema"] | {"components": document["components"]}
        jsonschema.validate(found := json.loads(data), schema)
        seen.add(name)
        return found

    lite.record(*VARIED)
    changes = (
        modify(old_adm_ref_id="007", erp_h_dbw="33"),
        modify(old_adm_ref_id="007", erp_h_dbw="34"),
        sound(polar="X"),
    )
    receipts = [
        call("PUT", f"/api/{action}/a.txt", data)["receipt"]
        for action, data in [
            ("check", GOOD),
            ("upload", b"Dear Bureau"),
            ("upload", file(*changes, modify(old_adm_ref_id="008"))),
        ]
    ]
    lite.settled()
    lite.operator.publish()
    lite.operator.undo(
        Selection(decision=lite.operator.decide_all({NUMBER: None}, "No", record=False).number), "Yes"
    )
    stages = [
        one["stage"] for receipt in receipts for one in call("GET", f"/api/receipts/{receipt}")["progress"]
    ]
    assert stages == ["replaced", "published"]
    assert [step["note"] for step in call("GET", f"/api/register/{NUMBER}")["history"][-2:]] == ["No", "Yes"]
    call("PUT", "/api/prepare/a.csv", as_csv(ROW | {"polar": "X"}))
    for path in "receipts", "receipts/2000-000001", "register", "register/1", "openapi.json":
        call("GET", f"/api/{path}")
    (issue,) = call("GET", "/api/publications")["publications"]
    assert [ask(lite, "GET", issue[form])[0] for form in ("html", "csv", "xlsx")] == [200] * 3
    assert seen == set(document["paths"])


def test_receipts_come_in_pages_that_a_new_upload_does_not_shift(lite):
    start(lite, "portal")
    own = [lite.hold(sound()) for _ in range(52)]
    others = lite.hold(sound(), adm="F")
    first = json.loads(ask(lite, "GET", "/api/receipts")[2])
    lite.hold(sound())
    second = json.loads(ask(lite, "GET", first["next"])[2])
    assert [one["receipt"] for one in first["receipts"] + second["receipts"]] == own[::-1]
    assert second["next"] is None
    assert ask(lite, "GET", f"/api/receipts?after={others}")[0] == 404
