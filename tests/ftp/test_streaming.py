"""What a download costs while its client does not read."""

import ftplib
import gc
import random
import socket
import tracemalloc
from contextlib import ExitStack, closing

import pytest
from sqlalchemy import delete, insert

from benchmarks.rig.network import until
from intake import clock
from intake.store import files
from intake.store.slices import PIECE_BYTES
from intake.store.tables import contents, publications
from tests.ftp.test_server import fetch
from tests.samples import sound

pytestmark = pytest.mark.slow

LARGE = random.Random(0).randbytes(1001) * 16_000  # more than the kernel's buffers take


def stall(stack, bureau, path):
    client = stack.enter_context(closing(bureau.ftp()))
    client.voidcmd("TYPE I")
    connection = stack.enter_context(socket.socket())
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
    connection.settimeout(60)
    connection.connect(client.makepasv())
    client.sendcmd(f"RETR {path}")
    connection.recv(1, socket.MSG_PEEK)
    return client, connection


def upload(bureau):
    bureau.upload(LARGE, "large.txt")
    return "/large.txt"


def report(bureau):
    receipt = bureau.upload(b"x").split()[-1]
    texts = {"report_text": b"", "report_json": LARGE, "report_rejected": None}
    with bureau.database.writing() as connection:
        files.add(
            connection,
            submission_id=1,
            position=0,
            adm="SUI",
            name="a",
            status="rejected",
            accepted=0,
            rejected=1,
            **texts,
        )
    return f"/reports/{receipt}.json"


def publication(bureau):
    issue = {"number": 1, "issued_at": clock.now(), "issued_by": "tester", "entries": 1}
    with bureau.database.writing() as connection:
        connection.execute(insert(publications).values(html=b"<html>", csv=LARGE, **issue))
    return "/publications/1.csv"


def register(bureau):
    bureau.record(sound(*[f"t_remarks={'long ' * 18_000}"] * 170))
    return "/register/recorded.txt"


@pytest.mark.long
@pytest.mark.parametrize("make", [upload, report, publication, register])
def test_stalled_download_holds_one_piece_and_no_connection(bureau, make):
    path, count = make(bureau.start("ftp")), 4
    with bureau.ftp() as client:
        whole = fetch(client, path)
    assert make is register or whole == LARGE
    with ExitStack() as stack:
        stack.callback(tracemalloc.stop)
        tracemalloc.start()
        stalled = [stall(stack, bureau, path) for _ in range(count)]

        def is_at_rest():
            gc.collect()
            is_small = tracemalloc.get_traced_memory()[0] < count * 1.5 * PIECE_BYTES
            return is_small and bureau.database.engine.pool.checkedout() == 0

        until(is_at_rest)
        tracemalloc.stop()
        client, connection = stalled[0]
        assert connection.makefile("rb").read() == whole
        assert client.voidresp().startswith("226")


def test_nothing_is_queued_behind_a_stalled_download(lite):
    path = upload(lite.start("ftp"))
    with ExitStack() as stack:
        client, connection = stall(stack, lite, path)
        for command in f"RETR {path}", "LIST", "MLSD", "NLST", "STOR a.txt":
            with pytest.raises(ftplib.error_temp, match="450"):
                client.sendcmd(command)
        assert connection.makefile("rb").read() == LARGE


def test_file_that_is_purged_meanwhile_does_not_pass_for_whole(bureau):
    path = upload(bureau.start("ftp"))
    with ExitStack() as stack:
        client, connection = stall(stack, bureau, path)
        with bureau.database.writing() as writing:
            writing.execute(delete(contents))
        assert len(connection.makefile("rb").read()) < len(LARGE)
        with pytest.raises(ftplib.error_temp):
            client.voidresp()
