"""What the parts share: the size of the budgets, and the folder of figures and plans."""

import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from problems.core.files.text import write_atomically

ROOT = Path(__file__).resolve().parents[2]

Figures = dict[str, Any]
Value = TypeVar("Value")


@dataclass(frozen=True)
class BenchmarkRun:
    out: Path
    quick: bool

    def pick(self, full: Value, quick: Value) -> Value:
        return quick if self.quick else full

    def seeds(self, count: int = 10) -> range:
        return range(1, 1 + self.pick(count, 1))

    def save(self, part: str, figures: Figures) -> None:
        record = {"format_version": 1, "quick": self.quick, "figures": figures}
        write_atomically(self.out / f"{part}.json", json.dumps(record, indent=1, allow_nan=False))

    def load(self, part: str) -> Figures | None:
        """Return a part's saved figures, unless they are of the other form of the suite."""
        path = self.out / f"{part}.json"
        record = json.loads(path.read_text()) if path.exists() else {}
        return record["figures"] if record.get("quick") == self.quick else None


def note(text: str) -> None:
    """Show progress, apart from the report."""
    print(f"  {text}", file=sys.stderr, flush=True)


def fresh_processes(count: int = 1) -> ProcessPoolExecutor:
    """Return a pool that gives each call a new process."""
    return ProcessPoolExecutor(count, get_context("spawn"), max_tasks_per_child=1)


def in_own_process(function: Callable[..., Value], *arguments: Any) -> Value:
    with fresh_processes() as pool:
        return pool.submit(function, *arguments).result()
