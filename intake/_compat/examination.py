"""Released in intake.register.examination."""

from sqlalchemy import Connection

from intake.register.decisions.examination import Examined, decide_all

Decision = Examined


def decide(
    connection: Connection,
    actor: str,
    assgn_id: str,
    reason: str | None,
    *,
    record: bool,
    seen: int | None = None,
) -> Examined:
    """`seen` is the revision that the operator examined. If a notice has come since, nothing is done."""
    (decision,) = decide_all(connection, actor, {assgn_id: seen}, reason, record=record)
    return decision
