"""Released in intake.store.files."""

from sqlalchemy import Connection, update

from intake.store.tables import files


def reopen(connection: Connection, submission_id: int, position: int) -> None:
    """Lets this file be sent again. Without its digest, no later file is its duplicate."""
    one = files.c.submission_id == submission_id, files.c.position == position
    connection.execute(update(files).where(*one).values(digest=None))
