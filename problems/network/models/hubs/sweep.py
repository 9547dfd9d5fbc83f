"""All schedules of one hub that cost less than a budget, by dynamic programming over the slots."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Counts, Records, records
from problems.network.models.hubs.hub import NO_PORT, Hub
from problems.network.models.hubs.layer import EMPTY, Layer
from problems.network.models.hubs.outlook import BLOCKED, CONTENT, Outlook, byte, unit
from problems.network.models.hubs.tours import bit
from problems.network.models.rules import NO_PRODUCT

CONTENT_BITS = 3
MOST_CONTENTS = 63 // CONTENT_BITS
"""In one word."""
_STATES_A_CALL = 20_000


@dataclass(kw_only=True)
class Sweep:
    hub: Hub
    outlook: Outlook
    layer: Layer
    options: Records
    """By port: each `content` that may pass next, the port's `word` after it, its `cost`, and the
    least that the lane costs with all that follows, as `total`."""
    choices: Records
    """By port: the number of `options`, the one `chosen`, the products still `awaited`, the least
    `total` from this port on, and the sums of `cost` and of total (`spent`) before it."""
    levels: Counts
    child: Counts
    arcs: Records
    """If it has room, every step between two states, which are numbered within their slots."""
    first_arcs: Counts
    """By slot."""
    budget: float = 0.0
    slot: int = 0
    parents: int = 0
    parent: int = 0
    arc_count: int = 0
    effort: int = 0
    overflowed: bool = False
    compiled: bool = True

    @classmethod
    def of(cls, hub: Hub, states: int) -> Self:
        """`states` is a power of two: the most that a slot may have."""
        ports, contents = hub.windows.shape
        sums = dict.fromkeys(("total", "cost", "spent"), np.float64)
        return cls(
            hub=hub,
            outlook=Outlook.of(hub),
            layer=Layer(
                states=np.empty((2, states, ports + 1), np.int64),
                costs=np.empty((2, states)),
                table=np.empty(2 * states, np.int32),
            ),
            options=records((ports, contents), content=np.int64, word=np.int64, **sums),
            choices=records(ports + 1, options=np.int64, chosen=np.int64, awaited=np.int64, **sums),
            levels=np.zeros(contents, np.int64),
            child=np.zeros(ports + 1, np.int64),
            arcs=arc_table(0),
            first_arcs=np.zeros(hub.horizon + 4, np.int64),
        )

    def _list_options(self, state: Counts) -> None:
        hub, outlook, slot, total = self.hub, self.outlook, self.slot, 0.0
        for port in range(len(hub.ports) - 1, -1, -1):
            own, lane, count, least = hub.ports[port], outlook.lanes[port], 0, math.inf
            wait = max(0, lane.wait - 1) if lane.allowed else 0
            rest = state[port] - lane.content * unit(CONTENT) + (wait - lane.wait) * unit(BLOCKED)
            for content in range(1 if lane.wait else len(hub.tanks)):
                if lane.allowed & bit(content) != bit(content):
                    continue
                option, needed = self.options[port, count], lane.needed & ~bit(content)
                option.content, option.word = content, rest + content * unit(CONTENT)
                if content and byte(rest, content) < outlook.volumes[port, content].counted:
                    option.word += unit(content)
                option.cost = hub.launch_cost[port, content, slot]
                if slot - own.early <= hub.horizon:
                    option.cost += own.share * hub.tours.prices[lane.content, content]
                tour = hub.tours.cheapest[own.free, lane.allowed, needed, content]
                packages = lane.least - (needed != lane.needed)
                holding = hub.launches_cost[port, slot + 1, packages]
                option.total = option.cost + own.share * tour + holding
                least = min(least, option.total)
                count += option.total < math.inf
            total += least
            choice = self.choices[port]
            choice.options, choice.total, choice.awaited = count, total, lane.allowed

    def expand(self, state: Counts, cost: float) -> None:
        """Try every choice of one option for each port, depth first."""
        ports, choices, levels = self.hub.ports, self.choices, self.levels
        if self.outlook.read(state, self.slot) == math.inf:
            return
        self._list_options(state)
        for product in range(1, len(levels)):
            levels[product] = byte(state[len(ports)], product)
        port, choices[0].chosen, choices[0].spent = 0, 0, cost
        while True:
            here = choices[port]
            if port == len(ports):
                self._reach(cost)
            elif here.chosen < here.options:
                option, after = self.options[port, here.chosen], choices[port + 1]
                after.spent, after.cost = here.spent + option.total, here.cost + option.cost
                stocked = ports[port].sign > 0 or not option.content or levels[option.content] > 0
                if stocked and after.spent + after.total < self.budget:
                    levels[option.content] += ports[port].sign
                    port, after.chosen = port + 1, 0
                else:
                    here.chosen += 1
                continue
            if port == 0:
                return
            port -= 1
            levels[self.options[port, choices[port].chosen].content] -= ports[port].sign
            choices[port].chosen += 1

    def _reach(self, before: float) -> None:
        """Add the state that the chosen options lead to, unless it cannot end within the budget."""
        hub, layer, child, count = self.hub, self.layer, self.child, len(self.hub.ports)
        holding, child[count] = 0.0, 0
        for product in range(1, len(hub.tanks)):
            level, limit = self.levels[product], hub.limits[product, self.slot]
            if not limit.low <= level <= limit.high:
                return
            holding += hub.tanks[product].holding * level * (self.slot <= hub.horizon)
            child[count] += level * unit(product)
        if self.overflowed or self.choices[count].spent + holding >= self.budget:
            return
        step, contents = self.choices[count].cost + holding, self._write_ports()
        place, cost = layer.place(child), before + step
        number = layer.table[place]
        self.effort += 1
        if number == EMPTY:
            slack = self.budget - cost - self.outlook.read(child, self.slot + 1)
            if slack <= 0 or not self.outlook.fits(child, self.slot + 1, slack):
                return
            number = layer.add(child, place)
        layer.costs[layer.side, number] = min(layer.costs[layer.side, number], cost)
        if len(self.arcs):
            arc = self.arcs[self.arc_count]
            arc.parent, arc.child, arc.cost, arc.contents = self.parent, number, step, contents
            self.arc_count += 1
        self.overflowed = (
            layer.count == layer.costs.shape[1] or 0 < len(self.arcs) == self.arc_count
        )

    def _write_ports(self) -> int:
        """Fill in the child's ports, and return what passes them."""
        contents = 0
        for port in range(len(self.hub.ports)):
            own, option = self.hub.ports[port], self.options[port, self.choices[port].chosen]
            self.child[port] = option.word
            contents |= option.content << (CONTENT_BITS * port)
            if own.sign < 0 and own.opposite != NO_PORT and option.content != NO_PRODUCT:
                # The package must leave the pipe before another can set out to come here.
                wait = 2 * own.length - 1 if self.choices[own.opposite].awaited else 0
                word = self.child[own.opposite]
                self.child[own.opposite] = word + (wait - byte(word, BLOCKED)) * unit(BLOCKED)
        return contents


def arc_table(size: int) -> Records:
    return records(size, parent=np.int32, child=np.int32, cost=np.float64, contents=np.int64)


def advance(sweep: Sweep) -> bool:
    """Work for a moment, and tell whether the sweep has ended."""
    layer = sweep.layer
    for _ in range(_STATES_A_CALL):
        if sweep.parent == sweep.parents:
            sweep.slot += 1
            sweep.first_arcs[sweep.slot] = sweep.arc_count
            if layer.count == 0 or sweep.slot > sweep.hub.horizon + 2:
                return True
            sweep.parent, sweep.parents = 0, layer.count
            layer.begin(1 - layer.side, sweep.parents)
        side = 1 - layer.side
        sweep.expand(layer.states[side, sweep.parent], layer.costs[side, sweep.parent])
        sweep.parent += 1
        if sweep.overflowed:
            return True
    return False
