"""Best-first branch and bound: the set of plans with the lowest bound is raised or divided."""

import heapq
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from operators.arrays import Floats, Ints
from problems.core.milp.tracker import BoundTracker
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.hubs.hub import Decomposition, find_hubs
from problems.network.models.hubs.join import join
from problems.network.models.hubs.outlook import MOST_PACKAGES, MOST_PRODUCTS
from problems.network.models.hubs.schedules import Scheduler, TooLarge
from problems.network.models.hubs.sweep import MOST_CONTENTS
from problems.network.models.hubs.volumes import Branching, Volumes
from problems.network.models.windows import Mask, Windows
from problems.network.plan import Plan

_MOST_CASES = 300_000
# A sweep's work grows exponentially with its budget. Raising that by steps which multiply the work
# by about this much wastes little on the earlier sweeps, and little on going too far.
_GROWTH = 4.0
_SMALL_EFFORT = 3000


class _Stopped(Exception):
    pass


@dataclass
class Case:
    """A set of plans. The arrays go by hub."""

    volumes: Volumes
    bound: float
    idle_cost: float
    costs: Floats
    """The least that the hub can cost."""
    solved: Mask
    """Whether it has a schedule at that cost."""
    efforts: Floats
    steps: Floats
    """How far the next sweep looks beyond that cost."""


def suits(network: Network, windows: Windows) -> bool:
    """Tell whether the network has hubs, and their states fit the words that hold them."""
    if len(network.products) > MOST_PRODUCTS or network.horizon > MOST_PACKAGES:
        return False
    is_hub, shared = find_hubs(Graph(network), windows)
    hubs = {node.name for node, chosen in zip(network.nodes, is_hub, strict=True) if chosen}
    totals, ports = Counter[str](), Counter(end for lane in network.lanes for end in lane[:2])
    for tank in network.tanks:
        totals[tank.product] += tank.initial
    return (
        bool(hubs)
        and all(ports[hub] <= MOST_CONTENTS for hub in hubs)
        and all(network.lanes[lane].pipe.length < MOST_CONTENTS for lane in np.flatnonzero(shared))
        and all(
            max(tank.initial, min(tank.capacity, totals[tank.product])) <= MOST_PACKAGES
            for tank in network.tanks
            if tank.node in hubs
        )
    )


class Search:
    """Tells a tracker each rise of the bound, and each plan that it finds."""

    def __init__(
        self,
        network: Network,
        windows: Windows,
        tracker: BoundTracker[Plan],
        should_stop: Callable[[], bool],
    ) -> None:
        self._tracker, self._should_stop = tracker, should_stop
        self._parts, self._branching = Decomposition(network, windows), Branching(network, windows)
        self._schedulers = [Scheduler(self._parts, hub, self._heed) for hub in self._parts.hubs]
        self._cases: list[tuple[float, int, Case]] = []
        self._serial = count()
        prices = self._parts.tours.prices
        contact = float(prices[np.isfinite(prices)].max())
        holding = max(tank.holding_cost for tank in network.tanks)
        self._first_step = max(contact / 2, holding) or 1.0
        stock = sum(tank.initial for tank in network.tanks)
        dearest = network.horizon * (len(network.lanes) * contact + stock * holding)
        self._beyond = dearest + self._first_step
        self._ceiling = self._beyond if tracker.cost is None else tracker.cost
        """The cost of the best plan, or of a relaxed one. No case needs a bound above it."""

    @property
    def is_compiled(self) -> bool:
        return self._schedulers[0].is_compiled

    def run(self) -> None:
        """Work until the bound can rise no further, memory runs short, or it is time to stop."""
        if (root := self._branching.root()) is not None:
            self._add(root, None)
        try:
            while self._cases and self._cases[0][0] < self._ceiling:
                bound, _, case = heapq.heappop(self._cases)
                self._tracker.prove(bound)
                self._heed()
                if len(self._cases) > _MOST_CASES:
                    return
                self._work_on(case)
        except (_Stopped, TooLarge):
            return
        if self._ceiling < self._beyond:
            self._tracker.prove(self._ceiling)

    def _heed(self) -> None:
        if self._should_stop():
            raise _Stopped

    def _add(self, volumes: Volumes, parent: Case | None) -> None:
        costs, idle = self._parts.floors(volumes), self._parts.idle_cost(volumes)
        if parent is not None:
            costs = np.maximum(costs, parent.costs)
        solved, efforts = np.zeros(len(costs), bool), np.zeros(len(costs))
        steps = np.full(len(costs), self._first_step)
        self._push(
            Case(volumes, parent.bound if parent else 0, idle, costs, solved, efforts, steps)
        )

    def _push(self, case: Case) -> None:
        case.bound = max(case.bound, case.idle_cost + float(case.costs.sum()))
        if case.bound < self._ceiling:
            heapq.heappush(self._cases, (case.bound, -next(self._serial), case))

    def _work_on(self, case: Case) -> None:
        least, most = case.volumes
        terminal = ~self._parts.shared[:, None]
        undecided, ranged = (least == 0) & (most > 0), (least < most) & terminal
        if undecided.any():
            first = undecided & terminal
            self._divide(case, first if first.any() else undecided, np.zeros_like(least))
        elif not case.solved.all():
            self._raise_hub(case, int(np.where(case.solved, np.inf, case.efforts).argmin()))
        elif ranged.any():
            self._divide(case, ranged, (least + most) // 2)
        else:
            self._join(case)

    def _divide(self, case: Case, choices: Mask, cuts: Ints) -> None:
        lane, product = np.argwhere(choices)[0]
        for volumes in self._branching.divide(case.volumes, lane, product, cuts[lane, product]):
            self._add(volumes, case)

    def _raise_hub(self, case: Case, hub: int) -> None:
        scheduler = self._schedulers[hub]
        enough = self._ceiling - case.idle_cost - case.costs.sum()
        # Stopping just short of the ceiling would need the dearest sweep twice.
        last = enough < 1.4 * case.steps[hub]
        budget = case.costs[hub] + (enough if last else case.steps[hub])
        cost = scheduler.cheapest(case.volumes, budget)
        if last and cost == math.inf:
            return
        case.costs[hub], case.solved[hub] = min(cost, budget), cost < budget
        effort = max(scheduler.effort, _SMALL_EFFORT)
        if case.efforts[hub]:
            growth = max(effort / case.efforts[hub], math.sqrt(_GROWTH))
            case.steps[hub] *= math.log(_GROWTH) / math.log(growth)
        case.efforts[hub] = effort
        self._push(case)

    def _join(self, case: Case) -> None:
        """Look for a plan a step above the bound. Each hub may spend all that the others spare."""
        target = min(self._ceiling, case.bound + case.steps.min())
        budget = target - case.idle_cost
        budgets = case.costs + budget - case.costs.sum()
        diagrams = [
            scheduler.diagram(case.volumes, each)
            for scheduler, each in zip(self._schedulers, budgets, strict=True)
        ]
        if (found := join(self._parts, diagrams, budget, self._heed)) is None:
            case.bound = target
            self._push(case)
        else:
            self._ceiling = min(self._ceiling, case.idle_cost + found[0])
            self._tracker.offer(found[1])
