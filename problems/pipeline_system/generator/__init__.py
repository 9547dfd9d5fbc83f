"""Seeded synthetic pipeline systems, each of which has a schedule without shortage."""

import random
from datetime import datetime

from problems.core.errors import InputError
from problems.pipeline_system.generator.cycle import Cycle
from problems.pipeline_system.generator.layout import lay_out
from problems.pipeline_system.generator.products import GRADES, draw_interfaces
from problems.pipeline_system.generator.tanks import markets, roomy_tanks, sized_tanks
from problems.pipeline_system.instance import MAX_PIPE_DAYS, System
from problems.pipeline_system.parts import MAX_HOURS
from problems.pipeline_system.schedule import Run

MOST_REFINERIES = 40
MOST_DEPOTS = 300
_A_MONDAY = datetime(2027, 3, 1)


def generate_system(
    seed: int, *, refineries: int = 2, depots: int = 8, products: int = 5, days: int = 30
) -> System:
    """Build a synthetic system, whose tanks are sized from a cycle that loses no demand.

    Args:
        seed: Decides the shape, the volumes and the prices.
        refineries: How many there are, from 1 to 40. Each feeds a tree of depots.
        depots: How many there are in all, from `refineries` to 300. A system has a pipe for
            each, and up to a few more for each refinery or ten depots.
        products: How many there are, from 1 to 8.
        days: The horizon.
    """
    sizes = {"refineries": refineries, "depots": depots, "products": products, "days": days}
    return generate_with_schedule(seed, **sizes)[0]


def generate_with_schedule(
    seed: int, *, refineries: int = 2, depots: int = 8, products: int = 5, days: int = 30
) -> tuple[System, list[Run]]:
    """Return the system of `generate_system`, and the cyclic schedule that it was sized from.

    The schedule loses no demand, cuts no supply and meets each closing level. It ignores prices.
    """
    _require("refineries", refineries, 1, MOST_REFINERIES)
    _require("depots", depots, refineries, MOST_DEPOTS, " Each refinery needs a depot.")
    _require("products", products, 1, len(GRADES))
    _require("days", days, 1, MAX_HOURS // 24)
    rng = random.Random(seed if seed >= 0 else str(seed))  # Random drops a number's sign.
    grades, cycle_days = GRADES[:products], rng.choice([7, 7, 10])
    layout = lay_out(rng, refineries, depots, grades, cycle_days)
    if layout.pipe_count * days > MAX_PIPE_DAYS:
        raise InputError(
            f"generate: {layout.pipe_count} pipes × {days} days is above the limit of "
            f"{MAX_PIPE_DAYS:,}. Ask for fewer depots, or fewer days."
        )
    interfaces = draw_interfaces(rng, grades)
    cycle = Cycle(rng, grades, interfaces, 24 * cycle_days, 24 * days)
    cycle.run(layout)
    # A horizon shorter than the cycle would not show how far the levels swing.
    sizing_days = max(days, cycle_days)
    data = {
        "name": f"generated-{refineries}-{depots}-{seed}",
        "start_time": _A_MONDAY,
        "hours": 24 * sizing_days,
        "products": [grade.name for grade in grades],
        "costs": {
            "shortage": rng.choice([150, 200, 200, 300]),
            "curtailment": rng.choice([30, 50, 80]),
            "closing": rng.choice([40, 60, 90]),
        },
        "interfaces": interfaces,
        "tanks": roomy_tanks(rng, layout, grades),
        "pipes": cycle.pipes,
    }
    rows = markets(rng, layout, cycle_days, sizing_days)
    draft = System.model_validate(data | rows)
    tanks = sized_tanks(rng, draft, cycle.repeated(draft.hours), 24 * days)
    for row in (*rows["supply"], *rows["demand"]):
        del row["volumes"][days:]
    system = System.model_validate(data | rows | {"hours": 24 * days, "tanks": tanks})
    return system, cycle.repeated(system.hours)


def _require(name: str, value: int, least: int, most: int, reason: str = "") -> None:
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(
            f"generate: {name} is {value!r}, and must be a whole number from {least} to {most}."
            + reason * (isinstance(value, int) and value < least)
        )
