"""Each act of an operator on the register gets a number, which its events carry.

Earlier releases kept only the times of those acts. So this is the one place that goes by the clock.
Whether a notice was returned is now read from the events, so its two copies go.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_MOMENT = sa.DateTime(timezone=True)


def _table(name: str, *columns: str) -> sa.TableClause:
    return sa.table(name, *(sa.column(one, _MOMENT if one.endswith("at") else None) for one in columns))


_EVENTS = _table(
    "events", "number", "revision", "kind", "version", "note", "at", "actor", "decision", "undoes"
)
_VERSIONS = _table("versions", "number", "revision", "adm")
_AUDIT = _table("audit", "id", "at", "actor", "action", "subject", "detail")
_SUBMISSIONS = _table("submissions", "id", "channel", "received_at", "queued_at")
_PUBLICATIONS = _table("publications", "number", "issued_at")
_ITS_VERSION = (_VERSIONS.c.number == _EVENTS.c.number) & (_VERSIONS.c.revision == _EVENTS.c.version)
# Without these, each decision would read the whole of a table.
_WHILE_MIGRATING = {
    "events_by_time": ("events", ["kind", "at"]),
    "audit_by_time": ("audit", ["action", "at"]),
}


class _Act(NamedTuple):
    kind: str
    at: datetime
    actor: str
    adm: str | None
    detail: str | None
    events: sa.ColumnElement[bool]  # the condition that finds them


def upgrade() -> None:
    decisions = _create_decisions()
    for name, (table, columns) in _WHILE_MIGRATING.items():
        op.create_index(name, table, columns)
    _number_the_decisions(op.get_bind(), decisions)
    _link_each_undo_to_its_step(op.get_bind())
    for name, (table, _) in _WHILE_MIGRATING.items():
        op.drop_index(name, table)
    _leave_returns_to_the_history()
    _note_what_relies_on_a_step()


def _note_what_relies_on_a_step() -> None:
    """Earlier releases did not note what an import found already there. So that table starts empty."""
    columns = (sa.Column(name, sa.Integer(), nullable=False) for name in ("number", "revision", "decision"))
    op.create_table("already_there", *columns)
    op.create_index("already_there_by_number", "already_there", ["number"])
    op.add_column("accepted_notices", sa.Column("source_version", sa.Integer()))
    _index_where_given("accepted_notices_by_source", "accepted_notices", "source")
    op.execute("""
        UPDATE accepted_notices SET source_version = (
            SELECT e.version FROM events e
            WHERE e.number = accepted_notices.source AND e.kind IN ('IMPORT', 'RECORD', 'PARTB')
            AND e.at <= accepted_notices.at AND NOT EXISTS (
                SELECT 1 FROM events u
                WHERE u.number = e.number AND u.undoes = e.revision AND u.at <= accepted_notices.at
            )
            ORDER BY e.revision DESC LIMIT 1
        ) WHERE source IS NOT NULL
    """)


def _leave_returns_to_the_history() -> None:
    # Schema 0003 knew no revision for a notice that had changed nothing, and gave it the latest. If the
    # notice was returned, that was the return itself.
    op.execute("""
        UPDATE accepted_notices SET revision = revision - 1
        WHERE returned AND notice = 0 AND EXISTS (
            SELECT 1 FROM events e WHERE e.kind = 'RETURN'
            AND e.number = accepted_notices.number AND e.revision = accepted_notices.revision
        )
    """)
    op.drop_column("accepted_notices", "returned")
    op.drop_column("files", "reopened")


def _create_decisions() -> sa.Table:
    decisions = op.create_table(
        "decisions",
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("at", _MOMENT, nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("adm", sa.String(3)),
        sa.Column("detail", sa.Text()),
        sa.Column("last_submission", sa.Integer(), nullable=False),
        sa.Column("last_publication", sa.Integer(), nullable=False),
    )
    op.create_index("decisions_by_kind", "decisions", ["kind", "adm"])
    # On SQLite, Alembic would add a foreign key only by copying the whole table.
    op.execute("ALTER TABLE events ADD COLUMN decision INTEGER REFERENCES decisions (number)")
    op.add_column("events", sa.Column("undoes", sa.Integer()))
    _index_where_given("events_by_decision", "events", "decision")
    return decisions


def _index_where_given(name: str, table: str, column: str) -> None:
    is_given = sa.text(f"{column} IS NOT NULL")
    op.create_index(name, table, [column], sqlite_where=is_given, postgresql_where=is_given)


def _number_the_decisions(connection: sa.Connection, decisions: sa.Table) -> None:
    # Merging keeps the imports in the order of the log, which has given them their numbers.
    acts = list(heapq.merge(_imports(connection), _other_acts(connection), key=lambda act: act.at))
    for number, act in enumerate(acts, 1):
        # The date of receipt of a file from a disk may be long before the day on which it was entered.
        was_in = (_SUBMISSIONS.c.received_at <= act.at) & (
            (_SUBMISSIONS.c.channel != "disk")
            | _SUBMISSIONS.c.queued_at.is_(None)
            | (_SUBMISSIONS.c.queued_at <= act.at)
        )
        row = {
            "number": number,
            "last_submission": _last(connection, _SUBMISSIONS.c.id, was_in),
            "last_publication": _last(
                connection, _PUBLICATIONS.c.number, _PUBLICATIONS.c.issued_at <= act.at
            ),
            **{name: getattr(act, name) for name in ("kind", "at", "actor", "adm", "detail")},
        }
        connection.execute(sa.insert(decisions), row)
        its = _EVENTS.c.kind == act.kind.upper(), act.events
        connection.execute(sa.update(_EVENTS).where(*its).values(decision=number))


def _last(connection: sa.Connection, column: sa.ColumnClause[Any], condition: sa.ColumnElement[bool]) -> int:
    return connection.scalar(sa.select(column).where(condition).order_by(column.desc()).limit(1)) or 0


def _imports(connection: sa.Connection) -> Iterator[_Act]:
    """The log has the end of each import. One administration's imports took turns."""
    ended: dict[str, datetime] = {}
    for row in connection.execute(
        sa.select(_AUDIT).where(_AUDIT.c.action == "import").order_by(_AUDIT.c.id)
    ).all():
        events = (_EVENTS.c.at <= row.at) & sa.exists().where(_ITS_VERSION, _VERSIONS.c.adm == row.subject)
        if row.subject in ended:
            events &= _EVENTS.c.at > ended[row.subject]
        ended[row.subject] = row.at
        yield _Act(
            kind="import", at=row.at, actor=row.actor, adm=row.subject, detail=row.detail, events=events
        )


def _other_acts(connection: sa.Connection) -> Iterator[_Act]:
    """The events of one act have one time. An undo has a time for each administration, and one in the log."""
    saved = sa.select(*_EVENTS.c["kind", "at", "actor", "note"], _VERSIONS.c.adm).where(
        _ITS_VERSION, _EVENTS.c.kind.in_(["RECORD", "RETURN", "UNDO"])
    )
    by_act = defaultdict(list)
    for row in connection.execute(saved.distinct().order_by(_EVENTS.c.at)).all():
        logged = sa.select(sa.func.min(_AUDIT.c.at)).where(
            _AUDIT.c.action == "undo", _AUDIT.c.actor == row.actor, _AUDIT.c.at >= row.at
        )
        ended = connection.scalar(logged) if row.kind == "UNDO" else None
        by_act[row.kind, row.actor, row.note, ended or row.at].append(row)
    for (kind, actor, note, _), rows in by_act.items():
        yield _Act(
            kind=kind.lower(),
            at=rows[0].at,
            actor=actor or "",
            adm=rows[0].adm if len({row.adm for row in rows}) == 1 else None,
            detail=note,
            events=_EVENTS.c.at.in_({row.at for row in rows}) & (_EVENTS.c.actor == actor),
        )


def _link_each_undo_to_its_step(connection: sa.Connection) -> None:
    """An UNDO took back the latest step that still stood."""
    undone = sa.select(_EVENTS.c.number).where(_EVENTS.c.kind == "UNDO").correlate(None)
    history = sa.select(*_EVENTS.c["number", "revision", "kind"]).where(_EVENTS.c.number.in_(undone))
    links = []
    rows = connection.execute(history.order_by(*_EVENTS.c["number", "revision"]))
    for number, events in groupby(rows, lambda row: row.number):
        standing: list[int] = []
        for event in events:
            if event.kind == "UNDO":
                links.append({"number": number, "revision": event.revision, "step": standing.pop()})
            else:
                standing.append(event.revision)
    if links:
        link = "UPDATE events SET undoes = :step WHERE number = :number AND revision = :revision"
        connection.execute(sa.text(link), links)
