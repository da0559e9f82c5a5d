"""Checks that the values of a notice agree with one another."""

from functools import lru_cache

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.model import FULL_ACTIONS, Action, Notice
from intake.notices.parse.scanner import AZIMUTH_KEYS
from intake.notices.parse.sections import Section
from intake.notices.values import HERTZ_PER_MEGAHERTZ, show_frequency, show_number

_SHORT_ACTIONS = frozenset({Action.COORDINATION, Action.ADMINID, Action.PARTB, Action.CONFORM})


def check_agreement(notice: Notice, section: Section) -> None:
    if kind := k.KINDS.get(notice.notice_type):
        _check_plan(notice, kind)
        _check_frequencies(notice, kind)
        system = notice.values.get("t_tran_sys")
        if system and system not in kind.systems:
            unusual = m.UNUSUAL_SYSTEM(value=system, type=notice.notice_type, choices=list(kind.systems))
            notice.report(unusual, "t_tran_sys")
        if notice.action in _SHORT_ACTIONS:
            _check_spare_identifiers(notice, kind)
    _check_antenna(notice, section)


def _check_plan(notice: Notice, kind: k.NoticeType) -> None:
    plan = notice.values.get("t_plan")
    if plan and plan not in kind.plans:
        notice.report(m.WRONG_PLAN(value=plan, type=notice.notice_type, choices=list(kind.plans)), "t_plan")
        del notice.values["t_plan"]


def _check_frequencies(notice: Notice, kind: k.NoticeType) -> None:
    plan = notice.values.get("t_plan", "")
    for prefix in ("t_", "t_old_", "t_plan_"):
        key = prefix + kind.frequency_name
        if key in notice.values:
            objection = _objection_to_frequency(
                notice.values[key],
                notice_type=notice.notice_type,
                plan_name=plan,
                action=notice.action,
                prefix=prefix,
            )
            if objection:
                notice.report(objection, key)


@lru_cache(maxsize=4096)
def _objection_to_frequency(
    hertz: int, *, notice_type: str, plan_name: str, action: str, prefix: str
) -> Phrase | None:
    kind = k.KINDS[notice_type]
    # The t_plan of a CONFORM is its source's. Its target is under Article 12.
    plan = k.PLANS.get(plan_name) if action != Action.CONFORM or prefix == "t_plan_" else None
    if plan and plan.binding and not _within(hertz, plan.bands):
        phrase, name, bands = m.OUT_OF_BAND, plan_name, plan.bands
    elif not _within(hertz, kind.bands):
        phrase, name, bands = m.OUT_OF_BAND, notice_type, kind.bands
    elif plan and prefix == "t_" and action in FULL_ACTIONS and not _within(hertz, plan.bands):
        phrase, name, bands = m.UNUSUAL_BAND, plan_name, plan.bands
    else:
        return None
    return phrase(value=show_frequency(hertz), name=name, bands=[f"{low}-{high}" for low, high in bands])


def _within(hertz: int, bands: k.Bands) -> bool:
    megahertz = hertz / HERTZ_PER_MEGAHERTZ
    return any(low <= megahertz <= high for low, high in bands)


def _check_spare_identifiers(notice: Notice, kind: k.NoticeType) -> None:
    """Warns of a plain identifier that differs from its t_old_* key.

    The two look like a change, but a short action does not make that change.
    """
    names = [kind.frequency_name, "geo_coords"]
    if notice.action in (Action.COORDINATION, Action.PARTB):
        names.append("adm_ref_id")
    for name in names:
        old, new = notice.values.get(f"t_old_{name}"), notice.values.get(f"t_{name}")
        if old and new and old != new:
            phrase = m.IGNORED_IDENTIFIER(key=f"t_{name}", old=f"t_old_{name}", action=notice.action)
            notice.report(phrase, f"t_{name}")


def _check_antenna(notice: Notice, section: Section) -> None:
    values, children = notice.values, section.children
    heights, maximum = values.get("ANT_HGT"), values.get("t_eff_hgtmax")
    if heights and maximum is not None and (highest := max(heights)) > maximum:
        key = AZIMUTH_KEYS["ANT_HGT"][heights.index(highest)]
        line = children["ANT_HGT"].lines[children["ANT_HGT"].keys.index(key)]
        if not any(finding.line == line for finding in notice.findings):
            phrase = m.ABOVE_MAXIMUM(value=show_number(highest), maximum=show_number(maximum))
            notice.findings.append(Finding(phrase, line, key))
    if values.get("t_polar") == "M" and ("ANT_DIAGR_H" in children) != ("ANT_DIAGR_V" in children):
        absent = "ANT_DIAGR_V" if "ANT_DIAGR_H" in children else "ANT_DIAGR_H"
        if absent not in section.excused:
            notice.report(m.ONE_DIAGRAM(section=absent), "t_polar")
