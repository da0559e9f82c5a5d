"""Runs work on other people's bytes in a child process, where time and memory are capped.

No list of a library's faults is ever complete, and a thread cannot be stopped. A process can: the kernel ends
it when its processor time is up, even inside a regular expression. Children are kept for the next call.
"""

import atexit
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import NamedTuple, TypeVar

log = logging.getLogger(__name__)

Result = TypeVar("Result")

# Processor time is the cap, so that a busy machine blames no file. The clock only ends a child that hangs.
_CLOCK_FACTOR, _CLOCK_SECONDS = 10, 60
_RETURNED, _RAISED, _OUT_OF_MEMORY = range(3)


class Allowance(NamedTuple):
    seconds: float
    memory_bytes: int


class TooCostlyError(Exception):
    """The work was cut off at its allowance."""


class ChildError(Exception):
    """The work raised an error, or something else ended the child. The fault may well be ours."""


class _Child:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )

    def call(self, work: Callable[[], Result], allowance: Allowance) -> Result:
        assert self.process.stdin
        assert self.process.stdout
        try:
            pickle.dump((work, tuple(allowance)), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            outcome, value, memory_was_capped = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            status = self.process.wait()
            if status in (-signal.SIGPROF, -signal.SIGALRM):
                raise TooCostlyError from None
            raise ChildError(f"the sandbox ended with status {status}") from None
        if not memory_was_capped:
            _say_that_memory_is_not_capped()
        if outcome == _OUT_OF_MEMORY:
            raise TooCostlyError
        if outcome == _RAISED:
            raise ChildError(value)
        result: Result = value
        return result

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.process.__exit__(None, None, None)


@cache
def _say_that_memory_is_not_capped() -> None:
    log.warning("this kernel refuses a memory cap, so opening a mail is limited by its time and size alone")


_idle: list[_Child] = []
_guard = threading.Lock()


def run(work: Callable[[], Result], allowance: Allowance) -> Result:
    """`work` and its result are pickled, so it is a function of a module, or a partial of one."""
    child = _take()
    try:
        result = child.call(work, allowance)
    except BaseException:
        child.end()
        raise
    with _guard:
        _idle.append(child)
    return result


def start_one() -> None:
    """Starts a child in the background, so that the first mail need not wait for one."""
    with _guard:
        if not _idle:
            _idle.append(_Child())


def _take() -> _Child:
    with _guard:
        while _idle:
            if (child := _idle.pop()).process.poll() is None:
                return child
            child.end()
    return _Child()


@atexit.register
def _end_all() -> None:
    while _idle:
        _idle.pop().end()


def _serve() -> None:
    """Is the child's main loop. It ends when the parent ends, because the pipe then closes."""
    for number in (
        signal.SIGINT,
        signal.SIGTERM,
    ):  # sent to the whole group, while the parent finishes its file
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    import_module("intake.unpack.search")  # most work needs it, and none should be charged for it
    calls, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            work, (seconds, memory_bytes) = pickle.load(calls)
            with _memory_cap(memory_bytes) as is_capped:
                answer = *_within(seconds, work), is_capped
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            del work, answer  # or the next call would have less memory
            answers.flush()


@contextmanager
def _memory_cap(memory_bytes: int) -> Iterator[bool]:
    """Gives False if the kernel refuses the cap, as that of macOS does."""
    import resource  # here, since `intake --help` imports this module on Windows too

    usual, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
    memory_bytes = memory_bytes if ceiling == resource.RLIM_INFINITY else min(memory_bytes, ceiling)
    try:
        resource.setrlimit(resource.RLIMIT_DATA, (memory_bytes, ceiling))
    except (ValueError, OSError):
        yield False
    else:
        yield True
        resource.setrlimit(resource.RLIMIT_DATA, (usual, ceiling))


def _within(seconds: float, work: Callable[[], object]) -> tuple[int, object]:
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, seconds * _CLOCK_FACTOR + _CLOCK_SECONDS)
    try:
        return _RETURNED, work()
    except MemoryError:
        return _OUT_OF_MEMORY, None
    except Exception as error:
        return _RAISED, f"{error!r}\n{traceback.format_exc()}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)


if __name__ == "__main__":
    _serve()
