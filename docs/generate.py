"""Rewrites the tables in docs/ that come from the code. `make reference` runs it, and a test checks it."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from intake import limits
from intake.notices import keys as k
from intake.service.screening import DAILY_CAP
from intake.settings import Settings
from intake.store import logins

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
        ("Bytes of a mail's header", limits.HEADER_BYTES, "The rest is taken as its body."),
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
        ('"Held" mails to one address in a day', DAILY_CAP, "Mail is still held, without a word."),
        ('"No notice file" replies to one address in a day', DAILY_CAP, "The report is only filed by FTP."),
    ]
    return _table(["What", "Limit", "Past it"], ((what, f"{limit:,}", past) for what, limit, past in rows))


_TABLES: dict[str, Callable[[], str]] = {
    "outer keys": _outer_keys,
    "notice keys": _notice_keys,
    "bands": _bands,
    "settings": _settings,
    "limits": _limits,
}


def regenerated(text: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}\n{_TABLES[block[2]]()}\n{block[3]}", text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text("utf-8")), "utf-8")
