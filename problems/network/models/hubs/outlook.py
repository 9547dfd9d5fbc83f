"""What a hub's state leaves to do, and whether that can be done within a budget.

A state is a word of eight bytes for each port, and one for the tanks. A port's has its present
content, the packages so far of each product, and the slots for which a reversal blocks it. The
tanks' has the level of each product.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Counts, Ints, Records, records
from problems.network.models.hubs.hub import NO_PORT, Hub
from problems.network.models.hubs.tours import bit
from problems.network.models.rules import NO_PRODUCT

CONTENT, BLOCKED = 0, 7
MOST_PRODUCTS, MOST_PACKAGES = 6, 255
# Looking further takes longer, and rules out hardly more states.
_SLOTS_AHEAD = 20


def byte(word: int, place: int) -> int:
    return (word >> (8 * place)) & 255


def unit(place: int) -> int:
    return 1 << (8 * place)


@dataclass(kw_only=True)
class Outlook:
    hub: Hub
    volumes: Records
    """By port and product: the `least` and `most` in all, the number up to which packages are
    `counted`, and the most that `others` bring to the same terminal."""
    left: Records
    """By port and product: the `least` and `most` packages still to pass."""
    lanes: Records
    """By port: the sums of `left`, the `needed` and `allowed` sets, the `content`, the slots to
    `wait`, and the `extra` cost of a tour that is not direct."""
    slopes: Ints
    """By slot from now: the change of slope of a tank's lowest and highest possible level."""

    @classmethod
    def of(cls, hub: Hub) -> Self:
        shape = hub.windows.shape
        sums = dict.fromkeys(("least", "most", "needed", "allowed", "content", "wait"), np.int64)
        return cls(
            hub=hub,
            volumes=records(
                shape, **dict.fromkeys(("least", "most", "counted", "others"), np.int32)
            ),
            left=records(shape, least=np.int32, most=np.int32),
            lanes=records(shape[0], **sums, extra=np.float64),
            slopes=np.zeros((_SLOTS_AHEAD + 1, 2), np.int32),
        )

    def read(self, state: Counts, slot: int) -> float:
        """Take in the state before `slot`. Return the least that its lanes can still cost."""
        hub, cost = self.hub, 0.0
        for product in range(1, len(hub.tanks)):
            if not self._balance(state, slot, product):
                return math.inf
        for port in range(len(hub.ports)):
            lane, own = self.lanes[port], hub.ports[port]
            least = most = needed = allowed = 0
            for product in range(1, len(hub.tanks)):
                left = self.left[port, product]
                least, most = least + left.least, most + left.most
                needed |= bit(product) * (left.least > 0)
                allowed |= bit(product) * (left.most > 0)
            lane.least, lane.most, lane.needed, lane.allowed = least, most, needed, allowed
            lane.content, lane.wait = byte(state[port], CONTENT), byte(state[port], BLOCKED)
            if least > hub.horizon:
                return math.inf
            others = needed & ~bit(lane.content)
            tour = hub.tours.cheapest[own.free, allowed, others, lane.content]
            if tour == math.inf:
                return math.inf
            detour = hub.tours.detour[own.free, allowed, others, lane.content]
            lane.extra = own.share * (detour - tour)
            start = min(slot + lane.wait, hub.horizon + 3)
            cost += own.share * tour + hub.launches_cost[port, start, least]
        return cost

    def fits(self, state: Counts, slot: int, slack: float) -> bool:
        """Tell whether the state just read may end for less than `slack` above that least cost.

        A lane that cannot afford a detour must run its batches back to back. That confines when
        each product passes it, and so the levels of the tanks and what they cost.
        """
        hub = self.hub
        for port in range(len(hub.ports)):
            lane, own = self.lanes[port], hub.ports[port]
            if own.opposite != NO_PORT and lane.content != NO_PRODUCT and lane.extra >= slack:
                turn = 2 * own.length - 1 if own.sign < 0 else -1
                opposite = self.lanes[own.opposite]
                opposite.wait = max(opposite.wait, lane.least + turn)
        for product in range(1, len(hub.tanks)):
            if slack <= 0:
                break
            slack -= self._holding(byte(state[len(hub.ports)], product), slot, product, slack)
        return slack > 0

    def _balance(self, state: Counts, slot: int, product: int) -> bool:
        """Work out what is `left` of a product, from the volumes and the closing level."""
        hub = self.hub
        lowest = highest = seen = byte(state[len(hub.ports)], product)
        for port in range(len(hub.ports)):
            own, left, volume = (
                hub.ports[port],
                self.left[port, product],
                self.volumes[port, product],
            )
            passed = byte(state[port], product)
            left.least, left.most = max(0, volume.least - passed), volume.most - passed
            if passed + volume.others < hub.shortfall[port, product, slot - 1]:
                return False
            lowest += left.least if own.sign > 0 else -left.most
            highest += left.most if own.sign > 0 else -left.least
            if own.share == 1:
                seen += left.least if own.sign > 0 else passed
        closing = hub.limits[product, hub.horizon + 1]
        room, spare = closing.high - lowest, highest - closing.low
        for port in range(len(hub.ports) if lowest < highest else 0):
            left, inward = self.left[port, product], hub.ports[port].sign > 0
            rise, fall = (room, spare) if inward else (spare, room)
            least, most = left.least, left.most
            left.least, left.most = max(least, most - fall), min(most, least + rise)
        # No other hub can lend what is here, in a source or delivered.
        return bool(room >= 0 and spare >= 0 and seen <= hub.tanks[product].total)

    def _holding(self, level: int, slot: int, product: int, slack: float) -> float:
        """Return the least that a tank can cost from `slot` on; infinite if it breaks a limit."""
        hub, slopes = self.hub, self.slopes
        span = min(max(hub.horizon + 2 - slot, 0), _SLOTS_AHEAD)
        for ahead in range(span):
            slopes[ahead, 0] = slopes[ahead, 1] = 0
        for port in range(len(hub.ports)):
            lane, left, window = (
                self.lanes[port],
                self.left[port, product],
                hub.windows[port, product],
            )
            least, most = left.least, left.most
            soonest, latest = max(lane.wait, window.first - slot), window.last + 1 - slot - least
            if lane.extra >= slack:
                if lane.content == product:
                    latest = min(latest, 0)
                elif least == 0:
                    most = 0
                elif lane.content != NO_PRODUCT:
                    soonest = max(soonest, self.left[port, lane.content].least)
                    latest = min(latest, lane.most - most)
            if least and soonest > latest:
                return math.inf
            sign = hub.ports[port].sign
            self._ramp(int(sign > 0), soonest, most, sign, span)
            self._ramp(int(sign < 0), latest, least, sign, span)
        lowest, highest, fall, rise, held = level, level, 0, 0, 0
        for ahead in range(span):
            fall, rise = fall + slopes[ahead, 0], rise + slopes[ahead, 1]
            lowest, highest = lowest + fall, highest + rise
            limit = hub.limits[product, slot + ahead]
            if lowest > limit.high or highest < limit.low:
                return math.inf
            held += max(lowest, limit.low) * (slot + ahead <= hub.horizon)
        return float(hub.tanks[product].holding * held)

    def _ramp(self, side: int, start: int, packages: int, sign: int, span: int) -> None:
        if packages:
            self.slopes[min(start, span), side] += sign
            self.slopes[min(start + packages, span), side] -= sign
