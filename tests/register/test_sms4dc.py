import shutil
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import samples, sms4dc
from tests.bureau import Bureau
from tests.conftest import ROOT
from tests.samples import HERE, THERE, agreed, modify, notice, said, sound, statuses, television
from tests.sms4dc import AT_HERE, tb


def errors(report):
    return [one["code"] for one in samples.findings(report) if one["severity"] == "error"]


def test_examples_take_a_station_through_its_life(lite):
    def send(name):
        assert lite.submit((ROOT / f"examples/later/{name}.txt").read_bytes())["status"] == "accepted"

    for name in "t01", "t02", "tb1", "tb4":
        send(name)
    lite.operator.publish()
    send("tb3")
    send("tb5-withdraw")
    assert lite.only()["adm_ref_id"] == "FM-0051"
    assert lite.only()["recorded"]["coordination"] == ["F", "I"]
    send("tb5-suppress")
    assert lite.register() == []


def test_withdraw_ends_the_pending_version_alone(bureau):
    bureau.record(sound(adm_ref_id="A"))
    withdraw = tb(5, "WITHDRAW", trg_adm_ref_id="A")
    report = bureau.send(withdraw)
    assert errors(report) == ["wrong-state"]
    assert "SUPPRESS" not in said(report)
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="40"), sound(adm_ref_id="B"))
    bureau.operator.publish()
    assert errors(bureau.send(tb(5, "WITHDRAW", trg_adm_ref_id="A", trg_freq_assgn="99"))) == [
        "target-conflict"
    ]
    bureau.accept(withdraw, tb(5, "WITHDRAW", trg_adm_ref_id="B"))
    assert bureau.only()["recorded"]["erp_h_dbw"] == 30
    assert bureau.only()["pending"] is None
    assert [(one.part, one.action) for one in bureau.operator.publish().entries] == [
        ("suppressions", "WITHDRAW")
    ] * 2
    assert "already withdrawn" in said(bureau.send(tb(5, "SUPPRESS", trg_adm_ref_id="B")))


def test_centre_is_read_by_each_candidates_own_system(lite):
    lite.record(television(freq_vcarr="175.25", tran_sys="B"), television(freq_vcarr="174.75", tran_sys="B"))
    suppress = tb(5, "SUPPRESS", fragment="ST61", trg_freq_assgn="177.5", **AT_HERE)
    lite.record(television(freq_vcarr="174.75", tran_sys="K", geo_coords=THERE))
    lite.accept(suppress)
    assert [one["recorded"]["freq_vcarr"] for one in lite.register()] == [174.75, 174.75]
    lite.record(television(freq_vcarr="175.25", tran_sys="B"), television(freq_vcarr="175.75", tran_sys="M"))
    assert errors(lite.send(suppress, d_sent="2026-03-03")) == ["target-ambiguous"]


def test_modify_finds_its_target_by_the_old_system_and_lists_changes_in_its_own_words(lite):
    lite.record(television(freq_vcarr="175.25", tran_sys="B"))
    changed = sms4dc.television(
        action="MODIFY", trg_freq_assgn="177.5", site_name="X", lat="+461231", **AT_HERE
    )
    lite.accept(changed)
    assert lite.only()["pending"]["freq_vcarr"] == 503.25
    text = lite.last_report()
    assert "t_site_name: PIC DU LAC → X" in text
    assert "t_lat: +461230 → +461231" in text
    assert "t_freq_assgn: 175.25 → 503.25" in text
    assert "t_long" not in text


def test_ntfd_rr_never_reaches_a_plan(lite):
    lite.accept(sound(adm_ref_id="A"))
    report = lite.send(tb(4, "COORDINATION", agreed("F"), fragment="NTFD_RR", trg_adm_ref_id="A"))
    (finding,) = report["notices"][0]["findings"]
    assert (finding["code"], finding["key"]) == ("target-not-found", "t_trg_adm_ref_id")
    assert "t_fragment" in finding["message"]
    assert "t_plan" not in finding["message"]


def test_a_rejected_notice_holds_up_the_next_in_either_vocabulary(lite):
    lite.record(television())
    faulty = tb(1, "ADMINID", fragment="ST61", trg_freq_assgn="506", adm_ref_id="X" * 21, **AT_HERE)
    suppress = notice("SUPPRESS", notice_type="T02", plan="ST61", freq_vcarr="503.25", geo_coords=HERE)
    assert errors(lite.send(faulty, suppress)) == ["bad-value", "wrong-state"]


@pytest.mark.parametrize("slip", [{"notice_type": "TB05"}, {"notice_type": "T02", "fragment": None}])
def test_so_does_one_that_could_not_be_translated(lite, slip):
    lite.record(television())
    faulty = tb(5, "WITHDRAW", trg_freq_assgn="506", **AT_HERE | slip)
    assert errors(lite.send(faulty, television(action="MODIFY", erp_h_dbw="35")))[-1] == "wrong-state"


def test_resent_withdraw_does_not_end_a_later_proposal(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(modify(adm_ref_id="A", erp_h_dbw="40"))
    withdraw = tb(5, "WITHDRAW", trg_adm_ref_id="A")
    assert statuses(lite.send(withdraw, sound(freq_assgn="99", polar="X"))) == ["accepted", "rejected"]
    lite.accept(modify(adm_ref_id="A", erp_h_dbw="41"))
    assert statuses(lite.send(withdraw, sound(freq_assgn="99"))) == ["rejected", "accepted"]
    assert lite.register()[0]["pending"]["erp_h_dbw"] == 41


@contextmanager
def fresh(migrated):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(migrated, Path(folder) / "data")
        with closing(Bureau(Path(folder), None)) as bureau:
            yield bureau


# The carrier, and the centre that goes with it.
CHANNELS = {"G": ("503.25", "506"), "B": ("175.25", "177.5"), "M": ("211.25", "213")}
SHORT = {"ADMINID": 1, "PARTB": 3, "COORDINATION": 4, "SUPPRESS": 5}


@st.composite
def twins(draw):
    """One notice, in both vocabularies."""
    action = draw(st.sampled_from(["ADD", "ADD", "ADD", "MODIFY", "MODIFY", *SHORT]))
    system, site = draw(st.sampled_from(["4", *CHANNELS])), draw(st.sampled_from([HERE, THERE]))
    carrier, centre = CHANNELS.get(system, ("98.2", "98.2"))
    written, is_sound = draw(st.sampled_from([carrier, centre])), system == "4"
    # A serial says which type it is of: a TB notice has no way to be wrong about that.
    serial = draw(st.sampled_from([None, f"{is_sound}-A", f"{is_sound}-B"]))
    # Without t_plan, the other short actions search further than NTFD_RR does.
    plan = draw(
        st.sampled_from(["ST61", "ST61", None] if action in ("ADD", "MODIFY", "SUPPRESS") else ["ST61"])
    )
    kind = {"notice_type": "T01" if is_sound else "T02"}
    frequency = "freq_assgn" if is_sound else "freq_vcarr"
    if action in SHORT:
        listed = [agreed(draw(st.sampled_from(["F", "I"])))] * (action == "COORDINATION")
        new = {"adm_ref_id": f"{is_sound}-{draw(st.sampled_from('AB'))}"} if action == "ADMINID" else {}
        prefix = "" if action == "SUPPRESS" else "old_"
        old = (
            {f"{prefix}adm_ref_id": serial}
            if serial
            else {prefix + frequency: carrier, f"{prefix}geo_coords": site}
        )
        target = (
            {"trg_adm_ref_id": serial}
            if serial
            else {"trg_freq_assgn": written, "trg_lat": site[:7], "trg_long": site[7:]}
        )
        return (
            notice(action, *listed, plan=plan, **kind, **old, **new),
            tb(SHORT[action], action, *listed, fragment=plan or "NTFD_RR", **target, **new),
        )
    both = {
        "action": action,
        "adm_ref_id": serial,
        "tran_sys": system,
        "erp_h_dbw": draw(st.integers(28, 31)),
    }
    both |= {} if plan else {"prov": "RR11.2", "d_inuse": "2026-09-01"}
    ours, theirs = (sound, sms4dc.sound) if is_sound else (television, sms4dc.television)
    return (
        ours(plan=plan, geo_coords=site, **{frequency: carrier}, **both),
        theirs(fragment=plan or "NTFD_RR", lat=site[:7], long=site[7:], freq_assgn=written, **both),
    )


@pytest.mark.long
@settings(max_examples=25)
@given(files=st.lists(st.lists(twins(), min_size=2, max_size=6), min_size=2, max_size=4), random=st.randoms())
def test_either_vocabulary_gives_the_same_register(migrated, files, random):
    outcomes = []
    for choose in (lambda pair: pair[0]), (lambda pair: pair[1]), random.choice:
        with fresh(migrated) as bureau:
            told = []
            for day, pairs in enumerate(files, 1):
                dated = [
                    choose(pair).replace("</NOTICE>", f"t_d_adm_ntc=2026-03-0{day}\n</NOTICE>")
                    for pair in pairs
                ]
                told.append(errors(bureau.send(*dated)))
                bureau.operator.publish()
            outcomes.append((told, bureau.register()))
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_second_withdrawal_is_told_of_the_first(bureau):
    bureau.accept(sound(adm_ref_id="A"))
    first = bureau.accept(withdraw := tb(5, "WITHDRAW", trg_adm_ref_id="A"))
    assert first["receipt"] in said(bureau.send(withdraw, d_sent="2026-04-01"))
