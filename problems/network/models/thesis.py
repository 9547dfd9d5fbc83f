"""The reduced model of the thesis and its two simplifications (2.3.6, 2.3.7 and 3.3.1).

The thesis simplifies only networks whose contacts all cost the same. Here the simplified term
charges the lowest price and equation 2.78 the rest, so that all three are exact on any network.
"""

from collections.abc import Iterator

from pyomo.environ import Any as AnyIndex
from pyomo.environ import NonNegativeReals, Var

from problems.core.milp.formulation import Expression
from problems.network.instance import Network
from problems.network.models.rules import require
from problems.network.models.slots import SlotModel
from problems.network.models.windows import open_windows


class ReducedModel(SlotModel):
    def __init__(self, network: Network) -> None:
        super().__init__(network, open_windows(network))

    def add_interfaces(self) -> Iterator[Expression]:
        return self._add_contacts(0.0)

    def _add_contacts(self, charged: float) -> Iterator[Expression]:
        """Equations 2.78 and 2.79, for what a contact costs beyond the price `charged`."""
        self.model.contact = Var(AnyIndex, dense=False, domain=NonNegativeReals)
        for lane in range(len(self.windows)):
            self.forbid_sequences(lane)
            for first, then in self.contacts.allowed(self.contents(lane)):
                price = self.contacts.price(first, then) - charged
                for slot in self.contact_slots(lane) if price else ():
                    both = self.launch(lane, first, slot - 1) + self.launch(lane, then, slot)
                    contact = self.model.contact[lane, first, then, slot]
                    require(self.model, "touching", contact >= both - 1)
                    yield price * contact

    def _lowest_price(self) -> float:
        pairs = self.contacts.allowed(list(range(len(self.contacts.names))))
        return min((self.contacts.price(*pair) for pair in pairs), default=0.0)

    def _steps(self) -> Iterator[tuple[tuple[int, int, int], Expression, Expression]]:
        """Yield the key of each launch, the launch of the slot before, and the launch itself."""
        for lane in range(len(self.windows)):
            for product in self.contents(lane):
                for slot in self.contact_slots(lane):
                    before, now = (self.launch(lane, product, at) for at in (slot - 1, slot))
                    yield (lane, product, slot), before, now


class AbsModel(ReducedModel):
    def add_interfaces(self) -> Iterator[Expression]:
        """Equation 2.84, made linear by 3.21 to 3.23."""
        price = self._lowest_price()
        self.model.change = Var(AnyIndex, dense=False, domain=NonNegativeReals)
        for key, before, now in self._steps():
            change = self.model.change[key]
            require(self.model, "absolute", change >= before - now)
            require(self.model, "absolute", change >= now - before)
            yield price / 2 * change
        yield from self._add_contacts(price)


class QuadModel(ReducedModel):
    def add_interfaces(self) -> Iterator[Expression]:
        """Equation 2.85, made linear by 3.24 to 3.26."""
        price = self._lowest_price()
        self.model.stay = Var(AnyIndex, dense=False, domain=NonNegativeReals)
        yield price * sum(len(self.contact_slots(lane)) for lane in range(len(self.windows)))
        for key, before, now in self._steps():
            stay = self.model.stay[key]
            for rule in (stay <= before, stay <= now, stay >= before + now - 1):
                require(self.model, "product", rule)
            yield -price * stay
        yield from self._add_contacts(price)
