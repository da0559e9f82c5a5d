"""The programs that administrations and operators really use."""

import json
import re
import subprocess

import pytest

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST, until
from tests.conftest import tool
from tests.samples import GOOD

pytestmark = pytest.mark.slow

both_ways = pytest.mark.parametrize("secure", [False, True], ids=["plain", "TLS"])
both_modes = pytest.mark.parametrize("passive", [True, False], ids=["passive", "active"])


@pytest.fixture
def run(lite, tls, secure):
    lite.start(trusted_networks="", **(tls.settings if secure else {}))
    (lite.folder / "a.txt").write_bytes(GOOD)

    def run(program, *words):
        environment = {"HOME": str(lite.folder), "PATH": "/usr/bin:/bin"}
        command = [tool(program), *map(str, words)]
        done = subprocess.run(command, cwd=lite.folder, env=environment, capture_output=True, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.decode(errors="replace")

    return run


def curl_options(tls, secure):
    return [
        "--silent",
        "--show-error",
        "--user",
        f"SUI:{PASSWORD}",
        *["--ssl-reqd", "--cacert", tls.ca] * secure,
    ]


def accepted(lite):
    report = lite.reply().report
    assert report["file"] == "a.txt"
    assert report["status"] == "accepted"
    assert lite.only()["pending"]["stn_name"] == "CRÊT DU MIDI"
    assert len(lite.queue()) == 1
    return report


@both_ways
def test_swaks(lite, run, secure):
    run(
        *("swaks", "--server", f"{HOST}:{lite.ports['smtp']}", "--ehlo", "sui.example", *["--tls"] * secure),
        *("--auth-user", "SUI", "--auth-password", PASSWORD, "--from", "notices@sui.example"),
        *("--to", "notices@localhost", "--attach-name", "a.txt", "--attach", "@a.txt"),
    )
    accepted(lite)


@both_ways
@pytest.mark.parametrize("encoder", [";encoder=base64", ""])
def test_curl_mail(lite, run, tls, secure, encoder):
    run(
        *("curl", *curl_options(tls, secure), f"smtp://{HOST}:{lite.ports['smtp']}"),
        *("--mail-from", "notices@sui.example", "--mail-rcpt", "notices@localhost"),
        *("-H", "From: notices@sui.example", "-F", f"file=@a.txt{encoder}"),
    )
    accepted(lite)


@both_ways
@both_modes
def test_curl_ftp(lite, run, tls, secure, passive):
    curl = ["curl", *curl_options(tls, secure), *["--ftp-port", HOST] * (not passive)]
    if secure and not passive and re.match(r"curl 7\.8[78]", run("curl", "--version")):
        pytest.skip("this curl sends active FTPS data in clear, which we refuse")
    root = f"ftp://{HOST}:{lite.ports['ftp']}/"
    run(*curl, "-T", "a.txt", f"{root}a.tmp", "-Q", "-RNFR a.tmp", "-Q", "-RNTO a.txt")
    report = accepted(lite)
    assert report["receipt"] in run(*curl, f"{root}reports/")
    assert json.loads(run(*curl, f"{root}reports/{report['receipt']}.json")) == report


@both_ways
@both_modes
def test_lftp(lite, run, tls, secure, passive):
    start = (
        f"set ftp:passive-mode {passive}; set ftp:ssl-force {secure}; set ssl:ca-file {tls.ca}; "
        f"set xfer:use-temp-file yes; set net:max-retries 1; set cmd:fail-exit yes; "
        f"open -u 'SUI,{PASSWORD}' -p {lite.ports['ftp']} {HOST}"
    )
    assert "a.txt" in run("lftp", "-c", f"{start}; put a.txt; ls")
    report = accepted(lite)
    run("lftp", "-c", f"{start}; mirror reports fetched")
    assert [json.loads(path.read_text()) for path in lite.folder.glob("fetched/*.json")] == [report]


@both_ways
def test_rclone(lite, run, tls, secure):
    """It has no active mode."""
    remote = ["--ftp-host", HOST, "--ftp-port", lite.ports["ftp"], "--ftp-user", "SUI", "--retries", 1]
    remote += ["--ftp-pass", run("rclone", "obscure", PASSWORD).strip()]
    remote += ["--ftp-explicit-tls", "--ca-cert", tls.ca, "--ftp-no-check-certificate"] * secure
    run("rclone", *remote, "copyto", "a.txt", ":ftp:a.txt.partial")
    run("rclone", *remote, "moveto", ":ftp:a.txt.partial", ":ftp:a.txt")
    until(lambda: lite.relay.replies)
    assert "a.txt\n" in run("rclone", *remote, "lsf", ":ftp:")
    assert len(lite.queue()) == 1
    run("rclone", *remote, "copy", ":ftp:reports", "fetched")
    assert [
        json.loads(path.read_text())["status"] for path in lite.folder.glob("fetched/*_a.txt.report.json")
    ] == ["accepted"]
