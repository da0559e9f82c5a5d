import pytest

from intake.errors import IntakeError
from intake.register.decisions import examination
from intake.store import queue
from tests.samples import UNDER_ARTICLE_12, file, modify, sound

THREE = [sound(adm_ref_id=serial) for serial in "ABC"]


def decisions_mailed(bureau):
    return [(one.adm, one.recipient, one.kind) for one in bureau.outbox() if one.kind != "report"]


def test_receipt_decides_only_what_it_notified_with_one_mail_to_each(bureau):
    bureau.enrol()
    receipt = bureau.accept(*THREE, email_addr="fm@sui.example")["receipt"]
    bureau.accept(modify(adm_ref_id="B", erp_h_dbw="45"))
    assert len(bureau.operator.decide_receipt(receipt, None, record=True).numbers) == 2
    assert [bool(one["recorded"]) for one in bureau.register()] == [True, False, True]
    assert decisions_mailed(bureau) == [
        ("SUI", "fm@sui.example", "recorded"),
        ("SUI", "notices@sui.example", "recorded"),
    ]
    with pytest.raises(IntakeError, match="no version that is still pending"):
        bureau.operator.decide_receipt(receipt, None, record=True)


def test_returned_receipt_can_be_sent_again(bureau):
    bureau.record(sound(adm_ref_id="R"))
    data = file(*THREE, modify(adm_ref_id="R", erp_h_dbw="31"))
    receipt = bureau.submit(data)["receipt"]
    with pytest.raises(IntakeError, match="needs a reason"):
        bureau.operator.decide_receipt(receipt, " ", record=False)
    bureau.operator.decide_receipt(receipt, "Not coordinated.", record=False)
    assert bureau.only()["pending"] is None
    assert bureau.submit(data)["status"] == "accepted"
    assert [bool(one["pending"]) for one in bureau.register()] == [True] * 4


def test_nothing_is_decided_if_any_has_changed_since_it_was_seen(bureau):
    receipt = bureau.accept(*THREE)["receipt"]
    with bureau.database.reading() as connection:
        seen = examination.fingerprint(examination.pending_of(connection, queue.get(connection, receipt).id))
    bureau.accept(modify(adm_ref_id="C", erp_h_dbw="45"))
    with pytest.raises(IntakeError, match="changed"):
        bureau.operator.decide_receipt(receipt, None, record=True, seen=seen)
    with pytest.raises(IntakeError, match="changed"):
        bureau.operator.decide_all({one["assgn_id"]: 1 for one in bureau.register()}, None, record=True)
    assert not any(one["recorded"] for one in bureau.register())


@pytest.mark.parametrize("language", ["en", "fr", "es"])
def test_each_administration_hears_once_and_of_its_own_alone(lite, language):
    lite.start().edit(language=language)
    lite.record(sound(adm_ref_id="R", stn_name="STANDING"))
    lite.accept(modify(adm_ref_id="R", stn_name="STANDING", erp_h_dbw="31"), email_addr="one@firm.example")
    lite.accept(sound(adm_ref_id="A", stn_name="ENDING"), email_addr="other@firm.example")
    lite.accept(sound(stn_name="THEIRS"), adm="F")
    lite.operator.decide_all({one["assgn_id"]: None for one in lite.register()}, "Why not.", record=False)
    assert decisions_mailed(lite) == [
        ("F", "notices@f.example", "returned"),
        ("SUI", "one@firm.example", "returned"),
        ("SUI", "other@firm.example", "returned"),
        ("SUI", "notices@sui.example", "returned"),
    ]
    said = lite.reply(7).message.get_body(["plain"]).get_content()
    assert said.index("Why not.") < said.index("STANDING") < said.index("ADD") < said.index("ENDING")
    assert "THEIRS" not in said


def test_summary_counts_the_plan_versions_that_have_not_been_in_part_a(bureau):
    bureau.accept(THREE[0])
    bureau.operator.publish()
    bureau.accept(*THREE[1:], sound(**UNDER_ARTICLE_12))
    decided = bureau.operator.decide_all(
        {one["assgn_id"]: None for one in bureau.register()}, None, record=True
    )
    assert decided.summary().startswith("Recorded 4 pending versions. Not in Part A so far: 2 of them.")
