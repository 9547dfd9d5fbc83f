"""Schedules pipeline systems, and sets each cost beside that of a fixed cycle.

Example: python -m benchmarks systems 201 202 --seconds 10 --baseline
"""

import argparse
import json
import statistics
import tempfile
import time
import tracemalloc
from pathlib import Path

from experiments import baseline, solve
from islands import open_runtime
from problems.pipeline_system import SystemProblem, read_schedule, read_system, write_schedule
from problems.pipeline_system.generator import generate_with_schedule


def case(name, sizes):
    """A number is the generator's seed. A file has its cycle beside it, as NAME.cyclic.csv."""
    if name.isdigit():
        return generate_with_schedule(int(name), **sizes)
    system = read_system(name)
    return system, read_schedule(Path(name).with_suffix(".cyclic.csv"), system)


def measure(name, options, runtime):
    system, cyclic = case(name, {"depots": options.depots, "days": options.days})
    problem, results = SystemProblem(system), []
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        began = time.perf_counter()
        result = solve(problem, seconds=options.seconds, seed=seed, runtime=runtime)
        results.append((result, time.perf_counter() - began))
        if options.out:
            path = options.out / f"{Path(name).stem}-{seed}.csv"
            write_schedule(result.solution, path, system)
    cost = statistics.median(result.cost for result, _ in results)
    row = {
        "case": Path(name).stem,
        "pipes": len(system.pipes),
        "cost": round(cost),
        "of_cyclic": round(cost / problem.check(cyclic).cost, 3),
        "costs": [round(result.cost) for result, _ in results],
        "feasible": all(result.feasible for result, _ in results),
        "lost": [problem.summary(result.solution)["lost_demand"] for result, _ in results],
        "moves_a_second": round(results[0][0].evaluations / results[0][0].search_seconds),
        "seconds": round(max(seconds for _, seconds in results), 1),
    }
    if options.memory:
        tracemalloc.start()
        problem.encoding(problem.encodings[0])
        row["encoding_megabytes"] = round(tracemalloc.get_traced_memory()[1] / 1e6, 1)
        tracemalloc.stop()
    if options.baseline:
        with tempfile.TemporaryDirectory() as folder:
            exact = baseline(problem, folder, seconds=options.seconds)
        row |= {"baseline": exact.cost, "bound": exact.bound}
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks systems", description=__doc__)
    parser.add_argument("cases", nargs="+", help="instance files, or seeds of the generator")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--depots", type=int, default=8)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--runtime", default="ray")
    parser.add_argument("--baseline", action="store_true", help="run the MILP for as long")
    parser.add_argument("--memory", action="store_true", help="measure the encoding's peak")
    parser.add_argument("--out", type=Path, help="a folder for the schedules")
    arguments = parser.parse_args()
    with open_runtime(arguments.runtime) as opened:
        for each in arguments.cases:
            print(json.dumps(measure(each, arguments, opened)), flush=True)
