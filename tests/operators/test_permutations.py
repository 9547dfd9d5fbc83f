from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from operators import NO_MOVE, IntegerVector, Permutation, Rng
from operators.permutations import insert, reverse, swap, two_places


@dataclass(kw_only=True)
class Order(Permutation):
    def cost(self, order):
        return float(order @ np.arange(len(order)))


@dataclass(kw_only=True)
class Values(IntegerVector):
    def cost(self, values):
        return float("nan") if values[0] == 77 else float(values.sum())


@pytest.mark.parametrize(
    ("operator", "places", "expected"),
    [
        (swap, (1, 4), "042315"),
        (insert, (1, 4), "023415"),
        (insert, (4, 1), "041235"),
        (reverse, (1, 4), "043215"),
        (reverse, (0, 2), "210345"),
    ],
)
def test_each_operator(operator, places, expected):
    operator(order := np.arange(6), *places)
    assert "".join(map(str, order)) == expected


def test_all_pairs_of_different_places_are_equally_likely():
    rng = Rng.seeded(1)
    counts = Counter(two_places(3, rng) for _ in range(1200))
    assert sorted(counts) == [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)]
    assert min(counts.values()) > 160


@pytest.mark.parametrize("encoding", [Order(size=9), Values(size=9, low=-5, high=5)])
def test_copying_every_locus_gives_the_donor(encoding):
    rng = Rng.seeded(1)
    encoding.build(rng, False)
    donor = encoding.genes.copy()
    encoding.build(rng, False)
    encoding.score()
    for locus in range(9):
        encoding.undo() if encoding.try_copy(donor, locus, rng) == NO_MOVE else encoding.keep()
    assert encoding.genes.tolist() == donor.tolist()


@pytest.mark.parametrize("move", range(4))
def test_each_vector_move_keeps_its_bounds_and_its_promise(move):
    low, high = np.array([0, -2, 1, -(10**9)]), np.array([3, 2, 1, 10**9])
    encoding, rng, seen = Values(size=4, low=low, high=high), Rng.seeded(1), set()
    encoding.load(np.array([2, 0, 1, 1]))
    encoding.score()
    for _ in range(300):
        before = encoding.genes.copy()
        if encoding.try_move(move, rng) == NO_MOVE:
            continue
        encoding.keep()
        seen.add(int(encoding.genes[1]))
        assert ((low <= encoding.genes) & (encoding.genes <= high)).all()
        assert (before != encoding.genes).sum() == (1 if move < 2 else 2)
        assert move < 2 or before.sum() == encoding.genes.sum()
    assert seen == ({0, 1, 2} if move == 2 else {-2, -1, 0, 1, 2})


def test_a_cost_that_is_no_number_counts_as_infeasible():
    cost, violation = Values(size=1, low=77, high=77).score()
    assert np.isfinite(cost)
    assert violation > 0


@pytest.mark.parametrize(
    "fields", [{"size": 0}, {"low": 4}, {"high": 2.5}, {"high": np.inf}, {"high": [1, 2]}]
)
def test_bad_sizes_and_bounds_are_refused(fields):
    with pytest.raises(ValueError, match="must"):
        Values(**{"size": 3, "high": 3} | fields)
