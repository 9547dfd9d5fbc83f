import itertools
import random

import numpy as np
import pytest

from problems.core.errors import InputError
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load
from problems.network import Batch, check_plan, read_network
from problems.network.models import MODELS, build
from problems.network.models.floor import cost_floor
from problems.network.problem import NetworkProblem
from tests.problems.network.samples import mutated, random_network, tiny

NAMES = [name for name in MODELS["continuous"] if name != "shipments"]


def optimum(model, plan=None, formulation=None):
    """The model's least cost, with the integers of a plan fixed if one is given. None if none."""
    matrices = Matrices(model)
    arrays = matrices.arrays
    if plan is not None:
        formulation.set_start(plan)
        arrays = matrices.holding(each for each in matrices.variables if each.is_integer())
    highs = load(arrays, {"mip_rel_gap": 0.0})
    highs.run()
    if highs.getModelStatus().name == "kInfeasible":
        return None
    assert highs.getModelStatus().name == "kOptimal"
    matrices.assign(np.array(highs.getSolution().col_value))
    return highs.getInfo().objective_function_value


def price(formulation, plan):
    return optimum(formulation.model, plan, formulation)


@pytest.mark.parametrize("seed", range(12))
def test_a_feasible_plan_fits_at_the_checkers_cost_and_above_every_bound(seed):
    network, plan = random_network(seed)
    cost, strong = check_plan(network, plan).cost, build(network, "strengthened")
    for formulation in (strong, strong.parts(), build(network, NAMES[1 + seed % 3])):
        assert price(formulation, plan) == pytest.approx(cost)
        assert check_plan(network, formulation.solution()).cost == cost
    assert optimum(strong.outline()) <= cost + 1e-6
    assert cost_floor(network) <= cost


@pytest.mark.parametrize("seed", range(3))
def test_models_accept_just_the_plans_that_the_checker_does(seed):
    network, plan = random_network(seed, horizon=12)
    rng, formulations = random.Random(seed), [build(network, name) for name in NAMES[:2]]
    for _ in range(8):
        changed = mutated(rng, network, plan)
        for formulation in formulations:
            formulation.set_start(changed)
            # Launches that a model has no variable for are lost, so check what it holds.
            held = formulation.solution()
            verdict, cost = check_plan(network, held), price(formulation, changed)
            if cost is not None:
                assert verdict.feasible
                assert verdict.cost == pytest.approx(cost)
            assert cost is not None or not check_plan(network, changed).feasible


@pytest.mark.parametrize("seed", range(5))
def test_all_models_have_one_optimum(seed):
    network, _ = random_network(seed, horizon=7, nodes=3)
    costs = []
    for name in NAMES:
        formulation = build(network, name)
        costs.append(optimum(formulation.model))
        verdict = check_plan(network, formulation.solution())
        assert verdict.feasible
        assert verdict.cost == pytest.approx(costs[-1])
    assert costs == pytest.approx([costs[0]] * len(NAMES))
    assert cost_floor(network) <= costs[0] + 1e-6


def test_the_optimum_is_that_of_trying_every_plan():
    nodes = [
        {"name": "S", "initial": {"A": 2, "B": 1}, "holding_cost": {"A": 30, "B": 7}},
        {"name": "D", "final": {"B": 1}, "holding_cost": 1},
    ]
    rules = {"cost": 20, "forbidden": [["A", "B"]]}
    network = tiny(nodes=nodes, interfaces=rules, pipes=[{"from": "S", "to": "D", "length": 1}])
    verdicts = (
        check_plan(network, [Batch("S", "D", each, slot, 1) for slot, each in enumerate(order, 1)])
        for order in itertools.product(["A", "B", "filler"], repeat=6)
    )
    best = min(verdict.cost for verdict in verdicts if verdict.feasible)
    assert [optimum(build(network, name).model) for name in NAMES] == pytest.approx([best] * 4)


def line(nodes, pipes, horizon):
    pipes = [{"from": source, "to": target, "length": length} for source, target, length in pipes]
    return tiny(nodes=nodes, pipes=pipes, horizon=horizon)


def test_stock_may_circle_in_a_batch_longer_than_all_the_stock():
    nodes = [
        {"name": "S", "initial": {"A": 2}, "holding_cost": 500},
        {"name": "D", "capacity": 0},
    ]
    network = line(nodes, [("S", "D", 1), ("D", "S", 1)], horizon=8)
    plan = [Batch("S", "D", "A", 1, 7), Batch("D", "S", "A", 2, 7)]
    verdict = check_plan(network, plan)
    assert verdict.feasible
    assert price(build(network, "strengthened"), plan) == pytest.approx(verdict.cost)


def test_a_relay_may_span_more_than_the_horizon():
    relays = [{"name": name, "initial": {"A": 1}, "final": {"A": 1}} for name in "MN"]
    nodes = [{"name": "S", "initial": {"A": 1}}, *relays, {"name": "D", "final": {"A": 1}}]
    network = line(nodes, [("S", "M", 3), ("M", "N", 3), ("N", "D", 3)], horizon=4)
    assert optimum(build(network, "strengthened").model) == pytest.approx(600)


@pytest.mark.parametrize("name", NAMES)
def test_networks_where_nothing_can_move(name):
    pipes = [{"from": "S", "to": "D", "length": 9}]
    assert optimum(build(tiny(pipes=pipes), name).model) is None
    idle = tiny(
        pipes=pipes, nodes=[{"name": "S", "initial": {"A": 2}, "holding_cost": 1}, {"name": "D"}]
    )
    assert optimum(build(idle, name).model) == 12


def test_a_draft_keeps_every_rule():
    for seed in range(2):
        network, _ = random_network(seed)
        draft = build(network, "strengthened").draft()
        optimum(draft.model)
        assert check_plan(network, draft.solution()).feasible


def test_the_bound_rises_with_time(configs):
    problem = NetworkProblem(read_network(configs / "instances/must-split.toml"))
    assert 0 < problem.lower_bound(0) == cost_floor(problem.network) < 51_430
    assert problem.lower_bound(600) == pytest.approx(51_430)


def test_the_outline_alone_bounds_the_large_network_well(configs):
    strong = build(read_network(configs / "instances/large.toml"), "strengthened")
    assert 147_000 <= optimum(strong.outline()) <= 182_050


def test_a_huge_network_has_a_bound_but_no_model():
    pipes = [{"from": "S", "to": "D", "length": 5000, "reversible": True}]
    problem = NetworkProblem(tiny(horizon=20_000, pipes=pipes))
    assert problem.lower_bound(600) == pytest.approx(201)
    with pytest.raises(InputError, match="above the limit"):
        problem.formulation("reduced")
