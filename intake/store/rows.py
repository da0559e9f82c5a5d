"""The rows that most code handles, as types. Each field is read from the column of its name."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple, TypedDict, TypeVar

T = TypeVar("T")

QUOTA_MAIL = "full"  # the one kind of mail that names an administration, and goes to the operator instead


def present(value: T | None) -> T:
    """For a field that other rows may lack, but not this one: the sender of a mail, say."""
    if value is None:
        raise ValueError("a row lacks a field that it must have")
    return value


class State(StrEnum):
    QUEUED = "queued"
    HELD = "held"
    DONE = "done"
    FAILED = "failed"
    DISCARDED = "discarded"


class Channel(StrEnum):
    MAIL = "mail"
    FTP = "ftp"
    PORTAL = "portal"
    DISK = "disk"
    POSTMASTER = "postmaster"


class Proof(StrEnum):
    LOGIN = "login"
    NETWORK = "trusted network"
    GATEWAY = "gateway"
    DKIM = "DKIM"
    OPERATOR = "operator"
    CONFIRMED = "confirmed"


# The gateway's pass is provisional, until the worker has seen what it covers.
NOT_YET_VERIFIED = (None, Proof.GATEWAY)


class Kept(StrEnum):
    """What is left of a submission's bytes, if not all."""

    START = "start"
    NOTHING = "nothing"


class Submission(NamedTuple):
    id: int  # the order of receipt
    receipt: str
    received_at: datetime
    channel: Channel
    adm: str | None
    name: str  # of the upload, or the mail's subject
    size: int
    dry_run: bool
    sender: str | None
    envelope_sender: str | None  # empty for the null sender
    peer: str | None
    believed: Proof | None  # None until the sender is verified
    delivery: str | None  # tells a mail that is delivered twice
    state: State
    attempts: int
    files_done: int
    not_before: datetime
    released: bool
    listed: bool  # in its administration's FTP folder
    note: str | None
    kept: Kept | None
    code: str | None  # confirms held mail. It is None until the contact is asked
    held_at: datetime | None
    confirmed_by: str | None  # the address that answered with that code, or the operator who released it
    confirmed_at: datetime | None
    queued_at: datetime | None  # when it last joined the queue, if not at its receipt
    modified_at: datetime | None  # as its FTP client set it
    in_side_line: bool = False  # where later submissions may overtake it
    unreported: str | None = None  # the names of its files that have no report: passed over, or held
    charset: str | None = None  # from the Content-Type of an HTTP upload
    submitted_by: str | None = None  # a notifier's address, or a token's name


class SubmissionChanges(TypedDict, total=False):
    """The fields that may change once it is stored."""

    name: str
    believed: Proof | None
    delivery: None
    state: State
    attempts: int
    files_done: int
    not_before: datetime
    released: bool
    listed: bool
    note: str | None
    kept: Kept
    code: str | None
    held_at: datetime
    confirmed_by: str | None
    confirmed_at: datetime
    queued_at: datetime
    modified_at: datetime
    in_side_line: bool
    unreported: str | None


class MailState(StrEnum):
    QUEUED = "queued"
    SENT = "sent"
    UNDELIVERED = "undelivered"


class OutgoingMail(NamedTuple):
    """A row of the outbox, without the message itself."""

    id: int
    submission_id: int | None
    adm: str | None
    kind: str  # report, copy, or the name of its template
    recipient: str
    subject: str
    message_id: str
    created_at: datetime
    state: MailState
    attempts: int
    not_before: datetime
    expires_at: datetime
    sent_at: datetime | None
    seconds_to_reply: float | None
    settled: bool  # undelivered, but needing nobody's attention
    note: str | None
    # Of the submission that it answers, if any.
    receipt: str | None
    received_at: datetime | None
    released: bool | None
    channel: Channel | None

    @property
    def logged_as(self) -> str:
        """Its subject in the operators' log."""
        return self.receipt or f"reply {self.id}"

    @property
    def standing(self) -> str:
        """Its state, as the operator sees it."""
        return "settled" if self.settled and self.state == MailState.UNDELIVERED else self.state


class MailChanges(TypedDict, total=False):
    state: MailState
    attempts: int
    not_before: datetime
    expires_at: datetime
    sent_at: datetime
    seconds_to_reply: float | None
    settled: bool
    note: str | None


class EventKind(StrEnum):
    """A notice's action, or what else can happen to an assignment."""

    ADD = "ADD"
    MODIFY = "MODIFY"
    SUPPRESS = "SUPPRESS"
    CONFORM = "CONFORM"
    COORDINATION = "COORDINATION"
    ADMINID = "ADMINID"
    PARTB = "PARTB"
    WITHDRAW = "WITHDRAW"
    REMARK = "REMARK"
    IMPORT = "IMPORT"
    RECORD = "RECORD"
    RETURN = "RETURN"
    UNDO = "UNDO"  # takes back the latest step that still stands


class DecisionKind(StrEnum):
    """What an operator can do to the register."""

    IMPORT = "import"
    RECORD = "record"
    RETURN = "return"
    UNDO = "undo"


class Part(StrEnum):
    """Of a publication, in its order."""

    A = "A"
    B = "B"
    ARTICLE_12 = "article-12"
    SUPPRESSIONS = "suppressions"


class StoredEvent(NamedTuple):
    number: int
    revision: int
    kind: EventKind
    version: int  # the version that it made, or dealt with
    serial: str | None
    note: str | None
    part: Part | None  # where it is, or is to be, published
    notice: int | None
    digest: str | None  # of that notice
    at: datetime
    submission_id: int | None
    position: int | None
    actor: str | None
    publication: int | None
    # Of that version.
    origin: int
    frequency: int
    latitude: int
    longitude: int
    # Of its submission, unless an operator caused it.
    receipt: str | None
    received_at: datetime | None
    plan: str  # of its assignment
    # If an operator caused it.
    decision: int | None = None
    last_publication: int | None = None  # when that decision was made
    undoes: int | None = None  # for an UNDO, the revision of the step that it takes back
