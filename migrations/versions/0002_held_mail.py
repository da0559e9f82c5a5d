"""Held mail can be confirmed by answer, and only the start of unwanted mail is kept."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for column in (
        sa.Column("kept", sa.Text()),
        sa.Column("code", sa.String(32)),
        sa.Column("held_at", sa.DateTime(timezone=True)),
        sa.Column("confirmed_by", sa.Text()),
        sa.Column("confirmed_at", sa.DateTime(timezone=True)),
    ):
        op.add_column("submissions", column)
    for columns, unique in (["code"], True), (["kept", "id"], False):
        given = sa.text(f"{columns[0]} IS NOT NULL")
        op.create_index(
            f"submissions_by_{columns[0]}",
            "submissions",
            columns,
            unique=unique,
            sqlite_where=given,
            postgresql_where=given,
        )
