"""Beam search for pushes that lead from a position to the goal, and break no rule on the way.

It knows the order of pushes but not their slots, and so no dates, tariffs or holding costs.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Counts, Ints, Records, records
from operators.encoding import copy_genes
from operators.rng import Rng
from problems.network.stoppable.board import Board
from problems.network.stoppable.lines import Lines

_LONGEST_TRAIL, _SEEN_A_MEMBER = 2**17, 512
# A search cannot be interrupted. This limit on steps x lanes x places keeps it under a second.
_MOST_WORK = 2**26
# A product's distance is weighted by between one and two times this.
_WEIGHT = 256
_CROWDS, _MOST_CROWDING = 8, 4.0


@dataclass(kw_only=True)
class Beam:
    """Keeps the most promising positions after each number of pushes.

    Most pushes only shuffle packages that nobody wants, and their results would fill the beam.
    So a position ranks lower for each before it that has the same distance for every product.
    The weights of the products are random, so their weighted sum tells such a crowd.
    """

    lines: Lines
    board: Board
    push_cost: float
    patience: int
    """The pushes without coming nearer after which a search gives up."""
    positions: Ints
    """Two layers of the beam, which take turns."""
    members: Records
    """For each of them: its `key`, `cost`, `overflow` tank, and `step` in the trail."""
    heap: Records
    """The best candidates for the next layer, with the worst on top."""
    trail: Records
    """Each position that was in the beam, as the `push` made after an `earlier` one."""
    keys: Counts
    """By place and product. The key of a position is the sum over its packages."""
    seen: Ints
    """The keys of past members, and with the depth added, of candidates. It may forget some."""
    crowds: Ints
    weights: Counts
    parts: Counts
    """The weighted distance of each product in `scratch`."""
    scratch: Ints
    width: int = 0
    candidates: int = 0
    mask: int = 0
    crowding: float = 0.0

    @classmethod
    def of(cls, lines: Lines, board: Board, push_cost: float) -> Self:
        size = len(board.opening)
        patience = 8 + 2 * board.farthest
        steps = max(patience, min(_LONGEST_TRAIL, _MOST_WORK // (size * len(board.lanes))))
        widest = max(1, steps // (2 * patience))
        cells = size - len(board.tanks)
        shape = len(board.places) + cells, board.kinds
        whole = dict.fromkeys(("parent", "push", "distance"), np.int64)
        return cls(
            lines=lines,
            board=board,
            push_cost=push_cost,
            patience=patience,
            positions=np.zeros((2, widest, size), np.int32),
            members=records(
                (2, widest), key=np.int64, cost=float, overflow=np.int32, step=np.int32
            ),
            heap=records(widest + 1, rank=float, cost=float, key=np.int64, **whole),
            trail=records(steps, earlier=np.int32, push=np.int32),
            keys=np.random.default_rng(0).integers(2**44, size=shape),
            seen=np.zeros(1 << (_SEEN_A_MEMBER * widest).bit_length(), np.int32),
            crowds=np.zeros(_CROWDS * widest, np.int32),
            weights=np.zeros(board.kinds, np.int64),
            parts=np.zeros(board.kinds, np.int64),
            scratch=np.zeros(size, np.int32),
        )

    def search(self, position: Ints, width: int, rng: Rng) -> int:
        """Return the step of the trail that came nearest to the goal. Step 0 is `position`."""
        self._begin(position, width, rng)
        nearest, best, steps, count, depth, gained = 0, 0, 1, 1, 0, 0
        for product in range(1, self.board.kinds):
            nearest += self.weights[product] * self.board.distance(position, product)
        while nearest and count and depth - gained < self.patience:
            if steps + self.width > len(self.trail):
                break
            layer, depth, self.candidates = depth % 2, depth + 1, 0
            for crowd in range(_CROWDS * self.width):
                self.crowds[crowd] = 0
            for member in range(count):
                for lane in range(len(self.board.lanes)):
                    self._try_lane(layer, member, lane, depth, rng)
            count, cheapest = self.candidates, -math.inf
            for member in range(count):
                self._admit(layer, member, steps + member)
                found = self.heap[member]
                if self.members[1 - layer, member].overflow == 0 and (
                    found.distance < nearest
                    or (found.distance == nearest and found.cost < cheapest)
                ):
                    nearest, cheapest = found.distance, found.cost
                    best, gained = steps + member, depth
            steps += count
        return best

    def _begin(self, position: Ints, width: int, rng: Rng) -> None:
        self.width = min(width, self.positions.shape[1])
        self.mask = 1
        while self.mask < _SEEN_A_MEMBER * self.width:
            self.mask = 2 * self.mask + 1
        for index in range(self.mask + 1):
            self.seen[index] = -1
        for product in range(self.board.kinds):
            self.weights[product] = _WEIGHT + rng.below(_WEIGHT)
        self.crowding = _WEIGHT * _MOST_CROWDING * rng.uniform()
        copy_genes(position, self.positions[0, 0])
        first = self.members[0, 0]
        first.key, first.cost, first.overflow, first.step = 0, 0.0, 0, 0
        self.seen[0] = 0

    def _try_lane(self, layer: int, member: int, lane: int, depth: int, rng: Rng) -> None:
        """Offer each push into a lane. All move its contents alike, which is worked out once."""
        board, arrays, after = self.board, self.lines.arrays, self.scratch
        position, parent = self.positions[layer, member], self.members[layer, member]
        way, distance, key = board.lanes[lane], -1, 0
        last = self.trail[parent.step].push // board.kinds
        if parent.overflow and board.lanes[last].pipe == way.pipe:
            return
        touched, row = position[way.inlet], len(board.places) - len(board.tanks) + way.inlet
        for product in range(board.kinds):
            tank = way.source * board.kinds + product
            if not board.has_stock(position, lane, product) or arrays.forbidden[touched, product]:
                continue
            # A package that finds no room must go on at once.
            if parent.overflow and parent.overflow != tank:
                continue
            if distance < 0:
                distance, key = self._shift(position, lane)
            own = parent.key + key + self.keys[row, product]
            own -= self.keys[way.source, product] if product else 0
            if self._has_seen(own) or self._has_seen(own + depth):
                continue
            self._see(own + depth)
            after[tank] -= 1
            after[way.inlet] = product
            left = distance + self.weights[product] * board.distance(after, product)
            left -= self.parts[product]
            after[tank] += 1
            cost = parent.cost + self.lines.pumping[way.pipe, product]
            cost += arrays.contact_cost[touched, product] if touched != product else 0.0
            crowd = left % (_CROWDS * self.width)
            self.crowds[crowd] += 1
            rank = left + _WEIGHT * (cost / self.push_cost + rng.uniform())
            rank += self.crowding * math.sqrt(self.crowds[crowd]) if left else -math.inf
            if self.candidates < self.width or rank < self.heap[0].rank:
                new = self.heap[self._make_room(rank)]
                new.rank, new.cost, new.key, new.distance = rank, cost, own, left
                new.parent, new.push = member, lane * board.kinds + product

    def _shift(self, position: Ints, lane: int) -> tuple[int, int]:
        """Push filler in `scratch`. Return the distance, and the change in key without it."""
        board, way = self.board, self.board.lanes[lane]
        copy_genes(position, self.scratch)
        board.push(self.scratch, lane, 0)
        distance = key = 0
        for depth in range(way.length):
            cell = way.inlet + depth * way.step
            row, product = len(board.places) - len(board.tanks) + cell, position[cell]
            key -= self.keys[row, product]
            if depth + 1 < way.length:
                key += self.keys[row + way.step, product]
            elif product:
                key += self.keys[way.target, product]
        for product in range(board.kinds):
            self.parts[product] = self.weights[product] * board.distance(self.scratch, product)
            distance += self.parts[product]
        return distance, key

    def _has_seen(self, key: int) -> bool:
        return bool(self.seen[key & self.mask] == (key >> 16) & 0x7FFFFFFF)

    def _see(self, key: int) -> None:
        self.seen[key & self.mask] = (key >> 16) & 0x7FFFFFFF

    def _make_room(self, rank: float) -> int:
        """Return the place in the heap for a new candidate. In a full one, the worst gives way."""
        heap, hole = self.heap, 0
        if self.candidates < self.width:
            hole = self.candidates
            self.candidates += 1
            while hole and heap[(hole - 1) // 2].rank < rank:
                heap[hole] = heap[(hole - 1) // 2]
                hole = (hole - 1) // 2
            return hole
        while 2 * hole + 1 < self.width:
            child = 2 * hole + 1
            if child + 1 < self.width and heap[child + 1].rank > heap[child].rank:
                child += 1
            if heap[child].rank <= rank:
                break
            heap[hole] = heap[child]
            hole = child
        return hole

    def _admit(self, layer: int, member: int, step: int) -> None:
        found, kinds = self.heap[member], self.board.kinds
        position, new = self.positions[1 - layer, member], self.members[1 - layer, member]
        copy_genes(self.positions[layer, found.parent], position)
        new.overflow = self.board.push(position, found.push // kinds, found.push % kinds)
        new.key, new.cost, new.step = found.key, found.cost, step
        self.trail[step].earlier = self.members[layer, found.parent].step
        self.trail[step].push = found.push
        self._see(found.key)
