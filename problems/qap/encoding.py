"""Swaps of two facilities, each scored by one dot product over adjacent memory.

Row i of `flows` holds facility i's flows to the others, and row i of `spans` the distances that
they now cover. If neither matrix is symmetric, the flows from the others follow in a second
block. The next column holds the diagonal, and zeros fill the row up to whole vector registers.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Counts, Genes, aligned
from operators.encoding import NO_MOVE, Advice, Encoding, Score
from operators.orders import place_of, randomise, swap, two_places
from operators.rng import Rng
from problems.qap.instance import Assignment

Matrix = NDArray[np.signedinteger[Any]]

_VECTOR_BYTES = 64
_SWEEP = 0


@dataclass(kw_only=True)
class Swaps(Encoding):
    """`sweep` tries the pairs in turn, as Connolly (1990) advises, and `swap` draws them."""

    moves: ClassVar[tuple[str, ...]] = ("sweep", "swap")

    flows: Matrix
    distances: Matrix
    """Laid out as `spans` is when facility i stands at location i."""
    spans: Matrix
    mutual: Matrix
    """The flow between two facilities, whose distance a swap of the two does not change."""
    blocks: int
    first: int = 0
    second: int = 0
    sweeping: bool = False

    def __post_init__(self) -> None:
        self.flows, self.spans = aligned(self.flows), aligned(self.spans)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def build(self, rng: Rng, greedy: bool) -> None:
        randomise(self.genes, rng)

    def score(self) -> Score:
        genes, size, spans = self.genes, len(self.genes), self.spans
        between, own, diagonal = 0, 0, self.blocks * size
        for facility in range(size):
            for start in range(0, diagonal, size):
                for other in range(size):
                    span = self.distances[genes[facility], start + genes[other]]
                    spans[facility, start + other] = span
                    between += int(self.flows[facility, start + other]) * int(span)
            spans[facility, diagonal] = self.distances[genes[facility], diagonal]
            own += int(self.flows[facility, diagonal]) * int(spans[facility, diagonal])
        self.sweeping = False
        return float(between // 2 + own), 0.0

    def try_move(self, move: int, rng: Rng) -> Score:
        size = len(self.genes)
        if size < 2:
            return NO_MOVE
        if move == _SWEEP and self.sweeping:
            self._next_pair()
        else:
            first, second = two_places(size, rng)
            self.first, self.second = min(first, second), max(first, second)
            self.sweeping = True
        return self._change(), 0.0

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        if donor[locus] == self.genes[locus]:
            return NO_MOVE
        self.first, self.second = locus, place_of(self.genes, donor[locus])
        self.sweeping = False
        return self._change(), 0.0

    def keep(self) -> None:
        spans, size = self.spans, len(self.genes)
        first, second = self.first, self.second
        swap(self.genes, self.first, self.second)
        for column in range(spans.shape[1]):
            held = spans[first, column]
            spans[first, column], spans[second, column] = spans[second, column], held
        for block in range(self.blocks):
            left, right = first + block * size, second + block * size
            for row in range(size):
                spans[row, left], spans[row, right] = spans[row, right], spans[row, left]

    def undo(self) -> None:
        pass

    def advice(self) -> Advice:
        size = len(self.genes)
        return Advice(
            pace=int(1e7 / (10 + self.flows[0].nbytes / 40)),
            cooling_moves=1000 + size**4 // 2,
            weights={"swap": 0},
        )

    def _next_pair(self) -> None:
        self.second += 1
        if self.second >= len(self.genes):
            self.first = self.first + 1 if self.first + 2 < len(self.genes) else 0
            self.second = self.first + 1

    def _change(self) -> float:
        # The casts keep the arithmetic as narrow as the arrays, where Numba would widen it.
        flows, spans, first, second = self.flows, self.spans, self.first, self.second
        entry, total = flows.dtype.type, self.mutual.dtype.type
        change = total(
            self.mutual[first, second] * (total(spans[first, second]) + spans[second, first])
        )
        for column in range(flows.shape[1]):
            flow = entry(flows[first, column] - flows[second, column])
            span = entry(spans[second, column] - spans[first, column])
            change = total(change + total(flow) * total(span))
        return float(change)


def create(instance: Assignment) -> Swaps:
    flows, distances = (
        each - np.diag(each.diagonal()) for each in (instance.flows, instance.distances)
    )
    mutual = flows + flows.T
    # If one matrix is symmetric, the two directions of the other can be added up beforehand.
    if (distances == distances.T).all():
        flow_blocks, distance_blocks = [mutual], [distances]
    elif (flows == flows.T).all():
        flow_blocks, distance_blocks, mutual = [flows], [distances + distances.T], flows
    else:
        flow_blocks, distance_blocks = [flows, flows.T], [distances, distances.T]
    flows = np.column_stack([*flow_blocks, instance.flows.diagonal()])
    distances = np.column_stack([*distance_blocks, instance.distances.diagonal()])
    largest = 8.0 * max(1, np.abs(flows).sum(axis=1).max()) * max(1, np.abs(distances).max())
    total = np.int32 if largest < 2**31 else np.int64
    is_small = max(np.abs(flows).max(), np.abs(distances).max()) < 2**14
    kind = np.int16 if is_small and total is np.int32 else total
    return Swaps(
        genes=np.arange(len(flows), dtype=np.int32),
        flows=_padded(flows, kind),
        distances=_padded(distances, kind),
        spans=_padded(distances, kind),
        mutual=np.ascontiguousarray(mutual, total),
        blocks=len(flow_blocks),
    )


def _padded(matrix: Counts, kind: type) -> Matrix:
    spare = -matrix.shape[1] % (_VECTOR_BYTES // np.dtype(kind).itemsize)
    return np.ascontiguousarray(np.pad(matrix, ((0, 0), (0, spare))), kind)
