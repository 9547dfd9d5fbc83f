"""Starts sampled from the LP and the QP relaxation (thesis 4.2.1)."""

import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np

from operators.arrays import Floats
from problems.core.errors import InputError
from problems.core.milp.formulation import Expression, Model
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load
from problems.network.instance import FILLER, Network
from problems.network.models import MAX_SIZE, model_size
from problems.network.models.batches import DraftModel
from problems.network.models.rules import NO_PRODUCT
from problems.network.models.stoppable import StoppableModel
from problems.network.models.windows import tight_windows
from problems.network.plan import Batch, Plan

# The work is set by the model's size, so that a seed repeats. The clock is only a last resort.
MOST_SECONDS = 90.0
_MOST_DESCENTS = 16
_COLUMNS_OF_ALL_DESCENTS = 40_000
_MOST_STEPS = 4
_COLUMNS_OF_ALL_STEPS = 150_000
_NOISE = 0.3
_TOLERANCE = 1e-4
_CURE = "Use --start greedy."


def relaxed_starts(network: Network, kind: str, count: int, seed: int) -> Sequence[Plan]:
    """Solve the `lp` or the `qp` relaxation, and return `count` plans, which may break rules."""
    if model_size(network) > MAX_SIZE:
        raise InputError(f"{network.name}: is too large for the {kind} relaxation. {_CURE}")
    relaxation, rng = Relaxation(network), np.random.default_rng(seed)
    points = [relaxation.centre()]
    if kind == "qp":
        descents = min(count, _MOST_DESCENTS, _COLUMNS_OF_ALL_DESCENTS // relaxation.columns)
        paths = [list(relaxation.descend(points[0], rng)) for _ in range(max(1, descents))]
        points = [path[-1] for path in paths if path] or points
        if relaxation.cut_short:
            warnings.warn(
                f"{network.name}: the QP relaxation was not finished within {MOST_SECONDS:.0f} s. "
                "The starts come from its last step, and may differ between runs with one seed.",
                stacklevel=2,
            )
    return Samples(network, points, count, seed)


def _choices(network: Network) -> list[list[tuple[str, str, str]]]:
    """Return the ends and product of the launches that exclude each other, row by row.

    A row is a lane, or a whole pipe if pipes can stop. Its choices count from 1, and 0 is none.
    """
    if network.flow == "continuous":
        return [[(x.source, x.target, each) for each in network.products] for x in network.lanes]
    contents = (FILLER, *network.products)
    return [
        [(x.source, x.target, each) for x in network.lanes if x.pipe is pipe for each in contents]
        for pipe in network.pipes
    ]


def _launches(network: Network) -> tuple[Model, dict[tuple[int, int, int], Expression]]:
    """Build a model, and return it with its launch variables by row, choice and slot."""
    if network.flow == "continuous":
        draft = DraftModel(network, tight_windows(network))
        return draft.model, draft.launches
    model, contents = StoppableModel(network).model, (FILLER, *network.products)
    places = {
        launch: (row, choice)
        for row, choices in enumerate(_choices(network))
        for choice, launch in enumerate(choices, 1)
    }
    lanes = network.lanes
    return model, {
        (*places[lanes[lane].source, lanes[lane].target, contents[product]], slot): variable
        for (lane, product, slot), variable in model.launch.items()
    }


class Relaxation:
    """Every rule, with launches between 0 and 1 (equation 4.2).

    A point gives the share of each launch, as `point[row, choice, slot]`; see `_choices`.
    """

    def __init__(self, network: Network) -> None:
        self._deadline, self._name = time.perf_counter() + MOST_SECONDS, network.name
        self.cut_short = False
        model, launches = _launches(network)
        matrices = Matrices(model)
        self.columns = len(matrices.variables)
        self._launches = np.array(matrices.columns(launches.values()), np.int32)
        self._places = tuple(np.array(list(launches), int).reshape(-1, 3).T)
        choices = _choices(network)
        self._shape = len(choices), 1 + max(map(len, choices)), network.horizon + 1
        zeros = np.zeros(self.columns)
        relaxed = {"costs": zeros, "offset": 0.0, "integer": zeros.astype(np.int32)}
        self._arrays = matrices.arrays | relaxed

    def centre(self) -> Floats:
        """Solve the LP, which has no objective.

        An interior point spreads over all that is feasible, and so gives varied samples.
        """
        highs = load(self._arrays, {"solver": "ipm", "run_crossover": "off", "presolve": "off"})
        if (point := self._solve(highs)) is not None:
            return point
        if highs.getModelStatus().name == "kInfeasible":
            raise InputError(
                f"{self._name}: no plan can exist, even with fractions of packages. "
                "Lengthen the horizon, or lower the demand."
            )
        raise InputError(
            f"{self._name}: the LP relaxation was not solved within {MOST_SECONDS:.0f} s. {_CURE}"
        )

    def descend(self, point: Floats, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield the steps of a successive linearisation of equation 4.4.

        The function is concave, so it is below its tangent, and no step after the first raises it.
        The first is perturbed by a tilt in time for each lane and product, to keep batches whole.
        """
        highs = load(self._arrays, {"solver": "ipm"})
        level, tilt = rng.uniform(-_NOISE, _NOISE, (2, *self._shape[:2], 1))
        slope = point * (1 + level + tilt * np.linspace(-1, 1, self._shape[2]))
        reached = np.inf
        for _ in range(np.clip(_COLUMNS_OF_ALL_STEPS // self.columns, 1, _MOST_STEPS)):
            highs.changeColsCost(len(self._launches), self._launches, -slope[self._places])
            if (step := self._solve(highs)) is None:
                self.cut_short = True
                return
            yield step
            if not _TOLERANCE < fractionality(step) < reached - _TOLERANCE:
                return
            slope, reached = step, fractionality(step)
            highs.setOptionValue("solver", "simplex")

    def _solve(self, highs: Any) -> Floats | None:
        if (left := self._deadline - time.perf_counter()) <= 0:
            return None
        # The limit counts the time of earlier solves too.
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.run()
        solution = highs.getSolution()
        # Without an objective HiGHS may call the status unknown, though the point keeps every rule.
        if not (solution.value_valid and highs.getInfo().max_primal_infeasibility < _TOLERANCE):
            return None
        point = np.zeros(self._shape)
        point[self._places] = np.array(solution.col_value)[self._launches].clip(0, 1)
        point[:, NO_PRODUCT] = np.maximum(0, 1 - point[:, 1:].sum(axis=1))
        return point


def fractionality(point: Floats) -> float:
    """Equation 4.4, which is 0 if every launch is whole."""
    return float((1 - (point**2).sum(axis=1)).sum())


class Samples(Sequence[Plan]):
    """Plans drawn from the points in turn. Each is made when asked for, and is always the same."""

    def __init__(self, network: Network, points: list[Floats], count: int, seed: int) -> None:
        self._choices = _choices(network)
        self._cumulative = [point.cumsum(axis=1)[:, :-1] for point in points]
        self._numbers, self._seed = range(count), seed

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> Plan: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Plan]: ...

    def __getitem__(self, index: int | slice) -> Plan | Sequence[Plan]:
        if isinstance(index, slice):
            return [self._draw(number) for number in self._numbers[index]]
        return self._draw(self._numbers[index])

    def _draw(self, number: int) -> Plan:
        """Algorithm 4.1: in each lane and slot, the first product whose total exceeds a draw."""
        cumulative = self._cumulative[number % len(self._cumulative)]
        lanes, _, slots = cumulative.shape
        draws = np.random.default_rng([self._seed, number]).random((lanes, 1, slots))
        # Slot 0 is always filler, so no batch runs on from one lane into the next.
        products = (cumulative <= draws).sum(axis=1).ravel()
        firsts = np.flatnonzero(np.diff(products, prepend=NO_PRODUCT))
        sizes = np.diff(firsts, append=len(products))
        runs = np.stack([*np.divmod(firsts, slots), products[firsts], sizes], axis=1)
        return [
            Batch._make((*self._choices[row][choice - 1], slot, packages))
            for row, slot, choice, packages in runs.tolist()
            if 0 < choice <= len(self._choices[row])
        ]
