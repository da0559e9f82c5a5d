"""What a program written against an earlier release can still import and call."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def listed(name):
    lines = Path(__file__).with_name(name).read_text().splitlines()
    return [line.split() for line in lines if not line.startswith("#")]


def takes_the_old_calls(function, old):
    """Every old argument has its name and its place, and no call needs one that it did not need."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class has no signature of its own
        found = []
    today = [one for one in found if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    names = [argument.rstrip("=") for argument in old]
    by_place = names[: names.index("*")] if "*" in names else names
    return (
        [one.name for one in today if one.kind != one.KEYWORD_ONLY][: len(by_place)] == by_place
        and set(names) - {"*"} <= {one.name for one in today}
        and {one.name for one in today if one.default is one.empty} <= set(old)
    )


def test_every_released_module_imports():
    names = [name for (name,) in listed("released-modules.txt")]
    assert [importlib.import_module(name).__name__ for name in names] == names


def test_every_promised_name_takes_the_old_calls():
    promised = listed("promised-names.txt")
    assert [name for name, *old in promised if not takes_the_old_calls(pkgutil.resolve_name(name), old)] == []


@pytest.mark.parametrize(
    "changed", [lambda b, a: 0, lambda a, c=1: 0, lambda a, b: 0, lambda a, b=1, *, c: 0, lambda a, *, b=1: 0]
)
def test_a_changed_signature_is_noticed(changed):
    assert takes_the_old_calls(lambda a, b=1, c=2: 0, ["a", "b="])
    assert not takes_the_old_calls(changed, ["a", "b="])
