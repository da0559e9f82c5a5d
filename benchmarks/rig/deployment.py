"""An installation driven from outside, through the `intake` command and its ports."""

import ftplib
import json
import os
import smtplib
import subprocess
import sys
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import make_msgid
from pathlib import Path
from typing import Any

from benchmarks.rig.network import HOST, reserve_port, until

INTAKE = str(Path(sys.executable).with_name("intake"))
PASSWORD = "correct horse battery"


def address_of(adm: str) -> str:
    return f"notices@{adm.lower()}.example"


def letter(*attachments: tuple[str, bytes], adm: str = "SUI", body: str = "Our notices.") -> EmailMessage:
    message = EmailMessage(SMTP)
    message["From"], message["To"], message["Subject"] = address_of(adm), "notices@localhost", "Notices"
    message["Message-ID"] = make_msgid(domain="sender.example")
    message.set_content(body)
    for name, data in attachments:
        message.add_attachment(data, "application", "octet-stream", filename=name)
    return message


class Clients:
    """Reaches the listeners on `ports`."""

    ports: dict[str, int]

    def smtp(self) -> smtplib.SMTP:
        return smtplib.SMTP(HOST, self.ports["smtp"], "sender.example", timeout=60)

    def ftp(self, adm: str = "SUI", password: str = PASSWORD) -> ftplib.FTP:
        client = ftplib.FTP(timeout=60)
        client.connect(HOST, self.ports["ftp"])
        client.login(adm, password)
        return client


class Deployment(Clients):
    def __init__(self, folder: Path, database_url: str | None = None, **settings: object) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.command = folder, INTAKE
        self.ports = {role: reserve_port() for role in ("smtp", "ftp", "web")}
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("INTAKE_")
        }
        self.processes: list[subprocess.Popen[bytes]] = []
        self.configure(data_dir=folder / "data", database_url=database_url or "", trusted_networks=HOST)
        self.configure(**{f"{role}_port": port for role, port in self.ports.items()} | settings)

    def configure(self, **settings: object) -> None:
        self.environment |= {f"INTAKE_{name.upper()}": str(value) for name, value in settings.items()}

    def run(
        self, *words: object, stdin: bytes = b"", check: bool = True
    ) -> subprocess.CompletedProcess[bytes]:
        command = [self.command, *map(str, words)]
        done = subprocess.run(
            command, env=self.environment, cwd=self.folder, input=stdin, capture_output=True
        )
        if check and done.returncode:
            raise RuntimeError(f"{command} gave {done.returncode}: {done.stderr.decode()[-2000:]}")
        return done

    def json(self, *words: object) -> Any:
        return json.loads(self.run(*words, "--json").stdout)

    def enrol(self, *symbols: str) -> None:
        for adm in symbols:
            self.run(
                "adm", "add", adm, "--email", address_of(adm), "--password-stdin", stdin=PASSWORD.encode()
            )

    def launch(self, *roles: str, wrapper: tuple[str, ...] = ()) -> subprocess.Popen[bytes]:
        with (self.folder / "serve.log").open("ab") as log:
            command = [*wrapper, self.command, "serve", *roles]
            self.processes.append(
                subprocess.Popen(command, env=self.environment, cwd=self.folder, stderr=log)
            )
        return self.processes[-1]

    def start(self, *roles: str, wrapper: tuple[str, ...] = ()) -> subprocess.Popen[bytes]:
        before = self.log.count("ready: ")
        process = self.launch(*roles, wrapper=wrapper)
        until(lambda: self.log.count("ready: ") > before or process.poll() is not None)
        if process.poll() is not None:
            raise RuntimeError(self.log[-2000:])
        return process

    @property
    def log(self) -> str:
        path = self.folder / "serve.log"
        return path.read_text() if path.exists() else ""

    def close(self) -> None:
        while self.processes:
            self.processes[-1].kill()
            self.processes.pop().wait()
