"""What only the Bureau can do about an administration's logins."""

from flask import g, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.operations.people import People
from intake.store.auth import accounts
from intake.web import people

pages = people.about_one_administration("bureau")


@pages.post("/notifiers")
def add_notifier() -> ResponseReturnValue:
    def change(connection: Connection, actions: People) -> str:
        new = actions.add_notifier(g.administration.symbol, request.form.get("address", ""))
        return f"The invitation to {new.address} is queued."

    return people.once(change)


@pages.post("/notifier/reset")
def reset_notifier() -> ResponseReturnValue:
    def change(connection: Connection, actions: People) -> str:
        actions.reset_notifier(address := people.as_shown(connection).address)
        return f"A new invitation to {address} is queued."

    return people.once(change)


@pages.post("/shared-password/remove")
def remove_password() -> ResponseReturnValue:
    def change(connection: Connection, actions: People) -> str:
        accounts.insist_on_edition(
            connection, g.administration.symbol, request.form.get("fingerprint", None, int)
        )
        actions.edit_administration(g.administration.symbol, no_password=True)
        return "The shared password is removed."

    return people.once(change)
