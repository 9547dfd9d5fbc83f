import math

import numpy as np
import pytest

from benchmarks.studies.racing import NOISES, races, share_of_runs, simulated
from experiments.report.experiment.race import tables
from experiments.statistics.measures import relative_excess
from experiments.statistics.racing import Race, plan_looks
from experiments.statistics.verdict import who_won_race


def raced(columns, **options):
    costs = np.array(list(columns.values()), float).T[:, None, :]
    return Race(list(columns), len(costs), **options).run(costs)


def test_a_difference_is_a_share_of_the_larger_cost_and_infeasible_loses_by_all():
    costs = np.array([100, -100, 5, 0, math.inf, 7, math.inf, 0.1 + 0.2])
    others = np.array([80, -80, -5, 0, 3, math.inf, math.inf, 0.3])
    assert relative_excess(costs, others).tolist() == [0.2, -0.2, 1, 0, 1, -1, 0, 0]


def test_looks_begin_later_with_more_variants_and_end_with_the_budget():
    assert plan_looks(2, 20, 1) == [5, 7, 10, 14, 20]
    assert plan_looks(8, 15, 1) == [7, 10, 15]
    assert plan_looks(8, 4, 5) == [2, 3, 4]
    assert plan_looks(2, 3, 1) == [3]


def test_an_interval_worked_by_hand():
    # Differences of 8 to 12%: a standard error of 0.707%. With three pairs and two looks,
    # each tail is 0.05 / 12, where Student's t with four degrees of freedom is 4.851.
    cheap = [92, 91, 90, 89, 88, math.nan, math.nan]
    race = raced({"dear": [100] * 7, "cheap": cheap, "twin": cheap})
    assert race.difference("dear", "cheap") == pytest.approx((5, 0.1, 0.0657, 0.1343), abs=1e-4)
    assert (race.beaten_by, race.next_look) == ({"dear": "cheap"}, 7)
    assert who_won_race(race, "So") == (
        "So, the race between 'cheap' and 'twin' has not finished after 5 seeds. "
        "'dear' was dropped as dearer."
    )


def test_a_winner_is_named_with_its_lead():
    race = raced({"far": [math.inf] * 9, "near": [100] * 9, "best": [98] * 9})
    assert race.standings() == ["best", "near", "far"]
    assert who_won_race(race, "So") == (
        "So, 'best' wins the race after 5 seeds. "
        "The nearest rival, 'near', is dearer by 2.00% (2.00% to 2.00%)."
    )


def test_equality_needs_a_dozen_blocks_and_an_interval_within_the_margin():
    columns = {"a": [99.9, 100.1] * 20, "b": [100] * 40}
    assert who_won_race(raced(columns), "So").endswith("are equal within 0.5% after 14 seeds.")
    assert not raced(columns, margin=0.0002).is_settled


def test_too_few_blocks_decide_nothing():
    race = raced({"a": [1] * 4, "b": [2] * 4})
    assert (
        who_won_race(race, "So") == "So, the race between 'a' and 'b' is not settled after 4 seeds."
    )
    assert race.steps_needed() == 5
    assert tables(race)[0].table.rows[1] == ["b", 4, "+50.00%", "too few runs", "undecided"]


def test_variants_that_beat_each_other_in_a_circle_all_stay():
    turns = {"a": [1, 1e3, 1e6], "b": [1e3, 1e6, 1], "c": [1e6, 1, 1e3]}
    race = raced({name: costs * 100 for name, costs in turns.items()})
    assert (race.survivors, race.steps_needed()) == (["a", "b", "c"], 10**6)


def test_the_steps_that_are_said_to_be_needed_settle_the_race():
    def race(seeds):
        return raced({"a": np.resize([97.0, 101.0], seeds), "b": [100] * seeds})

    needed = race(10).steps_needed()
    assert race(needed).survivors == ["a"]
    assert not race(round(0.7 * needed)).is_settled


@pytest.mark.parametrize("noise", NOISES)
def test_equal_variants_are_seldom_told_apart(noise):
    """Two variants are the hardest case, as one false step names a winner."""
    assert sum(bool(race.beaten_by) for race in races(simulated(noise, [0, 0], 400))) <= 20


def test_a_true_difference_is_found_with_under_half_of_the_runs():
    found = races(simulated("normal", [0, 1, 2, 3, 4], 200))
    assert sum(race.survivors == ["0"] for race in found) >= 180
    assert np.mean(list(map(share_of_runs, found))) < 0.5
