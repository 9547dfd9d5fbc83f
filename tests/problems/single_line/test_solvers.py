import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

from experiments.baselines import baseline
from experiments.solving import solve
from operators.rng import Rng
from problems import check_conformance
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load
from problems.single_line.check import check_plan
from problems.single_line.hybrid.encoding import Hybrid
from problems.single_line.model.formulation import LineFormulation
from problems.single_line.model.scope import model_scope
from problems.single_line.next_period import NextPeriod
from problems.single_line.plan import Delivery, Plan, Run
from problems.single_line.problem import LineProblem
from tests.problems.single_line.samples import PUBLISHED, example, random_line, tiny, tiny_data

ONE_BATCH = "plans with at most 1 batch a period"


def search(line, evaluations, **settings):
    settings = {"islands": 1, "runtime": "inline"} | settings
    return solve(LineProblem(line), evaluations=evaluations, **settings)


def with_integers_of(line, plan):
    """Return the model's cost, and its plan, with the binaries fixed as in `plan`."""
    formulation = LineFormulation(line)
    formulation.set_start(plan)
    matrices = Matrices(formulation.model)
    arrays = matrices.holding(each for each in matrices.variables if each.is_integer())
    highs = load(arrays | {"integer": 0 * arrays["integer"]}, {})
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    matrices.assign(np.array(highs.getSolution().col_value))
    return pyo.value(formulation.model.cost), formulation.solution()


def test_both_solvers_find_the_optimum_worked_out_by_hand():
    exact = baseline(LineProblem(tiny()))
    assert (exact.status, exact.cost) == ("optimal", pytest.approx(39))
    assert search(tiny(), 30).cost == pytest.approx(39)


def test_the_first_period_reproduces():
    result = baseline(LineProblem(example("period1")), seconds=600)
    assert (result.status, result.cost) == ("optimal", pytest.approx(33103.34, abs=0.01))


def test_the_second_period_of_example_1_is_infeasible_alone():
    second = NextPeriod(example("example1"), PUBLISHED, 1).line
    assert baseline(LineProblem(second), seconds=600).status == "infeasible"


def test_the_periods_of_example_1_are_feasible_together():
    assert search(example("example1"), 2000, target=70_000).feasible


@pytest.mark.parametrize("seed", range(4))
def test_the_lp_the_model_and_the_checker_agree(seed):
    line, rng, plans = random_line(seed), Rng.seeded(seed), []
    hybrid = Hybrid.of(line)
    hybrid.build(rng, True)
    cost, violation = hybrid.score()
    for _ in range(80):
        change, breach = hybrid.try_move(rng.below(len(hybrid.moves)), rng)
        if change == np.inf or breach > 0:
            hybrid.undo()
            continue
        hybrid.keep()
        cost, violation = cost + change, violation + breach
        if violation == 0:
            plans.append(hybrid.to_plan(hybrid.genes))
            verdict = check_plan(line, plans[-1])
            assert (verdict.broken, verdict.cost) == ([], pytest.approx(cost))
    modelled, plan = with_integers_of(line, plans[-1])
    verdict = check_plan(line, plan)
    assert (verdict.broken, verdict.cost) == ([], pytest.approx(modelled))
    assert modelled <= cost + 1e-4


def test_the_hybrid_keeps_the_contract():
    counts = check_conformance(LineProblem(random_line(1)), trials=6, seconds=600)
    assert all(counts["hybrid"].values())


def test_a_step_does_not_depend_on_what_the_solver_did_before():
    used, rng = Hybrid.of(example("example2")), Rng.seeded(1)
    used.build(rng, True)
    start, walks = used.genes.copy(), []
    for _ in range(2):
        used.load(start)
        rng, steps = Rng.seeded(2), [used.score()]
        for move in range(9):
            steps.append(used.try_move(move, rng))
            used.keep() if steps[-1][0] < np.inf else used.undo()
        walks.append((steps, used.genes.tolist()))
    used = pickle.loads(pickle.dumps(used))
    used.load(start)
    assert walks[0] == walks[1]
    assert used.score() == walks[0][0][0]


def test_a_given_plan_keeps_its_cost_as_a_pattern():
    hybrid = Hybrid.of(example("period1"))
    hybrid.load(hybrid.from_plan(PUBLISHED))
    assert hybrid.score() == (pytest.approx(33103.337), 0)


def _two_periods(demand):
    near, far = tiny_data()["depots"]
    near["tanks"]["B"]["demand"] = demand
    return tiny(periods=2, depots=[near, far])


def test_periods_in_turn_are_joined_into_one_plan():
    result = baseline(LineProblem(_two_periods([10, 15])), model="in-turn")
    assert (result.cost, result.bound) == (pytest.approx(39 + 15), None)


def test_periods_in_turn_can_fail_where_together_they_do_not():
    problem = LineProblem(_two_periods([0, 40]))
    in_turn = baseline(problem, model="in-turn")
    assert (in_turn.status, in_turn.remark[:28]) == ("stopped", "Period 2 alone is infeasible")
    # The refinery has only 50 of B, so A must push the last of it: a second interface.
    assert baseline(problem).cost == pytest.approx(40 + 2 * 11 + 2 * 7)


def _split_by(**peak):
    """One run pays for 1.2 h of the peak, and `TWO_RUNS` for none."""
    return LineProblem(tiny(peaks=[{"start": 3, "end": 8} | peak]))


TWO_RUNS = Plan(
    [
        Run(0, 2, "B", 11, 0, 2.2, (Delivery(1, "A", "Far", 11),)),
        Run(0, 3, "B", 10, 8, 10, (Delivery(2, "B", "Near", 10),)),
    ]
)


@pytest.mark.parametrize("start", [None, TWO_RUNS])
def test_batches_are_added_while_that_pays(start):
    result = baseline(_split_by(cost=10), model="batch-search", start=start)
    assert (result.status, result.cost, result.bound) == ("stopped", pytest.approx(39), None)
    assert result.remark.split("\n")[1:] == [
        f"  {each}, optimal" for each in ("1: 51", "2: 39", "3: 39")
    ]


@pytest.mark.parametrize(
    ("peak", "status"), [({"cost": 10}, "optimal"), ({"forbidden": True}, "infeasible")]
)
def test_a_proof_names_its_batches_and_falls_to_a_plan_with_more(peak, status):
    alone, started = (baseline(_split_by(**peak), start=start) for start in (None, TWO_RUNS))
    assert (alone.status, alone.as_data()["bound_scope"]) == (status, ONE_BATCH)
    assert ONE_BATCH in alone.remark
    assert (started.status, started.bound, started.gap) == ("stopped", None, None)
    assert started.cost == pytest.approx(39)


def test_a_search_is_told_what_its_bound_and_its_start_leave_out():
    problem = _split_by(cost=10)
    with pytest.warns(UserWarning, match=f"holds only for {ONE_BATCH}"):
        assert problem.lower_bound(600) == pytest.approx(51)
    with pytest.warns(UserWarning, match="has 2 batches in a period"):
        problem.encode(problem.encoding("hybrid"), TWO_RUNS)


def test_the_scope_names_margins_and_estimates():
    assert model_scope(example("period1")).endswith(
        "4 batches a period, with holding costs as estimated"
    )
    fast = tiny(production=[{"product": "A", "start": 0, "end": 1, "rate": 6}])
    assert model_scope(fast) == f"{ONE_BATCH} and the model's margins in the tanks"


@pytest.mark.parametrize("model", ["in-turn", "batch-search"])
def test_another_solver_says_that_it_solves_the_periods_together(model):
    with pytest.warns(UserWarning, match=f"{model} needs highs"):
        result = baseline(LineProblem(tiny()), model=model, solver="appsi_highs")
    assert (result.settings["model"], result.status) == ("together", "optimal")
