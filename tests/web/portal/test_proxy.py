"""The portal over HTTPS, through the nginx of deploy/."""

import html
import json
import os
import re
import socket
import subprocess
from contextlib import closing, contextmanager, suppress

import pytest
from playwright.sync_api import expect

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST, reserve_port, until
from tests.bureau import Bureau
from tests.conftest import ROOT, tool
from tests.samples import GOOD, file, modify, sound
from tests.web import chromium

pytestmark = pytest.mark.slow


def is_listening(port):
    with suppress(OSError), socket.create_connection((HOST, port)):
        return True


@contextmanager
def behind_nginx(bureau, tls, tmp_path):
    nginx, port = tool("nginx"), reserve_port()
    bureau.start("portal", "worker", "mailer", portal_port=0, web_proxy=HOST)
    shipped = (ROOT / "deploy/nginx-portal.conf").read_text().replace("/etc/intake/tls", str(tls.ca.parent))
    shipped = shipped.replace("listen 443", f"listen {HOST}:{port}").replace(
        ":8026", f":{bureau.ports['portal']}"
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
        try:
            yield f"https://{HOST}:{port}"
        finally:
            process.terminate()


@pytest.fixture
def root(lite, tls, tmp_path):
    with behind_nginx(lite, tls, tmp_path) as address:
        yield address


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
        assert report["status"] == "accepted"
        assert report["file"] == "notices.txt"
        assert report["dry_run"] == dry_run
    assert json.loads(run(register)) == lite.register() != []


def test_engineer_checks_and_sends_through_nginx_on_postgresql(postgres, tls, tmp_path):
    (large := tmp_path / "large.txt").write_bytes(bytes(70 * 2**20))
    (tmp_path / "a.txt").write_bytes(file(modify(erp_h_dbw="33")))
    with (
        closing(Bureau(tmp_path, postgres.new_database())) as bureau,
        behind_nginx(bureau, tls, tmp_path) as root,
        chromium.new_page(base_url=root, ignore_https_errors=True) as page,
    ):
        bureau.record(sound())
        bureau.edit(language="fr")
        page.goto("/")
        chromium.log_in(page, "SUI")
        page.locator("[type=file]").set_input_files(large)
        page.get_by_role("button", name="Vérifier", exact=True).click()
        expect(page.get_by_text("Cela dépasse 64 Mo")).to_be_visible()
        page.get_by_role("link", name="Retour au formulaire").click()
        page.locator("[type=file]").set_input_files(tmp_path / "a.txt")
        page.get_by_role("button", name="Vérifier", exact=True).click()
        expect(page.locator(".entries")).to_contain_text("t_erp_h_dbw: 30 → 33")
        page.locator("main .primary").dblclick()
        expect(page.locator(".notice.message")).to_be_visible()
        assert [one.dry_run for one in bureau.settled()] == [True, False]
        assert bureau.only()["pending"]["erp_h_dbw"] == 33
        assert bureau.reply(2).status == "accepted"
