"""Rewrites the tables in docs/ that come from the code. `make reference` runs it, and a test checks it."""

import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import click

from intake import limits
from intake.cli import main
from intake.notices import keys as k
from intake.notices import sms4dc_keys
from intake.senders.dkim_rules import MOST_SIGNATURES
from intake.senders.reply_limit import DAILY_LIMIT, DAILY_LIMIT_IF_UNOPENED
from intake.settings import Settings
from intake.smtp import quotas
from intake.store.auth import logins
from intake.store.rows import present
from intake.web.console import monitoring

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


def _sms4dc_keys() -> str:
    rows = [
        [f"`{key.name}`", f"`{key.becomes}`" if key.becomes else "No key", key.meaning, f"`{key.example}`"]
        for key in sms4dc_keys.KEYS.values()
    ]
    unused = ", ".join(f"`{name}`" for name in k.WITHOUT_FIELD)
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


def _limit_table(rows: Iterable[tuple[str, int, str]]) -> str:
    return _table(
        ["What", "Limit", "Past the limit"], ((what, f"{most:,}", past) for what, most, past in rows)
    )


def _file_limits() -> str:
    rejected = "The file is rejected with `limit-exceeded`."
    refused = "The whole submission is rejected with `limit-exceeded`."
    rows = [
        ("Characters in a line", limits.LINE_LENGTH, rejected),
        ("Depth of unknown sections", limits.SECTION_DEPTH, rejected),
        ("Keys in one section", limits.KEYS_PER_SECTION, rejected),
        ("Notices in a file, other than an import", limits.NOTICES_PER_FILE, rejected),
        ("Errors of form in a submission", limits.ERRORS_PER_FILE, f"Reading stops. {rejected}"),
        (
            "Notices that the register rejects in a submission",
            limits.ERRORS_PER_FILE,
            "Further rejected notices get a code, but no explanation.",
        ),
        ("Warnings in a submission", limits.WARNINGS_PER_FILE, "Further warnings are counted, not listed."),
        (
            "Searches for near misses in a submission",
            limits.NEAR_MISS_SEARCHES_PER_FILE,
            "Further `target-not-found` errors list no near misses.",
        ),
        (
            "Long lists of matching assignments in a submission",
            limits.NEAR_MISS_SEARCHES_PER_FILE,
            "Further lists name two assignments, and count the others.",
        ),
        (
            "Misspelt keys in a notice, or misspelt sections in a file",
            limits.SPELLINGS_TRIED,
            "We no longer suggest the right spelling.",
        ),
        (
            "Assignments of one Plan and type at one frequency and site",
            limits.CROWD,
            "All are kept. A notice that gives only that frequency and site is `target-ambiguous`.",
        ),
        (
            "Later changes to an assignment that we compare with a resent notice",
            limits.STEPS_WEIGHED,
            "The resent notice is rejected with `wrong-state`.",
        ),
        ("Depth of archives or mails inside one another", limits.WRAPPING_DEPTH, refused),
        ("Depth of MIME parts", limits.MIME_DEPTH, refused),
        ("Files and parts in a submission", limits.MEMBERS, refused),
        (
            "Bytes of the files that a dry run tries together",
            limits.BYTES_TRIED_TOGETHER,
            "Each file is tried alone, and its report says so.",
        ),
        (
            "Bytes of a mail's header",
            limits.HEADER_BYTES,
            "The rest is read as the body, and no signature can verify the mail.",
        ),
        ("DKIM signatures in a mail", MOST_SIGNATURES, "Further signatures cannot verify the mail."),
    ]
    return _limit_table(rows)


def _connection_limits() -> str:
    failures = f"Failed logins from one IP address in {logins.WINDOW.seconds // 60} minutes"
    throttled = "454 (SMTP), 421 (FTP) or 429 (web)."
    rows = [
        (
            "Lowest average speed of a transfer, in bytes a second",
            limits.SLOWEST_BYTES_PER_SECOND,
            "421 or 426. The first `INTAKE_IDLE_SECONDS` of a transfer do not count.",
        ),
        (
            "Time that an SMTP client may stay without sending a mail, in multiples of `INTAKE_IDLE_SECONDS`",
            limits.IDLE_PERIODS_WITHOUT_MAIL,
            "421.",
        ),
        (f"{failures}, with one name", logins.FAILURES_PER_LOGIN, throttled),
        (f"{failures}, with any names", logins.FAILURES_PER_ADDRESS, throttled),
    ]
    return _limit_table(rows)


def _reply_limits() -> str:
    unanswered = "We send no reply. If the mail was verified, its report is still in `/reports/`."
    rows = [
        (
            "Unanswered confirmation requests of one day, for one administration",
            limits.OPEN_REQUESTS,
            "Further mail is still held. We ask about it when a request is answered, or on the next day.",
        ),
        (
            "Changes listed in a confirmation request",
            limits.CHANGES_IN_A_REQUEST,
            "Further changes are counted, not listed.",
        ),
        (
            "Days for which the code in a confirmation request works",
            limits.CODE_DAYS,
            "The mail can still be confirmed in the portal, or released by an operator.",
        ),
        (
            "Replies to one address in a day, about its answers to confirmation requests",
            DAILY_LIMIT,
            "We send no reply, but the answers still confirm or discard.",
        ),
        (
            "Replies to one address in a day, about mail that has no file, or that answers another mail and "
            "has no notice file",
            DAILY_LIMIT,
            unanswered,
        ),
        (
            "Such replies, if the mail is verified and has an attachment that we cannot open",
            DAILY_LIMIT_IF_UNOPENED,
            unanswered,
        ),
        (
            "Reports of one submission to an unregistered `t_email_addr`",
            limits.REPORTS_TO_A_STRANGER,
            "Further reports go to the sender or to the contact address.",
        ),
    ]
    return _limit_table(rows)


def _portal_limits() -> str:
    waiting = f"They wait up to {limits.PORTAL_TURN_SECONDS} s, and then get 503."
    rows = [
        ("Size of all the files of one request", "`INTAKE_MAX_BYTES`", "413."),
        ("Files in one form", limits.PORTAL_FILES, "400."),
        (
            "Connections",
            "`INTAKE_MAX_CONNECTIONS`, and `INTAKE_MAX_CONNECTIONS_PER_ADDRESS` unless it is the proxy's",
            "503.",
        ),
        (
            f"A client that is silent, or slower than {limits.SLOWEST_BYTES_PER_SECOND} bytes a second",
            "`INTAKE_IDLE_SECONDS`",
            "It is dropped.",
        ),
        ("Requests that wait for a report", limits.PORTAL_WAITS, "They are answered at once."),
        ("Pages and reports that are being worked on", limits.PORTAL_JOBS, waiting),
        ("Downloads that are being written", limits.PORTAL_DOWNLOADS, waiting),
    ]
    return _table(["What", "Limit", "Past the limit"], rows)


def _unverified() -> str:
    mails = limits.UNVERIFIED_MAILS
    rows = [
        (
            "Total size of one administration's unverified mail",
            f"`INTAKE_HELD_BYTES` (by default {limits.HELD_PER_MAX_BYTES} × `INTAKE_MAX_BYTES`)",
            "452. The operator gets a mail about it, once a day.",
        ),
        ("Number of its unverified mails", f"{mails:,}", "452, and the same mail to the operator."),
        (
            "Its unverified mails that were discarded today",
            f"{mails:,}",
            f"Its automatic unverified mail gets 452 until midnight. After {2 * mails:,}, all its "
            "unverified mail does. Mails that are queued or held count towards both figures.",
        ),
        (
            "The quota for an answer that confirms or discards, which must still get in",
            f"{quotas.ANSWER.times_held_bytes} × `INTAKE_HELD_BYTES` + {quotas.ANSWER.extra_bytes // 2**20} "
            f"MiB, and {quotas.ANSWER.mails:,} mails",
            "452.",
        ),
        (
            "The quota for mail that a gateway has passed",
            f"{quotas.GATEWAY.times_held_bytes} × `INTAKE_HELD_BYTES`, and {quotas.GATEWAY.mails:,} mails",
            "452. Such a mail uses up the quota only once it is held.",
        ),
        (
            "Mail for `postmaster`, and mail with the null sender",
            "Together, the same quota as one administration",
            "452.",
        ),
        (
            "What we keep of one mail with the null sender",
            f"Its first {limits.BOUNCE_BYTES // 1024} KiB",
            "We drop the rest, and still answer 250.",
        ),
        (
            "What we keep of unverified mail that the service discards: bounces, automatic mail, repeated "
            "mail, and mail with no file",
            f"The first {limits.UNWANTED_BYTES // 1024} KiB of each of the newest {limits.UNWANTED_KEPT:,}",
            "Of an older mail, only its row in the queue stays.",
        ),
    ]
    return _table(["What", "Limit", "Past the limit"], rows)


def _order() -> str:
    rows = [
        (
            "It has no DKIM signature and no gateway's pass.",
            "No. It goes to a separate queue, the **slow queue**.",
        ),
        ("It answers a confirmation request, with a valid code.", "Yes."),
        (
            "It has a signature, or a gateway's pass.",
            f"Yes, until one worker has spent {limits.SECONDS_BEHIND_UNVERIFIED} seconds on such mail that "
            "it could not verify. Then the verified files overtake all unverified mail.",
        ),
        ("It has a signature, and DNS does not answer for the key.", "Yes, for up to 30 minutes."),
    ]
    return _table(["Mail", "Do later verified files wait for it?"], rows)


def _sandbox() -> str:
    rate = "{} s, plus 1 s for each {} MiB received".format
    memory = f"{limits.SANDBOX_BYTES // 2**20} MiB + {limits.SANDBOX_COPIES} × `INTAKE_MAX_BYTES`"
    rows = [
        (
            "Verified",
            rate(limits.SECONDS_IF_VERIFIED, limits.MEGABYTES_A_SECOND_IF_VERIFIED),
            memory,
            "The submission is rejected with `limit-exceeded`.",
        ),
        (
            "Not verified",
            rate(limits.SECONDS_IF_UNVERIFIED, limits.MEGABYTES_A_SECOND_IF_UNVERIFIED),
            memory,
            "The mail is held.",
        ),
    ]
    return _table(["Sender", "Processor time for each step", "Memory", "Past the limit"], rows)


def _metrics() -> str:
    rows = ([f"`{name}`", meaning] for name, meaning in monitoring.MEANINGS.items())
    return _table(["Metric", "Meaning"], rows)


def _commands(group: click.Group = main, path: str = "intake") -> str:
    context, parts = click.Context(group), []
    for name in group.list_commands(context):
        command = present(group.get_command(context, name))
        if isinstance(command, click.Group):
            parts.append(_commands(command, f"{path} {name}"))
        else:
            parts.append(_command(command, f"{path} {name}"))
    return "\n".join(parts)


def _command(command: click.Command, path: str) -> str:
    context = click.Context(command, help_option_names=[])
    usage = " ".join(filter(None, [path, *command.collect_usage_pieces(context)[1:]]))
    records = (one.get_help_record(context) for one in command.params if isinstance(one, click.Option))
    options = "".join(f"- `{words}` {meaning}".rstrip() + "\n" for words, meaning in filter(None, records))
    return f"## `{usage}`\n\n{inspect.cleandoc(command.help or '')}\n" + (f"\n{options}" if options else "")


_TABLES: dict[str, Callable[[], str]] = {
    "outer keys": _outer_keys,
    "notice keys": _notice_keys,
    "sms4dc keys": _sms4dc_keys,
    "bands": _bands,
    "settings": _settings,
    "commands": _commands,
    "limits": _file_limits,
    "connection limits": _connection_limits,
    "reply limits": _reply_limits,
    "portal limits": _portal_limits,
    "order": _order,
    "unverified": _unverified,
    "sandbox": _sandbox,
    "metrics": _metrics,
}


def regenerated(text: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}\n{_TABLES[block[2]]()}\n{block[3]}", text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text("utf-8")), "utf-8")
