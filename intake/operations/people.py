"""Changes to who may act for an administration. Its contact is told of each, in the same transaction."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection

from intake import clock
from intake.errors import IntakeError
from intake.language import Phrase
from intake.replies.composer import Composer
from intake.store import audit, outbox
from intake.store.auth import accounts, notifiers, password_links, tokens
from intake.store.auth.accounts import Account
from intake.store.auth.notifiers import Notifier
from intake.store.db import locks

_LINKS_A_DAY = 5  # to one address, before "I forgot my password" sends no more
_THE_BUREAU = Phrase("the Bureau ({operator})")
_ADDRESS_ADDED = Phrase("{address} is now registered.")
_ADDRESS_REMOVED = Phrase("{address} is no longer in the list of addresses.")
_NEW_CONTACT = Phrase("The contact is now {new}. It was {old}.")
_NEW_PASSWORD = Phrase("The shared password is new.")
_NO_PASSWORD = Phrase("The shared password is removed. Notifiers and tokens still log in.")
_INVITED = Phrase("{address} is now a notifier, and has been invited to the portal.")
_RESET = Phrase("The password and the second factor of {address} are cleared, and a new invitation is sent.")
NOTIFIER_REMOVED = Phrase("{address} is no longer a notifier.")
_TOKEN_MADE = Phrase('The token "{name}" is new. A script can send notices with it.')
TOKEN_REVOKED = Phrase('The token "{name}" is revoked.')


class People:
    """`actor` is an operator, unless `is_a_notifier`."""

    def __init__(
        self, connection: Connection, composer: Composer, actor: str, *, is_a_notifier: bool = False
    ) -> None:
        self._connection, self._composer, self._actor = connection, composer, actor
        self._notifier = actor if is_a_notifier else None
        locks.hold(connection, "accounts")

    def edit_administration(self, symbol: str, *, no_password: bool = False, **changes: Any) -> None:
        """Takes the arguments of `accounts.edit`. A contact who is replaced is told too."""
        connection, before = self._connection, accounts.get(self._connection, symbol)
        listed = accounts.addresses_of(connection, before.symbol)
        if no_password:
            accounts.remove_password(connection, self._actor, symbol)
        if not no_password or any(value is not None for value in changes.values()):
            accounts.edit(connection, self._actor, symbol, **changes)
        now = accounts.get(connection, symbol)
        told = list(_differences(before, now, listed, accounts.addresses_of(connection, now.symbol)))
        if told:
            self._tell(now.symbol, told, before=before)

    def add_notifier(self, symbol: str, address: str) -> Notifier:
        new = notifiers.add(self._connection, self._actor, symbol=symbol, address=address)
        self._invite(new)
        self._tell(new.adm, [_INVITED(address=new.address)])
        return new

    def reset_notifier(self, address: str) -> None:
        notifiers.reset(self._connection, self._actor, one := notifiers.get(self._connection, address))
        self._invite(one)
        self._tell(one.adm, [_RESET(address=one.address)])

    def remove_notifier(self, address: str) -> list[str]:
        """Returns the names of the tokens that end too."""
        one = notifiers.get(self._connection, address)
        names = [token.name for token in notifiers.tokens_of(self._connection, one)]
        notifiers.remove(self._connection, self._actor, one)
        self._tell(
            one.adm, [NOTIFIER_REMOVED(address=one.address), *(TOKEN_REVOKED(name=name) for name in names)]
        )
        return names

    def add_token(self, symbol: str, name: str, secret: str | None = None) -> str:
        """Returns the token, which nobody can read again."""
        adm, secret = accounts.get(self._connection, symbol).symbol, secret or tokens.new_secret()
        tokens.add(self._connection, self._actor, adm=adm, name=name, secret=secret, notifier=self._notifier)
        self._tell(adm, [_TOKEN_MADE(name=name)])
        return secret

    def revoke_token(self, symbol: str, name: str) -> None:
        token = tokens.get(self._connection, accounts.get(self._connection, symbol).symbol, name)
        tokens.revoke(self._connection, self._actor, token)
        self._tell(token.adm, [TOKEN_REVOKED(name=token.name)])

    def _invite(self, one: Notifier) -> None:
        if not self._composer.settings.portal_url:
            raise IntakeError(
                "an invitation is a link to the portal: set INTAKE_PORTAL_URL to its public address"
            )
        if not accounts.get(self._connection, one.adm).enabled:
            raise IntakeError(f"{one.adm} is disabled, so the link would not work: enable it first")
        _send_link(self._connection, self._composer, one, password_links.FOR_AN_INVITATION)

    def _tell(self, adm: str, changes: Sequence[Phrase], *, before: Account | None = None) -> None:
        """The mail names no administration. So it reaches today's contact, even if they are replaced next."""
        who = self._notifier or _THE_BUREAU(operator=self._actor)
        contacts = {one.contact: one.language for one in (before, accounts.get(self._connection, adm)) if one}
        for address, language in contacts.items():
            news = self._composer.about_an_account(
                "account", language, name=adm, changes=changes, who=who, at=clock.now()
            )
            outbox.post(self._connection, news, address, None)


def _differences(before: Account, now: Account, old: list[str], new: list[str]) -> Iterator[Phrase]:
    if before.contact != now.contact:
        yield _NEW_CONTACT(old=before.contact, new=now.contact)
    yield from (_ADDRESS_ADDED(address=address) for address in new if address not in old)
    yield from (_ADDRESS_REMOVED(address=address) for address in old if address not in new)
    if before.password_hash != now.password_hash:
        yield _NEW_PASSWORD if now.password_hash else _NO_PASSWORD


def _send_link(connection: Connection, composer: Composer, one: Notifier, lifetime: timedelta) -> None:
    """The mail names no administration, so it is never passed on to the contact."""
    code = password_links.make(connection, one.address, lifetime)
    mail = composer.about_an_account(
        password_links.MAIL,
        one.language,
        notifier=one,
        link=f"{composer.settings.portal_url}/welcome/{code}",
        until=clock.now() + lifetime,
        is_an_invitation=lifetime == password_links.FOR_AN_INVITATION,
    )
    outbox.post(connection, mail, one.address, None)


def offer_a_new_password(connection: Connection, composer: Composer, address: str, *, peer: str) -> None:
    """Does nothing for an address that is no notifier's, or that has had enough links today."""
    locks.hold(connection, "accounts")
    one = notifiers.find_enabled(connection, address)
    if one and outbox.posted_today(connection, password_links.MAIL, one.address) < _LINKS_A_DAY:
        _send_link(connection, composer, one, password_links.FOR_A_FORGOTTEN_PASSWORD)
        audit.note(connection, peer, "ask for a new password", one.address)


def tell_the_notifier(connection: Connection, composer: Composer, one: Notifier, change: Phrase) -> None:
    """For a change of their own password or second factor, in case someone else has made it."""
    news = composer.about_an_account(
        "account", one.language, name=one.address, changes=[change], who=one.address, at=clock.now()
    )
    outbox.post(connection, news, one.address, None)
