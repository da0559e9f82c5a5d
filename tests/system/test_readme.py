"""The README's commands, typed into a terminal in a copy of the project.

No test reaches a package index. So pip really installs the project, but finds its libraries in the
environment that runs the tests.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from contextlib import contextmanager
from pathlib import Path

import pexpect
import pytest

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST, reserve_port
from tests.conftest import ROOT, tool
from tests.test_docs import blocks
from tests.web import chromium

pytestmark = pytest.mark.long

TRY, PREPARE, INSTALL = blocks("README.md", "sh")


class Newcomer:
    def __init__(self, home):
        left_out = shutil.ignore_patterns(".*", "__pycache__", "var", "intake.toml")
        self.clone = shutil.copytree(ROOT, home / "clone", ignore=left_out)
        self.ports = {role: reserve_port() for role in ("smtp", "ftp", "web", "portal")}
        self.environment = {
            "HOME": str(home),
            "PATH": f"{Path(sys.executable).resolve().parent}:{os.defpath}",
            "PYTHONPATH": sysconfig.get_path("purelib"),
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",  # To pip, this value turns the isolation off.
            "NO_COLOR": "1",
            **{f"INTAKE_{role.upper()}_PORT": str(port) for role, port in self.ports.items()},
        }

    def run(self, command):
        return subprocess.check_output(
            ["bash", "-ec", command], cwd=self.clone, env=self.environment, text=True
        )

    @contextmanager
    def terminal(self, commands):
        script = f"trap 'echo \"failed: $BASH_COMMAND\"' ERR\n{commands}"
        options = {"cwd": self.clone, "env": self.environment, "encoding": "utf-8", "timeout": 180}
        with pexpect.spawn("bash", ["-c", script], **options) as terminal:
            yield terminal
            terminal.sendintr()
            terminal.expect(pexpect.EOF)


@pytest.fixture
def newcomer(tmp_path):
    tool("make"), tool("curl")
    return Newcomer(tmp_path)


def without_date(text):
    return re.sub(r"\d{4}-(\d\d-\d\d \d\d:\d\d|(?=\d{6}))|(?<=number )\d{3}", "", " ".join(text.split()))


def test_demo_answers_as_shown_and_its_own_suggestions_work(newcomer):
    demo, *tests = TRY.splitlines()
    with newcomer.terminal(demo) as terminal:
        terminal.expect("register list")
        printed = terminal.before + terminal.after
        (shown,) = blocks("README.md", "text")
        for line in shown.replace("[...]", "").splitlines():
            assert without_date(line) in without_date(printed)
        upload, listing, mail, register = re.findall(
            r"^  (curl .*|INTAKE_DATA_DIR.*)", printed.replace("\r", ""), re.M
        )
        for command, name in (upload, "modify.txt"), (mail, "conform.txt"):
            newcomer.run(command)
            terminal.expect_exact(f"Accepted - {name}")
        assert "modify.txt.report.json" in newcomer.run(listing)
        assert "084000101" in newcomer.run(register)
    newcomer.run(PREPARE)
    assert (newcomer.clone / "stations.txt").read_bytes().startswith(b"<HEAD>")
    for line in tests:  # They would run this very test again, so make only says what it would do.
        assert "bin/pytest" in newcomer.run(f"MAKEFLAGS=n {line}")


def test_install_ends_at_the_console(newcomer):
    with newcomer.terminal(INSTALL) as terminal:
        printed = ""
        while terminal.expect([r"(Password|confirmation): ", "ready: "]) == 0:
            printed += terminal.before
            terminal.sendline(PASSWORD)
        printed += terminal.before
        assert re.findall(r"failed: (.*)\r", printed) == ["intake check examples/faulty.txt"]
        assert "[bad-value]" in printed
        with chromium.new_page(base_url=f"http://{HOST}:{newcomer.ports['web']}") as page:
            page.goto("/")
            chromium.log_in(page, "desk")
            page.goto("/administrations")
            assert "notices@sui.example" in page.inner_text("main")
    assert (newcomer.clone / "var/intake.db").exists()
