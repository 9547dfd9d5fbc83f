"""The complete model: pipes that stop and reverse (thesis 2.3.2 to 2.3.5).

The thesis ties a pipe's contents to the slot before by big-M rules. Here the package in each
place is divided among standing, moving ahead and moving back, which gives a tighter relaxation.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product as combinations

from pyomo.environ import Any as AnyIndex
from pyomo.environ import Binary, ConcreteModel, NonNegativeReals, Objective, Var, quicksum

from problems.core.milp.formulation import Expression, Formulation
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.rules import NO_PRODUCT, Contacts, plan_of, require
from problems.network.models.tanks import TankFlows, add_tanks, no_flows
from problems.network.plan import Plan

_Contents = list[dict[int, Expression]]
"""For each place of a pipe, from its `from` end: how much of each product is there."""


class StoppableModel(Formulation[Plan]):
    """`launch[lane, product, slot]` is 1 if that product, or filler, is injected."""

    def __init__(self, network: Network) -> None:
        self.network, self.graph, self.contacts = network, Graph(network), Contacts(network)
        self.model = model = ConcreteModel()
        model.launch = Var(AnyIndex, dense=False, domain=Binary)
        for name in ("moving", "standing", "contact"):
            model.add_component(name, Var(AnyIndex, dense=False, domain=NonNegativeReals))
        self._arriving: TankFlows = no_flows()
        self._leaving: TankFlows = no_flows()
        self._carried = _carried(network, self.graph, self.contacts.names)
        costs = [
            cost
            for lane, (source, _, pipe) in enumerate(network.lanes)
            if source == pipe.source
            for cost in self._add_pipe(lane)
        ]
        costs += add_tanks(model, network, self._arriving, self._leaving)
        model.cost = Objective(expr=quicksum(costs))

    def _add_pipe(self, forward: int) -> Iterator[Expression]:
        pipe, names = self.network.lanes[forward].pipe, self.contacts.names
        lanes = range(forward, forward + 1 + pipe.reversible)
        contents: _Contents = [{names.index(name): 1} for name in pipe.contents()]
        for slot in range(1, self.network.horizon + 1):
            if pipe.is_closed(slot):
                continue
            after: _Contents = [defaultdict(int) for _ in contents]
            for lane in lanes:
                step = 1 if lane == forward else -1
                yield from self._add_push(lane, slot, contents[::step], after[::step])
            for place, held in enumerate(contents):
                for product, share in held.items():
                    standing = self.model.standing[forward, place, product, slot]
                    depths = (place, len(contents) - 1 - place)
                    moving = (
                        self.model.moving[x, depths[x - forward], product, slot] for x in lanes
                    )
                    require(self.model, "divided", standing + quicksum(moving) == share)
                    after[place][product] += standing
            contents = after

    def _add_push(
        self, lane: int, slot: int, before: _Contents, after: _Contents
    ) -> Iterator[Expression]:
        """One direction in one slot, with places counted from the inlet. Yields its costs."""
        model, pipe = self.model, self.network.lanes[lane].pipe
        inlet, outlet = int(self.graph.sources[lane]), int(self.graph.targets[lane])
        launches = {each: model.launch[lane, each, slot] for each in self._carried[inlet]}
        for product, launch in launches.items():
            after[0][product] += launch
            self._leaving[inlet, product][slot].append(launch)
            yield (pipe.pumping(self.contacts.names[product]) + pipe.tariff(slot)) * launch
        for depth, held in enumerate(before):
            moving = {product: model.moving[lane, depth, product, slot] for product in held}
            require(model, "pushed", quicksum(moving.values()) == quicksum(launches.values()))
            for product, share in moving.items():
                if depth + 1 < len(before):
                    after[depth + 1][product] += share
                else:
                    self._arriving[outlet, product][slot].append(share)
        contacts = {
            pair: model.contact[lane, *pair, slot]
            for pair in combinations(before[0], launches)
            if not self.contacts.forbids(*pair)
        }
        for touched in before[0]:
            total = quicksum(each for (first, _), each in contacts.items() if first == touched)
            require(model, "touching", total == model.moving[lane, 0, touched, slot])
        for product, launch in launches.items():
            total = quicksum(each for (_, then), each in contacts.items() if then == product)
            require(model, "touching", total == launch)
        yield from (self.contacts.price(*pair) * each for pair, each in contacts.items())

    def set_start(self, solution: Plan) -> None:
        launched = {
            (self.graph.lanes[batch[:2]], self.contacts.names.index(batch.product), slot)
            for batch in solution
            for slot in range(batch.first_slot, batch.first_slot + batch.packages)
        }
        for key, variable in self.model.launch.items():
            variable.set_value(int(key in launched))

    def solution(self) -> Plan:
        return plan_of(self.network, self.model.launch.items())


def _carried(network: Network, graph: Graph, names: Sequence[str]) -> list[list[int]]:
    """Return for each node the products that can ever be there to inject, and filler."""
    origins = {(graph.nodes[tank.node], tank.product) for tank in network.tanks if tank.initial}
    origins |= {(graph.nodes[x.target], name) for x in network.lanes for name in x.pipe.fill or ()}
    return [
        sorted(
            {NO_PRODUCT}
            | {names.index(name) for at, name in origins if graph.travel[at, node] < float("inf")}
        )
        for node in range(len(network.nodes))
    ]
