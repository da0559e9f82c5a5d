"""The addresses that each administration has had.

The operators' log names the addresses of each edit, so the earlier ones are taken from there.
"""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_EDITS = "SELECT subject, detail FROM audit WHERE action IN ('add administration', 'edit administration')"


def upgrade() -> None:
    former = op.create_table(
        "former_addresses",
        sa.Column("adm", sa.String(3), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("adm", "address", name="former_addresses_pkey"),
    )
    connection = op.get_bind()
    logged = {
        (adm, word.lower())
        for adm, detail in connection.execute(sa.text(_EDITS))
        for word in (detail or "").split(", ")
        if "@" in word
    }
    present = {tuple(row) for row in connection.execute(sa.text("SELECT adm, address FROM addresses"))}
    op.bulk_insert(former, [{"adm": adm, "address": address} for adm, address in sorted(logged - present)])
