"""How long a user waits: for a search to begin, for the first compilation, and for an answer."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.suite.figures import spread, table
from benchmarks.suite.networks import shipped_file
from benchmarks.suite.run import BenchmarkRun, Figures
from benchmarks.suite.stopwatch import MARK

_LARGE = shipped_file("large")
_ROWS = {
    "inline": "From the start of the process to the search, inline",
    "auto": "The same with the default runtime",
    "ray": "The same on embedded Ray",
    "cold": "The same on embedded Ray with an empty cache",
    "compiling": "Of that, from the notice of compiling to the search",
    "help": "`islands --help`",
    "check": "`islands check`",
}


def measure(bench: BenchmarkRun) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        out, seeds = Path(scratch, "out"), bench.seeds()
        # This fills the cache, and leaves a plan to check.
        _stages(out, "inline", seconds=0.5)
        figures = {
            "help": [_answer("--help") for _ in seeds],
            "check": [_answer("check", _LARGE, out / "plan.csv") for _ in seeds],
        }
        for runtime in ("inline", "auto", "ray"):
            figures[runtime] = [_stages(out, runtime)["Searching"] for _ in seeds]
        if not bench.quick:
            figures |= first_run(out, Path(scratch, "cache"))
    return figures


def first_run(out: Path, cache: Path) -> Figures:
    stages = _stages(out, "ray", NUMBA_CACHE_DIR=str(cache))
    notice = next((moment for text, moment in stages.items() if "compil" in text.lower()), None)
    compiling = None if notice is None else stages["Searching"] - notice
    return {"cold": [stages["Searching"]], "compiling": [compiling]}


def _stages(out: Path, runtime: str, seconds: float = 0.05, **variables: str) -> dict[str, float]:
    """Solve `large`, and return the seconds from the start of the process to each stage."""
    words = ["solve", _LARGE, "--out", out, "--force", "--runtime", runtime, "--seconds", seconds]
    began = time.time()
    output = _call([sys.executable, "-m", "benchmarks.suite.stopwatch", *words], **variables)
    stamps = [line.split(maxsplit=2) for line in output.splitlines() if line.startswith(MARK)]
    return {text: float(moment) - began for _, moment, text in stamps}


def _answer(*words: object) -> float:
    began = time.perf_counter()
    _call([Path(sys.executable).with_name("islands"), *words])
    return time.perf_counter() - began


def _call(command: list[object], **variables: str) -> str:
    process = subprocess.run(
        list(map(str, command)), env=os.environ | variables, capture_output=True, text=True
    )
    # A search as short as these may end with no feasible plan, which is exit code 1.
    if process.returncode not in (0, 1) or "Traceback" in process.stderr:
        raise SystemExit(f"{process.args} failed:\n{process.stderr}")
    return process.stdout


def describe(figures: Figures) -> Iterator[str]:
    yield "## Starting, on `large`"
    yield table(
        ["What", "Runs", "Seconds"],
        (
            [text, len(figures[key]), spread(figures[key], ".2f", "no notice")]
            for key, text in _ROWS.items()
            if key in figures
        ),
    )
