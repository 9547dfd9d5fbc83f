"""Light models within given windows: one with a start for each batch, and one of rules alone."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np
from pyomo.environ import Any as AnyIndex
from pyomo.environ import NonNegativeReals, Var

from problems.core.milp.formulation import Expression, Parts
from problems.network.models.neighbourhoods import NEIGHBOURHOODS
from problems.network.models.rules import NO_PRODUCT, require
from problems.network.models.slots import SlotModel
from problems.network.plan import Plan

Starts = dict[int, dict[int, Expression]]
"""By product and slot, what is 1 if a batch starts then."""
Arcs = dict[tuple[int, int], list[Expression]]
"""By pair of products, the contacts between them in all slots."""


class DraftModel(SlotModel):
    """Every rule, but no cost of interfaces. It is nearly a flow problem, and so solves quickly."""

    def add_interfaces(self) -> Iterator[Expression]:
        for lane in range(len(self.windows)):
            self.forbid_sequences(lane)
        yield from ()


class BatchModel(SlotModel, Parts[Plan]):
    neighbourhoods = tuple(NEIGHBOURHOODS)

    def held(self, kind: str, solution: Plan, share: float, rng: Random) -> Sequence[Expression]:
        sequences = np.array(self.sequences(solution))
        launched = sequences[:, None, :] == np.arange(len(self.contacts.names))[:, None]
        free = np.broadcast_to(NEIGHBOURHOODS[kind](launched, share, rng), launched.shape)
        return [
            variable
            for key, variable in self.launches.items()
            if key[1] != NO_PRODUCT and not free[key]
        ]

    def add_interfaces(self) -> Iterator[Expression]:
        for name in ("start", "contact"):
            self.model.add_component(name, Var(AnyIndex, dense=False, domain=NonNegativeReals))
        for lane in (lane for lane, windows in enumerate(self.windows) if windows):
            if self.contacts.flat_price(self.contents(lane)) is None:
                yield from self.charge(lane, *self._add_contacts(lane))
            else:
                yield from self.charge(lane, self._add_starts(lane), None)

    def charge(self, lane: int, starts: Starts, arcs: Arcs | None) -> Iterator[Expression]:
        """Yield the cost of a lane's contacts. It has no `arcs` if they are all alike."""
        if arcs is None:
            price = self.contacts.flat_price(self.contents(lane))
            yield from (price * start for slots in starts.values() for start in slots.values())
        else:
            for pair, contacts in arcs.items():
                yield from (self.contacts.price(*pair) * contact for contact in contacts)

    def _can_launch(self, lane: int, product: int, slot: int) -> bool:
        return product == NO_PRODUCT or (lane, product, slot) in self.launches

    def _add_starts(self, lane: int) -> Starts:
        """Where all contacts are alike, it is enough to count the batches that start."""
        model, starts = self.model, {}
        for product in self.contents(lane):
            slots = (at for at in self.contact_slots(lane) if self._can_launch(lane, product, at))
            starts[product] = {slot: model.start[lane, product, slot] for slot in slots}
            for slot, start in starts[product].items():
                before, now = (self.launch(lane, product, at) for at in (slot - 1, slot))
                require(model, "starting", start >= now - before)
        return starts

    def _add_contacts(self, lane: int) -> tuple[Starts, Arcs]:
        """Elsewhere the launches are a path through slots and products, with contacts as arcs."""
        model, contents = self.model, self.contents(lane)
        arcs: Arcs = {pair: [] for pair in self.contacts.allowed(contents)}
        starts: Starts = {product: {} for product in contents}
        for slot in self.contact_slots(lane):
            entries: dict[int, Expression] = dict.fromkeys(contents, 0)
            exits: dict[int, Expression] = dict.fromkeys(contents, 0)
            for (first, then), listed in arcs.items():
                if self._can_launch(lane, first, slot - 1) and self._can_launch(lane, then, slot):
                    contact = model.contact[lane, first, then, slot]
                    listed.append(contact)
                    exits[first] += contact
                    entries[then] += contact
            for product in contents:
                before, now = (self.launch(lane, product, at) for at in (slot - 1, slot))
                require(model, "path", now - before == entries[product] - exits[product])
                require(model, "path", exits[product] <= before)
                starts[product][slot] = entries[product]
        return starts, arcs
