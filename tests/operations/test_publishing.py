"""A publication is rendered before the write lock is taken. The register may change in between."""

import pytest

from intake.errors import ChangedError
from tests.samples import modify, sound


def powers(draft):
    return [(entry.serial, entry.content.erp_h_dbw) for entry in draft.entries]


@pytest.fixture
def rendered(bureau):
    bureau.enrol()
    bureau.accept(sound(adm_ref_id="A"))
    return bureau.operator.render_publication()


def test_notice_about_another_station_waits_for_the_next_issue(bureau, rendered):
    bureau.accept(sound(adm_ref_id="B"))
    assert powers(bureau.operator.store_publication(rendered, rendered.draft.fingerprint)) == [("A", 30)]
    assert powers(bureau.operator.publish()) == [("B", 30)]


def test_change_of_one_of_its_stations_is_rendered_again_or_refused_after_a_preview(bureau, rendered):
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"))
    with pytest.raises(ChangedError):
        bureau.operator.store_publication(rendered, rendered.draft.fingerprint)
    assert powers(bureau.operator.store_publication(rendered, None)) == [("A", 33)]


def test_colleague_who_publishes_first_leaves_nothing_to_issue(bureau, rendered):
    bureau.operator.publish()
    assert bureau.operator.store_publication(rendered, None).entries == []
    assert [one.kind for one in bureau.outbox()].count("published") == 1


def test_mail_goes_to_the_contact_of_the_moment(bureau, rendered):
    bureau.edit(emails=["new@sui.example"])
    bureau.operator.store_publication(rendered, None)
    assert "new@sui.example" in [one.recipient for one in bureau.outbox() if one.kind == "published"]
