"""Chooses the address to which a file's report goes."""

from sqlalchemy import Connection

from intake import limits
from intake.settings import Settings
from intake.store import files
from intake.store.auth import accounts, former_addresses, notifiers
from intake.store.rows import Channel, Submission
from intake.text import is_address
from intake.unpack.mail.headers import MailHeaders, addresses_in

_MOST_REPLY_TOS = 10


class Recipients:
    def __init__(self, settings: Settings, submission: Submission, head: MailHeaders | None) -> None:
        self.settings, self.submission, self.head = settings, submission, head

    def choose(
        self, connection: Connection, asked: str | None, account: accounts.Account | None
    ) -> str | None:
        """Returns the first that serves: t_email_addr (`asked`), notifier, Reply-To, From, or contact."""
        if self.submission.dry_run and self.submission.channel == Channel.DISK:
            return None  # It is the operator's own question.
        if asked and former_addresses.is_given_up(connection, self.submission.adm, asked):
            asked = None
        if asked and not self._has_had_enough(connection, asked):
            return asked
        if notifier := self.uploader(connection):
            return notifier.address
        return self._mail_address(connection) or (account.contact if account else asked)

    def uploader(self, connection: Connection) -> notifiers.Notifier | None:
        found = notifiers.find(connection, self.submission.submitted_by)
        return found if found and found.adm == self.submission.adm else None

    def _has_had_enough(self, connection: Connection, address: str) -> bool:
        """t_email_addr can be anybody's, and an archive of a thousand files must not flood it."""
        if files.sent_to(connection, self.submission.id, address) < limits.REPORTS_TO_A_STRANGER:
            return False
        return self.submission.adm not in accounts.owners(connection, [address.lower()]).values()

    def _mail_address(self, connection: Connection) -> str | None:
        """Returns Reply-To if it belongs to the same administration, else From."""
        if self.head is None:
            return None
        asked = [one for one in addresses_in(self.head.get("reply-to"))[:_MOST_REPLY_TOS] if is_address(one)]
        owners = accounts.owners(connection, asked) if asked else {}
        usable = [address for address in asked if owners.get(address) == self.submission.adm]
        own = self.settings.policy.own_addresses
        return next((address for address in [*usable, self.submission.sender] if address not in own), None)
