"""Advice that depends on the notice and on the assignment that it is about. Following it must work."""

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.keys import KINDS
from intake.notices.model import Action, Notice
from intake.register.assignment import Assignment, Place


def old_keys(notice: Notice) -> dict[str, str]:
    """Returns the keys with which this notice can name an assignment that it changes, as parameters."""
    frequency_key = KINDS[notice.notice_type].frequency_key("t_old_")
    return {"serial_key": "t_old_adm_ref_id", "frequency_key": frequency_key, "site_key": "t_old_geo_coords"}


def how_to_name(notice: Notice, assignment: Assignment) -> Phrase:
    return (m.NAME_BY_SERIAL if assignment.serial else m.NAME_BY_PLACE)(**old_keys(notice))


def if_serial_is_taken(notice: Notice, other: Assignment) -> Phrase:
    if not notice.adds:
        return m.FREE_THE_SERIAL
    if other.notice_type != notice.notice_type:
        return m.OTHER_SERIAL
    if notice.action == Action.ADD and other.is_at(notice.characteristics().place):
        return _change_it(notice, other)  # with another serial, the same station would be there twice
    return m.EITHER(same=_change_it(notice, other), other=m.OTHER_SERIAL)


def if_place_is_taken(notice: Notice, other: Assignment, place: Place) -> Phrase:
    if notice.adds:
        return m.EITHER(same=_change_it(notice, other), other=m.BOTH_NEED_SERIALS)
    is_in_force = other.recorded is not None and other.recorded.content.place == place
    return m.EITHER(same=m.PLACE_IS_RECORDED if is_in_force else m.FREE_THE_PLACE, other=m.BOTH_NEED_SERIALS)


def _change_it(notice: Notice, other: Assignment) -> Phrase:
    return (m.SEND_MODIFY if notice.action == Action.ADD else m.NAME_THE_TARGET)(
        how=how_to_name(notice, other)
    )


def note_how_to_correct(notice: Notice, doubts: list[Finding], assignment: Assignment) -> None:
    """Adds to each warning the advice to send a MODIFY.

    An accepted ADD that is corrected and sent again would be rejected, or would make a second station.
    """
    for finding in doubts:
        finding.advice = notice.reworded(m.ACCEPTED_AS_WRITTEN(how=how_to_name(notice, assignment)))
