"""Quadratic assignment on one core: ours, an annealer in C as the limit, and SciPy."""

import math
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import quadratic_assignment

from benchmarks.suite.figures import column, median, spread, table
from benchmarks.suite.run import ROOT, BenchmarkRun, Figures, in_own_process
from experiments import solve
from problems.catalogue import load_problem

_INSTANCES = (("grid", 30), ("uniform", 50), ("grid", 100))
C_FORMS = ("textbook", "permuted")


def write_instance(folder: Path, kind: str, size: int) -> Path:
    """Write a symmetric instance: all uniform, as Taillard's, or sparse flows on a grid."""
    rng = np.random.default_rng(size)
    flows, distances = np.triu(rng.integers(0, 100, (2, size, size)), 1)
    if kind == "grid":
        flows = flows % 11 * (rng.random(flows.shape) < 0.65)
        places = np.column_stack(np.divmod(np.arange(size), math.isqrt(size)))
        distances = np.triu(np.abs(places[:, None] - places).sum(axis=2))
    path = folder / f"{kind}{size}.dat"
    rows = np.vstack([flows + flows.T, distances + distances.T])
    np.savetxt(path, rows, "%d", header=str(size), comments="")
    return path


def compile_annealer(folder: Path) -> Path:
    program, source = folder / "annealer", ROOT / "benchmarks" / "qap_annealer.c"
    subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
    return program


def race(path: Path, program: Path, seed: int, moves: int) -> Figures:
    """Make the same number of moves between the same temperatures, in turn, in each annealer."""
    problem = load_problem(path, "qap")
    result = solve(problem, evaluations=moves, runtime="inline", islands=1, seed=seed)
    hot, cold = (result.settings[f"{end}_temperature"] for end in ("initial", "final"))
    runs = {"ours": {"rate": moves / result.search_seconds, "cost": result.cost}}
    for layout, name in enumerate(C_FORMS):
        command = [str(word) for word in (program, path, moves, hot, cold, layout, seed)]
        rate, *order = map(int, subprocess.check_output(command).split())
        runs[name] = {"rate": rate, "cost": problem.check(order).cost}
    return runs


def restart_scipy(path: Path, allowances: list[float]) -> list[Figures]:
    """Restart SciPy's FAQ method from random points for each allowance of seconds."""
    problem, runs = load_problem(path, "qap"), []
    matrices = problem.instance.flows.astype(float), problem.instance.distances.astype(float)
    for seed, seconds in enumerate(allowances, 1):
        options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
        deadline, results = time.perf_counter() + seconds, []
        while not results or time.perf_counter() < deadline:
            results.append(quadratic_assignment(*matrices, options=options))
        best = min(results, key=lambda result: result.fun)
        runs.append({"starts": len(results), "cost": problem.check(best.col_ind.tolist()).cost})
    return runs


def measure(bench: BenchmarkRun) -> Figures:
    moves, instances = bench.pick(20_000_000, 200_000), {}
    with tempfile.TemporaryDirectory() as folder:
        program = compile_annealer(Path(folder))
        for kind, size in bench.pick(_INSTANCES, _INSTANCES[:1]):
            path = write_instance(Path(folder), kind, size)
            races = [race(path, program, seed, moves) for seed in bench.seeds()]
            runs = {name: column(races, name) for name in races[0]}
            allowances = [moves / rate for rate in column(runs["ours"], "rate")]
            runs["scipy"] = in_own_process(restart_scipy, path, allowances)
            instances[path.stem] = runs
    return {"moves": moves, "instances": instances}


def describe(figures: Figures) -> Iterator[str]:
    instances = figures["instances"]
    yield "## Quadratic assignment on one core"
    yield f"Millions of moves a second, in runs of {figures['moves']:,} on generated instances:"
    yield table(
        ["Instance", "Seeds", "Ours", "Textbook C", "C with our layout"],
        (
            [name, len(runs["ours"])]
            + [spread([run["rate"] / 1e6 for run in runs[who]]) for who in ("ours", *C_FORMS)]
            for name, runs in instances.items()
        ),
    )
    yield "Costs. SciPy's `quadratic_assignment` restarts for as long as our run took:"
    yield table(
        ["Instance", "Seconds", "Ours", "C, in as many moves", "SciPy", "SciPy's starts"],
        (
            [name, f"{figures['moves'] / median(column(runs['ours'], 'rate')):.2f}"]
            + [spread(column(runs[who], "cost")) for who in ("ours", "permuted", "scipy")]
            + [spread(column(runs["scipy"], "starts"))]
            for name, runs in instances.items()
        ),
    )
