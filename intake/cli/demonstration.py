"""The demo: the real service, a real mail and a real upload, on data that is thrown away afterwards."""

import email
import email.policy
import ftplib
import re
import secrets
import shlex
import shutil
import smtplib
import sys
import tempfile
import time
from email.message import EmailMessage
from email.utils import make_msgid
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

import click

from intake import resources
from intake.cli.runner import ROLES, Service
from intake.errors import IntakeError
from intake.notices.table.prepare import prepare
from intake.operations.people import People
from intake.register.decisions.importing import import_file
from intake.runtime.installation import Installation
from intake.settings import Settings
from intake.store.auth import accounts, operators
from intake.store.rows import present
from intake.unpack.tables import opened_table

_HOST, _ACTOR = "127.0.0.1", "demo"
_SENDER = "notices@sui.example"
_LANGUAGES = {"SUI": "en", "F": "fr", "E": "es"}
_PATIENCE_SECONDS = 60
_PORTAL_PORT = 8026


def run_demo(configured: Settings, once: bool) -> None:
    ports: dict[str, Any] = {
        name: 0 if once else getattr(configured, name) for name in ("smtp_port", "ftp_port", "web_port")
    }
    ports["portal_port"] = 0 if once else configured.portal_port or _PORTAL_PORT
    address = f"http://{_HOST}:{ports['portal_port'] or _PORTAL_PORT}"
    with tempfile.TemporaryDirectory(prefix="intake-demo-") as folder:
        # Built without the environment: the demo must never reach a real database or relay.
        installation = Installation(
            Settings.model_construct(data_dir=Path(folder), portal_url=address, **ports)
        )
        _Demo(installation).run(once)


class _Demo:
    def __init__(self, installation: Installation) -> None:
        self.installation, self.folder = installation, installation.settings.data_dir
        self.service = Service(installation, ROLES)
        self.examples = shutil.copytree(resources.shipped("examples"), self.folder / "examples")
        self.password = secrets.token_hex(6)
        self.shown: set[Path] = set()

    def run(self, once: bool) -> None:
        self._furnish()
        self.service.stop_on_signals()
        self.service.start()
        try:
            self._send()
            if not once:
                self._print_next_steps()
                while not self.service.stopping.wait(0.2):
                    self._print_new_replies()
        finally:
            self.service.stopping.set()
            self.service.wait()
            self.installation.database.close()

    def _furnish(self) -> None:
        database, policy = self.installation.database, self.installation.settings.policy
        with database.writing() as connection:
            for symbol, language in _LANGUAGES.items():
                accounts.add(
                    connection,
                    actor=_ACTOR,
                    symbol=symbol,
                    emails=[f"notices@{symbol.lower()}.example"],
                    language=language,
                    password=self.password,
                )
            operators.add(connection, _ACTOR, "demo", self.password)
        with (self.examples / "register.txt").open("rb") as stream:
            import_file(
                database,
                stream=stream,
                name="register.txt",
                policy=policy,
                actor=_ACTOR,
                progress=lambda percent: None,
            )

    def _send(self) -> None:
        _heading("Administration SUI logs in and mails a good file, add.txt")
        self._mail("add.txt", log_in=True)
        self._await_reply("accepted")
        _heading("It uploads a faulty one, faulty.txt, by FTP")
        with ftplib.FTP() as client, (self.examples / "faulty.txt").open("rb") as stream:
            client.connect(_HOST, self.service.ports["ftp"])
            client.login("SUI", self.password)
            click.echo(client.storbinary("STOR faulty.txt", stream))
        self._await_reply("partly-accepted")
        _heading("It prepares a file from its spreadsheet, stations.csv, and mails that")
        self._prepare("stations.csv", "stations.txt")
        self._mail("stations.txt", log_in=True)
        self._await_reply("accepted")
        _heading("Someone mails suppress.txt in its name, without logging in")
        self._mail("suppress.txt", log_in=False)
        held = self._await_reply("held")
        link = re.findall(r"<(mailto:.*CONFIRM.*)>", _text_of(held))[0]
        _heading(f"The contact did send it, and clicks the link {link}")
        self._post(self._message(parse_qs(urlsplit(link).query)["subject"][0]), log_in=False)
        self._await_reply("accepted")
        _heading("The Bureau invites an engineer to the portal, and the contact is told")
        self._invite("engineer@sui.example")

    def _invite(self, address: str) -> None:
        click.echo(f"intake notifier add SUI {address}")
        expected = len(self.shown) + 2
        with self.installation.database.writing() as connection:
            People(connection, self.installation.composer, _ACTOR).add_notifier("SUI", address)
        while len(self.shown) < expected:
            self._await_reply("account")

    def _prepare(self, table: str, name: str) -> None:
        policy = self.installation.settings.policy
        opened = opened_table((self.examples / table).read_bytes(), policy.max_bytes)
        (self.examples / name).write_bytes(
            present(prepare(opened, source=table, adm="SUI", policy=policy).data)
        )
        click.echo(f"intake prepare {table} --adm SUI --output {name}")

    def _message(self, subject: str) -> EmailMessage:
        message = EmailMessage()
        message["From"], message["To"] = _SENDER, self.installation.settings.address
        message["Subject"], message["Message-ID"] = subject, make_msgid(domain="sui.example")
        return message

    def _mail(self, name: str, *, log_in: bool) -> None:
        message = self._message(f"Our notices: {name}")
        message.add_attachment(
            (self.examples / name).read_bytes(), "application", "octet-stream", filename=name
        )
        self._post(message, log_in=log_in)

    def _post(self, message: EmailMessage, *, log_in: bool) -> None:
        with smtplib.SMTP(_HOST, self.service.ports["smtp"], "sui.example") as client:
            if log_in:
                client.login("SUI", self.password)
            client.send_message(message)

    def _await_reply(self, status: str) -> EmailMessage:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (replies := self._print_new_replies()):
            if time.monotonic() > deadline or self.service.stopping.wait(0.05):
                raise IntakeError("the demo stopped before its reply came")
        if (actual := replies[-1]["X-Intake-Status"]) != status:
            raise IntakeError(f"the demo has failed: that reply says {actual}, and should say {status}")
        return replies[-1]

    def _print_new_replies(self) -> list[EmailMessage]:
        new = sorted(set(self.folder.glob("outbox/new/*")) - self.shown)
        self.shown.update(new)
        replies = [email.message_from_bytes(path.read_bytes(), policy=email.policy.default) for path in new]
        for reply in replies:
            click.secho(f"\nReply to {reply['To']}:\n", bold=True)
            click.echo(_text_of(reply))
        return replies

    def _print_next_steps(self) -> None:
        ports, login = self.service.ports, f"--user SUI:{self.password}"
        ftp, smtp = f"ftp://{_HOST}:{ports['ftp']}", f"smtp://{_HOST}:{ports['smtp']}"
        examples, command = shlex.quote(str(self.examples)), shlex.quote(str(Path(sys.argv[0]).resolve()))
        _heading("The service is up. Replies appear here; Ctrl-C stops it and deletes its data")
        click.echo(
            f"Console: http://{_HOST}:{ports['web']}/   name: demo   password: {self.password}\n"
            f"Portal:  http://{_HOST}:{ports['portal']}/   name: SUI, F or E   password: {self.password}\n"
            f"         Or open the invitation above, and choose a password of your own.\n\n"
            f"Upload a file, and list the reports:\n"
            f"  curl {login} -T {examples}/modify.txt {ftp}/\n"
            f"  curl {login} {ftp}/reports/\n\n"
            f"Mail one:\n"
            f"  curl {login} {smtp} --mail-from {_SENDER} --mail-rcpt {self.installation.settings.address} "
            f"-H 'From: {_SENDER}' -F file=@{examples}/conform.txt\n\n"
            f"Look at the register:\n"
            f"  INTAKE_DATA_DIR={shlex.quote(str(self.folder))} {command} register list"
        )


def _text_of(reply: EmailMessage) -> str:
    body = reply.get_body(("plain",))
    return str(body.get_content()) if body else ""


def _heading(text: str) -> None:
    click.secho(f"\n### {text}\n", fg="cyan", bold=True)
