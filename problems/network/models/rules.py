"""Small helpers for writing the network's models."""

from collections.abc import Iterable

from pyomo.environ import ConstraintList, Var

from problems.core.milp.formulation import Expression, Model
from problems.network.instance import FILLER, Network
from problems.network.plan import Batch, Plan, joined

NO_PRODUCT = 0
"""The number of filler. Products count from 1, and lanes and nodes from 0."""


class Contacts:
    """The network's interfaces, by the numbers of products."""

    def __init__(self, network: Network) -> None:
        self.names = (FILLER, *network.products)
        self._rules = network.interfaces

    def price(self, first: int, then: int) -> float:
        return self._rules.price(self.names[first], self.names[then])

    def forbids(self, first: int, then: int) -> bool:
        return self._rules.forbids(self.names[first], self.names[then])

    def allowed(self, contents: list[int]) -> list[tuple[int, int]]:
        pairs = ((first, then) for first in contents for then in contents if first != then)
        return [pair for pair in pairs if not self.forbids(*pair)]

    def flat_price(self, contents: list[int]) -> float | None:
        """Return the price of all contacts of these contents, if all are allowed and alike."""
        pairs = self.allowed(contents)
        prices = {self.price(*pair) for pair in pairs}
        complete = len(pairs) == len(contents) * (len(contents) - 1)
        return prices.pop() if complete and len(prices) == 1 else None


def plan_of(network: Network, launches: Iterable[tuple[tuple[int, int, int], Expression]]) -> Plan:
    """Return the plan that launch variables hold, given each with its lane, product and slot."""
    lanes, names = network.lanes, (FILLER, *network.products)
    return joined(
        Batch(lanes[lane].source, lanes[lane].target, names[product], slot, 1)
        for (lane, product, slot), variable in launches
        if (variable.value or 0) > 0.5
    )


def require(model: Model, family: str, rule: Expression) -> None:
    """Add a constraint to a named family. One without variables is plainly true or false."""
    if rule is True:
        return
    if rule is False:
        # Solvers and file formats refuse a row without variables.
        if model.component("impossible") is None:
            model.impossible = Var(bounds=(0, 0))
        rule = model.impossible >= 1
    if model.component(family) is None:
        model.add_component(family, ConstraintList())
    model.component(family).add(rule)
