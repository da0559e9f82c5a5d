"""Issues a publication in two steps: all is rendered first, and then stored under the write lock."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.exports import publications
from intake.operations import publication_mail
from intake.register.publishing import issue
from intake.replies.composer import Composer
from intake.store import audit, outbox
from intake.store.auth import accounts


class Rendered(NamedTuple):
    draft: issue.Draft
    at: datetime
    html: str
    csv: bytes
    mail: list[publication_mail.Addressed]
    administrations: list[dict[str, Any]]  # as they were when the mail was addressed

    def still_holds(self, connection: Connection) -> bool:
        return (
            issue.still_holds(connection, self.draft) and accounts.listing(connection) == self.administrations
        )

    def store(self, connection: Connection, actor: str) -> None:
        issue.store(connection, issued=self.draft, at=self.at, actor=actor, html=self.html, csv=self.csv)
        audit.note(connection, actor, "publish", f"publication {self.draft.number}")
        for one in self.mail:
            outbox.post(connection, one.reply, one.recipient, one.adm)


def render(connection: Connection, composer: Composer, previewed: str | None) -> Rendered | None:
    """Returns None if the publication would differ from the preview with that fingerprint."""
    draft, now = issue.draft(connection), clock.now()
    if previewed and previewed != draft.fingerprint:
        return None
    return Rendered(
        draft=draft,
        at=now,
        html=publications.as_html(composer.renderer, draft, now),
        csv=publications.as_csv(draft),
        mail=list(publication_mail.compose(connection, composer, draft)),
        administrations=accounts.listing(connection),
    )
