"""CMA-ES with restarts of large and of small populations, after BIPOP (Hansen, 2009)."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from islands.algorithms.base import Algorithm
from islands.algorithms.mixed_model import MixedModel
from islands.algorithms.real_search import RealSearch, RealSettings
from operators.arrays import Floats
from operators.encoding import UNDEFINED, Advice, Encoding
from operators.reals import RealVector

MOST_CORRELATED = 100
"""With more variables, a full covariance is too slow to learn."""
_MOST_GROWTH, _MOST_NUMBERS = 64, 20_000
_USUAL_SPREAD, _WARM_SPREAD, _POLISHING_SPREAD = 0.2, 0.1, 0.003
_TRUST = 0.6


class CmaSettings(RealSettings):
    population: Annotated[int, Field(ge=4, le=100_000)] | None = None
    spread: Annotated[float, Field(ge=1e-12, le=0.5)] | None = None
    diagonal: bool | None = None

    def suited_to(self, encoding: RealVector) -> dict[str, Any]:
        free = max(1, int(np.sum(encoding.levels != 1)))
        # An even number suits two workers, and noise averages out over a larger one.
        usual = 2 * ((5 + int(3 * math.log(free))) // 2) * (1 + encoding.objective.rules.noisy)
        return {"population": usual, "diagonal": free > MOST_CORRELATED}


@dataclass(kw_only=True)
class Cma(RealSearch):
    """The one member is the best point that the island has found or been sent.

    A run ignores migrants, which would draw it into the sender's valley. If the member is a
    migrant, the next run begins there.
    """

    Settings = CmaSettings

    model: MixedModel
    spread: float
    usual_samples: int
    large_samples: int
    is_noisy: bool
    given: int = 0
    """How many rows of the batch hold starts. They follow the samples."""
    runs: int = 0
    is_large: bool = False
    balance: float = 0.0
    """How many more evaluations the large runs have had than the small ones."""
    run_best: float = math.inf
    best_median: float = math.inf
    own_best: float = math.inf
    earlier_best: float = math.inf
    idle: int = 0
    """Generations since the run last bettered its best value or its best median."""
    flat: int = 0
    knobs: Floats

    @classmethod
    def create(cls, settings: Any, encoding: Encoding, advice: Advice, **common: Any) -> Algorithm:
        assert isinstance(encoding, RealVector)
        usual = settings.population
        most = max(usual, min(_MOST_GROWTH * usual, _MOST_NUMBERS // encoding.size))
        return cls(
            **common,
            **cls.shared_fields(encoding, most + 1),
            model=MixedModel.of(encoding, most, settings.diagonal),
            spread=settings.spread or (_WARM_SPREAD if common["warm_start"] else KNOBS[0]),
            usual_samples=usual,
            large_samples=usual,
            is_noisy=encoding.objective.rules.noisy,
            knobs=np.array(KNOBS),
        )

    def ask(self, encoding: RealVector, batch: int) -> int:
        # Several starts are scored first, to find the best. A single one joins the first samples.
        if self.runs == 0 and (len(self.starts) < 2 or self.starts_left() == 0):
            self._begin_first_run(encoding)
        samples = self.model.gaussian.samples
        for sample in range(samples):
            self.model.draw(encoding, sample, self.point, self.search.rng)
            self.write_point(encoding, sample)
        self.given = min(self.starts_left(), self.trials.size() - samples)
        for row in range(samples, samples + self.given):
            self.write_start(encoding, row)
        return samples + self.given

    def tell(self, encoding: RealVector, batch: int) -> None:
        trials, samples = self.trials, self.model.gaussian.samples
        for row in range(samples + self.given):
            value = self.value(trials, row, 0.0)
            self.own_best = min(self.own_best, value)
            if value < self.value(self.population, 0, 0.0):
                self.population.assign(0, trials, row)
                self.initialised = 1
        if samples == 0:
            return
        self.rank(trials, 0, samples, 0.0)
        is_over = self._has_settled()
        # The points that break the rules least compete by cost, which leads along a boundary.
        allowed = trials.violations[self.order[int(self.knobs[1] * samples)]]
        if 0 < allowed < UNDEFINED:
            self.rank(trials, 0, samples, allowed)
        self.model.update(encoding, self.order)
        self.balance += samples if self.is_large else -samples
        if is_over or self.model.has_collapsed():
            self._begin_next_run(encoding)

    def _has_settled(self) -> bool:
        """Tell whether the run is stuck, or is closing in on no more than an earlier one found."""
        samples, size = self.model.gaussian.samples, len(self.point)
        best = self.value(self.trials, self.order[0], 0.0)
        median = self.value(self.trials, self.order[samples // 2], 0.0)
        self.idle = 0 if best < self.run_best or median < self.best_median else self.idle + 1
        self.run_best, self.best_median = min(self.run_best, best), min(self.best_median, median)
        negligible = max(
            self.knobs[8] * abs(best), self.knobs[2] * (self.run_best - self.earlier_best)
        )
        self.flat = self.flat + 1 if median - self.run_best <= negligible else 0
        patience = 10 + 30 * size / samples
        return bool(self.flat > self.knobs[3] * patience or self.idle > self.knobs[4] * patience)

    def _begin_first_run(self, encoding: RealVector) -> None:
        if len(self.starts) > 0:
            start = self.population.genes[0] if self.initialised else self.starts[0]
            encoding.locate(start, self.point)
        else:
            self._pick_centre(self.knobs[9])
        self._begin_run(encoding, self.spread, self.usual_samples, _TRUST * (len(self.starts) > 0))

    def _begin_next_run(self, encoding: RealVector) -> None:
        rng, member = self.search.rng, self.value(self.population, 0, 0.0)
        is_migrant, self.own_best = member < self.own_best, member
        self.earlier_best, self.is_large = member, False
        affordable = self.evaluations_left() / (self.knobs[5] * (10 + len(self.point)))
        if self.is_noisy:
            self.large_samples = self._fitted(2 * self.large_samples, affordable)
            self.model.gaussian.reset(self.spread / 2, self.large_samples)
            self._forget_run()
        elif is_migrant:
            encoding.locate(self.population.genes[0], self.point)
            self._begin_run(encoding, self.knobs[10], self.usual_samples, _TRUST)
        elif self.balance <= 0 and affordable > 2 * self.usual_samples:
            self.large_samples = self._fitted(self.knobs[6] * self.large_samples, affordable)
            self._pick_centre(self.knobs[9])
            self._begin_run(encoding, self.knobs[0], self.large_samples, 0.0)
            self.is_large = True
        else:
            self._pick_centre(0.9)
            if rng.chance(self.knobs[11]):
                encoding.locate(self.population.genes[0], self.point)
            self._begin_run(
                encoding, self.knobs[0] * self.knobs[7] ** rng.uniform(), self.usual_samples, 0.0
            )

    def _fitted(self, samples: float, affordable: float) -> int:
        return max(
            self.usual_samples, 2 * int(min(samples, affordable, self.trials.size() - 1) / 2)
        )

    def _pick_centre(self, width: float) -> None:
        for variable in range(len(self.point)):
            self.point[variable] = 0.5 + width * (self.search.rng.uniform() - 0.5)

    def _begin_run(self, encoding: RealVector, spread: float, samples: int, trust: float) -> None:
        self.model.reset(encoding, self.point, spread, samples, trust)
        self._forget_run()

    def _forget_run(self) -> None:
        self.run_best = self.best_median = math.inf
        self.runs, self.idle, self.flat = self.runs + 1, 0, 0


KNOBS = [0.2, 0.4, 0.01, 0.15, 2.0, 8.0, 4.0, 0.1, 1e-14, 0.5, 0.003, 0.3]
