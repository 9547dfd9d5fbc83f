"""What a sweep of many short runs costs beyond the searches: time for each run, and memory.

Usage: python -m benchmarks sweep_overhead [RUNS] [WORKERS]
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.suite.networks import shipped_file
from experiments import run_sweep
from experiments.sweeps.execution import SweepWatcher

INSTANCE = shipped_file("small-splitter")
VARIANTS = 10
CONFIG = """
instances = ['{instance}']
seeds = {seeds}
budget = {{ evaluations = 4000 }}
search = {{ islands = 4, level_moves = 50 }}
sweep = {{ topology = ["ring", "mesh"], migration_interval = [2, 4, 6, 8, 10] }}
"""


class Stopwatch(SweepWatcher):
    def __init__(self):
        self.moments, self.driver_seconds = [], []

    def advance(self, finished, total):
        self.moments.append(time.perf_counter())
        self.driver_seconds.append(time.process_time())


def peak_memory_mb():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def main(count=1000, workers=2):
    watch, began = Stopwatch(), time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch, "sweep.toml")
        config.write_text(CONFIG.format(instance=INSTANCE, seeds=count // VARIANTS))
        sweep = run_sweep(config, Path(scratch, "out"), workers=workers, watcher=watch)
        ended, runs = time.perf_counter(), sweep.runs().to_pydict()
    assert not any(runs["error"]), next(filter(None, runs["error"]))
    each = 1000 / sweep.finished
    running = watch.moments[-1] - watch.moments[0]
    search, setup = sum(runs["search_seconds"]), sum(runs["setup_seconds"])
    overhead = running * workers - search
    print(f"{sweep.finished:,} runs on {workers} workers in {ended - began:.1f} s")
    print(f"  starting {watch.moments[0] - began:.1f} s, running {running:.1f} s, ", end="")
    print(f"stopping and reporting {ended - watch.moments[-1]:.1f} s")
    print(f"A run takes {running * workers * each:.1f} ms of a worker")
    print(f"  search {search * each:.1f} ms")
    print(f"  overhead {overhead * each:.1f} ms, of which set-up {setup * each:.1f} ms")
    print(f"  overhead / search = {overhead / search:.2f}")
    driver = watch.driver_seconds[-1] - watch.driver_seconds[0]
    print(f"The driver: {driver * each:.1f} ms of CPU a run, {peak_memory_mb():.0f} MB at its peak")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
