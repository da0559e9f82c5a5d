"""Each notice's publication and reason. test_life.py checks the stages against the model."""

from intake.register.decisions.selection import Selection
from tests.samples import HERE, agreed, file, modify, notice, sound


def standing(bureau, report):
    return [(one.stage, one.publication, one.reason) for one in bureau.progress(report["receipt"])]


def test_notice_keeps_its_part_a_through_a_return_and_its_undo(bureau):
    report = bureau.accept(sound())
    number = report["notices"][0]["assgn_id"]
    bureau.operator.publish()
    bureau.accept(
        notice("COORDINATION", agreed("F"), plan="GE84", old_freq_assgn="98.2", old_geo_coords=HERE)
    )
    bureau.decide(number, "Too strong", record=False)
    assert standing(bureau, report) == [("returned", 1, "Too strong")]
    bureau.operator.undo(Selection(numbers=(number,)), "A mistake")
    assert standing(bureau, report) == [("published", 1, None)]


def test_notice_that_skips_part_a_has_its_part_b_and_stays_recorded(lite):
    report = lite.accept(sound())
    lite.decide(report["notices"][0]["assgn_id"], "Fine", record=True)
    lite.operator.publish()
    later = lite.accept(modify(erp_h_dbw="33"))
    lite.operator.undo(Selection(receipt=later["receipt"]), "A mistake")
    assert standing(lite, report) == [("recorded", 1, None)]
    assert standing(lite, later) == [("undone", None, "A mistake")]


def test_only_notices_that_changed_something_are_listed_by_file_and_number(lite):
    first, _ = lite.send_together(file(sound()), file(sound(), sound(polar="X"), sound(freq_assgn="90")))
    assert [(one.file, one.number) for one in lite.progress(first["receipt"])] == [(0, 1), (1, 3)]
