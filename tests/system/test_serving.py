"""The portal as a process of its own, under ordinary faults. These tests need Linux."""

import os
import signal
from pathlib import Path

import pytest

from benchmarks.rig import portal
from benchmarks.rig.network import reserve_port
from tests.conftest import need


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
