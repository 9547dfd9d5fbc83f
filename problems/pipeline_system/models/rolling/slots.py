"""The batches that each pipe may carry, in their order. A slot that gets no volume is left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from problems.pipeline_system.instance import System
from problems.pipeline_system.models.periods import Route
from problems.pipeline_system.models.rolling.contacts import Contacts
from problems.pipeline_system.parts import Pipe

TRACE = 1e-4
"""Fewer m³ than this are nothing."""
_SLOWEST, _CYCLES_A_TRIP = 0.2, 0.6
_LEAST_SHARE, _NEARLY = 0.03, 0.9


@dataclass(eq=False)
class Slot:
    """`enters` and `leaves` are first guesses of when its head does. The fill has no inlet."""

    product: str
    inlet: str | None
    outlet: str
    enters: float
    leaves: float = 0.0
    volume: float | None = None
    """Its m³, unless the model chooses them."""
    parent: "Slot | None" = None
    """The slot of another pipe that it passes on, because its inlet has no tank for it."""
    twin: "Slot | None" = None
    """The slot of another pipe that it can pass on, although its inlet has a tank."""


class Lane(NamedTuple):
    """A pipe, and its contents and slots in the order in which they leave."""

    pipe: Pipe
    fill: list[Slot]
    slots: list[Slot]

    @property
    def stream(self) -> list[Slot]:
        return self.fill + self.slots


def lay_out(system: System, totals: Mapping[Route, float], cycle_hours: float) -> list[Lane]:
    """Return the lanes, each after those that feed it. `totals` are the m³ of the whole horizon."""
    layout = _Layout(system, totals, cycle_hours)
    waiting = [(pipe, inlets[0]) for pipe, inlets in layout.ways if len(inlets) == 1]
    lanes: list[Lane] = []
    while waiting:
        fed = {pipe.other_end(inlet) for pipe, inlet in waiting}
        waiting.remove(way := next((x for x in waiting if x[1] not in fed), waiting[0]))
        lanes.append(layout.one_way(*way, [x for x in lanes if x.fill[0].outlet == way[1]]))
    return lanes + [layout.shuttle(pipe, inlets) for pipe, inlets in layout.ways if len(inlets) > 1]


class _Layout:
    def __init__(self, system: System, totals: Mapping[Route, float], cycle_hours: float) -> None:
        self.system, self.totals, self.cycle_hours = system, totals, cycle_hours
        self.ways = [(pipe, self._inlets(pipe)) for pipe in system.pipes]

    def _load(self, pipe: Pipe, inlet: str) -> dict[str, float]:
        return {x: self.totals.get((pipe.name, inlet, x), 0.0) for x in self.system.products}

    def _inlets(self, pipe: Pipe) -> list[str]:
        """Return the ends at which a pipe is to inject, first the one that it begins with."""
        if not pipe.reversible:
            return [pipe.source]
        volumes = {inlet: sum(self._load(pipe, inlet).values()) for inlet in pipe.inlets}
        if pipe.last_run and (pipe.last_run.batch is not None or len(pipe.fill) > 1):
            volumes[pipe.last_run.source] = np.inf
        ends = sorted(volumes, key=lambda inlet: -volumes[inlet])
        return ends if volumes[ends[1]] and self._stored(*ends) else ends[:1]

    def _stored(self, *nodes: str) -> list[str]:
        tanks = self.system.tank_by_key
        return [x for x in self.system.products if all((node, x) in tanks for node in nodes)]

    def _taken(self, node: str) -> set[str]:
        """Return the products that a node can store, or send on to one that can."""
        nodes = [node]
        for each in nodes:
            onward = {pipe.other_end(each) for pipe, inlets in self.ways if inlets == [each]}
            nodes += onward.difference(nodes)
        return {product for each in nodes for product in self._stored(each)}

    def _lane(self, pipe: Pipe, inlet: str, slots: list[Slot]) -> Lane:
        pumped = sum(sum(self._load(pipe, end).values()) for end in pipe.inlets)
        rate = max(pumped / self.system.hours, _SLOWEST * pipe.max_rate)
        parts = pipe.fill[::-1] if inlet == pipe.source else pipe.fill
        ahead = accumulate((part.volume for part in parts), initial=0.0)
        fill = [
            Slot(part.product, None, pipe.other_end(inlet), 0.0, volume / rate, part.volume)
            for part, volume in zip(parts, ahead, strict=False)
        ]
        for slot in slots:
            slot.leaves = slot.enters + pipe.volume / rate
        return Lane(pipe, fill, slots)

    def one_way(self, pipe: Pipe, inlet: str, feeders: Sequence[Lane]) -> Lane:
        """A pipe repeats the order of what arrives, or else has a cycle of its own."""
        outlet, stored = pipe.other_end(inlet), self._stored(inlet)
        taken, head = self._taken(outlet), _head(pipe, inlet)
        stocked = [product for product in stored if product in taken]
        # A reversible pipe is mostly a spare one, whose order is not worth following.
        feeders = [
            lane
            for lane in feeders
            if not lane.pipe.reversible
            or len(feeders) == 1
            or any(slot.product not in stored for slot in lane.fill)
        ]
        wanted = [
            Slot(x.product, inlet, outlet, x.leaves, twin=x)
            if x.product in stored
            else Slot(x.product, inlet, outlet, x.leaves, parent=x)
            for lane in feeders
            for x in lane.stream
            if x.product in taken
        ]
        brought = {slot.product for lane in feeders for slot in lane.slots}
        contacts, own = Contacts(self.system, stocked), [x for x in stocked if x not in brought]
        if carriers := [product for product in stocked if product in brought]:
            for product in own:
                carrier = min(carriers, key=partial(contacts.detour, product))
                wanted = list(self._inserted(wanted, product, carrier))
        else:
            cycle = self._cycle(contacts.tour(head, own), self._load(pipe, inlet))
            wanted += [Slot(product, inlet, outlet, hour) for product, hour in cycle]
        slots, last = [Slot(head, inlet, outlet, 0.0)] if head in stored else [], head
        for slot in sorted(wanted, key=lambda slot: slot.enters):
            slots += [
                Slot(x, inlet, outlet, slot.enters) for x in contacts.between(last, slot.product)
            ]
            slots.append(slot)
            last = slot.product
        return self._lane(pipe, inlet, slots)

    def _inserted(self, slots: list[Slot], product: str, carrier: str) -> Iterator[Slot]:
        """Split a slot of `carrier` in each cycle, and put `product` between its halves."""
        due = 0.0
        for slot in slots:
            yield slot
            if slot.product == carrier and slot.enters >= due:
                yield from (replace(slot, product=product, twin=None), replace(slot))
                due = slot.enters + _NEARLY * self.cycle_hours

    def _cycle(self, tour: list[str], load: Mapping[str, float]) -> Iterator[tuple[str, float]]:
        """Yield a tour's products again and again, each with the hour at which it is due."""
        least = _LEAST_SHARE * sum(load.values()) or 1.0
        marks = list(accumulate((least + load[x] / tour.count(x) for x in tour), initial=0.0))
        for start in np.arange(0, self.system.hours + self.cycle_hours, self.cycle_hours).tolist():
            for product, mark in zip(tour, marks, strict=False):
                yield product, start + self.cycle_hours * mark / marks[-1]

    def shuttle(self, pipe: Pipe, inlets: Sequence[str]) -> Lane:
        """Each trip ends by filling the pipe with one product, which the next pushes back."""
        stocked, last = self._stored(*inlets), _head(pipe, inlets[0])
        contacts = Contacts(self.system, stocked)
        loads = {end: self._load(pipe, end) for end in inlets}
        carried = [x for x in stocked if any(load[x] for load in loads.values())]
        spacers = {x: sum(len(contacts.between(x, y)) for y in (last, *carried)) for x in stocked}
        pusher = min(
            stocked,
            key=lambda x: (contacts.price(last, x) == np.inf, spacers[x], contacts.scarcity[x]),
        )
        slots, now = [], 0.0
        for trip in count():
            inlet, outlet = inlets[trip % 2], inlets[1 - trip % 2]
            tour = contacts.tour(pusher, [x for x in carried if loads[inlet][x]])
            order = [last, *contacts.between(last, pusher)] if last != pusher else []
            order = [x for x in (*order, *tour, pusher) if x in stocked]
            step = _CYCLES_A_TRIP * self.cycle_hours / (len(order) + 1)
            slots += [Slot(x, inlet, outlet, now + n * step) for n, x in enumerate(order)]
            slots.append(Slot(pusher, inlet, inlet, now + len(order) * step, volume=pipe.volume))
            last, now = pusher, now + (len(order) + 1) * step
            if now > self.system.hours and trip:
                break
        return self._lane(pipe, inlets[0], slots)


def _head(pipe: Pipe, inlet: str) -> str:
    return pipe.fill[0 if inlet == pipe.source else -1].product
