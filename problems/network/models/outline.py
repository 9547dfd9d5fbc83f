"""A plan without its times: what each lane carries, and in how many batches.

The slot models are weak because a fraction of a package in every slot makes almost no contacts.
These rules count contacts over the whole horizon instead. Alone they are a small model that bounds
the cost of interfaces; tied to the slots they are the strengthened model's strongest cuts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from pyomo.environ import Any as AnyIndex
from pyomo.environ import (
    Binary,
    ConcreteModel,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Var,
    quicksum,
)

from operators.arrays import Floats
from problems.core.milp.formulation import Expression, Model
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.floor import holding_floor
from problems.network.models.rules import NO_PRODUCT, Contacts, require
from problems.network.models.windows import Windows, stock_of

# With more products than this in a lane, their subsets are too many to list.
_MOST_FOR_ALL_SUBSETS = 6


class Errand(NamedTuple):
    """Packages that must reach a node (`sign` 1) or leave it (-1), and what others can offer."""

    product: int
    node: int
    sign: int
    packages: int
    offers: Floats
    slot: int


class Outline:
    """Adds its variables and rules to a model. `cost` is the cost of all interfaces."""

    def __init__(self, model: Model, network: Network, windows: Windows) -> None:
        self.model, self.network, self.windows = model, network, windows
        self.graph, self.contacts = Graph(network), Contacts(network)
        model.used = Var(AnyIndex, dense=False, domain=Binary)
        for name in ("volume", "batches", "contacts"):
            model.add_component(name, Var(AnyIndex, dense=False, domain=NonNegativeIntegers))
        for name in ("ends_with", "share"):
            model.add_component(name, Var(AnyIndex, dense=False, domain=NonNegativeReals))
        lanes = [lane for lane, products in enumerate(windows) if products]
        for lane in lanes:
            self._add_loads(lane)
        self.cost = quicksum([self._add_sequence(lane) for lane in lanes])
        for product in range(1, len(network.products) + 1):
            self._add_routes(product)

    def set_start(self, sequences: Sequence[Sequence[int]]) -> None:
        changes = [Counter(pair for pair in pairwise(s) if pair[0] != pair[1]) for s in sequences]
        for (lane, product), volume in self.model.volume.items():
            volume.set_value(sequences[lane].count(product))
            self.model.used[lane, product].set_value(int(volume.value > 0))
        for (lane, product), batches in self.model.batches.items():
            batches.set_value(sum(n for (_, then), n in changes[lane].items() if then == product))
        for (lane, first, then), contacts in self.model.contacts.items():
            contacts.set_value(changes[lane][first, then])

    def _add_loads(self, lane: int) -> None:
        model, windows = self.model, self.windows[lane]
        for product, window in windows.items():
            used, volume = model.used[lane, product], model.volume[lane, product]
            batches = model.batches[lane, product]
            require(model, "loading", volume <= window.most_packages * used)
            require(model, "loading", volume <= window.longest_batch * batches)
            require(model, "loading", used <= batches)
            require(model, "loading", batches <= volume)
        slots = set().union(*(window.slots for window in windows.values()))
        require(
            model, "loading", quicksum(model.volume[lane, each] for each in windows) <= len(slots)
        )

    def _add_sequence(self, lane: int) -> Expression:
        """A lane's batches form one walk from filler back to filler. Returns its cost."""
        model, products = self.model, list(self.windows[lane])
        contents = [NO_PRODUCT, *products]
        batches = {each: model.batches[lane, each] for each in contents}
        # Only a pipe of length 1 can launch a product in the last slot, with no contact after it.
        short = self.network.lanes[lane].pipe.length == 1
        ends = {each: model.ends_with[lane, each] if short else 0 for each in products}
        unfinished = quicksum(ends.values())
        require(model, "walk", unfinished <= 1)
        if (price := self.contacts.flat_price(contents)) is not None:
            for product in products:
                others = quicksum(batches[each] for each in contents if each != product)
                require(
                    model, "walk", batches[NO_PRODUCT] + unfinished >= model.used[lane, product]
                )
                require(model, "walk", others + ends[product] >= batches[product])
            return price * quicksum(batches.values())
        contacts = {pair: model.contacts[lane, *pair] for pair in self.contacts.allowed(contents)}
        for each in contents:
            entries = quicksum(count for (_, then), count in contacts.items() if then == each)
            require(model, "walk", entries == batches[each])
        for each in products:
            exits = quicksum(count for (first, _), count in contacts.items() if first == each)
            require(model, "walk", exits + ends[each] == batches[each])
        for subset in _subsets(products):
            entries = quicksum(
                n for (a, b), n in contacts.items() if a not in subset and b in subset
            )
            for product in subset:
                require(model, "no_subtour", entries >= model.used[lane, product])
        return quicksum(self.contacts.price(*pair) * count for pair, count in contacts.items())

    def _add_routes(self, product: int) -> None:
        """Volumes balance at each node, and hold a route for every errand."""
        model, stock = self.model, stock_of(self.network, product)
        lanes = [lane for lane, products in enumerate(self.windows) if product in products]
        gains = self._gains({lane: model.volume[lane, product] for lane in lanes})
        for node, initial in enumerate(stock.initial.tolist()):
            require(model, "totals", gains[node] >= float(stock.low[node]) - initial)
            if stock.high[node] < stock.initial.sum():
                require(model, "totals", gains[node] <= float(stock.high[node]) - initial)
        # Errands of one sign and slot are served by different packages.
        together: dict[tuple[int, int, int], list[Expression]] = defaultdict(list)
        for errand in errands(self.network, product):
            for lane, share in self._add_errand(errand, lanes).items():
                together[lane, errand.sign, errand.slot].append(share)
        for (lane, _, _), shares in together.items():
            require(model, "sharing", quicksum(shares) <= model.volume[lane, product])

    def _add_errand(self, errand: Errand, lanes: list[int]) -> dict[int, Expression]:
        """However small an errand, each lane on its route pays for a whole batch."""
        model, graph, inward = self.model, self.graph, errand.sign > 0
        near, far = (graph.targets, graph.sources) if inward else (graph.sources, graph.targets)
        away = graph.travel[:, errand.node] if inward else graph.travel[errand.node]
        label = errand.product, errand.node, int(inward), errand.slot
        # A route may take longer than the horizon: tanks on the way can lend and be refilled.
        shares = {
            lane: model.share[lane, *label]
            for lane in lanes
            if far[lane] != errand.node and math.isfinite(away[near[lane]])
        }
        for lane, share in shares.items():
            require(model, "route", share <= errand.packages * model.used[lane, errand.product])
        gains = self._gains(shares)
        require(model, "route", errand.sign * gains.pop(errand.node, 0) == errand.packages)
        for node, gain in gains.items():
            offer = max(0.0, float(errand.offers[node]))
            given = -errand.sign * gain
            require(model, "route", (0, given, offer) if offer else given == 0)
        return shares

    def _gains(self, flows: dict[int, Expression]) -> dict[int, Expression]:
        gains: dict[int, Expression] = defaultdict(int)
        for lane, flow in flows.items():
            gains[int(self.graph.targets[lane])] += flow
            gains[int(self.graph.sources[lane])] -= flow
        return gains


def outline_model(network: Network, windows: Windows) -> Model:
    """Return the outline alone, with the least that holding can cost added."""
    model = ConcreteModel()
    # Without this variable, the outline of a network that can move nothing would have none.
    model.zero = Var(bounds=(0, 0))
    interfaces = Outline(model, network, windows).cost
    model.cost = Objective(expr=interfaces + holding_floor(network) + model.zero)
    return model


def errands(network: Network, product: int) -> Iterator[Errand]:
    """Yield what the closing levels and the due dates ask of one product."""
    stock, last = stock_of(network, product), network.last_slot
    spare, room = stock.initial - stock.low, stock.high - stock.initial
    for node, tank in enumerate(network.tanks[product - 1 :: len(network.products)]):
        if spare[node] < 0:
            yield Errand(product, node, 1, int(-spare[node]), spare, last)
        if room[node] < 0:
            yield Errand(product, node, -1, int(-room[node]), room, last)
        # Dates are sorted, so the highest level of a slot is the one that stays.
        for slot, level in dict(tank.due).items():
            if slot < last and level > tank.initial:
                lent = stock.initial - stock.minimum
                yield Errand(product, node, 1, level - tank.initial, lent, slot)


def _subsets(products: list[int]) -> Iterator[tuple[int, ...]]:
    count = len(products)
    sizes = range(2, count + 1) if count <= _MOST_FOR_ALL_SUBSETS else (2, count)
    for size in sizes:
        yield from combinations(products, size)
