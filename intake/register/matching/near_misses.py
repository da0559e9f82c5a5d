"""The assignments that a sender may have meant, when the one they named is not there (§4.2)."""

import heapq
import re
from itertools import islice

from sqlalchemy import Integer, bindparam, select, tuple_, union_all

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.register.assignment import Assignment, Place, show_bureau_number
from intake.register.matching.identifiers import Identifiers
from intake.register.storage.ledger import Ledger
from intake.register.storage.loading import IS_LIVE_VERSION
from intake.store.rows import EventKind
from intake.store.tables import assignments, events, submissions, versions

SHOWN = 5
_LONGEST_SERIAL = 20

_ENDED_BY = {
    EventKind.SUPPRESS: m.SUPPRESSED_BEFORE,
    EventKind.WITHDRAW: m.WITHDRAWN_BEFORE,
    EventKind.RETURN: m.RETURNED_BEFORE,
    EventKind.UNDO: m.UNDONE_BEFORE,
}

_OWN = select(versions.c.number).join(assignments, IS_LIVE_VERSION).where(versions.c.adm == bindparam("adm"))
_LATITUDE = bindparam("latitude", type_=Integer)
_SAME_FREQUENCY = _OWN.where(versions.c.frequency == bindparam("frequency"))
# Thousands may share a frequency. Those just north and south are a short walk along an index.
_CANDIDATES = union_all(
    *(
        select(query.limit(SHOWN).subquery())
        for query in (
            _OWN.where(versions.c.latitude == _LATITUDE, versions.c.longitude == bindparam("longitude")),
            _SAME_FREQUENCY.where(versions.c.latitude >= _LATITUDE).order_by(versions.c.latitude),
            _SAME_FREQUENCY.where(versions.c.latitude < _LATITUDE).order_by(versions.c.latitude.desc()),
        )
    )
)
_SUPPRESSED = (
    select(assignments.c.number, events.c.kind, submissions.c.receipt)
    .join_from(
        assignments,
        events,
        (events.c.number == assignments.c.number) & (events.c.revision == assignments.c.revision),
    )
    .join(versions, (versions.c.number == events.c.number) & (versions.c.revision == events.c.version))
    .outerjoin(submissions, submissions.c.id == events.c.submission_id)
    .where(~assignments.c.live)
    .order_by(events.c.at.desc())
    .limit(1)
)
_OWN_SUPPRESSED = _SUPPRESSED.where(
    assignments.c.adm == bindparam("adm"), assignments.c.plan.in_(bindparam("plans"))
)
_SUPPRESSED_BY_SERIAL = _OWN_SUPPRESSED.where(
    assignments.c.folded_serial == bindparam("folded"), assignments.c.serial == bindparam("serial")
)
_SUPPRESSED_BY_PLACE = _OWN_SUPPRESSED.where(
    versions.c.adm == bindparam("adm"),
    tuple_(*versions.c["frequency", "latitude", "longitude"]).in_(bindparam("places")),
)


def _with_other_zeros(serial: str) -> list[str]:
    """Returns the serial, and then each with more or fewer zeros before its first or its last number."""
    spellings = [serial, serial := serial.strip("\"'=").removesuffix(".0")]  # without an export's marks too
    numbers = list(re.finditer("[0-9]+", serial))
    for number in numbers[:1] + numbers[-1:]:
        before, digits, after = serial[: number.start()], str(int(number[0])), serial[number.end() :]
        spellings += (before + "0" * zeros + digits + after for zeros in range(_LONGEST_SERIAL))
    return [one for one in dict.fromkeys(spellings) if len(one) <= _LONGEST_SERIAL]


class NearMisses:
    """Only a notice that has failed costs a query here, and only so many of them in a file."""

    def __init__(self, ledger: Ledger, share: float = 1) -> None:
        self.ledger = ledger
        self._most_searches = limits.share_of(limits.NEAR_MISS_SEARCHES_PER_FILE, share)
        self._searches = 0

    def advice(
        self, sought: Identifiers, otherwise: Phrase = m.NO_NEAR_MISS, hint: Phrase | None = None
    ) -> Phrase:
        """Lists the near misses, with any `hint` on how to name them."""
        self._searches += 1
        if self._searches > self._most_searches:
            return m.NEAR_MISSES_UNSEARCHED
        named = self._named_alike(sought.serial) if sought.serial else []
        close = [one for one in dict.fromkeys(named + self._nearby(sought)) if one.live]
        if not close:
            return otherwise
        listed = [one.describe() for one in close[:SHOWN]]
        return (
            m.NEAR_MISSES_OF_A_CHANGE(assignments=listed, hint=hint)
            if hint
            else m.NEAR_MISSES(assignments=listed)
        )

    def suppression(self, sought: Identifiers, plans: tuple[str, ...]) -> Phrase | None:
        """Says what ended the assignment that had these identifiers, if there was one."""
        if self._searches >= self._most_searches:
            return None
        wanted = {
            "adm": self.ledger.adm,
            "plans": plans,
            "serial": sought.serial,
            "folded": sought.serial and sought.serial.lower(),
            "places": [reading.place for reading in sought.readings()],
        }
        query = _SUPPRESSED_BY_SERIAL if sought.serial else _SUPPRESSED_BY_PLACE
        if not (ended := self.ledger.connection.execute(query, wanted).first()):
            return None
        self._searches += 1
        phrase = _ENDED_BY[ended.kind]
        return phrase(number=show_bureau_number(ended.number), receipt=ended.receipt)

    def _named_alike(self, serial: str) -> list[Assignment]:
        spellings = _with_other_zeros(serial)
        self.ledger.prefetch(spellings[1:], ())
        return [one for spelling in spellings for one in self.ledger.with_serial_in_any_case(spelling)]

    def _nearby(self, sought: Identifiers) -> list[Assignment]:
        if sought.frequency is None and sought.site is None:
            return []
        ledger = self.ledger
        latitude, longitude = sought.site or (0, None)
        wanted = {
            "adm": ledger.adm,
            "frequency": sought.frequency,
            "latitude": latitude,
            "longitude": longitude,
        }
        ledger.fetch(ledger.connection.scalars(_CANDIDATES, wanted))

        def distance(place: Place) -> tuple[int, int]:
            hertz, north, east = place
            return abs(north - latitude) + abs(east - (longitude or 0)), abs(hertz - (sought.frequency or 0))

        alike = (
            (hertz, north, east)
            for hertz, north, east in ledger.index.places()
            if hertz == sought.frequency or (east == longitude and north == latitude)
        )
        # Some of these places may have been given up, so more are taken than will be shown.
        nearest = heapq.nsmallest(limits.CROWD, alike, key=distance)
        return list(islice((one for place in nearest for one in ledger.at(place)), 2 * SHOWN))
