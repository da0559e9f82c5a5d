import json
import re
import shlex
import shutil
import subprocess

import click
import pytest

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST
from docs.generate import regenerated
from intake import clock
from intake.cli import main
from intake.language import Phrase
from intake.notices import messages
from tests.conftest import ROOT, tool
from tests.notices.checking import check

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@every_page
def test_generated_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text()
    assert regenerated(text) == text, "run: make reference"
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


@every_page
def test_commands_and_options_exist(page):
    for line in re.findall(r"(?:^|`)intake ([a-z][^`>\n]*)", page.read_text(), re.MULTILINE):
        command, words = main, shlex.split(line)
        while isinstance(command, click.Group) and words:
            command = command.get_command(None, words.pop(0))
        assert command, line
        assert {word for word in words if word.startswith("--")} <= {
            name for one in command.params for name in one.opts
        }


def test_format_page_lists_every_code_and_shows_a_standard_file():
    listed = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs/format.md").read_text(), re.MULTILINE)
    assert set(listed) == {
        one.code for one in vars(messages).values() if isinstance(one, Phrase) and one.code
    }
    assert check(blocks("docs/format.md", "text")[0], strict=True)["status"] == "accepted"


@pytest.mark.slow
def test_commands_for_administrations_work_as_written(lite, tls):
    for name in "curl", "swaks", "lftp", "rclone":
        tool(name)
    addresses = {"address": "notices@bureau.example", "check_address": "check@bureau.example"}
    lite.start(trusted_networks="", **addresses, **tls.settings)
    shutil.copytree(ROOT / "examples", lite.folder / "examples")
    with (ROOT / "examples/register.txt").open("rb") as stream:
        assert lite.load_file(stream).succeeded
    (lite.folder / ".lftprc").write_text(f"set ssl:ca-file {tls.ca}\n")
    environment = {
        "SMTP": f"{HOST}:{lite.ports['smtp']}",
        "FTP": f"localhost:{lite.ports['ftp']}",
        "PASSWORD": PASSWORD,
    }
    environment |= {
        "HOME": lite.folder,
        "PATH": "/usr/bin:/bin",
        "CURL_CA_BUNDLE": tls.ca,
        "SSL_CERT_FILE": tls.ca,
    }
    commands = blocks("docs/administrations.md", "sh")
    outputs = [
        subprocess.check_output(["bash", "-ec", one], cwd=lite.folder, env=environment, timeout=90)
        for one in commands
    ]
    assert [lite.reply(number + 1).status for number in range(len(commands))] == ["accepted"] * 5
    assert list(json.loads(outputs[2])) == list(json.loads(*blocks("docs/administrations.md", "json")))


@pytest.mark.slow
def test_commands_for_the_portal_work_as_written(lite):
    tool("curl")
    lite.start("worker", "portal", portal_port=0)
    receipt = f"{clock.now().year}-000001"
    environment = {
        "PORTAL": f"http://{HOST}:{lite.ports['portal']}",
        "PASSWORD": lite.token(),
        "RECEIPT": receipt,
    }
    (block,) = blocks("docs/portal.md", "sh")
    stored, answered = (
        json.loads(subprocess.check_output(["bash", "-ec", line], cwd=ROOT, env=environment, timeout=90))
        for line in block.splitlines()
    )
    assert stored["receipt"] == receipt
    assert answered["reports"][0]["status"] == "accepted"


def test_no_other_page_has_a_curl_line():
    """A new one needs a test like the two above."""
    having = {page.name for page in PAGES if any("curl" in block for block in blocks(page, "sh"))}
    assert having == {"administrations.md", "portal.md"}
