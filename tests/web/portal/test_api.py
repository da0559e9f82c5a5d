"""The portal's API, and its promises as a listener."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial

import pytest

from benchmarks.rig import portal
from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST, until
from intake import limits
from intake.errors import IntakeError
from intake.settings import load_settings
from intake.store import metadata
from intake.web.portal import turns
from tests.samples import GOOD, file, sound

pytestmark = pytest.mark.slow


def start(bureau, *roles, **settings):
    bureau.start(*roles or ("portal", "worker"), portal_port=0, **settings)
    bureau.edit("F", password=PASSWORD)
    return partial(portal.call, bureau.ports["portal"])


def test_upload_is_stored_before_the_answer_and_then_reported(bureau):
    call = start(bureau)
    stored = call("/api/upload/cr%C3%AAt.txt", GOOD)
    assert stored.status == 202
    assert stored.json == {"receipt": bureau.queue()[0].receipt, "state": "queued"}
    outcome = call(stored.headers["Location"] + "?wait=30").json
    assert outcome["state"] == "done"
    assert outcome["reports"] == bureau.reports(outcome["receipt"])
    assert outcome["reports"][0]["file"] == "crêt.txt"
    assert call("/api/register").json == bureau.register() != []


def test_log_names_the_sender_of_an_upload(lite, caplog):
    caplog.set_level("INFO", "intake")
    start(lite, "portal")("/api/upload/a.txt", GOOD)
    assert f"upload a.txt from SUI at {HOST}, {len(GOOD)} bytes" in caplog.messages


def test_check_changes_nothing(lite):
    call = start(lite)
    (report,) = call(call("/api/check/a.txt", GOOD).headers["Location"] + "?wait=30").json["reports"]
    assert report["status"] == "accepted"
    assert report["dry_run"] is True
    assert lite.register() == []


def test_only_the_owner_sees_a_receipt_of_any_channel(lite):
    call, receipt = start(lite), lite.accept(sound())["receipt"]
    assert call(f"/api/receipts/{receipt}").json["reports"][0]["status"] == "accepted"
    anothers, unknown = call(f"/api/receipts/{receipt}", adm="F"), call("/api/receipts/%00", adm="F")
    assert (anothers.status, anothers.json) == (404, unknown.json)
    assert call("/api/register", adm="F").json == []
    sent = call("/api/upload/a.txt", file(sound(freq_assgn="101")), adm="F")
    assert lite.reports(sent.json["receipt"])[0]["status"] == "rejected"


def test_wrong_logins_are_refused_and_then_throttled(lite):
    call = start(lite)
    assert "Basic" in call("/api/register", headers={"Authorization": ""}).headers["WWW-Authenticate"]
    wrong = {"Authorization": portal.basic("SUI", "a guess")}
    assert [call("/api/upload/a", GOOD, headers=wrong).status for _ in range(6)] == [401] * 5 + [429]
    assert "five minutes" in call("/api/register").json["error"]
    assert lite.queue() == []


@pytest.mark.parametrize(
    ("proxy", "scheme", "status"), [(HOST, "https", 200), (HOST, "http", 403), (None, "https", 200)]
)
def test_login_from_afar_needs_https_through_our_proxy(lite, proxy, scheme, status):
    headers = {"X-Forwarded-For": "192.0.2.7", "X-Forwarded-Proto": scheme}
    assert start(lite, web_proxy=proxy)("/api/register", headers=headers).status == status


@pytest.mark.parametrize(
    ("proxy", "forwarded", "client"),
    [
        ("localhost", "192.0.2.7", "192.0.2.7"),
        ("127.0.0.0/8", "198.51.100.1, 192.0.2.7", "192.0.2.7"),
        (f"10.0.0.5, {HOST}", "::ffff:192.0.2.7", "192.0.2.7"),
        (["10.0.0.5", f"::ffff:{HOST}"], "192.0.2.7:4711", "192.0.2.7"),
        ("::ffff:127.0.0.0/104", "192.0.2.7", "192.0.2.7"),
        ("*", "[2001:db8::7]:4711", "2001:db8::7"),
        (HOST, "2001:db8::7", "2001:db8::7"),
        (HOST, "<nobody>", "unknown"),
        ("10.0.0.0/8", "192.0.2.7", HOST),
    ],
)
def test_each_form_of_the_proxy_gives_the_true_client(lite, proxy, forwarded, client):
    headers = {"X-Forwarded-For": forwarded, "X-Forwarded-Proto": "https"}
    assert start(lite, "portal", web_proxy=proxy)("/api/upload/a", GOOD, headers=headers).status == 202
    assert lite.queue()[0].peer == client


@pytest.mark.parametrize("proxy", ["nginx", "0.0.0.0"])
def test_proxy_that_could_never_match_is_refused(monkeypatch, proxy):
    monkeypatch.setenv("INTAKE_WEB_PROXY", proxy)
    with pytest.raises(IntakeError, match=r"INTAKE_WEB_PROXY: write IP addresses"):
        load_settings()


def test_body_past_the_limit_is_refused(lite):
    call = start(lite, max_bytes=len(GOOD))
    declared = call("/api/upload/a", b"", headers={"Content-Length": "9000000"})
    assert (call("/api/upload/a", GOOD + b"\n").status, declared.status) == (413, 413)
    assert declared.json["error"]
    assert lite.queue() == []
    assert call("/api/upload/a", GOOD).status == 202


def test_upload_cannot_be_resumed(lite):
    rest = {"Content-Range": f"bytes 500-{len(GOOD) - 1}/{len(GOOD)}"}
    assert start(lite)("/api/upload/a", GOOD[500:], headers=rest).status == 400
    assert lite.queue() == []


def test_upload_may_come_in_chunks(lite):
    assert start(lite)("/api/upload/a", iter([GOOD[:500], GOOD[500:]])).status == 202
    assert lite.queue()[0].size == len(GOOD)


def test_fault_of_ours_is_a_503(lite):
    call = start(lite, "portal")
    with lite.database.writing() as connection:
        metadata.put(connection, metadata.MOVED_TO, "elsewhere")
    assert call("/api/upload/a", GOOD).status == 503
    assert lite.queue() == []
    assert lite.installation.health.could_not_store


def test_clients_that_wait_do_not_shut_others_out(lite):
    call = start(lite, "portal")
    path = call("/api/upload/a", GOOD).headers["Location"]
    with ThreadPoolExecutor(20) as pool:
        waits = [pool.submit(call, f"{path}?wait=30") for _ in range(20)]
        until(lambda: sum(one.done() for one in waits) == 20 - limits.PORTAL_WAITS // 2)
        assert call("/api/register", adm="F").status == 200
        lite.reports(path.rpartition("/")[2])
    answers = {(one.result().json["state"], one.result().headers["Retry-After"]) for one in waits}
    assert answers == {("queued", "2"), ("done", None)}


def is_closed(client):
    with suppress(BlockingIOError):
        try:
            return client.recv(1000, socket.MSG_DONTWAIT) == b""
        except ConnectionError:
            return True


def test_one_address_cannot_take_all_connections_and_a_trickle_is_dropped(lite):
    call = start(lite, "portal", max_connections_per_address=3, idle_seconds=2)
    with ExitStack() as stack:
        connect = partial(
            socket.create_connection, (HOST, lite.ports["portal"]), source_address=("127.0.0.2", 0)
        )
        slow, *_, refused = [stack.enter_context(connect()) for _ in range(4)]
        assert refused.recv(1000).startswith(b"HTTP/1.1 503")
        assert call("/api/register").status == 200
        until(lambda: is_closed(slow) or not slow.send(b"G"), every=0.3)


def test_large_upload_that_is_refused_gets_its_answer_and_no_reset(lite):
    call, large = start(lite, "portal", max_connections=1, max_bytes=1000), bytes(8 * 2**20)
    with socket.create_connection((HOST, lite.ports["portal"])):
        busy = call("/api/upload/a", large)
    assert (busy.status, busy.headers["Retry-After"]) == (503, "10")
    until(lambda: call("/api/register").status == 200)
    until(lambda: call("/api/upload/a", large).status == 413)


def test_stalled_download_holds_no_turn(lite, monkeypatch):
    monkeypatch.setattr(turns, "downloading", turns.Turns(2))
    lite.record(*[sound(*["t_remarks=" + "x" * 90_000] * 10, adm_ref_id=number) for number in range(12)])
    call = start(lite, "portal")
    with socket.create_connection((HOST, lite.ports["portal"])) as stalled:
        stalled.sendall(
            f"GET /api/register HTTP/1.1\r\nAuthorization: {portal.basic('SUI')}\r\n\r\n".encode() * 2
        )
        assert stalled.recv(12) == b"HTTP/1.1 200"
        assert call("/api/register").status == 200


def test_upload_and_its_report_never_wait_for_downloads(lite):
    call = start(lite)
    with ThreadPoolExecutor(30) as pool, ExitStack() as being_written:
        for number in range(limits.PORTAL_DOWNLOADS):
            being_written.enter_context(turns.downloading.needed_by(f"another {number}"))
        waiting = [pool.submit(call, "/api/register") for _ in range(30)]
        assert call(call("/api/upload/a", GOOD).headers["Location"] + "?wait=30").json["state"] == "done"
        assert not any(one.done() for one in waiting)
    assert {one.result().status for one in waiting} == {200}


def test_download_that_finds_no_turn_is_told_to_come_back(lite, monkeypatch):
    monkeypatch.setattr(limits, "PORTAL_TURN_SECONDS", 0.1)
    call = start(lite, "portal")
    with turns.downloading.needed_by("SUI"), turns.downloading.needed_by("SUI"):
        own, anothers = call("/api/register"), call("/api/register", adm="F")
    assert (own.status, own.headers["Retry-After"], anothers.status) == (503, "10", 200)


def test_portal_is_off_until_it_has_a_port(lite, lite_deployment):
    assert "portal" not in lite.start().ports
    assert b"INTAKE_PORTAL_PORT" in lite_deployment.run("serve", "portal", check=False).stderr
