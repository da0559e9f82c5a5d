import pytest

from benchmarks import fuzz


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_parser_neither_fails_nor_runs_away(target):
    assert list(fuzz.faults(target, inputs=60, seed=0)) == []
