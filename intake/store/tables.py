"""The schema. A change here needs a migration; a test compares the two. rows.py explains three tables."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Row,
    String,
    Table,
    Text,
    column,
    false,
    select,
    union_all,
)

from intake.notices.model import Characteristics
from intake.store.db.columns import Moment, Word, column_for
from intake.store.rows import Channel, DecisionKind, EventKind, Kept, MailState, Part, Proof, State

Record = Row[*tuple[Any, ...]]  # of a query with columns of its own choosing

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_name)s_key",
    }
)


def _needed(name: str, *arguments: Any, **options: Any) -> Column[Any]:
    return Column(name, *arguments, nullable=False, **options)


def _key(name: str, *arguments: Any) -> Column[Any]:
    return Column(name, *arguments, primary_key=True, autoincrement=False)


def _only_where(condition: Any) -> dict[str, Any]:
    return {"sqlite_where": condition, "postgresql_where": condition}


# Who may send, and who may operate

administrations = Table(
    "administrations",
    metadata,
    _key("symbol", String(3)),
    _needed("contact", Text),
    _needed("language", String(2)),
    Column("password_hash", Text),
    _needed("enabled", Boolean),
)

addresses = Table(
    "addresses",
    metadata,
    _key("address", Text),  # in lower case; "@domain" admits a whole domain
    _needed("adm", ForeignKey("administrations.symbol")),
)

# What was once in `addresses`. Unlike a stranger's address in t_email_addr, it gets no more mail.
former_addresses = Table("former_addresses", metadata, _key("adm", String(3)), _key("address", Text))

operators = Table("operators", metadata, _key("name", Text), _needed("password_hash", Text))

notifiers = Table(
    "notifiers",
    metadata,
    _key("address", Text),  # in lower case
    _needed("adm", ForeignKey("administrations.symbol")),
    _needed("language", String(2)),
    Column("password_hash", Text),  # null until the invitation is used
    _needed("added_at", Moment),
)

# All that an administration may write from.
registered = union_all(select(addresses), select(*notifiers.c["address", "adm"])).subquery("registered")

password_links = Table(
    "password_links",
    metadata,
    _key("digest", String(64)),
    _needed("address", Text),
    _needed("expires_at", Moment),
)

tokens = Table(
    "tokens",
    metadata,
    _key("digest", String(64)),
    _needed("adm", ForeignKey("administrations.symbol")),
    _needed("name", Text),
    _needed("made_at", Moment),
    Column("notifier", Text),  # who made it. Null for the Bureau
    Column("last_used_at", Moment),
    Column("revoked_at", Moment),  # The row stays, so that a script which still sends it is not guessing.
)

second_factors = Table(
    "second_factors",
    metadata,
    _key("site", Text),
    _key("name", Text),
    _needed("secret", Text),
    _needed("used_steps", Text),  # the periods of 30 seconds whose codes were used lately
)

# The logins to the two sites. Any row may be deleted.
sessions = Table(
    "sessions",
    metadata,
    _key("digest", String(64)),  # of the key in its cookie
    *(_needed(name, Text) for name in ("site", "name", "seal", "peer", "browser")),
    Column("adm", String(3)),
    _needed("opened_at", Moment),
    _needed("awaits_code", Boolean),
    Column("new_secret", Text),  # of a second factor that is being set up
)

secrets = Table("secrets", metadata, _key("name", Text), _needed("value", Text))

login_failures = Table(
    "login_failures",
    metadata,
    Column("id", Integer, primary_key=True),
    _needed("peer", Text),
    _needed("login", String(64)),  # a digest: people type passwords into the wrong field
    _needed("at", Moment),
    Index("login_failures_by_peer", "peer", "at"),
)

audit = Table(
    "audit",
    metadata,
    Column("id", Integer, primary_key=True),
    _needed("at", Moment),
    _needed("actor", Text),
    _needed("action", Text),
    _needed("subject", Text),
    Column("detail", Text),
    Column("decision", Integer),  # if it was one
    Index("audit_by_subject", "subject"),
)

# What each form of the two sites was answered, so that a second click gets the same. Any row may be deleted.
form_answers = Table(
    "form_answers",
    metadata,
    _key("digest", String(64)),  # of its key and its content
    _needed("at", Moment),
    *(_needed(name, Text) for name in ("location", "message", "category")),
    Index("form_answers_by_time", "at"),
)

# The service itself

marks = Table("marks", metadata, _key("name", Text), _needed("value", Text))

heartbeats = Table(
    "heartbeats",
    metadata,
    _key("process", Text),
    _key("role", Text),
    _needed("at", Moment),
    Column("certificate_expires", Moment),  # of the one that a listener has loaded
    Column("could_not_store", Moment),
)

refusals = Table(
    "refusals", metadata, _key("listener", Text), _key("code", Text), _needed("total", BigInteger)
)

# What came in, and what went out

submissions = Table(
    "submissions",
    metadata,
    _key("id", Integer),
    _needed("receipt", Text, unique=True),
    _needed("received_at", Moment),
    _needed("channel", Word(Channel)),
    Column("adm", String(3)),
    _needed("name", Text),
    _needed("size", Integer),
    _needed("dry_run", Boolean),
    Column("sender", Text),
    Column("envelope_sender", Text),
    Column("peer", Text),
    Column("believed", Word(Proof)),
    Column("delivery", String(64), unique=True),
    _needed("state", Word(State)),
    _needed("attempts", Integer),
    _needed("files_done", Integer),
    _needed("not_before", Moment),
    _needed("released", Boolean),
    _needed("listed", Boolean),
    Column("note", Text),
    Column("kept", Word(Kept)),
    Column("code", String(32)),
    Column("held_at", Moment),
    Column("confirmed_by", Text),
    Column("confirmed_at", Moment),
    Column("queued_at", Moment),
    Column("modified_at", Moment),
    _needed("in_side_line", Boolean, server_default=false()),
    Column("unreported", Text),
    Column("charset", Text),
    Column("submitted_by", Text),
    Index("submissions_listed", "adm", "name", **_only_where(column("listed", Boolean))),
    Index("submissions_by_code", "code", unique=True, **_only_where(column("code").is_not(None))),
    Index("submissions_by_kept", "kept", "id", **_only_where(column("kept").is_not(None))),
    Index("submissions_by_state", "state", "adm", "id"),
    Index("submissions_by_adm", "adm", "received_at"),
)

# Apart from submissions, whose rows change: SQLite rewrites a whole row on each update.
contents = Table(
    "contents", metadata, _key("submission_id", ForeignKey("submissions.id")), _needed("data", LargeBinary)
)

signatures = Table(
    "signatures", metadata, _key("digest", String(64)), _needed("submission_id", ForeignKey("submissions.id"))
)

files = Table(
    "files",
    metadata,
    _key("submission_id", ForeignKey("submissions.id")),
    _key("position", Integer),
    Column("adm", String(3)),
    _needed("name", Text),
    Column("digest", String(64)),  # null for a dry run, and where no notice file was found
    _needed("status", Text),
    _needed("accepted", Integer),
    _needed("rejected", Integer),
    Column("reply_to", Text),
    _needed("answered_at", Moment),
    _needed("report_text", LargeBinary),
    _needed("report_json", LargeBinary),
    Column("report_rejected", LargeBinary),  # rejected.txt, of a partly accepted file
    Index("files_by_digest", "adm", "digest"),
    Index("files_by_name", "adm", "name"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("submission_id", ForeignKey("submissions.id")),
    Column("adm", String(3)),
    _needed("kind", Text),
    _needed("recipient", Text),
    _needed("subject", Text),
    _needed("message_id", Text, unique=True),
    _needed("created_at", Moment),
    _needed("state", Word(MailState)),
    _needed("attempts", Integer),
    _needed("not_before", Moment),
    _needed("expires_at", Moment),
    Column("sent_at", Moment),
    Column("seconds_to_reply", Double),
    _needed("settled", Boolean),
    Column("note", Text),
    _needed("message", LargeBinary),  # without To and Message-ID, so that it can be sent elsewhere
    Index("outbox_by_state", "state", "not_before"),
    Index("outbox_by_submission", "submission_id"),
    Index("outbox_by_recipient", "recipient", "created_at"),
)

# The register

assignments = Table(
    "assignments",
    metadata,
    _key("number", Integer),
    _needed("adm", String(3)),
    _needed("notice_type", String(3)),
    _needed("plan", String(5)),  # "ART12", not null, so that the index below binds there too
    Column("serial", String(20)),
    Column("folded_serial", String(20)),  # in lower case, which the two engines do differently
    _needed("live", Boolean),
    _needed("revision", Integer),  # of its latest event
    Column("recorded", Integer),  # the revisions of its live versions
    Column("pending", Integer),
    Index(
        "assignments_by_serial",
        *("adm", "folded_serial", "serial", "plan"),
        unique=True,
        **_only_where(column("live", Boolean)),
    ),
    Index("assignments_ended", "adm", "folded_serial", **_only_where(~column("live", Boolean))),
)

STORED_FIELDS = [name for name in Characteristics._fields if name != "coordination"]

# Rows are only ever added.
versions = Table(
    "versions",
    metadata,
    _key("number", ForeignKey("assignments.number")),
    _key("revision", Integer),
    _needed("adm", String(3)),
    _needed("origin", Integer),  # the revision that notified it: a COORDINATION copies a version
    *(column_for(Characteristics, name) for name in STORED_FIELDS),
    Index("versions_by_frequency", "adm", "frequency", "latitude", "longitude"),
    Index("versions_by_site", "adm", "latitude", "longitude"),
)

coordination = Table(
    "coordination",
    metadata,
    _key("number", Integer),
    _key("revision", Integer),
    _key("symbol", String(3)),
    ForeignKeyConstraint(["number", "revision"], ["versions.number", "versions.revision"]),
    sqlite_with_rowid=False,
)

publications = Table(
    "publications",
    metadata,
    _key("number", Integer),
    _needed("issued_at", Moment),
    _needed("issued_by", Text),
    _needed("entries", Integer),
    _needed("html", LargeBinary),
    _needed("csv", LargeBinary),
)

# Each act of an operator on the register. Its events carry its number.
decisions = Table(
    "decisions",
    metadata,
    _key("number", Integer),
    _needed("kind", Word(DecisionKind)),
    _needed("at", Moment),
    _needed("actor", Text),
    Column("adm", String(3)),  # null if it is about several
    Column("detail", Text),  # the reason, or the imported file
    # What had come in and gone out by then, or 0. Machines' clocks may differ, so times cannot tell.
    _needed("last_submission", Integer),
    _needed("last_publication", Integer),
    Index("decisions_by_kind", "kind", "adm"),
)

events = Table(
    "events",
    metadata,
    _key("number", ForeignKey("assignments.number")),
    _key("revision", Integer),
    _needed("kind", Word(EventKind)),
    _needed("version", Integer),
    Column("serial", String(20)),
    Column("note", Text),
    Column("part", Word(Part)),
    Column("notice", Integer),
    Column("digest", String(32)),
    _needed("at", Moment),
    Column("submission_id", ForeignKey("submissions.id")),
    Column("position", Integer),
    Column("actor", Text),
    Column("publication", ForeignKey("publications.number")),
    Column("decision", ForeignKey("decisions.number")),
    Column("undoes", Integer),
    Index("events_by_submission", "submission_id"),
    Index("events_by_decision", "decision", **_only_where(column("decision").is_not(None))),
    Index(
        "events_to_publish",
        "part",
        **_only_where(column("part").is_not(None) & column("publication").is_(None)),
    ),
)

# Every notice that was accepted, even one that changed nothing. The rules on resending read it.
accepted_notices = Table(
    "accepted_notices",
    metadata,
    _needed("adm", String(3)),
    _needed("digest", String(32)),
    _needed("number", Integer),  # of its assignment
    _needed("receipt", Text),
    _needed("position", Integer),
    _needed("notice", Integer),
    _needed("kind", Text),  # its action; ADMINID for any that only renamed what is recorded
    _needed("revision", Integer),  # of its assignment, afterwards
    Column("source", Integer),  # the assignment that a CONFORM copied
    Column("source_version", Integer),
    _needed("at", Moment),
    Column("first_receipt", Text),  # for a repeat: under which it was applied
    Column("last_day", Date),  # until which an identical notice is a repeat, without a return
    Index("accepted_notices_by_number", "number"),
    Index("accepted_notices_by_receipt", "receipt"),
    Index("accepted_notices_by_source", "source", **_only_where(column("source").is_not(None))),
    Index("accepted_notices_by_digest", "adm", "digest", **_only_where(column("last_day").is_not(None))),
)

# The assignments that an import did not add, because the register already had them.
already_there = Table(
    "already_there",
    metadata,
    _needed("number", Integer),
    _needed("revision", Integer),  # of the assignment, at that time
    _needed("decision", Integer),
    Index("already_there_by_number", "number"),
)

# The bytes that each assignment takes in its administration's /register/ files. Any row may be deleted.
extract_sizes = Table(
    "extract_sizes",
    metadata,
    _key("number", Integer),
    *(_needed(name, Integer) for name in ("revision", "layout", "recorded", "pending", "csv")),
)
