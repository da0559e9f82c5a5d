"""Finds the assignment that a notice means: where to look, by serial, by place, then by number."""

from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.keys import PLANS
from intake.notices.model import Notice
from intake.notices.sms4dc_keys import ANY_TYPE, WITHDRAW
from intake.register import identifiers
from intake.register.assignment import ARTICLE_12, Assignment, describe_place, plan_name
from intake.register.identifiers import Identifiers
from intake.register.ledger import Ledger
from intake.register.near_misses import NearMisses

_LISTED = 20


class Scope(NamedTuple):
    plans: tuple[str, ...]
    name: str | Phrase


_UNDER_ARTICLE_12 = Scope((ARTICLE_12,), m.ARTICLE_12)
_THE_PLANS = Scope(tuple(PLANS), m.ANY_PLAN)
_EVERYWHERE = Scope((ARTICLE_12, *PLANS), m.EVERYWHERE)
_WITHOUT_PLAN = {
    "MODIFY": _UNDER_ARTICLE_12,
    "SUPPRESS": _UNDER_ARTICLE_12,
    WITHDRAW: _UNDER_ARTICLE_12,
    "PARTB": _THE_PLANS,
    "CONFORM": _THE_PLANS,
    "COORDINATION": _EVERYWHERE,
    "ADMINID": _EVERYWHERE,
}


def _scope(notice: Notice) -> Scope:
    plan = notice.values.get("t_plan")
    return Scope((plan,), plan_name(plan)) if plan else _WITHOUT_PLAN[notice.action]


def searches(notice: Notice) -> list[tuple[Identifiers, tuple[str, ...]]]:
    """What identifies each assignment that the notice is about, with the Plans that it may be in."""
    if notice.action == "ADD":
        return [(identifiers.of_target(notice), (notice.values.get("t_plan", ARTICLE_12),))]
    if notice.action != "CONFORM":
        return [(sought, _scope(notice).plans) for sought in identifiers.of_target(notice).readings()]
    source = identifiers.of_source(notice), _scope(notice).plans
    return [source] if notice.adds else [source, (identifiers.of_target(notice), (ARTICLE_12,))]


def rivals(notice: Notice, target: Assignment, ledger: Ledger) -> list[Assignment]:
    """The other matches that a pending version of their own would put ahead of `target`, or level with it."""
    is_first = target.pending and target.plan == ARTICLE_12
    if notice.action != "COORDINATION" or _scope(notice) is not _EVERYWHERE or is_first:
        return []
    return [one for sought, _ in searches(notice) for one in ledger.called(sought.name) if one is not target]


def _described(assignments: list[Assignment]) -> list[Phrase]:
    rest = [m.AND_MORE(count=len(assignments) - _LISTED)] if len(assignments) > _LISTED else []
    return [one.describe() for one in assignments[:_LISTED]] + rest


class Finder:
    """Each search returns one assignment or raises FindingError. Warnings go on the notice."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.near_misses = NearMisses(ledger)

    def target(self, notice: Notice, sought: Identifiers) -> Assignment:
        scope = _UNDER_ARTICLE_12 if notice.action == "CONFORM" else _scope(notice)
        found = self._find(notice, sought, scope)
        sought = sought.meant_for(found)
        if notice.action == "SUPPRESS":
            _check_suppression(found, sought)
        elif notice.action == WITHDRAW:
            _check_agreement(found, sought)
        elif sought.serial and found.serial == sought.serial:
            _note_disagreement(notice, found, sought.only_old() if notice.action == "MODIFY" else sought)
        return found

    def source(self, notice: Notice) -> Assignment:
        """The Plan assignment that a CONFORM copies."""
        sought = identifiers.of_source(notice)
        found = self._find(notice, sought, _scope(notice))
        if not found.recorded or not (sought.serial or sought.fits(found.recorded.content)):
            key = sought.serial_key or sought.frequency_key
            raise FindingError(m.SOURCE_NOT_RECORDED(assignment=found.describe()), key=key)
        if sought.serial:
            _note_disagreement(notice, found, sought)
        return found

    def _find(self, notice: Notice, sought: Identifiers, scope: Scope) -> Assignment:
        matches = self._matches(notice, sought, scope)
        key = sought.serial_key or sought.frequency_key
        if not matches:
            advice = self._advice(notice, sought, scope)
            raise FindingError(m.NOT_FOUND(where=scope.name, sought=_words(sought), advice=advice), key=key)
        if not (alike := [one for one in matches if notice.notice_type in (one.notice_type, ANY_TYPE)]):
            raise FindingError(
                m.OTHER_TYPE(assignments=_described(matches), type=notice.notice_type), key=key
            )
        best = _preferred(notice, alike) if scope is _EVERYWHERE else _numbered(notice, alike)
        if len(best) > 1:
            raise FindingError(
                m.AMBIGUOUS_TARGET(sought=_words(sought), assignments=_described(best)), key=key
            )
        (found,) = best
        if scope is _EVERYWHERE and (in_plans := [one for one in alike if one.plan != ARTICLE_12]):
            others = _described([one for one in in_plans if one is not found])
            phrase = m.PLAN_MATCHED_TOO if others else m.PLAN_MATCHED
            notice.report(phrase(assignments=others, assignment=found.describe()), key)
        if sought.serial and not found.serial:
            notice.report(m.FIRST_SERIAL(serial=sought.serial, assignment=found.describe()), key)
        return found

    def _advice(self, notice: Notice, sought: Identifiers, scope: Scope) -> Phrase:
        if notice.action in ("SUPPRESS", "PARTB", WITHDRAW) and (
            done := self.near_misses.suppression(sought, scope.plans)
        ):
            return done
        otherwise = m.OR_ADD if notice.action == "MODIFY" else m.NO_NEAR_MISS
        if notice.action == "CONFORM" and scope is _UNDER_ARTICLE_12:
            otherwise = m.OR_CONFORM_ANEW
        return self.near_misses.advice(sought, otherwise)

    def _matches(self, notice: Notice, sought: Identifiers, scope: Scope) -> list[Assignment]:
        if sought.serial:
            named = [one for one in self.ledger.with_serial(sought.serial) if one.plan in scope.plans]
            may_give_first_serial = notice.action == "MODIFY" and sought.serial_key == "t_adm_ref_id"
            if named or not may_give_first_serial:
                return named
        there = (
            one
            for reading in sought.readings()
            if reading.place
            for one in self.ledger.at(reading.place, unnamed=bool(sought.serial))
            if sought.meant_for(one).frequency == reading.frequency
        )
        return [one for one in there if one.plan in scope.plans]


def _words(sought: Identifiers) -> Phrase:
    return (
        describe_place(sought.place)
        if sought.place and not sought.serial
        else m.BY_SERIAL(serial=sought.serial)
    )


def _preferred(notice: Notice, matches: list[Assignment]) -> list[Assignment]:
    def rank(one: Assignment) -> tuple[bool, bool]:
        return notice.action == "COORDINATION" and one.pending is not None, one.plan == ARTICLE_12

    best = max(map(rank, matches))
    return [one for one in matches if rank(one) == best]


def _numbered(notice: Notice, matches: list[Assignment]) -> list[Assignment]:
    """t_assgn_id never finds a target. It picks among the matches, and must agree with one."""
    number = notice.values.get("t_assgn_id")
    if number is None:
        return matches
    if chosen := [one for one in matches if one.assgn_id == number]:
        return chosen
    raise FindingError(m.OTHER_NUMBER(assignments=_described(matches), number=number), key="t_assgn_id")


def _fits(found: Assignment, sought: Identifiers) -> bool:
    return any(sought.fits(version.content) for version in found.live_versions)


def _disagreeing_key(found: Assignment, sought: Identifiers) -> str | None:
    return sought.site_key if _fits(found, sought._replace(site=None)) else sought.frequency_key


def _note_disagreement(notice: Notice, found: Assignment, sought: Identifiers) -> None:
    if (sought.frequency or sought.site) and not _fits(found, sought):
        notice.report(m.SERIAL_WINS(assignment=found.describe()), _disagreeing_key(found, sought))


def _check_agreement(found: Assignment, sought: Identifiers) -> None:
    if not _fits(found, sought):
        raise FindingError(
            m.SERIAL_DISAGREES(assignment=found.describe()), key=_disagreeing_key(found, sought)
        )


def _check_suppression(found: Assignment, sought: Identifiers) -> None:
    """A suppression cannot be undone, so all that it says must agree with what is in force."""
    _check_agreement(found, sought)
    if found.recorded and not sought.fits(found.recorded.content):
        key = sought.frequency_key or sought.site_key
        raise FindingError(m.ONLY_PENDING_MATCHES(assignment=found.describe()), key=key)
