import math
from collections import Counter

import pytest

from operators import Rng
from operators.places import PlacePairs, near_place


@pytest.mark.parametrize("size", [2, 3, 9, 17])
def test_every_other_place_can_be_drawn(size):
    rng = Rng.seeded(1)
    assert {near_place(1, size, rng) for _ in range(400)} == set(range(size)) - {1}


def test_each_scale_of_step_is_equally_likely():
    rng = Rng.seeded(1)
    counts = Counter(abs(near_place(16, 33, rng) - 16) <= 4 for _ in range(2000))
    # Steps reach 32, 16, 8 or 4 places, and the longest come round the ends.
    assert counts[True] / 2000 == pytest.approx((8 / 32 + 4 / 16 + 4 / 8 + 1) / 4, abs=0.03)


def test_half_of_the_pairs_lie_around_the_best_long_move_until_it_is_old():
    pairs, rng = PlacePairs(1000), Rng.seeded(1)
    for move in [(5, 700, 3.0), (100, 500, 2.0), (7, 800, 2.5), (40, 44, 0.0), (1, 998, 0.0)]:
        pairs.note(*move)
    drawn = [pairs.draw(rng) for _ in range(600)]
    around = [abs(first - 100) <= 4 and abs(second - 500) <= 4 for first, second in drawn]
    assert sum(around) / 600 == pytest.approx(0.5, abs=0.06)
    for _ in range(60):
        pairs.note(0, 0, math.inf)
    assert pairs.change == math.inf
