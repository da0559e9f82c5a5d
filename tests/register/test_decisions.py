"""Each act of an operator has a number, by which exactly that act is undone."""

import io
from datetime import timedelta

import pytest

from intake import clock
from intake.errors import IntakeError
from intake.register.decisions import importing
from tests.register.test_undo import NUMBER, STATION, power, undo
from tests.samples import file, sound


def listed(bureau):
    return [(one.number, one.kind, one.assignments, one.undone) for one in bureau.decisions()]


def two_pending(bureau):
    report = bureau.accept(sound(adm_ref_id="A"), sound(adm_ref_id="B"))
    return report["receipt"], [one["assgn_id"] for one in report["notices"]]


def test_recording_is_undone_without_the_return_before_it(bureau):
    receipt, (_, second) = two_pending(bureau)
    bureau.decide(second, "Too strong", record=False)
    before = bureau.register()
    undo(bureau, decision=bureau.operator.decide_receipt(receipt, None, record=True).number)
    assert bureau.register() == before
    assert listed(bureau) == [(1, "return", 1, False), (2, "record", 1, True), (3, "undo", 1, False)]
    assert [step["decision"] for step in bureau.history(before[0]["assgn_id"])] == [None, 2, 3]


def test_one_decision_may_be_about_several_administrations(bureau):
    bureau.accept(sound()), bureau.accept(sound(), adm="F")
    before = bureau.register()
    bureau.operator.decide_all({one["assgn_id"]: None for one in before}, None, record=True)
    undo(bureau, decision=1)
    assert bureau.register() == before
    assert [(one.adm, one.assignments) for one in bureau.decisions()] == [(None, 2), (None, 2)]


def test_rest_of_a_decision_is_undone_after_a_part(bureau):
    receipt, (first, second) = two_pending(bureau)
    bureau.operator.decide_receipt(receipt, None, record=True)
    undo(bureau, first)
    bureau.decide(first, "Too strong", record=False)
    assert (bureau.decisions()[0].taken_back, bureau.decisions()[0].undone) == (1, False)
    assert [one.assignment.assgn_id for one in undo(bureau, decision=1).reversals] == [second]
    assert bureau.decisions()[0].undone


@pytest.mark.parametrize(
    ("number", "why"),
    [
        (1, r"changed later, by the MODIFY"),
        (2, "decision 2 has no step that can be undone"),
        (3, "cannot itself be undone"),
        (4, "there is no decision 4"),
        (0, "there is no decision 0"),
        (2**70, "there is no decision"),
    ],
)
def test_refusal_says_why_and_takes_no_number(bureau, number, why):
    bureau.record(STATION)
    bureau.accept(power(33))
    bureau.decide(NUMBER, None, record=True)
    undo(bureau, decision=2)
    with pytest.raises(IntakeError, match=why):
        undo(bureau, decision=number)
    assert bureau.operator.decide_all({NUMBER: None}, None, record=True).number == 4


def test_refusal_for_one_administration_undoes_nothing_for_another(bureau):
    bureau.accept(sound(), adm="F"), bureau.accept(sound(adm_ref_id="A"))
    bureau.operator.decide_all({one["assgn_id"]: None for one in bureau.register()}, None, record=True)
    bureau.accept(power(33))
    before = bureau.register()
    with pytest.raises(IntakeError, match="nothing was undone"):
        undo(bureau, decision=1)
    assert bureau.register() == before


def test_import_that_is_only_tried_or_is_refused_is_no_decision(bureau):
    policy = bureau.installation.settings.policy
    importing.import_file(bureau.database, io.BytesIO(file(STATION)), "a", policy, "me", int, dry_run=True)
    assert not bureau.load(STATION, sound(adm_ref_id="A", freq_assgn="99")).succeeded
    bureau.record(STATION)
    assert listed(bureau) == [(1, "import", 1, False)]


def test_import_is_found_by_its_number_though_the_clock_went_back(bureau, monkeypatch):
    bureau.record(STATION)
    earlier = clock.now() - timedelta(hours=1)
    monkeypatch.setattr(clock, "now", lambda: earlier)
    bureau.record(sound(adm_ref_id="B"))
    undo(bureau, import_number=2)
    assert bureau.only()["assgn_id"] == NUMBER
