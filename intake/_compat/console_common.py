"""Released in intake.console.common."""

from intake._compat.desk import Desk, desk_of
from intake.web.console.login import operator_actions


def desk() -> Desk:
    return desk_of(operator_actions())
