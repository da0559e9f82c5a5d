"""What the pages need: each form's answer, the decision in the log, and the names of unreported files."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("submissions", sa.Column("unreported", sa.Text()))
    op.add_column("audit", sa.Column("decision", sa.Integer()))
