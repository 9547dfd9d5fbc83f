"""Orders of products that keep forbidden neighbours apart."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import shortest_path

from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import total_volume


class Contacts:
    """The ways from one product to another at an inlet that has tanks for `spacers`."""

    def __init__(self, system: System, spacers: Sequence[str]) -> None:
        self._rules, self._spacers = system.interfaces, spacers
        sold = dict.fromkeys(system.products, 1.0)
        for (_, product), flows in system.demand_flows.items():
            sold[product] += total_volume(flows)
        self.scarcity = {product: max(sold.values()) / sold[product] for product in sold}
        """How many times more is sold of the commonest product."""
        self._walks: dict[tuple[str, str], list[str]] = {}

    def _contact(self, first: str, then: str) -> float:
        return math.inf if self._rules.forbids(first, then) else self._rules.price(first, then)

    def between(self, first: str, then: str) -> list[str]:
        """Return the spacers that two products need, or none if no spacers would do."""
        if not self._rules.forbids(first, then):
            return []
        if (first, then) not in self._walks:
            names = [first, *self._spacers, then]
            prices = np.array([[1.0 + self._contact(a, b) for b in names] for a in names])
            # A spacer is a whole batch, which a product with little demand cannot spare.
            prices[:, :-1] *= [self.scarcity[name] for name in names[:-1]]
            before = shortest_path(prices, indices=0, return_predecessors=True)[1]
            walk, at = list[str](), before[-1]
            while at > 0:
                walk, at = [names[at], *walk], before[at]
            self._walks[first, then] = walk
        return self._walks[first, then]

    def price(self, first: str, then: str) -> float:
        return sum(self._contact(*x) for x in pairwise([first, *self.between(first, then), then]))

    def detour(self, product: str, carrier: str) -> float:
        """Return how dear it is to send a product within a batch of another."""
        prices = 1 + self.price(carrier, product) + self.price(product, carrier)
        return prices * self.scarcity[carrier]

    def tour(self, head: str, products: Sequence[str]) -> list[str]:
        """Return a round through `products` by nearest neighbours, from `head` if it may be."""
        left, stops = list(products), [head]
        while left:
            stops.append(min(left, key=lambda product: self.price(stops[-1], product)))
            left.remove(stops[-1])
        if head in products or head not in self._spacers or not products:
            del stops[0]
        return [x for a, b in pairwise([*stops, *stops[:1]]) for x in (a, *self._apart(a, b))]

    def _apart(self, first: str, then: str) -> list[str]:
        """Put a commoner product between two scarce ones, so that either can be left out."""
        scarcity = min(self.scarcity[first], self.scarcity[then])
        if (walk := self.between(first, then)) or scarcity <= 2:
            return walk
        prices = {
            product: self._contact(first, product) + self._contact(product, then)
            for product in self._spacers
            if self.scarcity[product] < scarcity
        }
        return sorted((x for x in prices if prices[x] < math.inf), key=lambda x: prices[x])[:1]
