"""The demo, where the sandbox cannot have its memory cap, or cannot work at all."""

import os
import subprocess
import sys

import pytest

from benchmarks.rig.deployment import INTAKE

pytestmark = pytest.mark.slow


def demo_where_setrlimit_raises(error, folder):
    (folder / "sitecustomize.py").write_text(
        f"import resource\ndef refuse(which, limits):\n    raise {error}\nresource.setrlimit = refuse\n"
    )
    return run_with(folder, INTAKE, "demo", "--once")


def run_with(folder, *command):
    return subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(folder)}, capture_output=True, text=True
    )


@pytest.mark.long
def test_service_works_without_a_memory_cap_and_says_so_once(tmp_path):
    assert demo_where_setrlimit_raises("ValueError", tmp_path).returncode == 0
    work = "from intake.unpack.sandbox import *\nprint([run(int, Allowance(5, 2**30)) for _ in range(2)])"
    done = run_with(tmp_path, sys.executable, "-c", work)
    assert done.stdout == "[0, 0]\n"
    assert done.stderr.count("refuses a memory cap") == 1


@pytest.mark.long
def test_demo_fails_if_its_files_do(tmp_path):
    done = demo_where_setrlimit_raises("SystemExit", tmp_path)
    assert done.returncode != 0
    assert "that reply says failed" in done.stderr
