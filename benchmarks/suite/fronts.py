"""The hypervolume of fronts on ZDT, DTLZ and WFG, beside pymoo's NSGA-II at equal calls."""

from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.suite.figures import column, median, table
from benchmarks.suite.run import BenchmarkRun, Figures, in_own_process, note
from experiments import minimize
from experiments.fronts.selection import select_front

_POPULATION, _REFERENCE = 100, 1.1
_ROOT = 0.5**0.5
# By problem: its variables, and the least and the greatest costs on its true front.
PROBLEMS = {
    "zdt1": (30, (0, 0), (1, 1)),
    "zdt2": (30, (0, 0), (1, 1)),
    "zdt3": (30, (0, -0.7734), (0.8518, 1)),
    "zdt4": (10, (0, 0), (1, 1)),
    "zdt6": (10, (0.2808, 0), (1, 0.9212)),
    "dtlz1": (7, (0, 0, 0), (0.5, 0.5, 0.5)),
    **{f"dtlz{number}": (12, (0, 0, 0), (1, 1, 1)) for number in (2, 3, 4)},
    **{f"dtlz{number}": (12, (0, 0, 0), (_ROOT, _ROOT, 1)) for number in (5, 6)},
    "dtlz7": (22, (0, 0, 2.614), (0.8594, 0.8594, 6)),
    **{f"wfg{number}": (24, (0, 0, 0), (2, 4, 6)) for number in range(1, 10)},
}


def _problem(name: str):
    from pymoo.problems import get_problem

    variables, least, _ = PROBLEMS[name]
    objectives = {} if name.startswith("zdt") else {"n_obj": len(least)}
    return get_problem(name, n_var=variables, **objectives)


def _hypervolume(name: str, front: np.ndarray) -> float:
    _, least, greatest = PROBLEMS[name]
    return moocore.hypervolume((front - least) / np.subtract(greatest, least), ref=_REFERENCE)


def _cut(name: str, costs: np.ndarray) -> float:
    return _hypervolume(name, costs[select_front(costs, _POPULATION)])


def run_ours(name: str, calls: int, seeds: range) -> list[Figures]:
    problem, runs = _problem(name), []

    def function(values: np.ndarray) -> np.ndarray:
        # The public `evaluate` would spend most of the time on checking its arguments.
        problem._evaluate(values[None], results := {})
        return np.ravel(results["F"])

    for seed in seeds:
        options = {"objectives": problem.n_obj, "evaluations": calls, "seed": seed}
        bounds = np.transpose(problem.bounds())
        front = minimize(function, bounds, runtime="inline", **options).front
        runs.append({"returned": _hypervolume(name, front), "cut": _cut(name, front)})
    return runs


def run_peer(name: str, calls: int, seeds: range) -> list[Figures]:
    from pymoo import optimize
    from pymoo.algorithms.moo.nsga2 import NSGA2

    runs = []
    for seed in seeds:
        problem, seen = _problem(name), []
        problem.callback = lambda _, results, seen=seen: seen.append(results["F"])
        result = optimize.minimize(problem, NSGA2(_POPULATION), ("n_eval", calls), seed=seed)
        runs.append({"returned": _hypervolume(name, result.F), "cut": _cut(name, np.vstack(seen))})
    return runs


def measure(bench: BenchmarkRun) -> Figures:
    calls, seeds, problems = bench.pick(20_000, 1000), bench.seeds(5), {}
    for name in bench.pick(list(PROBLEMS), ["zdt1", "dtlz2", "wfg4"]):
        note(name)
        peer = in_own_process(run_peer, name, calls, seeds)
        problems[name] = {"ours": run_ours(name, calls, seeds), "pymoo": peer}
    return {"calls": calls, "seeds": len(seeds), "problems": problems}


def describe(figures: Figures) -> Iterator[str]:
    yield "## Several objectives"
    yield (
        f"Median hypervolume of {figures['seeds']} seeds after {figures['calls']:,} calls. "
        f"Higher is better. Both cut fronts have at most {_POPULATION} points:"
    )
    rows = []
    for name, runs in figures["problems"].items():
        ours, theirs = (
            [f"{median(column(runs[who], form)):.4f}" for form in ("returned", "cut")]
            for who in ("ours", "pymoo")
        )
        pairs = zip(runs["ours"], runs["pymoo"], strict=True)
        wins = sum(own["cut"] > peer["returned"] for own, peer in pairs)
        rows.append([name.upper(), *ours, *theirs, wins])
    heads = ["Problem", "Ours", "Ours, cut", "pymoo", "All pymoo's calls, cut", "Seeds won, cut"]
    yield table(heads, rows)
