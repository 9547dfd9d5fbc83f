from itertools import count
from random import Random

import numpy as np
import pytest

from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.generator import generate_with_schedule
from problems.pipeline_system.models.bound import lower_bound
from problems.pipeline_system.models.days import total_volumes
from problems.pipeline_system.models.rolling.contacts import Contacts
from problems.pipeline_system.models.rolling.plans import least_volumes, with_spacers
from problems.pipeline_system.models.rolling.sequencing import standing
from problems.pipeline_system.models.rolling.slots import Lane, Slot, lay_out
from problems.pipeline_system.models.rolling.stocks import Stocks
from problems.pipeline_system.models.rolling.tracking import Tracking
from problems.pipeline_system.models.rolling.volumes import Volumes
from problems.pipeline_system.models.rolling.windows import Clock, carry_over, roll
from tests.problems.pipeline_system.samples import market, pipe, random_system, tank, tiny_system

THREE = {
    "products": ["diesel", "petrol", "jet"],
    "interfaces": {"cost": 4000, "forbidden": [["jet", "petrol"], ["petrol", "jet"]]},
}


def rolled(system, looks=200):
    """Time is counted in looks at the clock, so the result repeats."""
    ticks = count()
    return roll(system, 144, Clock(lambda: next(ticks), lambda: False), (looks, 1e6), Random(1))


def lane_of(system, *products):
    fill = [Slot("diesel", None, "B", 0, volume=1000)]
    return Lane(system.pipes[0], fill, [Slot(product, "A", "B", 0) for product in products])


def followed(system, lane, *volumes):
    tracking = Tracking(system, [lane])
    tracking.follow([np.array([[volume, 0.0] for volume in volumes])], 0, system.hours)
    return tracking.runs


def test_a_tour_keeps_forbidden_neighbours_apart():
    contacts = Contacts(tiny_system(**THREE), THREE["products"])
    assert contacts.tour("jet", THREE["products"]) == ["jet", "diesel", "petrol", "diesel"]


def test_a_plan_adds_spacers_and_shares_min_batch_among_slots():
    system = tiny_system(pipes=[pipe(min_batch=500)], **THREE)
    lane = lane_of(system, "jet", "jet", "diesel", "petrol")
    assert with_spacers(system.interfaces, lane, [0, 1, 3]) == ([0, 1, 2, 3], [4000, 0, 8000])
    least = least_volumes(lane, [0, 1, 2, 3], np.array([200, 100, 0, 900]))
    assert dict(least) == {0: 200, 1: 300, 2: 500, 3: 500}


def test_a_period_that_ends_between_two_slots_can_have_either():
    flows = np.array([[5, 0, 0, 0], [0, 0, 0, 0], [0, 3, 4, 1]])
    assert standing(flows, np.array([False] * 3)).tolist() == [0, 2, 2]
    assert standing(flows, np.array([True] * 3)).tolist() == [2, 2, 2]


def test_what_is_not_pumped_in_its_period_is_pumped_in_the_next():
    planned = np.array([[5.0, 2, 0], [1, 3, 3]])
    carry_over(planned, np.array([3.0, 6]))
    assert planned.tolist() == [[3, 4, 0], [6, 0, 1]]


def test_the_programme_pushes_the_fill_out_first():
    system = tiny_system(
        tank("B", "petrol", initial=0, closing_level=2000), pipes=[pipe(pump_cost=1)]
    )
    model = Volumes(system, [lane_of(system, "petrol")], [0, 48])
    model.price(np.zeros(1), np.zeros(1))
    model.allow([[0], [1]])
    solved = model.solve(60)
    assert solved.cost == pytest.approx(3000)
    assert solved.flows[1] == pytest.approx(np.array([[1000, 0], [2000, 1000]]))


def test_runs_stop_at_a_full_tank_and_in_dear_hours():
    tariffs = [{"from_hour": 0, "to_hour": 10, "cost": 5}]
    system = tiny_system(tank("B", "diesel", initial=7000), pipes=[pipe(tariffs=tariffs)])
    (run,) = followed(system, lane_of(system, "diesel"), 4000)
    assert (run.start, run.volume) == (10, pytest.approx(3000))


def test_runs_finish_a_short_batch_and_put_in_a_spacer():
    system = tiny_system(tank("A", "jet"), tank("B", "jet"), pipes=[pipe(min_batch=500)], **THREE)
    runs = followed(system, lane_of(system, "jet", "diesel", "petrol"), 300, 0, 2000)
    assert [(run.product, round(run.volume)) for run in runs[:2]] == [("jet", 500), ("diesel", 500)]
    assert check_schedule(system, runs).feasible


def test_a_pipe_leaves_in_a_tank_what_is_sold_while_the_next_delivery_settles():
    system = tiny_system(
        tank("A", "diesel", settling_hours=4), demand=[market("A", "diesel", 2400)]
    )
    assert Stocks(system).margins(1)["A", "diesel"] == [5000 - 100 * (4 + 2), 5000]


def test_a_reversible_pipe_carries_a_product_each_way():
    system = tiny_system(
        tank("B", "petrol", initial=2000),
        tank("A", "jet", initial=2000),
        tank("B", "jet", initial=9000),
        tank("A", "petrol", initial=9000),
        hours=240,
        demand=[market("B", "petrol", *[500] * 10), market("A", "jet", *[500] * 10)],
        pipes=[pipe(reversible=True, min_batch=500)],
        **THREE,
    )
    (lane,) = lay_out(system, total_volumes(system), 144)
    assert {slot.inlet for slot in lane.slots} == {"A", "B"}
    verdict = check_schedule(system, rolled(system))
    assert (verdict.broken, verdict.terms["shortage"]) == ([], 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_runs_of_random_systems_keep_every_rule(seed):
    system = random_system(seed)
    assert check_schedule(system, rolled(system, 60)).broken == []


def test_a_generated_system_costs_about_as_much_as_its_cycle_over_several_windows():
    system, cycle = generate_with_schedule(1, refineries=1, depots=2, products=3, days=45)
    verdict = check_schedule(system, rolled(system, 150))
    assert verdict.broken == []
    cyclic = check_schedule(system, cycle).cost
    assert 0.3 * cyclic < lower_bound(system, 0.1) <= verdict.cost < 1.5 * cyclic
