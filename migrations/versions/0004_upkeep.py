"""Marks for moving and restoring, heartbeats, counts of refusals, and two more times of a submission."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("submissions", sa.Column("queued_at", sa.DateTime(timezone=True)))
    op.add_column("submissions", sa.Column("modified_at", sa.DateTime(timezone=True)))
    listed = sa.column("listed", sa.Boolean())
    op.create_index(
        "submissions_listed", "submissions", ["adm", "name"], sqlite_where=listed, postgresql_where=listed
    )
    op.create_table(
        "marks", sa.Column("name", sa.Text(), primary_key=True), sa.Column("value", sa.Text(), nullable=False)
    )
    op.create_table(
        "heartbeats",
        sa.Column("process", sa.Text(), primary_key=True),
        sa.Column("role", sa.Text(), primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("certificate_expires", sa.DateTime(timezone=True)),
        sa.Column("could_not_store", sa.DateTime(timezone=True)),
    )
    op.create_table(
        "refusals",
        sa.Column("listener", sa.Text(), primary_key=True),
        sa.Column("code", sa.Text(), primary_key=True),
        sa.Column("total", sa.BigInteger(), nullable=False),
    )
