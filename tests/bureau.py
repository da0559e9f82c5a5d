"""A real installation inside the test's own process: a real database and, once started, real listeners."""

import email
import email.policy
import io
import json
import re
import zipfile
from contextlib import closing, contextmanager
from itertools import count

from sqlalchemy import delete

from benchmarks.rig.deployment import PASSWORD, Clients, Deployment, address_of
from benchmarks.rig.network import HOST, until
from benchmarks.rig.relay import Relay
from intake.cli.runner import ROLES, Service
from intake.operations.actions import OperatorActions
from intake.operations.people import People
from intake.pipeline.worker import Worker
from intake.register import progress, search
from intake.register.decisions import importing, numbered
from intake.register.storage import loading
from intake.runtime.installation import Installation
from intake.settings import Settings
from intake.store import audit, files, outbox, queue, tables
from intake.store.auth import accounts, notifiers, passwords
from tests.samples import file, findings


class Bureau(Clients):
    def __init__(self, folder, database_url):
        self.folder, self.service, self.relay = folder, None, None
        self._names = (f"file-{number}.txt" for number in count(1))
        ports = {"smtp_port": 0, "ftp_port": 0, "web_port": 0}
        self._settings = {
            "data_dir": folder / "data",
            "database_url": database_url,
            "portal_url": "https://portal.example",
            **ports,
        }
        self.installation = Installation(Settings(**self._settings))
        self.database = self.installation.database

    def configure(self, **settings):
        self._settings |= settings
        self.database.close()
        self.installation = Installation(Settings(**self._settings))
        self.database = self.installation.database
        return self

    @property
    def operator(self):
        return OperatorActions(self.installation, "tester")

    def enrol(self, symbol="SUI", *more_addresses, language="en", password=None):
        with self.database.writing() as connection:
            accounts.add(
                connection, "tester", symbol, [address_of(symbol), *more_addresses], language, password
            )

    def edit(self, symbol="SUI", **changes):
        with self.database.writing() as connection:
            accounts.edit(connection, "tester", symbol, **changes)

    @contextmanager
    def people(self, actor="tester", **options):
        with self.database.writing() as connection:
            yield People(connection, self.installation.composer, actor, **options)

    def invite(self, address, symbol="SUI"):
        """Returns the path of the link in the invitation."""
        with self.people() as people:
            people.add_notifier(symbol, address)
        return self.links(address)[-1]

    def links(self, address):
        """Only while no mailer has sent them."""
        texts = (
            self.text_of(mail) for mail in self.outbox() if (mail.kind, mail.recipient) == ("link", address)
        )
        return [re.search(r"/welcome/\w+", text)[0] for text in texts]

    def text_of(self, mail):
        with self.database.reading() as connection:
            message = email.message_from_bytes(outbox.message(connection, mail), policy=email.policy.default)
        return message.get_body(["plain"]).get_content()

    def notifier(self, address, symbol="SUI"):
        """Adds one who has chosen PASSWORD already, and mails nobody."""
        with self.database.writing() as connection:
            notifiers.add(connection, "tester", symbol=symbol, address=address)
            notifiers.set_password_hash(connection, address, passwords.hash_password(PASSWORD))
        return address

    def token(self, name="nightly", symbol="SUI"):
        with self.people() as people:
            return people.add_token(symbol, name)

    def start(self, *roles, **settings):
        """With SUI and F enrolled, loopback trusted, and a relay."""
        self.relay = Relay()
        self.configure(
            **{"relay_url": f"smtp://{HOST}:{self.relay.port}", "trusted_networks": HOST} | settings
        )
        self.enrol("SUI", "@sui.example", password=PASSWORD)
        self.enrol("F")
        self.service = Service(self.installation, roles or ROLES)
        self.ports = self.service.ports
        self.service.start()
        return self

    def close(self):
        if self.service:
            self.service.stopping.set()
            self.service.wait()
        if self.relay:
            self.relay.close()
        self.database.close()
        assert not (self.service and self.service.failed)

    # Sending

    def submit(self, data, name=None, **options):
        (receipt,) = self.operator.submit(name or next(self._names), data, **options)
        (report,) = self.reports(receipt)
        return report

    def send(self, *notices, **head):
        return self.submit(file(*notices, **head))

    def send_together(self, *several, **options):
        """Sends the files in one archive, as 1.txt, 2.txt and so on. Returns their reports."""
        with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
            for number, one in enumerate(several, 1):
                archive.writestr(f"{number}.txt", one)
        receipts = self.operator.submit(f"{next(self._names)}.zip", data.getvalue(), **options)
        return [report for receipt in receipts for report in self.reports(receipt)]

    def send_each(self, *notices, **head):
        """In a file each, so that none waits for another. The reports are joined into one."""
        reports = [self.send(one, **head) for one in notices]
        return {part: [one for report in reports for one in report[part]] for part in ("findings", "notices")}

    def accept(self, *notices, **head):
        report = self.send(*notices, **head)
        assert report["status"] == "accepted", findings(report)
        return report

    def hold(self, *notices, state=queue.HELD, **head):
        """Returns the receipt of a file that waits, as an unverified mail or a failed submission does."""
        (receipt,) = self.operator.submit(next(self._names), file(*notices, **head))
        with self.database.writing() as connection:
            queue.change(connection, queue.get(connection, receipt).id, state=state)
        return receipt

    def release(self, receipt):
        self.operator.release(receipt)
        (report,) = self.reports(receipt)
        return report

    def load(self, *notices, **head):
        return self.load_file(io.BytesIO(file(*notices, **head)))

    def load_file(self, stream):
        policy = self.installation.settings.policy
        return importing.import_file(
            self.database, stream, "plan.txt", policy, "tester", lambda percent: None
        )

    def record(self, *notices, **head):
        assert self.load(*notices, **head).succeeded

    def decide(self, number, reason, *, record, seen=None):
        """Records or returns one pending version, and returns the address that is told."""
        (told,) = self.operator.decide_all({number: seen}, reason, record=record).told.values()
        return told

    def mail(self, message, sender="notices@sui.example", to=("notices@localhost",), login=None):
        """Returns the code and text that answer DATA."""
        with self.smtp() as client:
            client.ehlo()
            if login:
                client.login(login, PASSWORD)
            client.mail(sender)
            for recipient in to:
                client.rcpt(recipient)
            code, answer = client.data(message if isinstance(message, bytes) else message.as_bytes())
        return code, answer.decode()

    def upload(self, data, name="notices.txt"):
        with self.ftp() as client:
            return client.storbinary(f"STOR {name}", io.BytesIO(data))

    def interrupt(self, receipt, *, files_done):
        """Leaves a submission as a crash after its first files would. The rest must have changed nothing."""
        with self.database.writing() as connection:
            own = queue.get(connection, receipt).id
            rest = tables.files.c.submission_id == own, tables.files.c.position >= files_done
            connection.execute(delete(tables.files).where(*rest))
            queue.change(connection, own, state=queue.QUEUED, files_done=files_done)

    # Looking

    def reports(self, receipt):
        submission = Worker(self.installation).work_through(receipt)
        with self.database.reading() as connection:
            found = files.of_submissions(connection, [submission.id])
            return [
                json.loads(files.report(connection, submission.id, one.position, "json")) for one in found
            ]

    def last_report(self, form="text"):
        with self.database.reading() as connection:
            return files.report(connection, self.queue()[-1].id, 0, form).decode()

    def register(self):
        with self.database.reading() as connection:
            found = loading.stream(connection, *search.Filter().conditions())
            return json.loads(json.dumps([search.to_json(one) for one in found]))

    def only(self):
        (assignment,) = self.register()
        return assignment

    def history(self, number):
        with self.database.reading() as connection:
            one = search.get(connection, number)
            return [step.to_json(one.notice_type) for step in search.history(connection, one)]

    def progress(self, receipt):
        with self.database.reading() as connection:
            return progress.of_submission(connection, queue.get(connection, receipt).id)

    def decisions(self):
        with self.database.reading() as connection:
            return numbered.listing(connection)[::-1]

    def queue(self):
        with self.database.reading() as connection:
            return queue.search(connection)[::-1]

    def outbox(self):
        with self.database.reading() as connection:
            return outbox.search(connection)[::-1]

    def audit(self):
        with self.database.reading() as connection:
            return [(row.actor, row.action, row.subject) for row in audit.entries(connection)][::-1]

    def settled(self):
        until(lambda: all(row.state != "queued" for row in self.queue()))
        return self.queue()

    def reply(self, number=1):
        return self.relay.reply(number)


class QuickDeployment(Deployment):
    """Uses its database from the test's own process, since each command takes a second to start."""

    def _bureau(self):
        return closing(Bureau(self.folder, self.environment["INTAKE_DATABASE_URL"] or None))

    def enrol(self, *symbols):
        with self._bureau() as bureau:
            for symbol in symbols:
                bureau.enrol(symbol, password=PASSWORD)

    def queue(self):
        with self._bureau() as bureau:
            return bureau.queue()
