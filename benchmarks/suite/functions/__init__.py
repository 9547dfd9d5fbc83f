"""`minimize` beside pycma, Optuna, pymoo and SciPy, at equal calls."""

from collections.abc import Iterator
from itertools import product
from statistics import mean

import numpy as np

from benchmarks.suite.figures import Figure, median, show, table
from benchmarks.suite.functions import overhead, peers
from benchmarks.suite.functions.problems import (
    CONSTRAINED,
    MIXED,
    TARGETS,
    Bbob,
    Constrained,
    share_of_targets,
)
from benchmarks.suite.run import BenchmarkRun, Figures, note
from experiments import minimize

_OURS_ALONE = ("cma-es", "de", "annealing", "maga")
# Differences below this are not worth telling apart.
_SOLVED = 1e-6


def bbob_share(name: str, size: int, functions: range, instances: range) -> float:
    shares = []
    for function, instance in product(functions, instances):
        problem = Bbob(function, instance, size)
        if name == "pycma":
            peers.bipop(problem, instance)
        else:
            options = {} if name == "default" else {"algorithm": name}
            limits = {"evaluations": problem.calls, "target": problem.optimum + TARGETS[-1]}
            minimize(
                problem, [(-5, 5)] * size, seed=instance, runtime="inline", **limits, **options
            )
        shares.append(share_of_targets(problem.error))
    return mean(shares)


def mixed_cost(name: str, calls: int, seed: int) -> float:
    problem = MIXED[name](np.random.default_rng(seed))
    return minimize(*problem, evaluations=calls, seed=seed, runtime="inline").cost


def constrained_error(problem: Constrained, calls: int, seed: int) -> float | None:
    options = {"evaluations": calls, "seed": seed, "runtime": "inline"}
    result = minimize(problem.cost, problem.bounds, constraints=problem.excesses, **options)
    return problem.error(result.solution)


def measure(bench: BenchmarkRun) -> Figures:
    figures: Figures = {"bbob": {}, "mixed": {}, "fewer_calls": {}, "constrained": {}}
    for size in bench.pick((2, 5, 10, 20), (2,)):
        note(f"bbob at {size} variables")
        names = ("default", "pycma", *(_OURS_ALONE if size == 10 else ()))
        cases = size, bench.pick(range(1, 25), range(1, 3)), bench.seeds(5)
        figures["bbob"][size] = {name: bbob_share(name, *cases) for name in names}
    budgets, seeds = bench.pick((50, 100, 200, 500), (20, 40)), bench.seeds(5)
    for name, make in MIXED.items():
        note(name)
        trials = [peers.tpe(make(np.random.default_rng(x)), budgets[-1], x) for x in seeds]
        for calls in budgets:
            figures["mixed" if calls == budgets[-1] else "fewer_calls"][f"{name}, {calls}"] = {
                "default": [mixed_cost(name, calls, seed) for seed in seeds],
                "Optuna": [min(each[:calls]) for each in trials],
            }
    calls, seeds = bench.pick(10_000, 400), bench.seeds(3)
    for number in bench.pick(CONSTRAINED, (6,)):
        note(f"g{number}")
        problem = Constrained(number)
        row = {"default": [constrained_error(problem, calls, seed) for seed in seeds]}
        for name in ("GA", "DE", "ISRES"):
            row[name] = [peers.pymoo_error(name, problem, calls, seed) for seed in seeds]
        figures["constrained"][f"g{number}"] = row
    figures["overhead"] = {"Python": overhead.of_python(bench.pick(20_000, 300))}
    return figures | {"native_rate": overhead.native_rate(bench.pick(10**7, 50_000))}


def medians(figures: Figures, kind: str) -> dict[str, list[Figure]]:
    middles = {case: list(map(median, row.values())) for case, row in figures[kind].items()}
    return {
        case: [None if each is None else max(each, _SOLVED) for each in row]
        for case, row in middles.items()
    }


def describe(figures: Figures) -> Iterator[str]:
    yield "## Functions"
    yield "The share of COCO's 51 targets that is reached on bbob, with 2,000 calls a variable:"
    names = list(max(figures["bbob"].values(), key=len))
    rows = (
        [x, *(show(row.get(y), ".3f", "") for y in names)] for x, row in figures["bbob"].items()
    )
    yield table(["Variables", *names], rows)
    for kind, text in {
        "mixed": "Mixed variables: the median distance from the optimum, by problem and calls.",
        "fewer_calls": "The same with fewer calls.",
        "constrained": "Constraints: the median relative distance from the optimum, if feasible.",
        "overhead": "Microseconds of CPU time for each call of a trivial function.",
    }.items():
        yield text
        rows = (
            [case, *(show(x, ".3g") for x in row)] for case, row in medians(figures, kind).items()
        )
        yield table(["Case", *next(iter(figures[kind].values()))], rows)
    yield f"A Numba function is called {figures['native_rate']:,.0f} times a second on one core."
