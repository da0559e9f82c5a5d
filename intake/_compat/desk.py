"""Released in intake.service.desk."""

from intake.operations.actions import OperatorActions


class Desk(OperatorActions):
    def decide(
        self, assgn_id: str, reason: str | None, *, record: bool, seen: int | None = None
    ) -> str | None:
        """Records or returns a pending version. Returns the address that is told, if there is one."""
        (told,) = self.decide_all({assgn_id: seen}, reason, record=record).told.values()
        return told


def desk_of(actions: OperatorActions) -> Desk:
    return Desk(actions.installation, actions.actor)
