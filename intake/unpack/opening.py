"""Opens a submission in the sandbox, within what its sender is allowed to cost."""

import logging
from functools import partial

from intake import limits
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.parse.recognise import is_plain_file
from intake.notices.reader import Policy, read_file
from intake.notices.report import Report
from intake.unpack import sandbox
from intake.unpack.search import Contents, NoticeFile, unpack

log = logging.getLogger(__name__)

_MEGABYTE = 1024 * 1024


def allowance(size: int, max_bytes: int, *, verified: bool) -> sandbox.Allowance:
    start = limits.SECONDS_IF_VERIFIED if verified else limits.SECONDS_IF_UNVERIFIED
    rate = limits.MEGABYTES_A_SECOND_IF_VERIFIED if verified else limits.MEGABYTES_A_SECOND_IF_UNVERIFIED
    return sandbox.Allowance(
        seconds=start + size / _MEGABYTE / rate,
        memory_bytes=limits.SANDBOX_BYTES + limits.SANDBOX_COPIES * max(max_bytes, size),
    )


def opened(
    name: str, data: bytes, max_bytes: int, *, is_mail: bool = False, verified: bool = True
) -> Contents:
    """Runs `unpack` in the sandbox. Past the sandbox's limits, the result is a refusal with no files."""
    work = partial(unpack, name, data, max_bytes, is_mail=is_mail)
    if not is_mail and is_plain_file(data):
        return work()
    try:
        return sandbox.run(work, allowance(len(data), max_bytes, verified=verified))
    except sandbox.TooCostlyError:
        pass
    except sandbox.ChildError as error:
        if verified:
            raise  # a fault of ours, for which the sender is not to be blamed
        log.warning("could not be opened: %s", error)
    return Contents(refusal=Finding(m.TOO_COSTLY))


def checked(file: NoticeFile, policy: Policy, adm: str | None, *, verified: bool) -> str:
    """The JSON report on a file's form, for a person to look at before anything is applied."""
    try:
        work = partial(_report_on, file, policy, adm)
        return sandbox.run(work, allowance(len(file.data), policy.max_bytes, verified=verified))
    except sandbox.TooCostlyError:
        return Report(file.name, adm, [Finding(m.TOO_COSTLY)]).to_json()


def _report_on(file: NoticeFile, policy: Policy, adm: str | None) -> str:
    return read_file(file.data, file.name, policy, adm).to_json()
