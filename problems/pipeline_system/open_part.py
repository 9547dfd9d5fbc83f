"""The part of the horizon that a search may decide: all that comes after the frozen hours."""

from typing import NamedTuple, Self

from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import Run, Schedule
from problems.pipeline_system.state import runs_after, runs_before, state_at


class OpenPart(NamedTuple):
    system: System
    """The system as it stands after the frozen runs."""
    frozen: list[Run]
    hour: float

    @classmethod
    def of(cls, system: System) -> Self:
        if not (system.previous and system.previous.frozen_hours):
            return cls(system, [], 0.0)
        past = system.previous
        frozen, hour = runs_before(past.schedule, past.frozen_hours), past.frozen_hours
        # A horizon has at least an hour. If less is open, nothing is added to the frozen runs.
        return cls(state_at(system, frozen, min(hour, system.hours - 1)), frozen, hour)

    def whole(self, schedule: Schedule) -> list[Run]:
        """Return the frozen runs, and then those of the open part in the whole horizon's hours."""
        is_cut = self.system.previous and self.system.previous.frozen_hours > 1e-9
        return [*self.frozen, *(() if is_cut else runs_after(schedule, -self.hour))]

    def part(self, schedule: Schedule) -> list[Run]:
        return runs_after(schedule, self.hour)
