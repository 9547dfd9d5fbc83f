"""Measures one part for `python -m benchmarks`, saves its figures, and prints its tables."""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks.suite.sitting import Sitting

if __name__ == "__main__":
    name, out, form = sys.argv[1:]
    part, sitting = import_module(f"benchmarks.suite.{name}"), Sitting(Path(out), form == "quick")
    sitting.save(name, part.measure(sitting))
    page = "\n\n".join(part.describe(sitting.load(name)))
    (sitting.out / f"{name}.md").write_text(page)
    print(page, end="\n\n")
