"""Two different ADDs of one file that take the same serial or place: what `check` sees without a register."""

from collections import defaultdict

from intake.notices import messages as m
from intake.notices.findings import by_line
from intake.notices.keys import KINDS, NOTICE_TYPES
from intake.notices.model import Action, Notice
from intake.notices.sms4dc import tv_channels

_MAY_FREE = (Action.MODIFY, Action.SUPPRESS, Action.ADMINID, Action.CONFORM, Action.WITHDRAW)


def report_clashes(notices: list[Notice]) -> None:
    added: defaultdict[object, list[Notice]] = defaultdict(list)  # by serial, and by place
    freed: set[int] = set()
    for notice in notices:
        if notice.is_faulty:
            continue
        if notice.action in _MAY_FREE:
            freed.update(other.number for name in _names(notice) for other in added.pop(name, ()))
        elif notice.action == Action.ADD:
            serial, place = notice.values.get("t_adm_ref_id"), _place(notice, "t_", "t_")
            # Any number with serials may share a place, and only those without can clash with another.
            rivals = added[serial] + added[place, "unnamed"] if serial else added[place]
            if not (rivals and _clashes(notice, [other for other in rivals if other.number not in freed])):
                added[place].append(notice)
                added[serial or (place, "unnamed")].append(notice)


def _place(notice: Notice, frequency_prefix: str, site_prefix: str) -> tuple[int | None, object]:
    frequency = notice.values.get(KINDS[notice.notice_type].frequency_key(frequency_prefix))
    return frequency, notice.values.get(f"{site_prefix}geo_coords")


def _names(notice: Notice) -> list[object]:
    prefixes = "t_", "t_old_"
    serials = [notice.values.get(f"{prefix}adm_ref_id") for prefix in prefixes]
    places = [_place(notice, one, other) for one in prefixes for other in prefixes]
    if notice.may_give_centre:
        places = [
            (reading, site) for hertz, site in places if hertz for reading in tv_channels.readings(hertz)
        ]
    return [*filter(None, serials), *places]


def _clashes(notice: Notice, rivals: list[Notice]) -> bool:
    """Reports a clash with an earlier ADD, and returns True.

    It also returns True, with no finding, if the notice only repeats an earlier ADD.
    """
    serial, plan = notice.values.get("t_adm_ref_id"), notice.values.get("t_plan")
    rivals = [other for other in rivals if other.values.get("t_plan") == plan]
    named = [other for other in rivals if serial and other.values.get("t_adm_ref_id") == serial]
    alike = [other for other in rivals if other.notice_type == notice.notice_type]
    if not (named or alike):
        return False
    content = notice.characteristics()
    if not any(content.says_the_same(other.characteristics()) for other in (named if serial else alike)):
        if named:
            notice.report(m.SERIAL_TWICE(number=named[0].number), "t_adm_ref_id")
        else:
            notice.report(
                m.PLACE_TWICE(number=alike[0].number), NOTICE_TYPES[notice.notice_type].frequency_key()
            )
        notice.findings.sort(key=by_line)
    return True
