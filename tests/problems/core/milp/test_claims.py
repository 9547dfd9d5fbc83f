"""What may be called optimal, infeasible or a bound."""

from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition

from experiments import baseline
from problems import InputError, Verdict
from problems.core.milp import pyomo_solver
from problems.core.milp.tracker import BoundTracker
from problems.network import Batch, NetworkProblem
from tests.problems.core.milp.samples import SOLVERS, Cover, needs
from tests.problems.network.samples import tiny

ALL, BEST = [1] * 5, [1, 0, 0, 0, 1]


def concluded(cost, bound, said, scope=None, unit=1.0, offset=0.0):
    tracker = BoundTracker(lambda cost: Verdict({"cost": cost}), scope=scope)
    tracker.calibrate({"unit": unit, "offset": offset})
    if cost is not None:
        tracker.offer(cost)
    tracker.prove(bound)
    return tracker.conclude(said), tracker.bound


@pytest.mark.parametrize(
    ("given", "status", "bound"),
    [
        ((100, 99, "stopped"), "stopped", 99),
        ((100, 100 - 1e-7, "stopped"), "optimal", 100),
        ((100, 100 - 1e-5, "stopped"), "stopped", 100 - 1e-5),
        ((100, 100 - 1e-5, "optimal"), "optimal", 100),
        ((100, 100 + 1e-5, "optimal"), "optimal", 100),
        ((100, 99.999, "optimal"), "stopped", 99.999),
        ((100, 100.001, "optimal"), "failed", None),
        ((100, 101, "optimal", "small plans"), "stopped", None),
        ((100, 50, "infeasible"), "failed", None),
        ((100, 50, "infeasible", "small plans"), "stopped", None),
        ((None, None, "infeasible"), "infeasible", None),
        ((None, 50, "optimal"), "stopped", 50),
        ((None, None, "failed"), "failed", None),
        ((1e-10, 9e-11, "stopped", None, 1e-12), "stopped", 9e-11),
        ((1e12 + 5, 1e12 + 4, "stopped"), "stopped", 1e12 + 4),
        ((1e12 + 5, 1e12 + 4, "optimal", None, 1.0, 1e12), "stopped", 1e12 + 4),
    ],
)
def test_a_claim_stands_only_if_the_checked_cost_bears_it_out(given, status, bound):
    assert concluded(*given) == (status, bound)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("unit", "constant"), [(1e-12, 0), (1e20, 0), (1, 1e12)])
@pytest.mark.filterwarnings("ignore:start")
def test_the_units_of_cost_do_not_matter(solver, unit, constant):
    result = baseline(Cover(unit, constant), solver=solver, start=ALL)
    assert (result.status, result.solution, result.gap) == ("optimal", BEST, 0)


@pytest.mark.parametrize(("contact", "holding"), [(1e-10, 1e-12), (1e9, 1e-3)])
def test_a_network_in_other_units_has_the_same_plan(contact, holding):
    nodes = [
        {"name": "S", "initial": {"A": 2}, "holding_cost": holding},
        {"name": "D", "final": {"A": 2}, "holding_cost": 3 * holding},
    ]
    problem = NetworkProblem(tiny(nodes=nodes, interfaces={"cost": contact}))
    result = baseline(problem, start=[Batch("S", "D", "A", 1, 2)])
    # The packages leave in slots 4 and 5, so S holds 2 + 2 + 2 + 1 and D holds 1.
    least = pytest.approx(2 * contact + (7 + 3 * 1) * holding, rel=1e-14, abs=0)
    assert (result.status, result.cost, problem.lower_bound(600)) == ("optimal", least, least)


@pytest.mark.parametrize(
    ("said", "seconds", "status", "bound"),
    [
        ("infeasible", 10, "infeasible", None),
        ("infeasible", 60, "stopped", None),
        ("optimal", 60, "stopped", None),
        ("maxTimeLimit", 60, "stopped", pytest.approx(30 - 30e-5)),
    ],
)
def test_a_proof_at_the_time_limit_is_not_believed(monkeypatch, said, seconds, status, bound):
    def solve(model, **_):
        monkeypatch.setattr(BoundTracker, "seconds", seconds)
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition[said]
        results.problem.lower_bound = 30
        return results

    class Factory(list):
        def __call__(self, name):
            return SimpleNamespace(available=lambda **_: True, solve=solve)

    monkeypatch.setattr(BoundTracker, "seconds", 0)
    monkeypatch.setattr(pyomo_solver, "SolverFactory", Factory(["cbc"]))
    result = baseline(Cover(), solver="cbc", seconds=60)
    assert (result.status, result.bound) == (status, bound)


def forbid_all(model):
    model.never = pyo.Constraint(expr=sum(model.pick.values()) >= 6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_true_proof_of_infeasibility_stands(solver):
    assert baseline(Cover(edit=forbid_all), solver=solver, seconds=600).status == "infeasible"


def test_an_infeasible_draft_proves_nothing():
    result = baseline(Cover(draft=lambda: Cover(edit=forbid_all).formulation("plain")))
    assert (result.status, result.cost) == ("optimal", 40)


@pytest.mark.parametrize("wrong", [Cover(floor=45), Cover(edit=lambda model: model.pick[0].fix(0))])
def test_a_bound_above_a_checked_cost_is_withdrawn(wrong):
    with pytest.warns(UserWarning, match="but the checker accepts a solution at 40"):
        result = baseline(wrong, start=BEST)
    assert (result.status, result.cost, result.gap) == ("failed", 40, None)
    assert {point.bound for point in result.trace} == {None}


def test_a_model_that_lacks_a_rule_is_told_so():
    result = baseline(Cover(edit=lambda model: model.enough.deactivate()))
    assert (result.status, result.cost, result.bound) == ("stopped", None, 0)
    assert result.remark.endswith("the checker rejects its solution. Too light.")


def test_an_unbounded_model_is_named():
    def unbound(model):
        model.gain = pyo.Var()
        model.cost.expr -= model.gain

    with pytest.warns(UserWarning, match="the model is unbounded"):
        assert baseline(Cover(edit=unbound)).status == "failed"


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (Cover(edit=lambda m: m.cost.set_sense(pyo.maximize)), "its model maximises"),
        (Cover(edit=lambda m: m.cost.deactivate()), "has 0 objectives"),
        (Cover(edit=lambda m: m.cost.set_value(m.pick[0] * m.pick[1])), "objective.*nonlinear"),
        (Cover(edit=lambda m: m.enough.set_value(pyo.exp(m.pick[0]) >= 2)), "enough.*nonlinear"),
        (Cover(edit=lambda m: m.cost.set_value(float("nan") * m.pick[0])), "NaN"),
        (Cover(edit=lambda m: m.pick.fix(1)), "uses no variable"),
        (Cover(edit=lambda m: 1 / 0), r"test_claims.py, line \d+: its formulation raised Zero"),
        (Cover(model=None), "its model is NoneType"),
        (Cover(solution=lambda: {}["x"]), r"line \d+: solving its model raised KeyError"),
        (type("Bare", (Cover,), {"formulation": lambda *_: 3})(), "gave int, which has no `model`"),
    ],
)
def test_a_broken_formulation_is_refused_with_its_cause(problem, words):
    with pytest.raises(InputError, match=words):
        baseline(problem)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        needs("cbc", {"solver": "cbc", "seed": 7}, "seed: is not used by cbc"),
        needs("glpsol", {"solver": "glpk", "start": ALL}, "start: glpk cannot start from it"),
        ({"problem": "qap"}, "problem: 'qap' is not used"),
    ],
)
def test_an_option_that_cannot_be_honoured_warns(options, words):
    with pytest.warns(UserWarning, match=words):
        assert baseline(Cover(), **options).cost == 40
