import pytest

from benchmarks import fuzz

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_parser_neither_fails_nor_runs_away(target):
    assert list(fuzz.faults(target, inputs=60, seed=0)) == []
