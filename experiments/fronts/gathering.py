"""From the islands at the end of a search to its front, as the checker scores it."""

from typing import Any

import numpy as np

from experiments.fronts.repricing import Repricing
from experiments.fronts.selection import select_front
from experiments.fronts.terms import Terms
from experiments.results import Front
from islands.algorithms.nsga2 import Nsga2
from islands.archipelago import Archipelago
from islands.master_slave.archipelago import MasterSlave
from operators.arrays import Floats, Genes
from problems.core.problem import Problem
from problems.core.verdict import Verdict
from problems.function.problem import FunctionProblem

Checked = tuple[Any, Verdict]


def gather_front(
    problem: Problem[Any], archipelago: Archipelago, best: Checked
) -> tuple[Front | None, Checked]:
    """Return the front, if there are several objectives, and its solution of the least cost.

    `best` is the search's own best. It stands if nothing is feasible.
    """
    if isinstance(archipelago, Repricing):
        names, (checked, costs) = tuple(archipelago.terms.groups), _plans(archipelago, best[0])
    elif problem.objectives:
        names, (checked, costs) = problem.objectives, _members(problem, archipelago, best)
    else:
        return None, best
    rows = select_front(costs)
    checked = [checked[row] for row in rows]
    signs = problem.objective.signs if isinstance(problem, FunctionProblem) else (1.0,) * len(names)
    solutions, verdicts = [each[0] for each in checked], [each[1] for each in checked]
    front = Front(names, signs, costs[rows] * signs + 0.0, solutions, verdicts)
    return front, min(checked, key=lambda each: each[1].cost, default=best)


def _plans(repricing: Repricing, best: Any) -> tuple[list[Checked], Floats]:
    plans = [x for x in (repricing.as_plan(best), *repricing.archive) if x.verdict.feasible]
    plans.sort(key=lambda plan: plan.verdict.cost)
    plans = [plans[row] for row in traded(repricing.terms, [plan.verdict for plan in plans])]
    costs = repricing.terms.costs(plan.verdict for plan in plans)
    return [(plan.solution, plan.verdict) for plan in plans], costs


def traded(terms: Terms, verdicts: list[Verdict]) -> list[int]:
    """Return the first plan, which is the cheapest, and those that trade one objective for another.

    Where some terms are in no objective, a plan could gain at their expense, as by pumping
    nothing. So a plan must beat the cheapest in one objective even with those terms added to it.
    """
    costs, totals = terms.costs(verdicts), np.array([verdict.cost for verdict in verdicts])
    burdened = costs + (totals - costs.sum(axis=1))[:, None]
    is_kept = (burdened < burdened[:1]).any(axis=1)
    is_kept[:1] = True
    return np.flatnonzero(is_kept).tolist()


def _members(
    problem: Problem[Any], archipelago: Archipelago, best: Checked
) -> tuple[list[Checked], Floats]:
    """Check those that are on the front by the search's own account."""
    genes, costs = _feasible(archipelago)
    checked = [best]
    for row in select_front(costs):
        solution = problem.decode(archipelago.encoding, genes[row])
        checked.append((solution, problem.check(solution)))
    checked = [each for each in checked if each[1].feasible]
    rows = [[verdict.objectives[name] for name in problem.objectives] for _, verdict in checked]
    costs = np.array(rows, float).reshape(-1, len(problem.objectives))
    finite = np.flatnonzero(np.isfinite(costs).all(axis=1))
    return [checked[row] for row in finite], costs[finite]


def _feasible(archipelago: Archipelago) -> tuple[Genes, Floats]:
    """Return the genes and costs of the islands' members, and of every call that is remembered."""
    genes, costs = [], []
    for island in archipelago.islands:
        assert isinstance(island, Nsga2)
        members = np.flatnonzero(island.population.violations[: island.initialised] == 0)
        genes.append(island.population.genes[members])
        costs.append(island.ranking.costs[members])
    if isinstance(archipelago, MasterSlave):
        evaluator, encoding = archipelago.evaluator, archipelago.encoding
        # The order in which calls ended depends on the workers.
        points = sorted(evaluator.known.keys() - evaluator.unused)
        records = np.frombuffer(b"".join(point + evaluator.known[point] for point in points))
        records = records.reshape(-1, len(encoding.record))
        records = records[records[:, -1] == 0]
        genes.append(records.view(np.int32))
        costs.append(records[:, encoding.size : -1])
    return np.concatenate(genes), np.concatenate(costs)
