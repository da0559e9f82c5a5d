import io
import re

import pytest

from intake.errors import IntakeError
from intake.register.decisions import importing
from intake.register.decisions.selection import Selection
from intake.register.publishing import issue
from tests.samples import HERE, IN_SERVICE, UNDER_ARTICLE_12, agreed, codes, file, modify, notice, said, sound

NUMBER = "084000001"
STATION = sound(adm_ref_id="A", assgn_id=NUMBER)
SUPPRESS = notice("SUPPRESS", plan="GE84", adm_ref_id="A")


def undo(bureau, *numbers, **selection):
    return bureau.operator.undo(Selection(numbers=numbers, **selection), "A mistake")


def power(dbw, **values):
    return modify(adm_ref_id="A", erp_h_dbw=dbw, **values)


def published(bureau):
    return [(one.part, one.action, one.content.erp_h_dbw) for one in bureau.operator.publish().entries]


def test_every_step_is_taken_back_in_turn_and_history_keeps_both(bureau):
    states = [bureau.register()]
    for step in (
        lambda: bureau.record(STATION),
        lambda: bureau.accept(power(33, freq_assgn="99")),
        lambda: bureau.accept(notice("COORDINATION", agreed("F"), plan="GE84", adm_ref_id="A")),
        lambda: bureau.decide(NUMBER, "No", record=False),
        lambda: bureau.accept(power(36)),
        lambda: bureau.decide(NUMBER, None, record=True),
        lambda: bureau.accept(power(40)),
        lambda: (bureau.operator.publish(), bureau.accept(notice("PARTB", adm_ref_id="A"))),
        lambda: bureau.accept(notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="B")),
        lambda: bureau.accept(notice("SUPPRESS", plan="GE84", adm_ref_id="B")),
    ):
        step()
        states.append(bureau.register())
    for state in reversed(states[:-1]):
        undo(bureau, NUMBER)
        assert bureau.register() == state
    history = bureau.history(NUMBER)
    assert [(step["event"], step["by"], step["note"]) for step in history[10:]] == [
        ("UNDO", "tester", "A mistake")
    ] * 10
    assert history[11]["changes"] == [
        f"Takes back the ADMINID of receipt {history[8]['receipt']}.",
        "t_adm_ref_id: B → A",
    ]
    with pytest.raises(IntakeError, match="no step that can be undone"):
        undo(bureau, NUMBER)


def test_receipt_loses_its_decisions_first_and_then_its_notices(bureau):
    bureau.record(STATION, sound(adm_ref_id="B", freq_assgn="91"))
    before = bureau.register()
    short_life = sound(adm_ref_id="C", freq_assgn="104"), notice("SUPPRESS", plan="GE84", adm_ref_id="C")
    receipt = bureau.accept(
        SUPPRESS, sound(adm_ref_id="A", erp_h_dbw="33"), modify(adm_ref_id="B"), *short_life
    )["receipt"]
    notified = bureau.register()
    bureau.operator.decide_receipt(receipt, None, record=True)
    undo(bureau, receipt=receipt)
    assert bureau.register() == notified
    undo(bureau, receipt=receipt)
    assert bureau.register() == before
    assert published(bureau) == []
    with pytest.raises(IntakeError, match="no step that can be undone"):
        undo(bureau, receipt=receipt)


def test_swap_of_serials_is_taken_back(bureau):
    bureau.record(STATION, sound(adm_ref_id="B", freq_assgn="91"))
    before = bureau.register()
    swap = [
        notice("ADMINID", plan="GE84", old_adm_ref_id=old, adm_ref_id=new) for old, new in ("AT", "BA", "TB")
    ]
    undo(bureau, receipt=bureau.accept(*swap)["receipt"])
    assert bureau.register() == before


def test_later_receipt_is_in_the_way_until_it_is_undone(bureau):
    first = bureau.accept(sound(adm_ref_id="A"), sound(freq_assgn="91"))["receipt"]
    second = bureau.accept(power(33))["receipt"]
    with pytest.raises(IntakeError, match=f"the MODIFY of receipt {second}"):
        undo(bureau, receipt=first)
    assert len(bureau.register()) == 2
    undo(bureau, receipt=second)
    undo(bureau, receipt=first)
    assert bureau.register() == []


@pytest.mark.parametrize(
    ("step", "taker", "what"),
    [
        (SUPPRESS, sound(adm_ref_id="A", freq_assgn="91"), "serial"),
        (SUPPRESS, sound(), "place"),
        (
            notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="B"),
            sound(adm_ref_id="A", freq_assgn="91"),
            "serial",
        ),
    ],
)
def test_name_that_another_has_taken_is_in_the_way(bureau, step, taker, what):
    bureau.record(STATION)
    bureau.accept(step)
    other = bureau.accept(taker)["notices"][0]["assgn_id"]
    with pytest.raises(IntakeError, match=f"the {what} .* now belongs to {other}"):
        undo(bureau, NUMBER)


def test_first_serial_cannot_be_taken_back_while_the_place_is_shared(bureau):
    bureau.record(sound(assgn_id=NUMBER))
    bureau.accept(
        notice("ADMINID", plan="GE84", adm_ref_id="A", freq_assgn="98.2", geo_coords=HERE),
        sound(adm_ref_id="B"),
    )
    with pytest.raises(IntakeError, match="the place"):
        undo(bureau, NUMBER)


def test_whole_import_is_taken_back_and_its_numbers_can_be_imported_again(bureau):
    bureau.record(sound(adm_ref_id="K", freq_assgn="90"))
    kept = bureau.register()
    wrong = bureau.load(STATION, sound(freq_assgn="91"))
    bureau.record(sound(), adm="D")
    assert len(undo(bureau, import_number=wrong.number).reversals) == 2
    assert bureau.register()[:-1] == kept
    bureau.record(sound(adm_ref_id="A", assgn_id=NUMBER, plan="ST61"), adm="F")
    assert [(one["adm"], one["plan"]) for one in bureau.register() if one["assgn_id"] == NUMBER] == [
        ("F", "ST61")
    ]
    assert [step["event"] for step in bureau.history(NUMBER)] == ["IMPORT", "UNDO", "IMPORT"]
    by_place = notice("SUPPRESS", plan="ST61", freq_assgn="98.2", geo_coords=HERE)
    assert codes(report := bureau.send(by_place)) == ["target-not-found"]
    assert NUMBER not in said(report)
    with pytest.raises(IntakeError, match="no step"):
        undo(bureau, import_number=wrong.number)


def test_number_of_a_suppressed_station_stays_taken(bureau):
    bureau.record(STATION)
    bureau.accept(SUPPRESS)
    assert not bureau.load(STATION).succeeded
    undo(bureau, NUMBER), undo(bureau, NUMBER)
    assert not bureau.load(STATION, adm="F").succeeded
    assert bureau.load(STATION).succeeded


def test_dry_runs_change_nothing(bureau):
    policy = bureau.installation.settings.policy
    tried = importing.import_file(
        bureau.database, io.BytesIO(file(STATION)), "a", policy, "me", int, dry_run=True
    )
    assert (tried.added, bureau.register()) == (1, [])
    bureau.record(STATION)
    shown = bureau.operator.preview_undo(selection := Selection(numbers=(NUMBER,)))
    assert shown.reversals[0].assignment.state == "ended"
    assert bureau.only()["recorded"]
    bureau.accept(power(33))
    with pytest.raises(IntakeError, match="changed since the preview"):
        bureau.operator.undo(selection, "A mistake", seen=shown.fingerprint)
    with pytest.raises(IntakeError, match="needs a reason"):
        bureau.operator.undo(selection, " ")


def test_import_that_is_undone_before_the_next_issue_is_not_published(bureau):
    undo(bureau, import_number=bureau.load(STATION).number)
    assert published(bureau) == []


def test_import_that_is_undone_after_an_issue_is_published_as_suppressed(bureau):
    loaded = bureau.load(STATION)
    bureau.accept(sound(adm_ref_id="B", freq_assgn="91"))
    published(bureau)
    undo(bureau, import_number=loaded.number)
    assert published(bureau) == [("suppressions", "SUPPRESS", 30)]


def test_publications_show_the_difference(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    published(bureau)
    bureau.accept(SUPPRESS)
    published(bureau)
    undo(bureau, NUMBER)
    assert published(bureau) == [("A", "MODIFY", 33), ("B", "ADD", 30)]
    assert published(bureau) == []
    bureau.accept(notice("PARTB", adm_ref_id="A"))
    published(bureau)
    undo(bureau, NUMBER)
    assert published(bureau) == [("A", "MODIFY", 33), ("B", "UNDO", 30)]
    undo(bureau, NUMBER)
    assert published(bureau) == [("suppressions", "WITHDRAW", 33)]
    undo(bureau, NUMBER)
    assert published(bureau) == [("suppressions", "SUPPRESS", 30)]
    assert published(bureau) == []


@pytest.mark.parametrize(
    ("plan", "expected"),
    [({}, [("A", "MODIFY", 30), ("suppressions", "UNDO", 30)]), (UNDER_ARTICLE_12, [])],
    ids=["Plan", "Article 12"],
)
def test_undone_recording_is_published_only_where_recording_is(bureau, plan, expected):
    number = bureau.accept(sound(**plan))["notices"][0]["assgn_id"]
    published(bureau)
    bureau.decide(number, None, record=True)
    published(bureau)
    undo(bureau, number)
    assert published(bureau) == expected


def test_published_return_under_article_12_says_whether_the_assignment_has_ended(bureau):
    bureau.record(STATION, sound(adm_ref_id="U", **UNDER_ARTICLE_12))
    conform = notice("CONFORM", plan="GE84", plan_adm_ref_id="A", adm_ref_id="V", **IN_SERVICE)
    receipt = bureau.accept(modify(adm_ref_id="U", erp_h_dbw="33", **UNDER_ARTICLE_12), conform)["receipt"]
    published(bureau)
    bureau.operator.decide_receipt(receipt, "No", record=False)
    assert [(one.action, one.ended) for one in bureau.operator.publish().entries] == [
        ("RETURN", False),
        ("RETURN", True),
    ]
    with bureau.database.reading() as connection:
        html, csv = (issue.document(connection, 2, form).decode() for form in ("html", "csv"))
    assert re.findall(r"The assignment (goes on|has ended)", html) == ["goes on", "has ended"]
    assert [line.split(",")[-3] for line in csv.splitlines()] == ["ended", "no", "yes"]


def test_undone_notice_is_not_applied_again_by_a_resend_but_is_with_a_new_date(bureau):
    bureau.record(STATION)
    bureau.send(power(33), bad := sound(freq_assgn="91", polar="X"))
    undo(bureau, NUMBER)
    assert "the Bureau" in said(bureau.send(power(33), bad))
    assert bureau.only()["pending"] is None
    bureau.accept(power(33, d_adm_ntc="2026-04-01"))
    assert bureau.only()["pending"]["erp_h_dbw"] == 33


def test_return_after_an_undone_recording_reopens_the_file(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    bureau.decide(NUMBER, None, record=True)
    undo(bureau, NUMBER)
    bureau.decide(NUMBER, "No", record=False)
    bureau.accept(power(33))
    assert bureau.only()["pending"]["erp_h_dbw"] == 33


def test_part_b_is_not_taken_for_done_after_the_recording_was_undone(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    bureau.decide(NUMBER, None, record=True)
    undo(bureau, NUMBER), undo(bureau, NUMBER)
    assert codes(bureau.send(notice("PARTB", adm_ref_id="A"))) == ["wrong-state"]


@pytest.mark.parametrize(("language", "word"), [("en", "Undone"), ("fr", "Annulé"), ("es", "Deshecho")])
def test_administration_is_told_in_its_language(lite, language, word):
    lite.start("mailer").edit(language=language)
    lite.record(STATION)
    receipt = lite.accept(power(33), email_addr="fm@sui.example")["receipt"]
    assert undo(lite, NUMBER).told == {"SUI": "fm@sui.example"}
    told = lite.reply(2)
    assert told.status == "undone"
    assert told.message["Subject"].startswith(word)
    assert all(part in told.body() for part in (NUMBER, receipt, "A mistake", "33 → 30", "t_d_adm_ntc"))


def test_later_return_does_not_revive_an_undone_notice(bureau):
    bureau.record(STATION)
    bureau.send(SUPPRESS, sound(polar="X", freq_assgn="104"))
    undo(bureau, NUMBER)
    bureau.accept(power(33))
    bureau.decide(NUMBER, "Too strong", record=False)
    assert codes(bureau.send(SUPPRESS, sound(freq_assgn="104"))) == ["wrong-state"]


def test_number_that_one_administration_has_notified_is_not_imported_for_another(bureau):
    bureau.record(STATION)
    assert codes(bureau.accept(power(30))) == ["no-change"]
    undo(bureau, NUMBER)
    assert not bureau.load(STATION, adm="F").succeeded
    assert bureau.load(STATION).succeeded


def test_undone_proposal_under_article_12_is_corrected_though_its_recording_is_undone_too(bureau):
    number = bureau.accept(sound(adm_ref_id="A", **UNDER_ARTICLE_12))["notices"][0]["assgn_id"]
    published(bureau)
    bureau.decide(number, None, record=True)
    bureau.accept(power(33, **UNDER_ARTICLE_12))
    published(bureau)
    undo(bureau, number)
    undo(bureau, number)
    assert published(bureau) == [("article-12", "MODIFY", 30)]
    assert published(bureau) == []


def test_second_import_does_not_hide_that_a_published_proposal_has_ended(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    published(bureau)
    undo(bureau, NUMBER)
    undo(bureau, NUMBER)
    bureau.record(STATION)
    assert published(bureau) == [("B", "UNDO", 30)]
    assert published(bureau) == []


def test_undone_proposal_is_withdrawn_under_its_own_receipt(bureau):
    bureau.record(STATION)
    receipt = bureau.accept(power(33))["receipt"]
    published(bureau)
    undo(bureau, NUMBER)
    assert [(one.action, one.receipt) for one in bureau.operator.publish().entries] == [("WITHDRAW", receipt)]


def test_returned_notice_is_applied_again_though_a_later_one_was_undone(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    bureau.accept(power(36))
    undo(bureau, NUMBER)
    bureau.decide(NUMBER, "Too strong", record=False)
    bureau.accept(power(33))
    assert bureau.only()["pending"]["erp_h_dbw"] == 33
    assert bureau.send(power(36))["status"] == "duplicate"


def test_receipt_cannot_be_undone_before_its_report(lite):
    (receipt,) = lite.operator.submit("a.txt", file(sound()))
    with pytest.raises(IntakeError, match="still queued"):
        undo(lite, receipt=receipt)


def test_undoing_shows_a_serial_only_where_it_changes(lite):
    lite.record(STATION)
    lite.accept(power(33))
    lite.accept(notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="B"))
    shown = [[change.say() for change in undo(lite, NUMBER).reversals[0].changes] for _ in range(3)]
    assert shown == [["t_adm_ref_id: B → A"], ["t_erp_h_dbw: 33 → 30"], []]


@pytest.mark.parametrize(("count", "ending"), [(5, r"\d"), (7, "; and 2 more")])
def test_refusal_names_five_obstacles_and_counts_the_rest(lite, count, ending):
    frequencies = [str(90 + step) for step in range(count)]
    first = lite.accept(*(sound(freq_assgn=one) for one in frequencies))
    lite.accept(*(modify(freq_assgn=one, erp_h_dbw="33") for one in frequencies))
    with pytest.raises(IntakeError, match=rf"{ending}\. Undo that first") as refusal:
        undo(lite, receipt=first["receipt"])
    assert str(refusal.value).count("was changed later") == 5


def test_audit_log_names_the_receipt_that_was_undone(lite):
    receipt = lite.accept(sound())["receipt"]
    undo(lite, receipt=receipt)
    assert ("tester", "undo", receipt) in lite.audit()
