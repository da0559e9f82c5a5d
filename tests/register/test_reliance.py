"""An undo names what relied on the step, and nothing else."""

import pytest

from intake.errors import IntakeError
from intake.register.decisions.selection import Selection
from tests.register.test_resending import conform
from tests.register.test_undo import NUMBER, STATION, power, undo
from tests.samples import agreed, notice, sound

LATEST_STEP = Selection(numbers=(NUMBER,))
NEW_DATE = {"d_adm_ntc": "2026-03-03"}
OTHER = sound(adm_ref_id="B", freq_assgn="91")
PARTB = notice("PARTB", adm_ref_id="A")
RECORD = "the operator records it"


def caution(bureau):
    return bureau.operator.preview_undo(LATEST_STEP).caution or ""


def listing(*symbols, **values):
    return notice("COORDINATION", agreed(*symbols), plan="GE84", adm_ref_id="A", **values)


def rename(old, new):
    return notice("ADMINID", plan="GE84", old_adm_ref_id=old, adm_ref_id=new)


def play(bureau, steps):
    bureau.record(STATION)
    for step in steps:
        bureau.decide(NUMBER, None, record=True) if step is RECORD else bureau.accept(step)


@pytest.mark.parametrize(
    ("steps", "unchanged", "is_named"),
    [
        ([], power(30), True),
        ([power(33)], power(33, **NEW_DATE), True),
        ([power(33), RECORD], power(33, **NEW_DATE), False),
        ([power(33), RECORD], PARTB, True),
        ([power(33), listing("F")], listing("F", **NEW_DATE), True),
        ([rename("A", "B")], rename("B", "B"), True),
        ([rename("A", "B")], sound(action="MODIFY", adm_ref_id="B"), False),
        ([power(33)], rename("A", "A"), False),
        ([power(33), power(33, remarks="New mast")], power(33, **NEW_DATE), False),
    ],
)
def test_no_change_receipt_is_named_if_its_values_would_be_lost(lite, steps, unchanged, is_named):
    play(lite, steps)
    receipt = lite.accept(unchanged)["receipt"]
    assert (receipt in caution(lite)) == is_named


def test_receipt_whose_values_an_earlier_undo_has_taken_is_not_named_again(lite):
    play(lite, [power(31), power(33), power(33, **NEW_DATE)])
    assert "loses its values" in undo(lite, NUMBER).summary()
    assert caution(lite) == ""


def test_conform_that_copied_the_recording_is_named(bureau):
    play(bureau, [power(33), RECORD])
    copy = bureau.accept(conform(plan_adm_ref_id="A"))
    assert f"{copy['notices'][0]['assgn_id']} (receipt {copy['receipt']})" in caution(bureau)


def test_conform_that_copied_an_older_version_is_not_named(lite):
    play(lite, [power(33), conform(plan_adm_ref_id="A"), RECORD])
    assert caution(lite) == ""


def test_undone_conform_is_not_named(lite):
    play(lite, [power(33), RECORD])
    undo(lite, receipt=lite.accept(conform(plan_adm_ref_id="A"))["receipt"])
    assert caution(lite) == ""


def test_conform_that_is_taken_back_too_is_not_named(lite):
    play(lite, [power(33)])
    lite.operator.publish()
    assert undo(lite, receipt=lite.accept(PARTB, conform(plan_adm_ref_id="A"))["receipt"]).caution is None


def test_later_import_is_named_until_it_is_undone(bureau):
    bureau.record(STATION)
    later = bureau.load(STATION, OTHER)
    assert "import 2 (decision 2)" in caution(bureau)
    undo(bureau, import_number=later.number)
    assert caution(bureau) == ""


def test_import_does_not_rely_on_itself(lite):
    lite.record(STATION, STATION)
    assert caution(lite) == ""


def test_preview_is_stale_once_something_relies_on_the_step(lite):
    lite.record(STATION)
    shown = lite.operator.preview_undo(LATEST_STEP)
    lite.record(STATION)
    with pytest.raises(IntakeError, match="changed since the preview"):
        lite.operator.undo(LATEST_STEP, "A mistake", seen=shown.fingerprint)


def test_copy_that_has_been_suppressed_is_not_named(lite):
    play(lite, [conform(plan_adm_ref_id="A"), notice("SUPPRESS", adm_ref_id="U")])
    assert caution(lite) == ""


def test_no_change_of_an_undone_receipt_is_not_named(bureau):
    play(bureau, [power(33)])
    undo(bureau, receipt=bureau.accept(power(33), OTHER)["receipt"])
    assert caution(bureau) == ""
