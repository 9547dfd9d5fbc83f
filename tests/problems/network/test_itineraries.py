"""The baseline's models of shipments, against the checker and against enumeration."""

import random
from functools import partial
from itertools import product
from threading import Event

import pytest

from problems.core.milp.highs import Highs
from problems.core.milp.tracker import BoundTracker
from problems.network import Batch, Network, check_plan
from problems.network.generator import generate_network
from problems.network.models.itineraries.bookings import Bookings
from problems.network.models.itineraries.parts import Reordering, Rerouting, replan
from problems.network.models.itineraries.search import plan_shipments
from problems.network.models.itineraries.shipments import Shipping
from tests.problems.network.samples import crossing, random_network, tiny


def random_timetable(shipping, rng):
    held, timetable = Bookings(shipping, {}), {}
    for number, shipment in enumerate(shipping.shipments):
        timetable[number] = rng.choice(list(held.itineraries(shipment, 3))[:12])
        held.book(shipment, timetable[number])
    return timetable


def cost(shipping, timetable):
    return Bookings(shipping, timetable).cost


def searched(network, brief=True, threads=1):
    tracker = BoundTracker(partial(check_plan, network))
    plan_shipments(network, Highs(Event(), threads=threads), tracker, 600, brief=brief)
    return tracker


def test_bookings_cost_what_the_checker_says_unless_a_rule_is_broken():
    outcomes = set()
    for seed in range(60):
        network, _ = random_network(seed)
        shipping = Shipping(network)
        timetable = random_timetable(shipping, random.Random(seed))
        verdict = check_plan(network, shipping.plan(timetable))
        is_equal = cost(shipping, timetable) == pytest.approx(verdict.cost)
        assert is_equal == verdict.feasible, seed
        outcomes.add(is_equal)
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(8))
def test_rerouting_finds_the_best_choice(seed):
    network = crossing(seed) if seed % 2 else random_network(seed, horizon=12)[0]
    shipping, rng = Shipping(network), random.Random(seed)
    timetable = random_timetable(shipping, rng)
    free = rng.sample(list(timetable), min(2, len(timetable)))
    others = {number: each for number, each in timetable.items() if number not in free}
    held = Bookings(shipping, others, shipping.deadline(timetable))
    options = [[timetable[n], *held.itineraries(shipping.shipments[n])] for n in free]
    least = min(
        cost(shipping, others | dict(zip(free, chosen, strict=True)))
        for chosen in product(*options)
    )
    changes = replan(shipping, timetable, Rerouting(free), 60)
    assert cost(shipping, timetable | changes) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(6))
def test_reordering_finds_the_best_times(seed):
    shipping, rng = Shipping(crossing(seed)), random.Random(seed)
    timetable = random_timetable(shipping, rng)
    free = rng.sample(list(timetable), 2)
    others = {number: each for number, each in timetable.items() if number not in free}
    held, slots = Bookings(shipping, others, shipping.deadline(timetable)), range(1, 20)

    def timings(number):
        lanes = [lane for lane, _ in timetable[number]]
        found = (tuple(zip(lanes, at, strict=True)) for at in product(slots, repeat=len(lanes)))
        return [each for each in found if held.fits(shipping.shipments[number], each)]

    least = min(
        cost(shipping, others | dict(zip(free, chosen, strict=True)))
        for chosen in product(*map(timings, free))
    )
    changes = replan(shipping, timetable, Reordering(free, ()), 60)
    assert cost(shipping, timetable | changes) == pytest.approx(least)


def test_others_slide_to_let_a_late_shipment_in():
    stock = {"A": 2, "B": 3}
    nodes = [{"name": "S", "initial": stock}, {"name": "D", "final": stock}]
    pipes = [{"from": "S", "to": "D", "length": 2}]
    data = {"horizon": 6, "products": ["A", "B"], "nodes": nodes, "pipes": pipes}
    network = Network.model_validate(data | {"interfaces": {"cost": 100}})
    shipping, late = Shipping(network), {0: ((0, 2),), 1: ((0, 5),)}
    assert shipping.deadline(late) == network.last_slot + 2
    changes = replan(shipping, late, Reordering([1], [0]), 60)
    verdict = check_plan(network, shipping.plan(late | changes))
    assert (verdict.feasible, verdict.cost) == (True, 300)


def test_the_search_plans_a_pipe_by_hand():
    tracker = searched(tiny())
    assert (tracker.solution, tracker.cost) == ([Batch("S", "D", "A", 1, 2)], 201)


def test_fixing_and_optimising_improves_on_the_rolling_horizon():
    trace = searched(generate_network(3, hubs=1, products=3)).trace
    assert (trace[0].stage, trace[-1].stage) == ("rolling", "shipments")
    assert trace[-1].cost < trace[0].cost


def test_several_threads_search_until_nothing_gains():
    assert searched(tiny(), brief=False, threads=2).cost == 201
