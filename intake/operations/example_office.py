"""A scratch installation in which the example files are sent and examined, so that every mail gets written.

The real code writes them, so a template gets just the values that it will get in service. Nothing is sent.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from email.message import EmailMessage
from pathlib import Path
from tempfile import TemporaryDirectory

from intake import resources
from intake.notices import messages as m
from intake.operations.actions import OperatorActions
from intake.operations.people import People
from intake.pipeline.process import process
from intake.register.decisions.importing import import_file
from intake.register.decisions.selection import Selection
from intake.runtime.installation import Installation
from intake.senders import confirm
from intake.senders.reply_limit import UNOPENED
from intake.settings import Settings
from intake.store import queue
from intake.store.auth import accounts
from intake.store.rows import Submission

ADM, _CONTACT, _ACTOR, _REASON = "SUI", "notices@sui.example", "example", "An example of a reason."
NOTIFIER = "engineer@sui.example"


@contextmanager
def example_office(templates_dir: Path, language: str) -> Iterator["ExampleOffice"]:
    with TemporaryDirectory(prefix="intake-templates-") as folder:
        # Built without the environment, so that it cannot reach the real database or relay.
        installation = Installation(
            Settings.model_construct(
                data_dir=Path(folder), templates_dir=templates_dir, portal_url="https://portal.example"
            )
        )
        with closing(installation.database):
            yield ExampleOffice(installation, language)


class ExampleOffice:
    def __init__(self, installation: Installation, language: str) -> None:
        self.installation, self.database, self.language = installation, installation.database, language
        self.operator = OperatorActions(installation, _ACTOR)

    def write_every_mail(self) -> None:
        self._furnish()
        self._examine("add.txt")
        self._examine("modify.txt")
        self.operator.publish()
        self.operator.undo(Selection(receipt=self._submit("suppress.txt")), _REASON)
        self._submit("modify.txt")  # a duplicate
        self._submit("faulty.txt", dry_run=True)
        self._submit("faulty.txt")
        self._process(*self.operator.submit("letter.txt", b"This is no notice file."))
        held = self._hold("suppress.txt")
        self._answer(held)

    def _furnish(self) -> None:
        with self.database.writing() as connection:
            accounts.add(connection, actor=_ACTOR, symbol=ADM, emails=[_CONTACT], language=self.language)
            accounts.add(
                connection, actor=_ACTOR, symbol="F", emails=["notices@f.example"], language=self.language
            )
            People(connection, self.installation.composer, _ACTOR).add_notifier(ADM, NOTIFIER)
        with _example("register.txt").open("rb") as stream:
            policy = self.installation.settings.policy
            import_file(self.database, stream, "register.txt", policy, _ACTOR, progress=lambda percent: None)

    def _examine(self, name: str) -> None:
        """The file is returned, and then sent again, published and recorded."""
        self.operator.decide_receipt(self._submit(name), _REASON, record=False)
        receipt = self._submit(name)
        self.operator.publish()
        self.operator.decide_receipt(receipt, None, record=True)

    def _submit(self, name: str, *, dry_run: bool = False) -> str:
        (receipt,) = self.operator.submit(name, _example(name).read_bytes(), dry_run=dry_run)
        return self._process(receipt).receipt

    def _process(self, receipt: str) -> Submission:
        """Without a worker, which would catch the template's error."""
        with self.database.reading() as connection:
            submission = queue.get(connection, receipt)
        process(self.installation, submission)
        with self.database.reading() as connection:
            return queue.get(connection, receipt)

    def _hold(self, name: str) -> Submission:
        mail = EmailMessage()
        mail["From"], mail["To"], mail["Subject"] = _CONTACT, self.installation.settings.address, name
        mail.add_attachment(_example(name).read_bytes(), "application", "octet-stream", filename=name)
        arrival = queue.Arrival(
            channel=queue.MAIL,
            data=mail.as_bytes(),
            name=name,
            adm=ADM,
            believed=None,
            sender=_CONTACT,
            envelope_sender=_CONTACT,
        )
        with self.database.writing() as connection:
            (receipt,) = queue.enqueue(connection, [arrival])
        return self._process(receipt)

    def _answer(self, held: Submission) -> None:
        about_held = self.installation.composer.about_held
        for outcome in confirm.DISCARDED, confirm.UNCLEAR, confirm.EXPIRED, confirm.SETTLED:
            code = held.code if outcome == confirm.UNCLEAR else None
            about_held(confirm.ANSWERED, self.language, held, None, code=code, outcome=outcome)
        about_held(UNOPENED, self.language, held, None, code=None, unopened=[m.TOO_COSTLY], held=held)


def _example(name: str) -> Path:
    return resources.shipped("examples") / name
