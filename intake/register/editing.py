"""What preparing a notice needs to know of the register."""

import hashlib
from collections.abc import Collection
from functools import partial
from typing import Any

from sqlalchemy import Connection

from intake.notices.model import Action
from intake.notices.table.edits import Known, Register
from intake.notices.write.writer import as_values
from intake.register.assignment import ARTICLE_12, Assignment, Version, notified_plan
from intake.register.storage import activity, loading


def register_of(connection: Connection, adm: str) -> Register:
    state = hashlib.sha256(repr(activity.mark(connection, adm)).encode()).hexdigest()[:12]
    return Register(find=partial(_known, connection, adm), state=state)


def _known(connection: Connection, adm: str, assgn_ids: Collection[str]) -> dict[str, Known]:
    """Finds only the administration's own. What is no Bureau number finds nothing."""
    numbers = {int(text) for text in assgn_ids if len(text) == 9 and text.isascii() and text.isdigit()}
    own = (as_known(one) for one in loading.load_numbers(connection, numbers) if one.adm == adm)
    return {one.assgn_id: one for one in own}


def as_known(one: Assignment) -> Known:
    def values(version: Version | None) -> dict[str, Any] | None:
        identity = {
            "t_plan": notified_plan(one.plan),
            "t_notice_type": one.notice_type,
            "t_adm_ref_id": one.serial,
        }
        return as_values(version.content, one.notice_type) | identity if version else None

    return Known(
        assgn_id=one.assgn_id or "",
        recorded=values(one.recorded),
        pending=values(one.pending),
    )


def actions_for(one: Assignment) -> list[Action]:
    """Returns the actions that its stage allows."""
    is_planned = one.plan != ARTICLE_12
    allowed = {
        Action.MODIFY: one.live,
        Action.COORDINATION: one.pending,
        Action.PARTB: is_planned and one.pending and one.pending.publication,
        Action.CONFORM: is_planned and one.recorded,
        Action.ADMINID: one.live,
        Action.SUPPRESS: one.live,
    }
    return [action for action, is_allowed in allowed.items() if is_allowed]
