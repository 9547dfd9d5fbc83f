from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from operators import NO_MOVE, IntegerVector, Permutation, Rng
from operators.orders import insert, move_segment, reverse, swap, two_places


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


@pytest.mark.parametrize(
    ("segment", "expected"),
    [
        ((1, 2, 5, False), "034125"),
        ((1, 2, 6, True), "034521"),
        ((3, 5, 0, False), "345012"),
        ((3, 4, 1, True), "043125"),
    ],
)
def test_moving_a_segment(segment, expected):
    move_segment(order := np.arange(6), *segment)
    assert "".join(map(str, order)) == expected


def legs(order):
    return {(int(order[place - 1]), int(order[place])) for place in range(len(order))}


@pytest.mark.parametrize("move", Permutation.moves)
@pytest.mark.parametrize("guided", [False, True])
def test_a_move_can_be_undone_and_a_guided_one_joins_candidates(move, guided):
    lists = (np.c_[:30] + 7) % 30 if guided else None
    encoding, rng, joined = Order(size=30, candidate_lists=lists), Rng.seeded(1), []
    for _ in range(60):
        encoding.build(rng, False)
        before, cost = encoding.genes.copy(), encoding.score()[0]
        if (change := encoding.try_move(encoding.moves.index(move), rng)) != NO_MOVE:
            assert encoding.cost(encoding.genes) == cost + change[0]
            new = legs(encoding.genes) - legs(before)
            joined.append(any((one - other) % 30 in (7, 23) for one, other in new))
            assert move != "or-3opt" or len(new) in (0, 3)
        encoding.undo()
        assert encoding.genes.tolist() == before.tolist()
    assert len(joined) > 15
    assert (np.mean(joined) > 0.8) == guided


def test_a_greedy_start_follows_the_first_free_candidates():
    encoding = Order(size=9, candidate_lists=(np.c_[:9] + np.array([3, 1])) % 9)
    encoding.build(Rng.seeded(1), True)
    assert (np.diff(encoding.genes) % 9).tolist() == [3, 3, 1, 3, 3, 1, 3, 3]


@pytest.mark.parametrize("lists", [[[1], [0]], [[1], [2], [3]], [[1.0]] * 3, [[1], [0], []], 4])
def test_bad_candidate_lists_are_refused(lists):
    with pytest.raises(ValueError, match="candidate_lists must"):
        Order(size=3, candidate_lists=lists)


def test_advice_follows_the_moves_that_have_a_quick_change():
    class Segments(Order):
        def segment_change(self, order, first, last, gap, turned):
            return 0.0

    advice = Segments(size=400).advice()
    assert advice.weights == {"swap": 0, "insert": 0, "reverse": 0}
    assert (advice.incremental, advice.acceptance) == (True, (0.025, 0.0025))
    advice = Order(size=400).advice()
    assert (advice.incremental, advice.acceptance) == (False, (0.1, 0.001))
