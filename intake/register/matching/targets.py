"""Finds the assignment that a notice means: where to look, by serial, by place, then by number."""

from typing import NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.keys import PLANS
from intake.notices.model import Action, Notice
from intake.notices.sms4dc_keys import ANY_TYPE
from intake.register.assignment import ARTICLE_12, Assignment, Place, describe_place, plan_name
from intake.register.matching import advice, identifiers
from intake.register.matching.identifiers import Identifiers
from intake.register.matching.near_misses import NearMisses
from intake.register.storage.ledger import Ledger

_LISTED, _LISTED_LATER = 20, 2


class Scope(NamedTuple):
    plans: tuple[str, ...]
    name: str | Phrase


_UNDER_ARTICLE_12 = Scope((ARTICLE_12,), m.ARTICLE_12)
_THE_PLANS = Scope(tuple(PLANS), m.ANY_PLAN)
_EVERYWHERE = Scope((ARTICLE_12, *PLANS), m.EVERYWHERE)
_WITHOUT_PLAN: dict[str, Scope] = {
    Action.MODIFY: _UNDER_ARTICLE_12,
    Action.SUPPRESS: _UNDER_ARTICLE_12,
    Action.WITHDRAW: _UNDER_ARTICLE_12,
    Action.PARTB: _THE_PLANS,
    Action.CONFORM: _THE_PLANS,
    Action.COORDINATION: _EVERYWHERE,
    Action.ADMINID: _EVERYWHERE,
}


def _scope(notice: Notice) -> Scope:
    plan = notice.values.get("t_plan")
    return Scope((plan,), plan_name(plan)) if plan else _WITHOUT_PLAN[notice.action]


def searches(notice: Notice) -> list[tuple[Identifiers, tuple[str, ...]]]:
    """What identifies each assignment that the notice is about, with the Plans that it may be in."""
    if notice.action == Action.ADD:
        return [(identifiers.of_target(notice), (notice.values.get("t_plan", ARTICLE_12),))]
    if notice.action != Action.CONFORM:
        return [(sought, _scope(notice).plans) for sought in identifiers.of_target(notice).readings()]
    source = identifiers.of_source(notice), _scope(notice).plans
    return [source] if notice.adds else [source, (identifiers.of_target(notice), (ARTICLE_12,))]


def rivals(notice: Notice, target: Assignment, ledger: Ledger) -> list[Assignment]:
    """Returns the other matches that could be chosen instead of `target` if they had a pending version."""
    is_first = target.pending and target.plan == ARTICLE_12
    if notice.action != Action.COORDINATION or _scope(notice) is not _EVERYWHERE or is_first:
        return []
    return [one for sought, _ in searches(notice) for one in ledger.called(sought.name) if one is not target]


class Finder:
    """Each search returns one assignment or raises FindingError. Warnings go on the notice."""

    def __init__(self, ledger: Ledger, share: float = 1) -> None:
        self.ledger = ledger
        self.near_misses = NearMisses(ledger, share)
        self._long_lists_left = limits.share_of(limits.NEAR_MISS_SEARCHES_PER_FILE, share)

    def target(self, notice: Notice, sought: Identifiers) -> Assignment:
        scope = _UNDER_ARTICLE_12 if notice.action == Action.CONFORM else _scope(notice)
        found = self._find(notice, sought, scope)
        sought = sought.meant_for(found)
        if notice.action == Action.SUPPRESS:
            _check_suppression(found, sought)
        elif notice.action == Action.WITHDRAW:
            _check_agreement(found, sought)
        elif sought.serial and found.serial == sought.serial:
            if notice.action == Action.MODIFY:
                sought = sought.only_old()
                self._check_for_a_mistyped_serial(notice, found, sought)
            _note_disagreement(notice, found, sought)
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
            instead = self._advice(notice, sought, scope)
            raise FindingError(m.NOT_FOUND(where=scope.name, sought=_words(sought), advice=instead), key=key)
        if not (alike := [one for one in matches if notice.notice_type in (one.notice_type, ANY_TYPE)]):
            raise FindingError(
                m.OTHER_TYPE(assignments=self._described(matches), type=notice.notice_type), key=key
            )
        unseen = 0 if sought.serial or "t_assgn_id" in notice.values else self._unseen(notice, sought, scope)
        if unseen:
            best = alike
        elif scope is _EVERYWHERE:
            best = _preferred(notice, alike)
        else:
            best = self._numbered(notice, alike)
        if len(best) + unseen > 1:
            raise FindingError(
                m.AMBIGUOUS_TARGET(sought=_words(sought), assignments=self._described(best, unseen)), key=key
            )
        (found,) = best
        if scope is _EVERYWHERE and (in_plans := [one for one in alike if one.plan != ARTICLE_12]):
            others = self._described([one for one in in_plans if one is not found])
            phrase = m.PLAN_MATCHED_TOO if others else m.PLAN_MATCHED
            notice.report(phrase(assignments=others, assignment=found.describe()), key)
        if sought.serial and not found.serial:
            notice.report(m.FIRST_SERIAL(serial=sought.serial, assignment=found.describe()), key)
        return found

    def _unseen(self, notice: Notice, sought: Identifiers, scope: Scope) -> int:
        """Counts the assignments at that place beyond the first CROWD. The notice may mean one of them."""
        return sum(
            max(len(group) - limits.CROWD, 0)
            for reading in sought.readings()
            if reading.place
            for kind, group in self.ledger.index.at(reading.place).items()
            if kind.plan in scope.plans and notice.notice_type in (kind.notice_type, ANY_TYPE)
        )

    def _numbered(self, notice: Notice, matches: list[Assignment]) -> list[Assignment]:
        """t_assgn_id never finds a target. It picks among the matches, and must agree with one."""
        number = notice.values.get("t_assgn_id")
        if number is None:
            return matches
        if chosen := [one for one in matches if one.number == int(number)]:
            return chosen
        raise FindingError(
            m.OTHER_NUMBER(assignments=self._described(matches), number=number), key="t_assgn_id"
        )

    def _described(self, assignments: list[Assignment], unseen: int = 0) -> list[Phrase]:
        """Describes the assignments.

        A list is far longer than its notice, so only the first lists in a file are long.
        """
        self._long_lists_left -= len(assignments) > _LISTED_LATER
        listed = assignments[: _LISTED if self._long_lists_left >= 0 else _LISTED_LATER]
        rest = len(assignments) + unseen - len(listed)
        return [one.describe() for one in listed] + ([m.AND_MORE(count=rest)] if rest else [])

    def _advice(self, notice: Notice, sought: Identifiers, scope: Scope) -> Phrase:
        if notice.action in (Action.SUPPRESS, Action.PARTB, Action.WITHDRAW) and (
            done := self.near_misses.suppression(sought, scope.plans)
        ):
            return done
        hint = m.OLD_KEYS(**advice.old_keys(notice))
        if notice.action == Action.MODIFY:
            return self.near_misses.advice(sought, m.OR_ADD(hint=hint), hint)
        if notice.action == Action.CONFORM and scope is _UNDER_ARTICLE_12:
            return self.near_misses.advice(sought, m.OR_CONFORM_ANEW, hint)
        return self.near_misses.advice(sought)

    def _check_for_a_mistyped_serial(self, notice: Notice, found: Assignment, old: Identifiers) -> None:
        """One wrong digit would overwrite a station with the values of another."""
        if (old.frequency or old.site) and _fits(found, old):
            return
        name, frequency, site = notice.values["t_stn_name"], notice.frequency, notice.values["t_geo_coords"]
        own = (version.content for version in found.live_versions)
        if any(name == one.stn_name or frequency == one.frequency or site == one.site for one in own):
            return
        for other in self.ledger.at((frequency, site.latitude, site.longitude)):
            if any(version.content.stn_name == name for version in other.live_versions):
                phrase = m.MISTYPED_SERIAL(
                    assignment=found.describe(), other=other.describe(), **advice.old_keys(notice)
                )
                raise FindingError(phrase, key=old.serial_key)

    def _matches(self, notice: Notice, sought: Identifiers, scope: Scope) -> list[Assignment]:
        if sought.serial:
            named = [one for one in self.ledger.with_serial(sought.serial) if one.plan in scope.plans]
            may_give_first_serial = notice.action == Action.MODIFY and sought.serial_key == "t_adm_ref_id"
            if named or not may_give_first_serial:
                return named
        return [
            one
            for reading in sought.readings()
            if reading.place
            for one in self._at(notice, reading.place, unnamed=bool(sought.serial))
            if one.plan in scope.plans and sought.meant_for(one).frequency == reading.frequency
        ]

    def _at(self, notice: Notice, place: Place, *, unnamed: bool) -> list[Assignment]:
        """The one that t_assgn_id names is seen even in a crowd."""
        there = list(self.ledger.at(place, unnamed=unnamed))
        numbered = self.ledger.known.get(int(notice.values.get("t_assgn_id", -1)))
        is_unseen = numbered and not unnamed and numbered.is_at(place) and numbered not in there
        return [*there, numbered] if numbered and is_unseen else there


def _words(sought: Identifiers) -> Phrase:
    return (
        describe_place(sought.place)
        if sought.place and not sought.serial
        else m.BY_SERIAL(serial=sought.serial)
    )


def _preferred(notice: Notice, matches: list[Assignment]) -> list[Assignment]:
    def rank(one: Assignment) -> tuple[bool, bool]:
        return notice.action == Action.COORDINATION and one.pending is not None, one.plan == ARTICLE_12

    best = max(map(rank, matches))
    return [one for one in matches if rank(one) == best]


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
    """Checks that the whole notice agrees with the version in force. A sender cannot undo a SUPPRESS."""
    _check_agreement(found, sought)
    if found.recorded and not sought.fits(found.recorded.content):
        key = sought.frequency_key or sought.site_key
        raise FindingError(m.ONLY_PENDING_MATCHES(assignment=found.describe()), key=key)
