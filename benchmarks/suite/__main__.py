"""Measures one part for `python -m benchmarks`, saves its figures, and prints its tables."""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks.suite.run import BenchmarkRun

if __name__ == "__main__":
    name, out, form = sys.argv[1:]
    part, bench = (
        import_module(f"benchmarks.suite.{name}"),
        BenchmarkRun(Path(out), form == "quick"),
    )
    bench.save(name, part.measure(bench))
    page = "\n\n".join(part.describe(bench.load(name)))
    (bench.out / f"{name}.md").write_text(page)
    print(page, end="\n\n")
