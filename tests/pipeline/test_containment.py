"""What one input may cost, and that the rest are served meanwhile."""

import os
import re
import signal
from functools import partial

import pytest

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import until
from intake.unpack import sandbox
from tests.samples import GOOD, codes, file, sound
from tests.unpack.wrappings import ENDLESS_WINMAIL

pytestmark = pytest.mark.slow

LITTLE = sandbox.Allowance(seconds=0.5, memory_bytes=200_000_000)


@pytest.mark.parametrize(
    "work",
    [partial(re.match, "(a+)+b", "a" * 99), partial(bytearray, 300_000_000)],
    ids=["time, inside C code", "memory"],
)
def test_work_is_cut_off_at_its_allowance_and_the_next_goes_on(work):
    with pytest.raises(sandbox.TooCostlyError):
        sandbox.run(work, LITTLE)
    assert sandbox.run(partial(len, b"abc"), LITTLE) == 3


def test_child_is_kept_and_one_that_was_killed_is_replaced():
    child = sandbox.run(os.getpid, LITTLE)
    os.kill(child, signal.SIGTERM)
    assert sandbox.run(os.getpid, LITTLE) == child != os.getpid()
    with pytest.raises(sandbox.ChildError, match="status -9"):  # not the work's fault, so not "too costly"
        sandbox.run(partial(os.kill, child, signal.SIGKILL), LITTLE)
    assert sandbox.run(os.getpid, LITTLE) != child


@pytest.mark.usefixtures("short_allowance")
def test_verified_file_past_the_cap_is_refused_while_others_are_served(lite):
    lite.start("smtp", "worker", "mailer")
    # The next mail gets this child. While it is stopped, that mail is slow however busy the machine is.
    os.kill(child := sandbox.run(os.getpid, LITTLE), signal.SIGSTOP)
    try:
        lite.mail(letter(("winmail.dat", ENDLESS_WINMAIL)))
        until(lambda: lite.queue()[0].attempts)
        lite.mail(letter(("a.txt", file(sound(), adm="F")), adm="F"))
        assert lite.reply().status == "accepted"
    finally:
        os.kill(child, signal.SIGCONT)
    assert codes(lite.reply(2).report) == ["limit-exceeded"]


@pytest.mark.long
def test_forgeries_in_many_names_leave_a_thread_for_the_verified(lite):
    lite.start("smtp", "worker", "mailer", trusted_networks="").enrol("D")
    lite.enrol("I")
    for adm in "F", "D", "I":
        lite.mail(letter(("winmail.dat", ENDLESS_WINMAIL), ("padding", bytes(12_000_000)), adm=adm))
    lite.mail(letter(("a.txt", GOOD)), login="SUI")
    assert lite.reply().status == "accepted"


def test_long_queue_of_one_administration_starves_no_other(lite):
    for adm in "SUI", "SUI", "SUI", "F":
        lite.operator.submit(
            "a.txt", GOOD.replace(b"t_adm=SUI", f"t_adm={adm}\nt_email_addr=a@b.example".encode())
        )
    lite.start("worker").settled()
    assert [mail.adm for mail in lite.outbox()] == ["SUI", "F", "SUI", "SUI"]
