import math

import numpy as np
import pytest

from experiments.statistics.speedup import speedup

CHAINS = {1: [100, 100], 4: [80, 80], 16: [70, 70]}


@pytest.mark.parametrize(
    ("cost", "expected", "text"),
    [
        (100, 1, "1.0"),
        (90, 2, "2.0"),
        (72.5, 8 * 2**0.5, "11.3"),
        (70, 16, "16.0"),
        (69, math.inf, "over 16"),
        (101, 0, "under 1"),
        (math.inf, 0, "under 1"),
    ],
)
def test_the_chain_is_interpolated_against_the_logarithm_of_its_length(cost, expected, text):
    found = speedup([cost, cost], CHAINS)
    assert found.value == pytest.approx(expected)
    assert str(found) == f"{text} ({text} to {text})"


def test_a_chain_that_rises_by_chance_is_levelled():
    assert speedup([90], {1: [100], 4: [78], 16: [82]}).value == pytest.approx(2)
    assert speedup([79], {1: [100], 4: [78], 16: [82]}).value == math.inf


def test_a_length_with_an_infeasible_run_is_left_out():
    assert str(speedup([90], CHAINS | {1: [100, math.inf]})).startswith("under 4")
    with pytest.raises(ValueError, match="two lengths"):
        speedup([90], {1: [math.inf], 2: [80]})


def test_the_interval_has_the_width_that_the_noise_of_both_sides_gives():
    noise = np.tile([-5.0, 5.0], 50)  # The mean has a standard error of 0.5.
    found = speedup(90 + noise, {1: 100 + noise, 4: 80 + noise})
    doublings = 1.96 * 0.5 * math.sqrt(1 + 1 / 4 + 1 / 4) / 10
    assert np.log2([found.low, found.high]) - 1 == pytest.approx([-doublings, doublings], rel=0.1)
