"""Data that cannot work, and data that is probably a mistake, found before any search."""

from collections.abc import Iterator

from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.instance import System
from problems.pipeline_system.likely_mistakes import MOST_SHOWN, TESTS
from problems.pipeline_system.reach import Reach, open_demand
from problems.pipeline_system.schedule import VOLUME_TOLERANCE


def infeasibility_causes(system: System) -> list[str]:
    """Return what no schedule of `system` can mend, each with its cure."""
    return _first_few([*_unreached_demand(system), *_frozen_faults(system)])


def doubts(system: System) -> list[str]:
    """Return what is valid in `system`, but is probably not meant."""
    return [doubt for test in TESTS for doubt in _first_few(list(test(system)))]


def _first_few(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_SHOWN
    return lines[:MOST_SHOWN] + [f"... and {more:,} more."] * (more > 0)


def _unreached_demand(system: System) -> Iterator[str]:
    reach = Reach(system)
    for tank in system.tanks:
        need = open_demand(system, tank)
        is_priced = tank.prices(system.costs).shortage > 0
        if need > VOLUME_TOLERANCE and is_priced and not reach.is_fed(tank.key):
            yield (
                f"{tank}: the demand is {need:,.0f} m³ more than its own stock and supply, and no "
                f"route can bring it {tank.product}. Check the pipes' directions, the supply and "
                "the forbidden contacts, or give this tank shortage = 0."
            )


def _frozen_faults(system: System) -> Iterator[str]:
    if not (system.previous and (hours := system.previous.frozen_hours)):
        return
    runs = [part for run in system.previous.schedule if (part := run.within(0, hours))]
    frozen = system.model_copy(update={"hours": hours, "previous": None})
    for fault in check_schedule(frozen, runs).broken:
        yield f"The frozen runs break a rule. {fault} Lower frozen_hours, or change those runs."
