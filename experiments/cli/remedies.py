"""What to try after a search that found nothing feasible."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.results import Result
from experiments.store.provenance import read_provenance
from problems.catalogue import KINDS, declared_kind, load_problem
from problems.core.errors import InputError
from problems.core.problem import Problem

# A search whose last gain came within this share of its evaluations is stuck.
_STUCK_SHARE = 0.2


def remedies(result: Result, folder: Path) -> Iterator[str]:
    """Yield changes to the search, then those to the data that a problem's `remedies` names."""
    settings, problem = result.settings, _saved_problem(folder)
    if settings["evaluations"] and not settings["seconds"]:
        longer = f"--evaluations {10 * settings['evaluations']}"
    else:
        longer = f"--seconds {max(10, round(5 * result.search_seconds))}"
    if result.trace and result.trace[-1].evaluations < _STUCK_SHARE * result.evaluations:
        yield f"Another --seed or --algorithm. The last gain came early, so {longer} may not help."
    else:
        yield f"A longer search, such as {longer}."
    if problem is None:
        yield "Looser limits in the rules above, which may contradict each other."
        return
    for name in problem.encodings:
        if name != settings["encoding"]:
            yield f"Other moves, with --encoding {name}."
    if problem.models:
        yield "`islands baseline`, which on a small instance finds a plan or proves there is none."
    if hasattr(problem, "remedies"):
        yield from problem.remedies(result.solution)


def _saved_problem(folder: Path) -> Problem[Any] | None:
    """Read the folder's copy of the instance, unless that would run a user's code again."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        origin = read_provenance(folder)
        if origin.instance:
            path = folder / origin.instance
            if (origin.problem or declared_kind(path)) in KINDS:
                return load_problem(path, origin.problem)
    return None
