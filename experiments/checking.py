"""Scoring a saved solution."""

from pathlib import Path

from problems.catalogue import load_problem
from problems.core.verdict import Verdict


def check(instance: Path | str, plan: Path | str, *, problem: str | None = None) -> Verdict:
    """Return the cost by term of a plan file, and the rules that it breaks."""
    loaded = load_problem(instance, problem)
    return loaded.check(loaded.read_solution(Path(plan)))
