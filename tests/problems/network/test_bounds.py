import itertools
import math

import pytest

from problems.network import check_plan, read_network
from problems.network.models.hubs import schedules
from problems.network.models.hubs.search import suits
from problems.network.models.hubs.tours import Tours
from problems.network.models.windows import tight_windows
from tests.problems.network.bounds import all_bounds, best_plan, search_hubs, small_network
from tests.problems.network.samples import random_network, tiny

A, B = 1, 2


@pytest.mark.parametrize("seed", range(6))
def test_no_bound_is_above_the_optimum(seed):
    network = small_network(seed)
    plan = best_plan(network)
    if plan is None:
        assert search_hubs(network)[0].solution is None
        return
    optimum, bounds = check_plan(network, plan).cost, all_bounds(network)
    assert max(bounds.values()) <= optimum + 1e-6
    assert bounds["hubs"] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("must-split", 51_430), ("small-storage", 91_630), ("small-splitter", 96_290)],
)
def test_the_hubs_find_and_prove_known_optima(configs, name, optimum):
    tracker, bound = search_hubs(read_network(configs / "instances" / f"{name}.toml"))
    assert tracker.cost == bound == optimum


def test_a_pipe_may_serve_as_a_tank():
    """The package goes there and back twice, and so is in a pipe in all eight slots."""
    nodes = [
        {"name": "S", "initial": {"A": 1}, "final": {"A": 1}, "holding_cost": 200},
        {"name": "D", "holding_cost": 200},
    ]
    pipes = [{"from": "S", "to": "D", "length": 2, "reversible": True}]
    network = tiny(horizon=8, nodes=nodes, pipes=pipes, interfaces={"cost": 10})
    bounds = all_bounds(network)
    assert max(bounds.values()) <= 80 + 1e-6
    assert bounds["hubs"] == 80


def test_a_dear_plan_does_not_hide_a_better_one():
    network, plan = random_network(3, horizon=8, nodes=3)
    optimum = check_plan(network, best_plan(network)).cost
    tracker, bound = search_hubs(network, plan=plan)
    assert tracker.cost == bound == optimum < check_plan(network, plan).cost


def test_a_search_that_is_cut_short_keeps_a_valid_bound(configs, monkeypatch):
    network, calls = read_network(configs / "instances" / "must-split.toml"), itertools.count()
    assert 0 < search_hubs(network, lambda: next(calls) > 20)[1] < 51_430
    monkeypatch.setattr(schedules, "_MOST_STATES", 8)
    assert 0 < search_hubs(network)[1] < 51_430


def test_tours_by_hand():
    rules = {"cost": 100, "pairs": [{"first": "B", "then": "A", "cost": 30}]}
    tours = Tours.of(tiny(interfaces=rules | {"forbidden": [["A", "filler"]]}))
    assert tours.cheapest[0, A | B, A | B, 0] == 300  # A, B, filler
    assert tours.detour[0, A | B, A | B, 0] == 330  # B, A, B, filler
    assert tours.cheapest[1, A | B, A | B, 0] == 130  # B, A
    assert tours.cheapest[0, A, A, 0] == math.inf


@pytest.mark.parametrize(
    "changes",
    [
        {"horizon": 256},
        {"horizon": 1},
        {"products": list("ABCDEFG")},
        {"nodes": [{"name": "S", "initial": {"A": 256}}, {"name": "D", "final": {"A": 2}}]},
    ],
)
def test_a_network_whose_states_do_not_fit_is_left_to_the_models(changes):
    assert suits(tiny(), tight_windows(tiny()))
    assert not suits(tiny(**changes), tight_windows(tiny(**changes)))
