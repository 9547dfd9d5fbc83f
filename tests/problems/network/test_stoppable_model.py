from itertools import product

import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from experiments import solve
from problems.network import Batch, NetworkProblem, check_plan
from problems.network.models.stoppable import StoppableModel
from tests.problems.network.samples import random_stoppable

pytestmark = pytest.mark.xdist_group("stoppable")


def optimum(formulation):
    return SolverFactory("highs").solve(formulation.model, rel_gap=0).incumbent_objective


def by_enumeration(network):
    contents, slots = ["filler", *network.products], range(1, network.horizon + 1)
    options = [
        [[]]
        + [
            [Batch(*x[:2], each, slot, 1)]
            for x in network.lanes
            if x.pipe is pipe
            for each in contents
        ]
        for pipe in network.pipes
        for slot in slots
    ]
    verdicts = (check_plan(network, [x for one in plan for x in one]) for plan in product(*options))
    return min(verdict.cost for verdict in verdicts if verdict.feasible)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_the_model_and_enumeration_agree(seed):
    network, _ = random_stoppable(seed, horizon=4, nodes=2, products=2)
    found = solve(NetworkProblem(network), evaluations=100_000, islands=1, runtime="inline")
    assert found.feasible
    assert found.cost == by_enumeration(network) == pytest.approx(optimum(StoppableModel(network)))


@pytest.mark.parametrize("seed", range(4))
def test_the_model_prices_plans_as_the_checker_does(seed):
    network, plan = random_stoppable(seed, horizon=6, nodes=3)
    formulation = StoppableModel(network)
    best = optimum(formulation)
    verdict = check_plan(network, formulation.solution())
    assert (verdict.feasible, verdict.cost) == (True, pytest.approx(best))

    formulation.set_start(plan)
    formulation.model.launch.fix()
    assert optimum(formulation) == pytest.approx(check_plan(network, plan).cost)


@pytest.mark.parametrize("start", ["lp", "qp"])
def test_a_search_can_start_from_a_relaxation(start):
    network, plan = random_stoppable(3)
    problem = NetworkProblem(network)
    samples = problem.relaxed_starts(start, 20, 1)
    assert all(samples)
    assert not any(
        "closed" in rule or "both ends" in rule for x in samples for rule in problem.check(x).broken
    )
    result = solve(problem, evaluations=200_000, start=start, runtime="inline")
    assert result.feasible
    assert result.cost <= check_plan(network, plan).cost
