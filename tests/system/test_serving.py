"""The portal as a process of its own, under ordinary faults. These tests need Linux."""

import os
import resource
import signal
from pathlib import Path

import pytest

from benchmarks.rig import portal
from benchmarks.rig.network import reserve_port, until
from tests.conftest import need
from tests.samples import file, sound


@pytest.fixture
def served(lite_deployment):
    need(Path("/proc/self/task").is_dir(), "Linux")
    (temporary := lite_deployment.folder / "temporary").mkdir()
    lite_deployment.ports["portal"] = reserve_port()
    lite_deployment.configure(portal_port=lite_deployment.ports["portal"])
    lite_deployment.environment["TMPDIR"] = str(temporary)
    lite_deployment.enrol("SUI")
    lite_deployment.start("portal")
    return lite_deployment


def test_sigterm_stops_the_service_whichever_thread_gets_it(served):
    assert portal.call(served.ports["portal"], "/api/register").status == 200
    (process,) = served.processes
    os.kill(max(int(task.name) for task in Path(f"/proc/{process.pid}/task").iterdir()), signal.SIGTERM)
    assert process.wait(20) == 0


def fill_the_disk(deployment):
    """No file of the portal's can grow past 100 kB any more."""
    resource.prlimit(deployment.processes[0].pid, resource.RLIMIT_FSIZE, (100_000, 100_000))


def temporary_files(deployment):
    """Those that are listed, and those that are removed but still open."""
    folder, opened = deployment.folder / "temporary", Path(f"/proc/{deployment.processes[0].pid}/fd")
    return [*folder.iterdir(), *(one for one in opened.iterdir() if folder in one.resolve().parents)]


def test_workbook_that_fails_frees_its_work_files(served):
    (served.folder / "a.txt").write_bytes(file(*(sound(adm_ref_id=number) for number in range(500))))
    served.run("register", "import", "a.txt")
    fill_the_disk(served)
    assert portal.call(served.ports["portal"], "/register/files/register.xlsx").status == 503
    until(lambda: not temporary_files(served))


@pytest.mark.parametrize("in_chunks", [False, True])
def test_upload_to_a_full_temporary_folder_is_told_to_come_back(served, in_chunks):
    fill_the_disk(served)
    large = bytes(8 * 2**20)
    answer = portal.call(served.ports["portal"], "/api/upload/a.txt", iter([large]) if in_chunks else large)
    assert (answer.status, answer.headers["Retry-After"]) == (503, "10")
    assert served.queue() == []
    until(lambda: not temporary_files(served))
