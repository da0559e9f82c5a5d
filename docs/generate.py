"""Rewrites the tables in docs/ that come from the code. `make reference` runs it, and a test checks it."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from intake import limits
from intake.notices import keys as k
from intake.notices import sms4dc_keys as later_keys
from intake.senders.dkim_rules import MOST_SIGNATURES
from intake.senders.reply_limit import DAILY_CAP
from intake.settings import Settings
from intake.store.auth import logins

DOCS = Path(__file__).parent
_BLOCK = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(headings: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _outer_keys() -> str:
    sections = {"HEAD": k.HEAD_KEYS, "TAIL": k.TAIL_KEYS}
    rows = [
        [name, f"`{key.name}`", key.uses[0], key.meaning, f"`{key.example}`"]
        for name, table in sections.items()
        for key in table.values()
    ]
    return _table(["Section", "Key", "Use", "Meaning", "Example"], rows)


def _notice_keys() -> str:
    rows = []
    for key in (k.NOTICE_KEYS | k.SUBSECTIONS).values():
        name = f"`<{key.name}>`" if key.name in k.SUBSECTIONS else f"`{key.name}`"
        meaning = key.meaning + (f" ({key.only} only)" if key.only else "")
        rows.append([name, *key.uses.replace(k.FORBIDDEN, "·"), meaning, f"`{key.example}`"])
    return _table(["Key", *k.ACTIONS, "Meaning", "Example"], rows)


def _later_keys() -> str:
    rows = [
        [f"`{key.name}`", f"`{key.becomes}`" if key.becomes else "No key", key.meaning, f"`{key.example}`"]
        for key in later_keys.KEYS.values()
    ]
    unused = ", ".join(f"`{name}`" for name in later_keys.WITHOUT_FIELD)
    rows.append([unused, "No field", "One `ignored` warning for the file", ""])
    return _table(["Key", "In CR/63", "Meaning", "Example"], rows)


def _bands() -> str:
    def shown(bands: k.Bands) -> str:
        return ", ".join(f"{low}-{high}" for low, high in bands)

    types = [
        [
            name,
            shown(kind.bands),
            "`bad-value`",
            f"Plans {', '.join(kind.plans)}; systems {' '.join(kind.systems)}",
        ]
        for name, kind in k.NOTICE_TYPES.items()
    ]
    plans = [
        [
            name,
            shown(plan.bands),
            *(["`bad-value`", ""] if plan.binding else ["`unusual-value`", "Unverified"]),
        ]
        for name, plan in k.PLANS.items()
    ]
    return _table(["", "MHz", "Outside that", ""], types + plans)


def _settings() -> str:
    rows = []
    for name, field in Settings.model_fields.items():
        default = "none" if field.default in (None, ()) else f"`{str(field.default).lower()}`"
        rows.append([f"`INTAKE_{name.upper()}`", default, field.description])
    return _table(["Setting", "Default", "Meaning"], rows)


def _limits() -> str:
    rejected, minutes = "The file is rejected with `limit-exceeded`.", logins.WINDOW.seconds // 60
    refused = "The whole submission is rejected with `limit-exceeded`."
    rows = [
        ("Characters in a line", limits.LINE_LENGTH, rejected),
        ("Depth of unknown sections", limits.SECTION_DEPTH, rejected),
        ("Keys in one section", limits.KEYS_PER_SECTION, rejected),
        ("Notices in a file, other than an import", limits.NOTICES_PER_FILE, rejected),
        ("Errors of form in a file", limits.ERRORS_PER_FILE, f"Reading stops. {rejected}"),
        ("Warnings in a file", limits.WARNINGS_PER_FILE, "The rest are counted, not listed."),
        ("Searches for near misses in a file", limits.NEAR_MISS_SEARCHES_PER_FILE, "The rest list none."),
        ("Archives or mails within one another", limits.WRAPPING_DEPTH, refused),
        ("Depth of MIME parts", limits.MIME_DEPTH, refused),
        ("Files and parts in a submission", limits.MEMBERS, refused),
        (
            "Bytes of a mail's header",
            limits.HEADER_BYTES,
            "The rest is taken as its body, and no signature counts.",
        ),
        (
            "Slowest transfer, bytes a second",
            limits.SLOWEST_BYTES_PER_SECOND,
            "421 or 426, after the idle time.",
        ),
        ("Idle times that SMTP waits for a mail", limits.IDLE_PERIODS_WITHOUT_MAIL, "421."),
        (
            f"Failed logins in {minutes} minutes, one name and address",
            logins.FAILURES_PER_LOGIN,
            "454, 421 or 429.",
        ),
        ("The same, any names from one address", logins.FAILURES_PER_ADDRESS, "The same."),
        ("DKIM signatures read in a mail", MOST_SIGNATURES, "The rest prove nothing."),
        ('Unconfirmed "held" notices to one address in a day', DAILY_CAP, "Mail is held for an operator."),
        ("Replies to answers about held mail, in a day", DAILY_CAP, "Answers still confirm and discard."),
        ("Days for which a held notice's code works", limits.CODE_DAYS, "Only an operator can release it."),
        (
            "Replies in a day to mail without a file, or to answers without a notice file",
            DAILY_CAP,
            "The report is only filed by FTP.",
        ),
        (
            "Reports of one submission to an unregistered `t_email_addr`",
            limits.REPORTS_TO_A_STRANGER,
            "The rest go to the sender or the contact.",
        ),
    ]
    return _table(["What", "Limit", "Past it"], ((what, f"{limit:,}", past) for what, limit, past in rows))


def _unproven() -> str:
    kibibytes = limits.BOUNCE_BYTES // 1024, limits.UNWANTED_BYTES // 1024
    rows = [
        (
            "Unproven mail of one administration that waits or is held",
            f"`INTAKE_HELD_BYTES` ({limits.HELD_PER_MAX_BYTES} × `INTAKE_MAX_BYTES`)",
            "452, and the operator is mailed once a day. An answer that confirms or discards still gets in, "
            f"up to twice that and {limits.ANSWER_BYTES // 1024**2} MiB.",
        ),
        (
            "The number of those",
            f"{limits.UNPROVEN_MAILS:,}",
            "The same. Answers get in up to three times that.",
        ),
        (
            "Its unproven mail discarded in a day",
            f"{limits.UNPROVEN_MAILS:,}",
            "452 for automatic mail until midnight; at twice that, for all.",
        ),
        ("Mail that a gateway has passed", "Twice those", "452. It counts only once it is held."),
        ("Mail for `postmaster`, and mail with the null sender", "As one more administration", "452."),
        ("One mail with the null sender", f"Its first {kibibytes[0]} KiB", "250 all the same."),
        (
            "Unproven mail that the service discards: bounces, robots, repeats",
            f"The first {kibibytes[1]} KiB of the newest {limits.UNWANTED_KEPT:,}",
            "Only the row in the queue stays.",
        ),
    ]
    return _table(["What", "Bound", "Past it"], rows)


def _sandbox() -> str:
    rate = "{} s, and 1 s for each {} MiB received".format
    memory = f"{limits.SANDBOX_BYTES // 2**20} MiB and {limits.SANDBOX_COPIES} × `INTAKE_MAX_BYTES`"
    rows = [
        (
            "Proven",
            rate(limits.SECONDS_IF_PROVEN, limits.MEGABYTES_A_SECOND_IF_PROVEN),
            memory,
            "Rejected with `limit-exceeded`.",
        ),
        (
            "Not proven",
            rate(limits.SECONDS_IF_UNPROVEN, limits.MEGABYTES_A_SECOND_IF_UNPROVEN),
            memory,
            "Held.",
        ),
    ]
    return _table(["Sender", "Processor time for each step", "Memory", "Past it"], rows)


_TABLES: dict[str, Callable[[], str]] = {
    "outer keys": _outer_keys,
    "notice keys": _notice_keys,
    "later keys": _later_keys,
    "bands": _bands,
    "settings": _settings,
    "limits": _limits,
    "unproven": _unproven,
    "sandbox": _sandbox,
}


def regenerated(text: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}\n{_TABLES[block[2]]()}\n{block[3]}", text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text("utf-8")), "utf-8")
