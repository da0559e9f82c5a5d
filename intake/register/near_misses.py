"""The assignments that a sender may have meant, when the one they named is not there (§4.2)."""

from sqlalchemy import Integer, bindparam, select, tuple_, union_all

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.register.assignment import WITHDRAWN, Assignment, show_bureau_number
from intake.register.identifiers import Identifiers
from intake.register.ledger import Ledger
from intake.register.loading import IS_LIVE_VERSION
from intake.store.tables import assignments, events, submissions, versions

SHOWN = 5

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


class NearMisses:
    """Only a notice that has failed costs a query here, and only so many of them in a file."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._searches = 0

    def advice(self, sought: Identifiers, otherwise: Phrase = m.NO_NEAR_MISS) -> Phrase:
        self._searches += 1
        if self._searches > limits.NEAR_MISS_SEARCHES_PER_FILE:
            return m.NEAR_MISSES_UNSEARCHED
        named = self.ledger.with_serial_in_any_case(sought.serial) if sought.serial else []
        close = [one for one in dict.fromkeys(named + self._nearby(sought)) if one.live]
        if not close:
            return otherwise
        return m.NEAR_MISSES(assignments=[one.describe() for one in close[:SHOWN]])

    def suppression(self, sought: Identifiers, plans: tuple[str, ...]) -> Phrase | None:
        """Says what ended the assignment that was called so, if one was."""
        if self._searches >= limits.NEAR_MISS_SEARCHES_PER_FILE:
            return None
        query = _SUPPRESSED.where(assignments.c.adm == self.ledger.adm, assignments.c.plan.in_(plans))
        if sought.serial:
            named = (
                assignments.c.folded_serial == sought.serial.lower(),
                assignments.c.serial == sought.serial,
            )
            query = query.where(*named)
        else:
            there = tuple_(*versions.c["frequency", "latitude", "longitude"]).in_(
                [reading.place for reading in sought.readings()]
            )
            query = query.where(versions.c.adm == self.ledger.adm, there)
        if not (ended := self.ledger.connection.execute(query).first()):
            return None
        self._searches += 1
        phrase = m.SUPPRESSED_BEFORE if ended.receipt else m.RETURNED_BEFORE
        phrase = m.WITHDRAWN_BEFORE if ended.kind == WITHDRAWN else phrase
        return phrase(number=show_bureau_number(ended.number), receipt=ended.receipt)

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
        numbers = list(ledger.connection.scalars(_CANDIDATES, wanted))
        ledger.fetch(numbers)
        distances = {}
        for one in [ledger.known[number] for number in numbers] + list(ledger.changed):
            for version in one.live_versions:
                content = version.content
                if content.frequency == sought.frequency or content.site == sought.site:
                    apart = abs(content.latitude - latitude) + abs(content.longitude - (longitude or 0))
                    distances[one] = apart, abs(content.frequency - (sought.frequency or 0))
        return sorted(distances, key=distances.__getitem__)
