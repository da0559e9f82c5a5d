"""The points in an action at which the rules on order are checked. Each check raises FindingError."""

from intake.notices.model import Notice
from intake.register.assignment import Assignment, Name
from intake.register.matching import targets
from intake.register.resending.corrections import Corrections
from intake.register.resending.dependents import Dependents
from intake.register.resending.late_files import LateFile


class OrderRules:
    def __init__(self) -> None:
        self.dependents = Dependents()
        self.late_file = LateFile()
        self.corrections = Corrections()

    def check_identifiers(self, notice: Notice) -> None:
        """Comes before the search, because "not found" would hide the true cause."""
        if self.dependents.any_rejected or self.late_file.is_overtaken:
            for sought, plans in targets.searches(notice):
                self.dependents.check_name(sought.name)
                for plan in plans:
                    self.late_file.check_name(plan, sought.name)
            self.dependents.check_name(notice.values.get("t_adm_ref_id"))

    def check_target(self, notice: Notice, target: Assignment, found_by: Name | None) -> None:
        self.late_file.check_target(target)
        self.dependents.check_assignment(target)
        self.dependents.check_name(found_by)
        self.corrections.check_origins(notice, target)
        self.corrections.check_target(notice, target, found_by)

    def check_source(self, notice: Notice, source: Assignment, found_by: Name | None) -> None:
        self.dependents.check_assignment(source)
        self.corrections.check_origins(notice, source)
        self.late_file.check_source(source)
        self.corrections.check_source(notice, source, found_by)
