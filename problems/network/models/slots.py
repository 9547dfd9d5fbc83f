"""What all models of continuous flow share: launches, head-on meetings and tanks (thesis 2.3.6)."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import permutations

from pyomo.environ import Any as AnyIndex
from pyomo.environ import Binary, ConcreteModel, Objective, Var, quicksum

from problems.core.milp.formulation import Expression, Formulation
from problems.network.check import Playback
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.rules import NO_PRODUCT, Contacts, plan_of, require
from problems.network.models.tanks import add_tanks, no_flows
from problems.network.models.windows import Windows
from problems.network.plan import Plan


class SlotModel(Formulation[Plan]):
    """`launch[lane, product, slot]` is the thesis's y. Subclasses add the cost of interfaces."""

    def __init__(self, network: Network, windows: Windows) -> None:
        self.network, self.windows = network, windows
        self.graph, self.contacts = Graph(network), Contacts(network)
        self.model = ConcreteModel()
        self.launches: dict[tuple[int, int, int], Expression] = {}
        self._add_launches()
        self._add_meetings()
        holding = quicksum(list(self._add_tanks()))
        self.model.cost = Objective(expr=holding + quicksum(list(self.add_interfaces())))

    @abstractmethod
    def add_interfaces(self) -> Iterator[Expression]:
        """Add the rules of contacts, and yield the terms of their cost."""

    def launch(self, lane: int, product: int, slot: int) -> Expression:
        """Return the variable, or the constant where only filler can be launched."""
        return self.launches.get((lane, product, slot), int(product == NO_PRODUCT))

    def contents(self, lane: int) -> list[int]:
        return [NO_PRODUCT, *self.windows[lane]]

    def contact_slots(self, lane: int) -> range:
        """Return the slots whose launch can differ from the one before."""
        spans = [window.slots for window in self.windows[lane].values()]
        first = min((span.start for span in spans), default=1)
        last = max((span.stop for span in spans), default=0)
        return range(first, min(last, self.network.horizon) + 1)

    def forbid_sequences(self, lane: int) -> None:
        """Equation 2.79."""
        for first, then in permutations(self.contents(lane), 2):
            for slot in self.contact_slots(lane) if self.contacts.forbids(first, then) else ():
                both = self.launch(lane, first, slot - 1) + self.launch(lane, then, slot)
                require(self.model, "forbidden", both <= 1)

    def sequences(self, plan: Plan) -> list[list[int]]:
        """Return what each lane launches in each slot, from the filler of slot 0."""
        played, slots = Playback(self.network, plan), range(self.network.horizon + 1)
        numbers = {name: number for number, name in enumerate(self.contacts.names)}
        return [
            [numbers[launches[slot]] if slot in launches else NO_PRODUCT for slot in slots]
            for launches in played.launches.values()
        ]

    def set_start(self, solution: Plan) -> None:
        sequences = self.sequences(solution)
        for (lane, product, slot), variable in self.launches.items():
            variable.set_value(int(sequences[lane][slot] == product))

    def solution(self) -> Plan:
        products = (each for each in self.launches.items() if each[0][1] != NO_PRODUCT)
        return plan_of(self.network, products)

    def _add_launches(self) -> None:
        """Equations 2.75 and 2.76."""
        self.model.launch = Var(AnyIndex, dense=False, domain=Binary)
        for lane, windows in enumerate(self.windows):
            for slot in self.contact_slots(lane):
                if products := [each for each, window in windows.items() if slot in window.slots]:
                    keys = [(lane, product, slot) for product in (NO_PRODUCT, *products)]
                    self.launches |= {key: self.model.launch[key] for key in keys}
                    launched = quicksum(self.launches[key] for key in keys)
                    require(self.model, "one_package", launched == 1)

    def _add_meetings(self) -> None:
        """Equation 2.77: of two opposite launches less than a length apart, one is filler."""
        for lane, opposite in enumerate(self.graph.opposites.tolist()):
            length = self.network.lanes[lane].pipe.length
            for slot in self.contact_slots(lane) if lane < opposite else ():
                ahead = self.launches.get((lane, NO_PRODUCT, slot))
                for other in range(slot - length + 1, slot + length):
                    back = self.launches.get((opposite, NO_PRODUCT, other))
                    if ahead is not None and back is not None:
                        require(self.model, "no_meeting", ahead + back >= 1)

    def _add_tanks(self) -> Iterator[Expression]:
        arriving, leaving = no_flows(), no_flows()
        sources, targets = self.graph.sources.tolist(), self.graph.targets.tolist()
        lengths = self.graph.lengths.tolist()
        for (lane, product, slot), variable in self.launches.items():
            leaving[sources[lane], product][slot].append(variable)
            arriving[targets[lane], product][slot + lengths[lane]].append(variable)
        return add_tanks(self.model, self.network, arriving, leaving)
