"""The fixed limits. docs/limits.md explains them; those an operator may change are in settings.py."""

DEFAULT_MAX_BYTES = 64 * 1024 * 1024

LINE_LENGTH = 100_000
SECTION_DEPTH = 32
KEYS_PER_SECTION = 10_000
NOTICES_PER_FILE = 100_000
ERRORS_PER_FILE = 10_000
WARNINGS_PER_FILE = 20_000
NEAR_MISS_SEARCHES_PER_FILE = 500
LEAST_SHARE = 20  # of each of the last three limits, for one file among many
SPELLINGS_TRIED = 30  # for the unknown keys of a section, and the unknown sections of a file
CROWD = 50  # assignments of one Plan and type at one place, among which a search by place still chooses
STEPS_WEIGHED = 50  # later steps of its assignment, against which a resent notice is judged

TABLE_ROWS, TABLE_COLUMNS = 20_000, 300
CELL_LENGTH = 32_767  # as in Excel

WRAPPING_DEPTH = 8
MIME_DEPTH = 30
MEMBERS = 1_000
HEADER_BYTES = 256 * 1024

# What opening one submission may cost in the sandbox: processor time, and memory.
SECONDS_IF_UNVERIFIED, MEGABYTES_A_SECOND_IF_UNVERIFIED = 2, 4
SECONDS_IF_VERIFIED, MEGABYTES_A_SECOND_IF_VERIFIED = 6, 1
SANDBOX_BYTES, SANDBOX_COPIES = 256 * 1024 * 1024, 10  # and so many times INTAKE_MAX_BYTES

# What mail that nobody has verified may take up. INTAKE_HELD_BYTES bounds the held mail of one
# administration.
UNVERIFIED_MAILS = 10_000  # of one administration: those that wait, and those discarded today
BOUNCE_BYTES = 64 * 1024
UNWANTED_BYTES, UNWANTED_KEPT = 16 * 1024, 1_000
HELD_PER_MAX_BYTES = 8
ANSWER_BYTES = 1024 * 1024  # for answers with a code, beyond twice INTAKE_HELD_BYTES
SECONDS_BEHIND_UNVERIFIED = 20  # of one worker, after which verified files overtake such mail

CODE_DAYS = 14
OPEN_REQUESTS = 10  # confirmation requests of one day that one administration has not answered
CHANGES_IN_A_REQUEST = 100
RESEND_DAYS = 180
REPORTS_TO_A_STRANGER = 10
BYTES_TRIED_TOGETHER = 16 * 1024 * 1024  # of the files of one dry run

LOCK_WAIT_SECONDS = 25  # for a lock or a commit, before a sender is asked to try later
FROZEN_SECONDS = 90  # of silence, after which a process loses its locks

# What one portal process does at a time, for all administrations together.
PORTAL_WAITS, PORTAL_JOBS, PORTAL_DOWNLOADS = 8, 8, 4
PORTAL_TURN_SECONDS = 20  # that a page or a download waits for its turn
PORTAL_WAIT_SECONDS = 30
PORTAL_FILES = 20  # in one form

SLOWEST_BYTES_PER_SECOND = 500
IDLE_PERIODS_WITHOUT_MAIL = 5


def share_of(limit: int, share: float) -> int:
    """The files of a submission divide a limit among them, by their size."""
    return max(round(limit * share), LEAST_SHARE)
