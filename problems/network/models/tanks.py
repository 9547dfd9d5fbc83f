"""Tank levels and their cost, in the models of both flows."""

from collections import defaultdict
from collections.abc import Iterator

from pyomo.environ import Any as AnyIndex
from pyomo.environ import Var, quicksum

from problems.core.milp.formulation import Expression, Model
from problems.network.instance import Network
from problems.network.models.rules import require
from problems.network.nodes import UNLIMITED, Tank

Flows = dict[int, list[Expression]]
"""By slot."""
TankFlows = dict[tuple[int, int], Flows]
"""By node and product."""


def no_flows() -> TankFlows:
    return defaultdict(lambda: defaultdict(list))


def add_tanks(
    model: Model, network: Network, arriving: TankFlows, leaving: TankFlows
) -> Iterator[Expression]:
    """Equations 2.80 to 2.83. Yields the holding cost, written in flows as in 2.88."""
    model.level, horizon = Var(AnyIndex, dense=False), network.horizon
    for index, tank in enumerate(network.tanks):
        node, product = divmod(index, len(network.products))
        key = node, product + 1
        _add_levels(model, network.last_slot, key, tank, arriving[key], leaving[key])
        yield tank.holding_cost * tank.initial * horizon
        for sign, flows in ((1, arriving[key]), (-1, leaving[key])):
            for slot, variables in flows.items() if tank.holding_cost else ():
                price = sign * tank.holding_cost * (horizon + 1 - slot)
                yield from (price * variable for variable in variables)


def _add_levels(
    model: Model, last: int, key: tuple[int, int], tank: Tank, inflow: Flows, outflow: Flows
) -> None:
    watched = {min(slot, last) for limit in tank.limits() for slot in (limit.first, limit.last)}
    # A level that only rises or only falls (equation 3.27) is extreme at its ends.
    if inflow and outflow:
        watched |= inflow.keys() | outflow.keys()
    before, since = tank.initial, 1
    for slot in sorted(watched):
        level = model.level[*key, slot]
        low, high = tank.range_in(slot)
        level.bounds = tank.minimum, (None if tank.capacity == UNLIMITED else tank.capacity)
        if low > tank.minimum:
            require(model, "due", level >= low)
        if high < tank.capacity:
            require(model, "ceiling", level <= high)
        if slot == last and tank.final is not None:
            require(model, "closing", level == tank.final)
        gained, lost = (
            quicksum(each for at in range(since, slot + 1) for each in flows.get(at, ()))
            for flows in (inflow, outflow)
        )
        require(model, "balance", level == before + gained - lost)
        before, since = level, slot + 1
