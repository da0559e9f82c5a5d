"""Released in intake.console.common."""

from intake._compat.desk import Desk, desk_of
from intake.web import common


def desk() -> Desk:
    return desk_of(common.operator_actions())
