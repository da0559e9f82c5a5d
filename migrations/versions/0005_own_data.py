"""Each partly accepted file's rejected notices, and the sizes of what an administration fetches by FTP."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("files", sa.Column("report_rejected", sa.LargeBinary()))
    op.create_table(
        "extract_sizes",
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        *(
            sa.Column(name, sa.Integer(), nullable=False)
            for name in ("revision", "layout", "recorded", "pending", "csv")
        ),
    )
