"""Says who has changed what, since a page was shown."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import NamedTuple

from flask import g, request
from sqlalchemy import Connection

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.register.assignment import show_bureau_number
from intake.register.storage import activity
from intake.store import audit
from intake.store.tables import Record
from intake.web.wording import translated

_NAMED = 5
_SINCE = Phrase("Meanwhile:")
_BY_RECEIPT = Phrase("receipt {receipt} has changed {assignments}")
_BY_THE_BUREAU = Phrase("the Bureau has changed {assignments}")
_OTHERS = Phrase("and others")


class Concern(NamedTuple):
    """What a form is about. What is not given does not narrow the search."""

    adm: str | None = None
    numbers: Collection[int] = ()
    in_register: bool = True
    logged_as: str | None = None  # a subject in the operators' log


def shown_at() -> datetime | None:
    try:
        moment = datetime.fromisoformat(request.values.get("shown_at", ""))
    except ValueError:
        return None
    return moment if moment.tzinfo and clock.LONG_AGO < moment < clock.day_after(clock.now().date()) else None


def account(connection: Connection, concern: Concern, since: datetime | None) -> str:
    """Returns a sentence, or nothing. The times only choose what to tell. They decide nothing."""
    if not since:
        return ""
    causes = list(_logged(connection, concern.logged_as, since))
    if concern.in_register:
        found = activity.causes_since(
            connection, since, adm=concern.adm, numbers=concern.numbers, limit=_NAMED + 1
        )
        causes += map(_cause, found)
    named = [*causes[:_NAMED], translated(_OTHERS)] if causes[_NAMED:] else causes
    return f"{translated(_SINCE)} {'; '.join(named)}." if causes else ""


def _logged(connection: Connection, subject: str | None, since: datetime) -> Iterator[str]:
    """An administration is not told the names of operators."""
    if subject and "operator" in g:
        for entry in audit.entries(connection, subject, limit=_NAMED + 1, since=since):
            detail = f" ({entry.detail})" if entry.detail else ""
            yield f"{entry.action} by {entry.actor}, {clock.stamp(entry.at)}{detail}"


def _cause(row: Record) -> str:
    assignments = show_bureau_number(row.first)
    if row.assignments > 1:
        assignments += " " + translated(m.AND_MORE(count=row.assignments - 1))
    if row.receipt:
        return translated(_BY_RECEIPT(receipt=row.receipt, assignments=assignments))
    if "operator" in g:
        return f"{row.kind.lower()} of {assignments} by {row.actor} (decision {row.decision})"
    return translated(_BY_THE_BUREAU(assignments=assignments))
