"""The CPU time that a search spends on each call of a function that costs next to nothing."""

import time
from collections.abc import Callable

import numba
import numpy as np

from benchmarks.suite.functions import peers
from experiments import minimize

_SIZE = 10
_BOX = [(-5, 5)] * _SIZE


def _microseconds(search: Callable[[Callable, int], object], calls: int) -> float:
    made = 0

    def trivial(point):
        """It never lets a search settle, so that each makes all its calls."""
        nonlocal made
        made += 1
        return float(point[0] * 1e5 % 1 + made % 7)

    search(trivial, calls)
    made, began = 0, time.process_time()
    search(trivial, calls)
    return 1e6 * (time.process_time() - began) / made


def _ours(function: Callable, calls: int) -> None:
    minimize(function, _BOX, evaluations=calls, runtime="inline")


def _scipy(function: Callable, calls: int) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(
        function, _BOX, maxiter=calls // (15 * _SIZE), tol=0, polish=False, rng=1
    )


def _pymoo(function: Callable, calls: int) -> None:
    from pymoo.problems.functional import FunctionalProblem

    peers.pymoo("DE", FunctionalProblem(_SIZE, function, xl=-5, xu=5), calls, 1)


def of_python(calls: int) -> dict[str, list[float]]:
    searches = {"default": _ours, "SciPy": _scipy, "pymoo": _pymoo}
    return {name: [_microseconds(search, calls)] for name, search in searches.items()}


@numba.njit
def _sum_of_sines(point):
    return np.sin(point).sum()


def native_rate(calls: int) -> float:
    """Return the calls of a Numba function in a second of one core."""
    minimize(_sum_of_sines, _BOX, evaluations=50_000, runtime="inline")
    began = time.process_time()
    minimize(_sum_of_sines, _BOX, evaluations=calls, runtime="inline")
    return calls / (time.process_time() - began)
