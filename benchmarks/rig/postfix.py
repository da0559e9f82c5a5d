"""A private Postfix on loopback. Whatever it is not told to pass on, it discards."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks.rig.network import HOST, is_listening, reserve_port, until

_MAIN = """
compatibility_level = 3.6
queue_directory = {folder}/queue
data_directory = {folder}/data
maillog_file = {folder}/log
maillog_file_prefixes = {folder}
myhostname = mx.bureau.example
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.0/8
mydestination =
alias_maps =
smtpd_peername_lookup = no
smtp_dns_support_level = disabled
default_transport = discard
relay_transport = discard
local_transport = discard
in_flow_delay = 0
"""
_MASTER = """
{host}:{port} inet n - n - - smtpd
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
flush unix n - n 1000? 0 flush
proxymap unix - - n - - proxymap
smtp unix - - n - - smtp
local unix - n n - - local
error unix - - n - - error
retry unix - - n - - error
discard unix - - n - - discard
anvil unix - - n - 1 anvil
scache unix - - n - 1 scache
postlog unix-dgram n - n - 1 postlogd
"""


def program(name: str) -> str | None:
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")


def can_run() -> bool:
    return program("postfix") is not None and os.geteuid() == 0


class Postfix:
    def __init__(self, more_settings: str = "") -> None:
        self.port = reserve_port()
        self.folder = folder = Path(tempfile.mkdtemp(prefix="intake-postfix-"))
        folder.chmod(0o755)
        for name in ("queue", "data"):
            (folder / name).mkdir()
        shutil.chown(folder / "data", "postfix")
        (folder / "main.cf").write_text(_MAIN.format(folder=folder) + more_settings)
        (folder / "master.cf").write_text(_MASTER.format(host=HOST, port=self.port))
        for name in ("main.cf", "master.cf"):  # it waits for a file that is only a moment old
            os.utime(folder / name, (0, 0))
        self._control("start")
        until(lambda: is_listening(self.port))

    def _control(self, command: str) -> None:
        subprocess.run(
            [program("postfix") or "", "-c", self.folder, command], check=True, capture_output=True
        )

    def close(self) -> None:
        self._control("stop")
        shutil.rmtree(self.folder, ignore_errors=True)
