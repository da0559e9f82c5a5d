"""What every role and command works with."""

from functools import cached_property
from typing import TYPE_CHECKING

from intake.runtime import watchdog
from intake.runtime.health import Health
from intake.settings import Settings
from intake.store.upkeep.migrate import open_database

if TYPE_CHECKING:
    from intake.replies.composer import Composer


class Installation:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        with watchdog.kept_fed():
            self.database = open_database(settings)
        self.health = Health()

    @cached_property
    def composer(self) -> "Composer":
        from intake.replies.composer import Composer  # here, since most commands write no mail

        return Composer(self.settings)
