"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "administrations",
        sa.Column("symbol", sa.String(length=3), autoincrement=False, nullable=False),
        sa.Column("contact", sa.Text(), nullable=False),
        sa.Column("language", sa.String(length=2), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=True),
        sa.Column("enabled", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("symbol"),
    )
    op.create_table(
        "assignments",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("adm", sa.String(length=3), nullable=False),
        sa.Column("notice_type", sa.String(length=3), nullable=False),
        sa.Column("plan", sa.String(length=5), nullable=False),
        sa.Column("serial", sa.String(length=20), nullable=True),
        sa.Column("folded_serial", sa.String(length=20), nullable=True),
        sa.Column("live", sa.Boolean(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("recorded", sa.Integer(), nullable=True),
        sa.Column("pending", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_index(
        "assignments_by_serial",
        "assignments",
        ["adm", "folded_serial", "serial", "plan"],
        unique=True,
        sqlite_where=sa.text("live = 1"),
        postgresql_where=sa.text("live"),
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("audit_by_subject", "audit", ["subject"])
    op.create_table(
        "login_failures",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("peer", sa.Text(), nullable=False),
        sa.Column("login", sa.String(length=64), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("login_failures_by_peer", "login_failures", ["peer", "at"])
    op.create_table(
        "operators",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "publications",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("issued_by", sa.Text(), nullable=False),
        sa.Column("entries", sa.Integer(), nullable=False),
        sa.Column("html", sa.LargeBinary(), nullable=False),
        sa.Column("csv", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_table(
        "secrets",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "submissions",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("receipt", sa.Text(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("adm", sa.String(length=3), nullable=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("dry_run", sa.Boolean(), nullable=False),
        sa.Column("sender", sa.Text(), nullable=True),
        sa.Column("envelope_sender", sa.Text(), nullable=True),
        sa.Column("peer", sa.Text(), nullable=True),
        sa.Column("believed", sa.Text(), nullable=True),
        sa.Column("delivery", sa.String(length=64), nullable=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("files_done", sa.Integer(), nullable=False),
        sa.Column("not_before", sa.DateTime(timezone=True), nullable=False),
        sa.Column("released", sa.Boolean(), nullable=False),
        sa.Column("listed", sa.Boolean(), nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("delivery", name="submissions_delivery_key"),
        sa.UniqueConstraint("receipt", name="submissions_receipt_key"),
    )
    op.create_index("submissions_by_adm", "submissions", ["adm", "received_at"])
    op.create_index("submissions_by_state", "submissions", ["state", "adm", "id"])
    op.create_table(
        "addresses",
        sa.Column("address", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("adm", sa.String(length=3), nullable=False),
        sa.ForeignKeyConstraint(["adm"], ["administrations.symbol"], name="addresses_adm_fkey"),
        sa.PrimaryKeyConstraint("address"),
    )
    op.create_table(
        "confirmations",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("submission_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(["number"], ["assignments.number"], name="confirmations_number_fkey"),
        sa.ForeignKeyConstraint(
            ["submission_id"], ["submissions.id"], name="confirmations_submission_id_fkey"
        ),
        sa.PrimaryKeyConstraint("number", "submission_id", "position"),
    )
    op.create_table(
        "contents",
        sa.Column("submission_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["submission_id"], ["submissions.id"], name="contents_submission_id_fkey"),
        sa.PrimaryKeyConstraint("submission_id"),
    )
    op.create_table(
        "events",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("serial", sa.String(length=20), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("part", sa.Text(), nullable=True),
        sa.Column("notice", sa.Integer(), nullable=True),
        sa.Column("digest", sa.String(length=32), nullable=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("submission_id", sa.Integer(), nullable=True),
        sa.Column("position", sa.Integer(), nullable=True),
        sa.Column("actor", sa.Text(), nullable=True),
        sa.Column("publication", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["number"], ["assignments.number"], name="events_number_fkey"),
        sa.ForeignKeyConstraint(["publication"], ["publications.number"], name="events_publication_fkey"),
        sa.ForeignKeyConstraint(["submission_id"], ["submissions.id"], name="events_submission_id_fkey"),
        sa.PrimaryKeyConstraint("number", "revision"),
    )
    op.create_index("events_by_submission", "events", ["submission_id"])
    op.create_index(
        "events_to_publish",
        "events",
        ["part"],
        sqlite_where=sa.text("part IS NOT NULL AND publication IS NULL"),
        postgresql_where=sa.text("part IS NOT NULL AND publication IS NULL"),
    )
    op.create_table(
        "files",
        sa.Column("submission_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("adm", sa.String(length=3), nullable=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("digest", sa.String(length=64), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("accepted", sa.Integer(), nullable=False),
        sa.Column("rejected", sa.Integer(), nullable=False),
        sa.Column("reopened", sa.Boolean(), nullable=False),
        sa.Column("reply_to", sa.Text(), nullable=True),
        sa.Column("answered_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("report_text", sa.LargeBinary(), nullable=False),
        sa.Column("report_json", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["submission_id"], ["submissions.id"], name="files_submission_id_fkey"),
        sa.PrimaryKeyConstraint("submission_id", "position"),
    )
    op.create_index("files_by_digest", "files", ["adm", "digest"])
    op.create_index("files_by_name", "files", ["adm", "name"])
    op.create_table(
        "outbox",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("submission_id", sa.Integer(), nullable=True),
        sa.Column("adm", sa.String(length=3), nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("recipient", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("not_before", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("seconds_to_reply", sa.Double(), nullable=True),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("message", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["submission_id"], ["submissions.id"], name="outbox_submission_id_fkey"),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("message_id", name="outbox_message_id_key"),
    )
    op.create_index("outbox_by_recipient", "outbox", ["recipient", "created_at"])
    op.create_index("outbox_by_state", "outbox", ["state", "not_before"])
    op.create_index("outbox_by_submission", "outbox", ["submission_id"])
    op.create_table(
        "resendable",
        sa.Column("adm", sa.String(length=3), autoincrement=False, nullable=False),
        sa.Column("digest", sa.String(length=32), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("receipt", sa.Text(), nullable=False),
        sa.Column("returned", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["number"], ["assignments.number"], name="resendable_number_fkey"),
        sa.PrimaryKeyConstraint("adm", "digest", "number"),
    )
    op.create_index("resendable_by_number", "resendable", ["number"])
    op.create_table(
        "signatures",
        sa.Column("digest", sa.String(length=64), autoincrement=False, nullable=False),
        sa.Column("submission_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["submission_id"], ["submissions.id"], name="signatures_submission_id_fkey"),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "versions",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("adm", sa.String(length=3), nullable=False),
        sa.Column("origin", sa.Integer(), nullable=False),
        sa.Column("ctry", sa.String(length=3), nullable=False),
        sa.Column("stn_name", sa.String(length=30), nullable=False),
        sa.Column("call_sign", sa.String(length=10), nullable=True),
        sa.Column("offset", sa.Integer(), nullable=True),
        sa.Column("tran_sys", sa.String(length=2), nullable=False),
        sa.Column("color", sa.String(length=5), nullable=True),
        sa.Column("polar", sa.String(length=1), nullable=False),
        sa.Column("erp_h_dbw", sa.Double(), nullable=True),
        sa.Column("erp_v_dbw", sa.Double(), nullable=True),
        sa.Column("pwr_ratio", sa.Double(), nullable=True),
        sa.Column("hgt_agl", sa.Double(), nullable=False),
        sa.Column("site_alt", sa.Double(), nullable=False),
        sa.Column("eff_hgtmax", sa.Double(), nullable=False),
        sa.Column("prov", sa.String(length=12), nullable=True),
        sa.Column("op_agcy", sa.String(length=3), nullable=True),
        sa.Column("addr_code", sa.String(length=2), nullable=True),
        sa.Column("op_hh_fr", sa.String(length=5), nullable=True),
        sa.Column("op_hh_to", sa.String(length=5), nullable=True),
        sa.Column("d_inuse", sa.Date(), nullable=True),
        sa.Column("d_adm_ntc", sa.Date(), nullable=True),
        sa.Column("frequency", sa.Integer(), nullable=False),
        sa.Column("latitude", sa.Integer(), nullable=False),
        sa.Column("longitude", sa.Integer(), nullable=False),
        sa.Column("eff_hgt", sa.Text(), nullable=False),
        sa.Column("attn_h", sa.Text(), nullable=True),
        sa.Column("attn_v", sa.Text(), nullable=True),
        sa.Column("remarks", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["number"], ["assignments.number"], name="versions_number_fkey"),
        sa.PrimaryKeyConstraint("number", "revision"),
    )
    op.create_index("versions_by_frequency", "versions", ["adm", "frequency", "latitude", "longitude"])
    op.create_index("versions_by_site", "versions", ["adm", "latitude", "longitude"])
    op.create_table(
        "coordination",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("symbol", sa.String(length=3), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(
            ["number", "revision"], ["versions.number", "versions.revision"], name="coordination_number_fkey"
        ),
        sa.PrimaryKeyConstraint("number", "revision", "symbol"),
        sqlite_with_rowid=False,
    )
