"""The recorded register as a strictly standard notice file."""

from collections.abc import Callable, Iterator

from sqlalchemy import Connection

from intake import clock
from intake.notices.model import Action
from intake.notices.write import writer
from intake.register.assignment import Assignment, notified_plan
from intake.register.storage import loading
from intake.store.tables import assignments


def export_file(connection: Connection, adm: str, warn: Callable[[str], None]) -> Iterator[bytes]:
    """The recorded versions, as ADD notices. Yields nothing at all if there are none."""
    count = 0
    for one in loading.stream(connection, assignments.c.adm == adm, assignments.c.recorded.is_not(None)):
        if not count:
            yield writer.write_head(adm, clock.now().date()).encode()
        count += 1
        text = writer.write_notice(as_add(one))
        try:
            yield text.encode("latin-1")
        except UnicodeEncodeError:
            warn(f"{one.assgn_id}: a remark has characters that ISO-8859-1 cannot hold; each is written as ?")
            yield text.encode("latin-1", "replace")
    if count:
        yield writer.write_tail(count).encode()


def as_add(one: Assignment) -> dict[str, object]:
    return writer.as_values(one.oldest.content, one.notice_type) | identity(one) | {"t_action": Action.ADD}


def identity(one: Assignment) -> dict[str, object]:
    return {
        "t_notice_type": one.notice_type,
        "t_plan": notified_plan(one.plan),
        "t_assgn_id": one.assgn_id,
        "t_adm_ref_id": one.serial,
    }
