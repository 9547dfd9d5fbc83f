"""How busy a slow function keeps the workers, and whether a kill costs any call."""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.suite.figures import column, spread, table
from benchmarks.suite.run import ROOT, BenchmarkRun, Figures
from experiments import minimize
from islands import open_runtime

_CALL_SECONDS, _BOX = 0.05, [(-5, 5)] * 10
_CASES: dict[str, dict[str, Any]] = {
    "Default": {},
    "Default, calls of 10 to 90 ms": {"spread": 0.8},
    "One island of `de`": {"algorithm": "de", "islands": 1},
    "One island of `cma-es`": {"algorithm": "cma-es", "islands": 1},
    "`annealing`": {"algorithm": "annealing"},
}


def search(log: Path, calls: int, spread: float = 0.0, **options: Any) -> float:
    """Minimise a function that sleeps, and that notes when each call began and ended."""

    def function(x: Any) -> float:
        began = time.time()
        time.sleep(_CALL_SECONDS * random.uniform(1 - spread, 1 + spread))
        with log.open("a") as file:
            file.write(json.dumps([began, time.time(), x.tolist()]) + "\n")
        return float(x @ x)

    return minimize(function, _BOX, evaluations=calls, **options).cost


def _logged(log: Path) -> list[Any]:
    return [json.loads(line) for line in log.read_text().splitlines()]


def measure(bench: BenchmarkRun) -> Figures:
    calls, cases = bench.pick(200, 12), {}
    with tempfile.TemporaryDirectory() as scratch, open_runtime("ray", workers=2) as runtime:
        for name, options in _CASES.items():
            cases[name] = []
            for seed in bench.seeds(3):
                (log := Path(scratch, "log")).unlink(missing_ok=True)
                search(log, calls, runtime=runtime, seed=seed, **options)
                starts, ends, _ = zip(*_logged(log), strict=True)
                busy = (sum(ends) - sum(starts)) / (2 * (max(ends) - min(starts)))
                cases[name].append({"busy": busy, "calls": len(starts)})
        return {"calls": calls, "cases": cases, "killed": _killed(Path(scratch), calls, runtime)}


def _killed(folder: Path, calls: int, runtime: Any) -> Figures:
    """Kill an inline run half way, and resume it on the workers."""
    straight, log, out = folder / "straight", folder / "killed", folder / "out"
    expected = search(straight, calls, runtime="inline")
    script = (
        f"from pathlib import Path; from {__name__} import search\n"
        f"search(Path({str(log)!r}), {calls}, out={str(out)!r}, runtime='inline')"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT) as process:
        while process.poll() is None and not (log.exists() and len(_logged(log)) >= calls // 2):
            time.sleep(0.013)
        time.sleep(_CALL_SECONDS / 2)
        process.kill()
    cost = search(log, calls, out=out, resume=True, runtime=runtime)
    points = [sorted(point for _, _, point in _logged(each)) for each in (straight, log)]
    return {"calls": len(points[1]), "is_same": cost == expected and points[0] == points[1]}


def describe(figures: Figures) -> Iterator[str]:
    yield "## A slow function"
    yield (
        f"A budget of {figures['calls']} calls that sleep 50 ms, on two workers. Busy is the share "
        "of the workers' time inside the function, from the first call's start to the last's end."
    )
    yield table(
        ["Search", "Calls", "Busy"],
        (
            [name, spread(column(runs, "calls")), spread(column(runs, "busy"), ".1%")]
            for name, runs in figures["cases"].items()
        ),
    )
    killed = figures["killed"]
    yield (
        f"Killed half way inline and resumed on the workers, a run made {killed['calls']} calls, "
        f"{'the same as' if killed['is_same'] else 'NOT those of'} an undisturbed run."
    )
