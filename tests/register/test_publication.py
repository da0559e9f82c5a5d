import csv
import io
from datetime import date

import pytest

from intake.errors import IntakeError
from intake.register.publishing import issue
from tests.samples import HERE, UNDER_ARTICLE_12, agreed, file, modify, notice, sound


def listed(draft):
    return [(entry.part, entry.serial) for entry in draft.entries]


def outlook(bureau):
    with bureau.database.reading() as connection:
        return issue.outlook(connection)


def fetch(bureau, number, form):
    with bureau.database.reading() as connection:
        return issue.document(connection, number, form).decode("utf-8-sig")


def test_each_part_is_in_order_of_receipt_and_nothing_comes_twice(bureau):
    bureau.record(sound(adm_ref_id="OLD"))
    bureau.accept(
        notice("SUPPRESS", plan="GE84", adm_ref_id="OLD"),
        sound(adm_ref_id="Z"),
        sound(adm_ref_id="R", **UNDER_ARTICLE_12),
    )
    bureau.accept(sound(adm_ref_id="Y"), adm="F")
    bureau.submit(file(sound(adm_ref_id="BY POST", freq_assgn="99")), received=date(2020, 1, 6))
    expected = [("A", "BY POST"), ("A", "Z"), ("A", "Y"), ("article-12", "R"), ("suppressions", "OLD")]
    assert listed(bureau.operator.preview()) == listed(bureau.operator.publish()) == expected
    assert listed(bureau.operator.publish()) == []
    bureau.accept(notice("PARTB", adm_ref_id="Z"))
    second = bureau.operator.publish()
    assert (second.number, listed(second)) == (2, [("B", "Z")])


def test_only_the_version_that_stands_is_published(bureau):
    bureau.accept(sound(adm_ref_id="A"), sound(adm_ref_id="B"), modify(adm_ref_id="A", erp_h_dbw="33"))
    bureau.accept(notice("COORDINATION", agreed("F"), plan="GE84", adm_ref_id="B"))
    returned, recorded = bureau.accept(sound(adm_ref_id="C"), sound(adm_ref_id="D", **UNDER_ARTICLE_12))[
        "notices"
    ]
    bureau.decide(returned["assgn_id"], "No", record=False)
    bureau.decide(recorded["assgn_id"], None, record=True)
    assert outlook(bureau).counts == {"A": 2, "B": 0, "article-12": 1, "suppressions": 0}
    entries = bureau.operator.publish().entries
    assert [(one.serial, one.content.erp_h_dbw, one.content.coordination) for one in entries] == [
        ("B", 30, ("F",)),
        ("A", 33, ()),
        ("D", 30, ()),
    ]


def test_publication_stops_before_a_receipt_that_is_still_queued(bureau):
    bureau.accept(sound(adm_ref_id="FIRST"))
    (waiting,) = bureau.operator.submit("a.txt", file(sound(adm_ref_id="SECOND"), adm="F"))
    bureau.accept(sound(adm_ref_id="THIRD"))
    draft = bureau.operator.publish()
    assert (listed(draft), draft.stopped_before) == ([("A", "FIRST")], waiting)
    bureau.reports(waiting)
    assert listed(bureau.operator.publish()) == [("A", "SECOND"), ("A", "THIRD")]


def test_what_is_issued_is_what_was_previewed(bureau):
    bureau.accept(sound(adm_ref_id="A"))
    seen = outlook(bureau).fingerprint
    bureau.accept(sound(adm_ref_id="B"))
    with pytest.raises(IntakeError, match="since the preview"):
        bureau.operator.publish(seen)
    assert len(bureau.operator.publish(outlook(bureau).fingerprint).entries) == 2


def test_stored_publication_has_no_remarks_and_keeps_text_as_text(bureau):
    bureau.accept(sound(stn_name="=1+<b>1</b>", adm_ref_id="@A", erp_h_dbw="-3", remarks="CONFIDENTIAL"))
    bureau.operator.publish()
    bureau.accept(notice("SUPPRESS", plan="GE84", adm_ref_id="@A"))
    html, table = fetch(bureau, 1, "html"), fetch(bureau, 1, "csv")
    assert "=1+&lt;b&gt;1" in html
    assert "CONFIDENTIAL" not in html + table
    (row,) = csv.DictReader(io.StringIO(table))
    cells = [row[name] for name in ("stn_name", "adm_ref_id", "geo_coords", "erp_h_dbw", "freq_assgn")]
    assert cells == ["'=1+<b>1</b>", "'@A", f"'{HERE}", "-3", "98.2"]
    assert row["assgn_id"].startswith("'0")


def test_each_administration_is_told_of_its_own_alone_if_the_others_are_far(lite):
    lite.start("mailer", near_km=0).edit("F", language="fr")
    lite.accept(sound(stn_name="SWISS", geo_coords="+465800+0073100"))
    number = lite.accept(sound(stn_name="FRENCH", ctry="F", geo_coords="+485100+0021700"), adm="F")[
        "notices"
    ][0]["assgn_id"]
    lite.operator.publish()
    lite.decide(number, "Trop près\nde la frontière", record=False)
    french, swiss, returned = (lite.reply(count) for count in (3, 4, 5))
    assert french.to == ["notices@f.example"]
    assert french.status == "published"
    assert returned.status == "returned"
    assert "FRENCH" in french.body()
    assert "Partie A" in french.body()
    assert "SWISS" not in french.body()
    assert "SWISS" in swiss.body()
    assert "FRENCH" not in swiss.body()
    assert "Trop près\nde la frontière" in returned.body()


def issued(bureau):
    return [
        (one.part, one.action, one.serial, one.content.erp_h_dbw) for one in bureau.operator.publish().entries
    ]


def decide(bureau, serial, record):
    (number,) = [one["assgn_id"] for one in bureau.register() if one["adm_ref_id"] == serial]
    bureau.decide(number, "Examined", record=record)


def test_station_never_published_is_an_addition_or_nothing(bureau):
    bureau.accept(*(sound(adm_ref_id=serial) for serial in "ABC"))
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"), notice("SUPPRESS", plan="GE84", adm_ref_id="B"))
    decide(bureau, "C", record=True)
    assert issued(bureau) == [("A", "ADD", "A", 33), ("B", "ADD", "C", 30)]


def test_end_of_a_published_proposal_is_published(bureau):
    bureau.record(*(sound(adm_ref_id=serial) for serial in "ABC"))
    bureau.accept(*(modify(adm_ref_id=serial, erp_h_dbw="45") for serial in "ABC"))
    bureau.operator.publish()
    bureau.accept(modify(adm_ref_id="A"))
    decide(bureau, "B", record=False)
    decide(bureau, "C", record=True)
    ended = [("suppressions", "RETURN", "B", 45), ("suppressions", "WITHDRAW", "A", 45)]
    assert issued(bureau) == [("B", "RECORD", "C", 45), *ended]
    assert issued(bureau) == []
