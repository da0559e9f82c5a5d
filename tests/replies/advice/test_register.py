"""Advice about the register works when it is followed: the notice is accepted, and has its effect."""

import io
import json
import re
from datetime import timedelta

import pytest

from intake import clock
from intake.register.decisions.selection import Selection
from tests import sms4dc
from tests.replies.advice.following import Advice, as_file, is_said
from tests.samples import (
    HERE,
    IN_SERVICE,
    THERE,
    UNDER_ARTICLE_12,
    agreed,
    codes,
    file,
    modify,
    notice,
    said,
    sound,
    television,
)

NUMBER = "084000001"
A = {"adm_ref_id": "A"}
B = {"adm_ref_id": "B", "stn_name": "OTHER", "freq_assgn": "104", "geo_coords": THERE}
THIRD = {"adm_ref_id": "C", "freq_assgn": "90"}
AT_HERE = {"freq_assgn": "98.2", "geo_coords": HERE}
FROM_HERE = {"old_freq_assgn": "98.2", "old_geo_coords": HERE}
STRONGER, NEW_DATE = {"erp_h_dbw": "33"}, {"d_adm_ntc": "2026-03-03"}
FAULTY = sound(polar="X", **THIRD)


def short(action, *more, **values):
    return notice(action, *more, **{"plan": "GE84"} | values)


def conform(**values):
    return short("CONFORM", plan_adm_ref_id="A", **IN_SERVICE, **values)


def recorded(*notices):
    return lambda bureau: bureau.record(*notices)


def sent(*notices):
    return lambda bureau: bureau.send(*notices)


def decided(*, record):
    return lambda bureau: bureau.decide(bureau.register()[0]["assgn_id"], "Examined", record=record)


def published(bureau):
    bureau.operator.publish()


def undone(bureau):
    bureau.operator.undo(Selection(numbers=(bureau.register()[0]["assgn_id"],)), "A mistake")


def about(*before, wrong, followed):
    return Advice(wrong, followed, before)


def has_ended(*how):
    return about(
        sent(sound(**A)), *how, wrong=[short("SUPPRESS", **A, **NEW_DATE), FAULTY], followed=[sound(**THIRD)]
    )


HAS_A, HAS_A_AND_B = recorded(sound(assgn_id=NUMBER, **A)), recorded(sound(assgn_id=NUMBER, **A), sound(**B))
HAS_UNNAMED = recorded(sound())
A_MOVES = sent(modify(**A, freq_assgn="99"))

ADVICE = {
    # Finding the target
    "NEAR_MISSES": about(HAS_A, wrong=short("SUPPRESS", adm_ref_id="a"), followed=[short("SUPPRESS", **A)]),
    "NO_NEAR_MISS": about(HAS_A, wrong=short("SUPPRESS", adm_ref_id="Z"), followed=[short("SUPPRESS", **A)]),
    "OLD_KEYS": about(
        HAS_UNNAMED, wrong=modify(freq_assgn="99"), followed=[modify(freq_assgn="99", **FROM_HERE)]
    ),
    "OR_ADD": about(HAS_A, wrong=modify(**B), followed=[modify(old_adm_ref_id="A", **B), sound(**B)]),
    "OR_CONFORM_ANEW": about(HAS_A, wrong=conform(old_adm_ref_id="Z"), followed=[conform()]),
    "SUPPRESSED_BEFORE": has_ended(sent(short("SUPPRESS", **A))),
    "WITHDRAWN_BEFORE": has_ended(sent(sms4dc.tb(5, "WITHDRAW", trg_adm_ref_id="A"))),
    "RETURNED_BEFORE": has_ended(decided(record=False)),
    "UNDONE_BEFORE": has_ended(undone),
    "NEAR_MISSES_UNSEARCHED": about(
        HAS_A, wrong=[short("SUPPRESS", adm_ref_id=n) for n in range(501)], followed=[short("SUPPRESS", **A)]
    ),
    "AMBIGUOUS_TARGET": about(
        recorded(sound(**A), sound(adm_ref_id="B")),
        wrong=short("SUPPRESS", **AT_HERE),
        followed=[short("SUPPRESS", **A)],
    ),
    "OTHER_NUMBER": about(
        HAS_A_AND_B,
        wrong=short("SUPPRESS", adm_ref_id="B", assgn_id=NUMBER),
        followed=[short("SUPPRESS", **A, assgn_id=NUMBER), short("SUPPRESS", adm_ref_id="B")],
    ),
    "OTHER_TYPE": about(
        recorded(television(**A)),
        wrong=short("SUPPRESS", plan="ST61", **A),
        followed=[short("SUPPRESS", plan="ST61", notice_type="T02", **A)],
    ),
    "SERIAL_DISAGREES": about(
        HAS_A,
        wrong=short("SUPPRESS", **A, freq_assgn="99"),
        followed=[short("SUPPRESS", **A, **AT_HERE), short("SUPPRESS", **A)],
    ),
    "MISTYPED_SERIAL": about(
        HAS_A_AND_B,
        wrong=modify(**B | A | STRONGER),
        followed=[modify(**B, **STRONGER), modify(**B | A, old_freq_assgn="98.2")],
    ),
    "PLAN_MATCHED": about(
        HAS_A,
        wrong=notice("ADMINID", old_adm_ref_id="A", adm_ref_id="B"),
        followed=[short("ADMINID", old_adm_ref_id="B", adm_ref_id="C")],
    ),
    "PLAN_MATCHED_TOO": about(
        recorded(sound(**A), sound(**A, **UNDER_ARTICLE_12)),
        wrong=notice("ADMINID", old_adm_ref_id="A", adm_ref_id="B"),
        followed=[short("ADMINID", old_adm_ref_id="A", adm_ref_id="B")],
    ),
    # The state of the target
    "ONLY_PENDING_MATCHES": about(
        HAS_A,
        A_MOVES,
        wrong=short("SUPPRESS", freq_assgn="99", geo_coords=HERE),
        followed=[short("SUPPRESS", **AT_HERE), modify(**A)],
    ),
    "ONLY_PENDING_MATCHES_SMS4DC": about(
        HAS_A,
        A_MOVES,
        wrong=sms4dc.tb(5, "SUPPRESS", trg_freq_assgn="99", **sms4dc.AT_HERE),
        followed=[
            sms4dc.tb(5, "SUPPRESS", trg_freq_assgn="98.2", **sms4dc.AT_HERE),
            sms4dc.tb(5, "WITHDRAW", trg_freq_assgn="99", **sms4dc.AT_HERE),
        ],
    ),
    "SOURCE_NOT_RECORDED": about(
        sent(sound(**A)), published, wrong=conform(), followed=[[short("PARTB", **A), conform()]]
    ),
    "NOTHING_PENDING": about(
        HAS_A, wrong=short("COORDINATION", agreed("F"), **A), followed=[modify(agreed("F"), **A)]
    ),
    "RECORDED_ALREADY": about(
        sent(sound(**A)),
        decided(record=True),
        wrong=short("PARTB", agreed("F"), **A),
        followed=[modify(agreed("F"), **A)],
    ),
    "DROPPED": about(
        sent(sound(agreed("D"), **A)),
        wrong=short("COORDINATION", agreed("F"), **A),
        followed=[short("COORDINATION", agreed("D", "F"), **A)],
    ),
    "PROPOSAL_WITHDRAWN": about(
        HAS_A,
        sent(modify(**A, **STRONGER)),
        wrong=modify(**A),
        followed=[modify(**A, **STRONGER, **NEW_DATE)],
    ),
    "ACCEPTED_AS_WRITTEN": about(
        wrong=sound(geo_coords="+461230-0060845"),
        followed=[modify(old_freq_assgn="98.2", old_geo_coords="+461230-0060845")],
    ),
    # What is taken
    "SEND_MODIFY": about(
        HAS_A, wrong=sound(**A, **STRONGER), followed=[modify(**A, **STRONGER, old_adm_ref_id="A")]
    ),
    "NAME_BY_SERIAL": about(
        sent(sms4dc.sound(**A)),
        wrong=sms4dc.sound(**A, **STRONGER),
        followed=[sms4dc.sound(action="MODIFY", trg_adm_ref_id="A", **A, **STRONGER)],
    ),
    "NAME_BY_PLACE": about(HAS_UNNAMED, wrong=sound(**STRONGER), followed=[modify(**STRONGER, **FROM_HERE)]),
    "NAME_THE_TARGET": about(
        HAS_A,
        recorded(sound(**A, **UNDER_ARTICLE_12, **STRONGER)),
        wrong=conform(**A),
        followed=[conform(**A, old_adm_ref_id="A")],
    ),
    "OTHER_SERIAL": about(HAS_A, wrong=sound(**B | A), followed=[sound(**B)]),
    "OWN_NUMBER": about(
        HAS_A,
        wrong=sound(assgn_id=NUMBER, **B),
        followed=[modify(assgn_id=NUMBER, old_adm_ref_id="A", **B), sound(**B)],
    ),
    "FREE_THE_SERIAL": about(
        HAS_A_AND_B,
        wrong=modify(old_adm_ref_id="A", adm_ref_id="B"),
        followed=[
            modify(old_adm_ref_id="A", adm_ref_id="C"),
            [
                short("ADMINID", old_adm_ref_id="B", adm_ref_id="C"),
                modify(old_adm_ref_id="A", adm_ref_id="B"),
            ],
        ],
    ),
    "FREE_THE_PLACE": about(
        sent(sound(), sound(**B)),
        wrong=modify(adm_ref_id="B", stn_name="OTHER"),
        followed=[
            [modify(freq_assgn="99", **FROM_HERE), modify(adm_ref_id="B", stn_name="OTHER")],
            [short("SUPPRESS", **AT_HERE), modify(adm_ref_id="B", stn_name="OTHER")],
        ],
    ),
    "PLACE_IS_RECORDED": about(
        recorded(sound(), sound(**B)),
        wrong=modify(adm_ref_id="B", stn_name="OTHER"),
        followed=[[short("SUPPRESS", **AT_HERE), modify(adm_ref_id="B", stn_name="OTHER")]],
    ),
    "BOTH_NEED_SERIALS": about(
        HAS_UNNAMED,
        wrong=sound(adm_ref_id="B", **STRONGER),
        followed=[[short("ADMINID", **A, **FROM_HERE), sound(adm_ref_id="B", **STRONGER)]],
    ),
    # Sending again
    "WAITS": about(
        wrong=[FAULTY, modify(**THIRD, **STRONGER)], followed=[[sound(**THIRD), modify(**THIRD, **STRONGER)]]
    ),
    "TWO_READINGS": about(
        HAS_A,
        sent(modify(**A, **STRONGER), FAULTY),
        A_MOVES,
        wrong=[modify(**A, **STRONGER), FAULTY],
        followed=[sound(**THIRD), modify(**A, **STRONGER, **NEW_DATE)],
    ),
    "RESENT": about(
        HAS_A,
        sent(modify(**A, **STRONGER), modify(**A, erp_h_dbw="36"), FAULTY),
        wrong=[modify(**A, **STRONGER), modify(**A, erp_h_dbw="36"), sound(**THIRD)],
        followed=[modify(**A, **STRONGER, **NEW_DATE)],
    ),
    "OUT_OF_ORDER": about(
        HAS_A,
        sent(modify(adm_ref_id="?" * 21, old_geo_coords="?"), modify(**A, **STRONGER)),
        wrong=[modify(**A, erp_h_dbw="31"), modify(**A, **STRONGER)],
        followed=[modify(**A, erp_h_dbw="31")],
    ),
    "DUPLICATE": about(
        HAS_A,
        sent(modify(**A, **STRONGER)),
        A_MOVES,
        wrong=modify(**A, **STRONGER),
        followed=[file(modify(**A, **STRONGER), d_sent="2026-03-03")],
    ),
}


def has_effect(report):
    return report["status"] == "accepted" and "no-change" not in codes(report)


@pytest.mark.parametrize("name", ADVICE)
def test_advice_works_when_followed(lite, name):
    for step in ADVICE[name].before:
        step(lite)
    assert is_said(name, said(lite.submit(as_file(ADVICE[name].wrong))))
    for followed in ADVICE[name].followed:
        report = lite.submit(as_file(followed), dry_run=True)
        assert has_effect(report), said(report)
        assert not is_said(name, said(report)), said(report)


def follow_not_in_part_a(bureau):
    yield bureau.send(sound(**A), short("PARTB", **A))
    published(bureau)
    yield bureau.send(short("PARTB", **A))


def follow_overtaken(bureau):
    bureau.record(sound(**A))
    bureau.accept(modify(**A, erp_h_dbw="36"))
    yield bureau.submit(file(modify(**A, **STRONGER)), received=clock.now().date() - timedelta(2))
    yield bureau.send(modify(**A, **STRONGER))


def follow_other_in_part_a(bureau):
    for one in (sound(**A), modify(**A, **STRONGER)):
        bureau.accept(one)
        published(bureau)
    undone(bureau)
    yield bureau.send(short("PARTB", **A))
    published(bureau)
    yield bureau.send(short("PARTB", **A))


def follow_overtaken_by_undo(bureau):
    bureau.record(sound(**A))
    A_MOVES(bureau)
    held = bureau.hold(modify(**A, **STRONGER))
    undone(bureau)
    yield bureau.release(held)
    yield bureau.send(modify(**A, **STRONGER))


def follow_duplicate_of_undone(bureau):
    bureau.accept(sound(**A))
    undone(bureau)
    yield bureau.send(sound(**A))
    yield bureau.send(sound(**A, **NEW_DATE))


def follow_corrected_out_of_order(bureau):
    bureau.record(sound(**A))
    bureau.send(modify(adm_ref_id="?" * 21, old_geo_coords=THERE, erp_h_dbw="31"), modify(**A, **STRONGER))
    corrected = bureau.last_report("rejected").replace("=" + "?" * 21, "=A").replace(THERE, HERE)
    yield bureau.submit(corrected.encode())
    yield bureau.submit(
        "".join(line for line in corrected.splitlines(True) if not line.startswith("was=")).encode()
    )


def follow_waits_for_file(bureau):
    second = file(modify(**THIRD, **STRONGER))
    yield bureau.send_together(file(FAULTY), second)[1]
    yield bureau.send_together(file(sound(**THIRD)), second)[1]


def follow_file_out_of_order(bureau):
    bureau.record(sound(**A))
    second = file(modify(**A, **STRONGER))
    bureau.send_together(file(modify(**B)), second)
    yield bureau.send_together(file(modify(**A, erp_h_dbw="31")), second)[0]
    yield bureau.send(modify(**A, erp_h_dbw="31"))


def follow_corrected_before_file(bureau):
    bureau.record(sound(**A))
    mistyped = modify(adm_ref_id="ZZ", geo_coords=THERE, erp_h_dbw="31")
    bureau.send_together(file(mistyped, sound(**THIRD)), file(modify(**A, **STRONGER)))
    corrected = bureau.last_report("rejected").replace("=ZZ", "=A").replace(THERE, HERE)
    yield bureau.submit(corrected.encode())
    yield bureau.submit(re.sub("(?m)^was=.*", "", corrected).encode())


def follow_overrules_newer_file(bureau):
    bureau.record(sound(**A))
    newer = file(modify(**A, **STRONGER), d_sent="2026-03-09")
    yield bureau.send_together(newer, file(modify(**A, erp_h_dbw="31")))[1]
    yield bureau.send(modify(**A, **STRONGER, **NEW_DATE), d_sent="2026-03-09")


def follow_named_as_a_backup(bureau):
    yield bureau.submit(file(sound(**A)), "a.bak")
    yield bureau.submit(file(modify(**A, **STRONGER)), "a.txt")


def follow_name_reused(bureau):
    bureau.submit(file(sound(**A)), "a.txt")
    yield bureau.submit(file(sound(**B)), "a.txt")
    yield bureau.submit(file(sound(**THIRD)), "c.txt")


def follow_ignored_own_address(bureau):
    yield bureau.send(sound(**A), email_addr=bureau.installation.settings.address)
    yield bureau.send(sound(**B), email_addr="fm@sui.example")


STORIES = {
    "NOT_IN_PART_A": follow_not_in_part_a,
    "OTHER_IN_PART_A": follow_other_in_part_a,
    "OVERTAKEN": follow_overtaken,
    "OVERTAKEN_BY_UNDO": follow_overtaken_by_undo,
    "DUPLICATE_OF_UNDONE": follow_duplicate_of_undone,
    "CORRECTED_OUT_OF_ORDER": follow_corrected_out_of_order,
    "WAITS_FOR_FILE": follow_waits_for_file,
    "FILE_OUT_OF_ORDER": follow_file_out_of_order,
    "CORRECTED_BEFORE_FILE": follow_corrected_before_file,
    "OVERRULES_NEWER_FILE": follow_overrules_newer_file,
    "NAMED_AS_A_BACKUP": follow_named_as_a_backup,
    "NAME_REUSED": follow_name_reused,
    "IGNORED_OWN_ADDRESS": follow_ignored_own_address,
}


@pytest.mark.parametrize("name", STORIES)
def test_advice_of_several_steps_works_when_followed(lite, name):
    lite.configure(address="notices@bureau.example")
    advised, followed = STORIES[name](lite)
    assert is_said(name, said(advised))
    assert has_effect(followed)
    assert not is_said(name, said(followed))


IMPORTS = {
    "IMPORT_NEEDS_ADD": Advice(modify(**B), [sound(**B)]),
    "IMPORT_ONLY_ADDS": Advice(
        [sound(**A, **STRONGER), sound(**B)], [sound(**B), sound(**STRONGER, adm_ref_id="C")]
    ),
    "NUMBER_TAKEN": Advice(sound(assgn_id=NUMBER, **B), [sound(assgn_id="084000002", **B), sound(**B)]),
}


@pytest.mark.parametrize(
    ("name", "way"), [(name, way) for name in IMPORTS for way in range(len(IMPORTS[name].followed))]
)
def test_advice_on_an_import_works_when_followed(lite, name, way):
    HAS_A(lite)
    assert is_said(
        name, said(json.loads(lite.load_file(io.BytesIO(as_file(IMPORTS[name].wrong))).report.to_json()))
    )
    assert lite.load_file(io.BytesIO(as_file(IMPORTS[name].followed[way]))).succeeded


@pytest.mark.parametrize("whole", [True, False], ids=["the whole file", "that notice alone"])
def test_notice_is_corrected_as_the_mail_of_a_return_says(lite, whole):
    lite.accept(sound(**A, **STRONGER), sound(**B))
    decided(record=False)(lite)
    published(lite)
    lite.accept(short("PARTB", adm_ref_id="B"))
    lite.accept(sound(**A), *[sound(**B)] * whole)
    assert [(one["adm_ref_id"], bool(one["pending"])) for one in lite.register()] == [
        ("B", False),
        ("A", True),
    ]
