"""The cheapest plan whose hubs each follow a path of their diagram, and agree on shared lanes."""

from collections.abc import Callable, Sequence

import numpy as np

from operators.arrays import Counts, Floats
from problems.network.models.hubs.hub import Decomposition, Hub
from problems.network.models.hubs.schedules import Diagram, TooLarge
from problems.network.models.hubs.sweep import CONTENT_BITS
from problems.network.models.windows import Mask
from problems.network.plan import Batch, Plan, joined

_MOST_STEPS = 1 << 23
_CONTENT = (1 << CONTENT_BITS) - 1


def join(
    parts: Decomposition, diagrams: Sequence[Diagram], budget: float, heed: Callable[[], None]
) -> tuple[float, Plan] | None:
    """Return the hubs' least total cost below `budget` and its plan, if there is one.

    A state has a node of each diagram, and then the contents of each shared lane, with the next to
    arrive in the lowest bits. Its `total` counts each hub's cheapest way to the end.
    """
    if not all(diagrams):
        return None
    hubs = parts.hubs
    columns = {int(lane): len(hubs) + n for n, lane in enumerate(np.flatnonzero(parts.shared))}
    states = np.zeros((1, len(hubs) + len(columns)), np.int64)
    ahead = np.array([[(d[0][0].cost + d[0][1]).min() for d in diagrams]])
    total, trail = ahead.sum(axis=1), []
    for slot in range(parts.network.horizon + 2):
        for number, (hub, diagram) in enumerate(zip(hubs, diagrams, strict=True)):
            heed()
            arcs, rest = diagram[slot]
            rows, taken = _steps(states[:, number], arcs.parent)
            total = total[rows] - ahead[rows, number] + arcs.cost[taken] + rest[taken]
            kept = np.flatnonzero(total < budget)
            rows, taken, total = rows[kept], taken[kept], total[kept]
            states, contents = states[rows], arcs.contents[taken]
            states[:, number] = arcs.child[taken]
            kept = np.flatnonzero(_pass(hub, contents, states, columns))
            if not len(kept):
                return None
            kept = kept[_cheapest_of_each(states[kept], total[kept])]
            states, total, ahead = states[kept], total[kept], ahead[rows[kept]]
            ahead[:, number] = rest[taken[kept]]
            trail.append((slot + 1, hub, rows[kept].astype(np.int32), contents[kept]))
        states[:, len(hubs) :] >>= CONTENT_BITS
    row, batches = int(total.argmin()), []
    for slot, hub, rows, contents in reversed(trail):
        batches += _launches(parts, hub, slot, int(contents[row]))
        row = rows[row]
    return float(total.min()), joined(batches)


def _steps(nodes: Counts, parents: Counts) -> tuple[Counts, Counts]:
    """Pair each state with each arc that leaves its node."""
    first = np.searchsorted(parents, nodes)
    counts = np.searchsorted(parents, nodes, side="right") - first
    if counts.sum() > _MOST_STEPS:
        raise TooLarge
    rows = np.repeat(np.arange(len(nodes)), counts)
    return rows, np.arange(len(rows)) + (first + counts - counts.cumsum())[rows]


def _pass(hub: Hub, contents: Counts, states: Counts, columns: dict[int, int]) -> Mask:
    """Put a hub's launches into the shared lanes, and tell where it takes what they bring."""
    agrees = np.ones(len(states), bool)
    for port, own in enumerate(hub.ports):
        if own.lane in columns:
            content, pipe = (
                contents >> (CONTENT_BITS * port) & _CONTENT,
                states[:, columns[own.lane]],
            )
            if own.sign > 0:
                agrees &= content == pipe & _CONTENT
            else:
                pipe |= content << (CONTENT_BITS * own.length)
    return agrees


def _cheapest_of_each(states: Counts, costs: Floats) -> Counts:
    order = np.lexsort((costs, *states.T))
    return order[np.r_[True, np.diff(states[order], axis=0).any(axis=1)]]


def _launches(parts: Decomposition, hub: Hub, slot: int, contents: int) -> list[Batch]:
    network, batches = parts.network, []
    for port, own in enumerate(hub.ports):
        product = contents >> (CONTENT_BITS * port) & _CONTENT
        if product and not (own.sign > 0 and parts.shared[own.lane]):
            lane, name = network.lanes[own.lane], network.products[product - 1]
            batches.append(Batch(lane.source, lane.target, name, slot - int(own.early), 1))
    return batches
