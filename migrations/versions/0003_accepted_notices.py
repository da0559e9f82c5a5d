"""One table of accepted notices serves the rules on resending, and operators' decisions are published."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_INTO = """
    INSERT INTO accepted_notices
        (adm, digest, number, receipt, returned, position, notice, kind, revision, at, last_day)
"""
_FROM_EVENTS = """
    SELECT a.adm, e.digest, e.number, s.receipt,
        EXISTS (
            SELECT 1 FROM events r WHERE r.number = e.number AND r.revision > e.revision AND r.kind = 'RETURN'
            AND (
                (NOT a.live AND r.revision = a.revision)
                OR (e.kind NOT IN ('ADMINID', 'PARTB') AND NOT EXISTS (
                    SELECT 1 FROM events b WHERE b.number = e.number
                    AND b.kind IN ('PARTB', 'RECORD', 'WITHDRAW')
                    AND b.revision BETWEEN e.revision AND r.revision
                ))
            )
        ),
        e.position, e.notice, e.kind, e.revision, e.at,
        CASE WHEN f.status = 'partly-accepted' OR f.reopened THEN :last_day END
    FROM events e
    JOIN assignments a ON a.number = e.number
    JOIN submissions s ON s.id = e.submission_id
    JOIN files f ON f.submission_id = e.submission_id AND f.position = e.position
    WHERE e.digest IS NOT NULL
"""
# Notices of partly accepted files that changed nothing. Their assignments have not changed since.
_FROM_RESENDABLE = """
    SELECT r.adm, r.digest, r.number, r.receipt, r.returned, 0, 0, 'MODIFY', a.revision,
        s.received_at, :last_day
    FROM resendable r
    JOIN assignments a ON a.number = r.number
    JOIN submissions s ON s.receipt = r.receipt
    WHERE NOT EXISTS (
        SELECT 1 FROM events e WHERE e.number = r.number AND e.digest = r.digest AND e.submission_id = s.id
    )
"""
# Those of files accepted in full. No digest was kept, but a return must still reopen their files.
_FROM_CONFIRMATIONS = """
    SELECT a.adm, '', c.number, s.receipt, FALSE, c.position, 0, 'MODIFY',
        (SELECT COALESCE(MAX(revision), 1) FROM events e WHERE e.number = c.number AND at <= f.answered_at),
        f.answered_at, NULL
    FROM confirmations c
    JOIN assignments a ON a.number = c.number
    JOIN submissions s ON s.id = c.submission_id
    JOIN files f ON f.submission_id = c.submission_id AND f.position = c.position
"""
# Without these, SQLite reads all the events of a file, or of an assignment, once for each of its notices.
_WHILE_MIGRATING = {
    "events_by_notice": ["number", "digest", "submission_id"],
    "events_by_kind": ["number", "kind", "revision"],
}


def upgrade() -> None:
    _create()
    for name, columns in _WHILE_MIGRATING.items():
        op.create_index(name, "events", columns)
    # No report has named a last day yet, so the 180 days of every open file start now.
    last_day = sa.bindparam("last_day", datetime.now(UTC).date() + timedelta(days=180), sa.Date())
    op.execute(sa.text(_INTO + _FROM_EVENTS).bindparams(last_day))
    op.execute(sa.text(_INTO + _FROM_RESENDABLE).bindparams(last_day))
    op.execute(_INTO + _FROM_CONFIRMATIONS)
    for name in _WHILE_MIGRATING:
        op.drop_index(name, "events")
    op.drop_table("resendable")
    op.drop_table("confirmations")
    # The next publication takes up those of these that its readers have not been told of.
    op.execute("UPDATE events SET part = 'suppressions' WHERE kind IN ('WITHDRAW', 'RETURN')")
    op.execute(
        "UPDATE events SET part = 'B' WHERE kind = 'RECORD' "
        "AND number IN (SELECT number FROM assignments WHERE plan <> 'ART12')"
    )


def _create() -> None:
    op.create_table(
        "accepted_notices",
        sa.Column("adm", sa.String(3), nullable=False),
        sa.Column("digest", sa.String(32), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("receipt", sa.Text(), nullable=False),
        sa.Column("returned", sa.Boolean(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("notice", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("source", sa.Integer()),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("first_receipt", sa.Text()),
        sa.Column("last_day", sa.Date()),
    )
    op.create_index("accepted_notices_by_number", "accepted_notices", ["number"])
    op.create_index("accepted_notices_by_receipt", "accepted_notices", ["receipt"])
    is_open, ended = sa.text("last_day IS NOT NULL"), ~sa.column("live", sa.Boolean())
    op.create_index(
        "accepted_notices_by_digest",
        "accepted_notices",
        ["adm", "digest"],
        sqlite_where=is_open,
        postgresql_where=is_open,
    )
    op.create_index(
        "assignments_ended",
        "assignments",
        ["adm", "folded_serial"],
        sqlite_where=ended,
        postgresql_where=ended,
    )
