"""What the pages need: each form's answer, the decision in the log, and the names of unreported files."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("submissions", sa.Column("unreported", sa.Text()))
    op.add_column("audit", sa.Column("decision", sa.Integer()))
    op.create_table(
        "form_answers",
        sa.Column("digest", sa.String(64), primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("location", "message", "category")),
    )
    op.create_index("form_answers_by_time", "form_answers", ["at"])
