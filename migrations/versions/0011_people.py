"""Notifiers, tokens, second factors and sessions."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_MOMENT = sa.DateTime(timezone=True)


def _needed(name: str, kind: sa.types.TypeEngine) -> sa.Column:  # type: ignore[type-arg]
    return sa.Column(name, kind, nullable=False)


def upgrade() -> None:
    op.add_column("submissions", sa.Column("submitted_by", sa.Text()))
    op.create_table(
        "notifiers",
        _needed("address", sa.Text()),
        _needed("adm", sa.String(3)),
        _needed("language", sa.String(2)),
        sa.Column("password_hash", sa.Text()),
        _needed("added_at", _MOMENT),
        sa.PrimaryKeyConstraint("address", name="notifiers_pkey"),
        sa.ForeignKeyConstraint(["adm"], ["administrations.symbol"], name="notifiers_adm_fkey"),
    )
    op.create_table(
        "password_links",
        _needed("digest", sa.String(64)),
        _needed("address", sa.Text()),
        _needed("expires_at", _MOMENT),
        sa.PrimaryKeyConstraint("digest", name="password_links_pkey"),
    )
    op.create_table(
        "tokens",
        _needed("digest", sa.String(64)),
        _needed("adm", sa.String(3)),
        _needed("name", sa.Text()),
        _needed("made_at", _MOMENT),
        sa.Column("notifier", sa.Text()),
        sa.Column("last_used_at", _MOMENT),
        sa.Column("revoked_at", _MOMENT),
        sa.PrimaryKeyConstraint("digest", name="tokens_pkey"),
        sa.ForeignKeyConstraint(["adm"], ["administrations.symbol"], name="tokens_adm_fkey"),
    )
    op.create_table(
        "second_factors",
        *(_needed(name, sa.Text()) for name in ("site", "name", "secret", "used_steps")),
        sa.PrimaryKeyConstraint("site", "name", name="second_factors_pkey"),
    )
    op.create_table(
        "sessions",
        _needed("digest", sa.String(64)),
        *(_needed(name, sa.Text()) for name in ("site", "name", "seal", "peer", "browser")),
        sa.Column("adm", sa.String(3)),
        _needed("opened_at", _MOMENT),
        _needed("awaits_code", sa.Boolean()),
        sa.Column("new_secret", sa.Text()),
        sa.PrimaryKeyConstraint("digest", name="sessions_pkey"),
    )
