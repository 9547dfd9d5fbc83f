"""Which data to loosen, when the best plan found still breaks rules."""

from collections.abc import Iterator

from problems.network.check import Playback
from problems.network.instance import Network
from problems.network.plan import Plan

_MOST_NAMED = 3


def remedies(network: Network, plan: Plan) -> Iterator[str]:
    """Yield a sentence for each sort of rule that a plan breaks, with the worst tanks first."""
    played = Playback(network, plan)
    closing, late, full, low = [], [], [], []
    for tank in network.tanks:
        levels = played.levels[tank.node, tank.product]
        if tank.final is not None:
            gap = tank.final - levels[-1]
            closing.append((abs(gap), f"{tank} is {abs(gap)} {'short' if gap > 0 else 'over'}"))
        for slot, level in tank.due:
            gap = level - levels[slot]
            late.append((gap, f"{tank} is {gap} short in slot {slot}"))
        over, under = max(levels[1:]) - tank.capacity, tank.minimum - min(levels[1:])
        full.append((over, f"{tank} is {over} over"))
        low.append((under, f"{tank} is {under} short"))
    horizon = f"A horizon longer than {network.horizon} slots"
    cures = {
        f"{horizon}, or other final levels": closing,
        "Later or lower due levels": late,
        "More capacity": full,
        "More stock, or a lower minimum": low,
    }
    for cure, tanks in cures.items():
        if named := [text for gap, text in sorted(tanks, key=lambda it: -it[0]) if gap > 0]:
            more = [f"and {len(named) - _MOST_NAMED} more"] * (len(named) > _MOST_NAMED)
            yield f"{cure}: {', '.join(named[:_MOST_NAMED] + more)}."
    in_pipes = [rule for rule in played.verdict.broken if rule.startswith("Pipe")]
    if any("may not follow" in rule for rule in in_pipes):
        yield "Stock of a product that may go between those whose contact is forbidden."
    if any("may not follow" not in rule for rule in in_pipes):
        yield f"{horizon}, or less to move: the pipes are too busy."
