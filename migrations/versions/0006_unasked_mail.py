"""Unverified mail can wait in a side line.

Held mail whose contact was never asked loses its unused code, so that the worker asks about it.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column(
        "submissions", sa.Column("in_side_line", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.execute("""
        UPDATE submissions SET code = NULL
        WHERE state = 'held'
        AND NOT EXISTS (SELECT 1 FROM outbox WHERE submission_id = submissions.id AND kind = 'held')
    """)
