"""The guide's own curl lines, over HTTPS through the nginx of deploy/."""

import html
import json
import os
import re
import socket
import subprocess
from contextlib import suppress

import pytest

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST, reserve_port, until
from tests.conftest import ROOT, tool
from tests.samples import GOOD

pytestmark = pytest.mark.slow


def is_listening(port):
    with suppress(OSError), socket.create_connection((HOST, port)):
        return True


@pytest.fixture
def root(lite, tls, tmp_path):
    nginx, port = tool("nginx"), reserve_port()
    lite.start("portal", "worker", portal_port=0, web_proxy=HOST)
    shipped = (ROOT / "deploy/nginx-portal.conf").read_text().replace("/etc/intake/tls", str(tls.ca.parent))
    shipped = shipped.replace("listen 443", f"listen {HOST}:{port}").replace(
        ":8026", f":{lite.ports['portal']}"
    )
    folders = "".join(
        f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}}\n"
        f"http {{ access_log off; {folders}\n{shipped} }}"
    )
    with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
        until(lambda: is_listening(port))
        yield f"https://{HOST}:{port}"
        process.terminate()


def test_curl_lines_of_the_guide_work_behind_nginx(lite, tls, tmp_path, root):
    environment = {"PATH": os.environ["PATH"], "CURL_CA_BUNDLE": str(tls.ca), "PASSWORD": PASSWORD}

    def run(line, **variables):
        return subprocess.check_output(line, shell=True, cwd=tmp_path, env=environment | variables, text=True)

    token = re.search(r'name="csrf_token" value="([^"]+)"', run(f"{tool('curl')} -s -c jar {root}/login"))[1]
    form = f'-d csrf_token={token} -d name=SUI --data-urlencode "password=$PASSWORD"'
    guide = run(f"curl -sL -b jar -c jar {form} {root}/login?next=/guide")
    assert "\tTRUE\t0\tintake-portal" in (tmp_path / "jar").read_text()  # the cookie is for HTTPS only
    check, upload, receipt, register = html.unescape(
        re.search("<code>(curl.*)</code>", guide, re.DOTALL)[1]
    ).split("\n")
    (tmp_path / "notices.txt").write_bytes(GOOD)
    for line, dry_run in (check, True), (upload, False):
        (report,) = json.loads(run(receipt, RECEIPT=json.loads(run(line))["receipt"]))["reports"]
        assert (report["status"], report["file"], report["dry_run"]) == ("accepted", "notices.txt", dry_run)
    assert json.loads(run(register)) == lite.register() != []
