"""The normal distribution that CMA-ES adapts, with the active update (Hansen, 2016)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from operators.rng import Rng

_WORST_CONDITION = 1e15


@dataclass(kw_only=True)
class Gaussian:
    """A sample is `mean + sigma * step`, and a step is the Cholesky `factor` times normal draws.

    The factor stands in for the usual eigenvectors (Krause, Arbones and Igel, 2016). Matrices hold
    entry (i, i - k) at [i, k], so one with a single column is diagonal (Ros and Hansen, 2008).
    """

    mean: Floats
    covariance: Floats
    factor: Floats
    path: Floats
    sigma_path: Floats
    draws: Floats
    steps: Floats
    """The draws and the step of each sample of this generation."""
    weights: Floats
    """By rank. Those of the better half add up to 1, and the others are negative."""
    usual_length: float
    """The mean length of a vector of normal draws."""
    sigma: float = 1.0
    samples: int = 0
    generation: int = 0
    mass: float = 1.0
    """The effective number of parents."""
    rank_one_rate: float = 0.0
    rank_mu_rate: float = 0.0
    path_rate: float = 0.0
    is_degenerate: bool = False

    @classmethod
    def of(cls, size: int, most_samples: int, is_diagonal: bool) -> Self:
        shape = size, 1 if is_diagonal else size
        return cls(
            mean=np.zeros(size),
            covariance=np.zeros(shape),
            factor=np.zeros(shape),
            path=np.zeros(size),
            sigma_path=np.zeros(size),
            draws=np.zeros((most_samples, size)),
            steps=np.zeros((most_samples, size)),
            weights=np.zeros(most_samples),
            usual_length=math.sqrt(2)
            * math.exp(math.lgamma((size + 1) / 2) - math.lgamma(size / 2)),
        )

    def reset(self, sigma: float, samples: int) -> None:
        """Become round, about the present mean."""
        self.sigma, self.samples, self.generation, self.is_degenerate = sigma, samples, 0, False
        for row in range(len(self.mean)):
            self.path[row] = self.sigma_path[row] = 0.0
            for back in range(self._reach(row)):
                self.covariance[row, back] = self.factor[row, back] = 1.0 if back == 0 else 0.0
        self._set_rates()

    def _reach(self, row: int) -> int:
        return int(min(row + 1, self.factor.shape[1]))

    def _set_rates(self) -> None:
        size, weights = len(self.mean), self.weights
        good = good_squares = bad = bad_squares = 0.0
        for rank in range(self.samples):
            weight = weights[rank] = math.log((self.samples + 1) / 2 / (rank + 1))
            if weight > 0:
                good, good_squares = good + weight, good_squares + weight * weight
            else:
                bad, bad_squares = bad - weight, bad_squares + weight * weight
        mass = self.mass = good * good / good_squares
        boost = (size + 2) / 3 if self.factor.shape[1] < size else 1.0
        one = boost * 2 / ((size + 1.3) ** 2 + mass)
        many = min(1 - one, boost * 2 * (mass - 1.75 + 1 / mass) / ((size + 2) ** 2 + mass))
        self.rank_one_rate, self.rank_mu_rate = one, many
        self.path_rate = (4 + mass / size) / (size + 4 + 2 * mass / size)
        negative = min(1 + one / many, 1 + 2 * bad * bad / bad_squares / (mass + 2))
        negative = min(negative, (1 - one - many) / (size * many))
        for rank in range(self.samples):
            weights[rank] *= 1 / good if weights[rank] > 0 else negative / bad

    def draw(self, sample: int, rng: Rng) -> None:
        """Draw in mirrored pairs, at right angles to earlier ones (Wang and others, 2014)."""
        own = self.draws[sample]
        for row in range(len(own)):
            own[row] = -self.draws[sample - 1, row] if sample % 2 else rng.normal()
        if sample % 2 == 0:
            length = _dot(own, own)
            for other in range(sample - sample % (2 * len(own)), sample, 2):
                earlier = self.draws[other]
                share = _dot(own, earlier) / _dot(earlier, earlier)
                for row in range(len(own)):
                    own[row] -= share * earlier[row]
            scale = math.sqrt(length / _dot(own, own))
            for row in range(len(own)):
                own[row] *= scale
        self.shape(sample)

    def shape(self, sample: int) -> None:
        """Turn a sample's draws into its step."""
        draws = self.draws[sample]
        for row in range(len(draws)):
            total = 0.0
            for back in range(self._reach(row)):
                total += self.factor[row, back] * draws[row - back]
            self.steps[sample, row] = total

    def deviation(self, row: int) -> float:
        return self.sigma * math.sqrt(self.covariance[row, 0])

    def update(self, order: Ints, stretches: Floats) -> None:
        """Learn from the samples, best first. The steps were lengthened by `stretches`."""
        size, mass, self.generation = len(self.mean), self.mass, self.generation + 1
        rate, length = (mass + 2) / (size + mass + 3), 0.0
        for row in range(size):
            pull = math.sqrt(rate * (2 - rate) * mass) * self._recombined(self.draws, order, row)
            self.sigma_path[row] = (1 - rate) * self.sigma_path[row] + pull
            length += self.sigma_path[row] ** 2
        # While sigma is far too small, the path would stretch the covariance in its place.
        is_steady = length / (1 - (1 - rate) ** (2.0 * self.generation)) < size * (
            2 + 4 / (size + 1)
        )
        gain = self.path_rate * (2 - self.path_rate)
        for row in range(size):
            step = self._recombined(self.steps, order, row)
            self.mean[row] += self.sigma * stretches[row] * step
            self.path[row] *= 1 - self.path_rate
            self.path[row] += math.sqrt(gain * mass) * step if is_steady else 0.0
        self._adapt_covariance(order, 1.0 if is_steady else 1 - gain)
        self._factorise()
        damping = 1 + rate + 2 * max(0.0, math.sqrt((mass - 1) / (size + 1)) - 1)
        self.sigma *= math.exp(
            min(1.0, rate / damping * (math.sqrt(length) / self.usual_length - 1))
        )

    def _recombined(self, table: Floats, order: Ints, row: int) -> float:
        total = 0.0
        for rank in range(self.samples // 2):
            total += self.weights[rank] * table[order[rank], row]
        return total

    def _adapt_covariance(self, order: Ints, path_share: float) -> None:
        kept = 1 - self.rank_one_rate * path_share
        for rank in range(self.samples):
            kept -= self.rank_mu_rate * self.weights[rank]
        self._blend(kept, self.rank_one_rate, self.path)
        for rank in range(self.samples):
            weight, sample = self.rank_mu_rate * self.weights[rank], order[rank]
            if weight < 0:  # At this length, no bad step can make a variance negative.
                weight *= len(self.mean) / _dot(self.draws[sample], self.draws[sample])
            self._blend(1.0, weight, self.steps[sample])

    def _blend(self, kept: float, weight: float, vector: Floats) -> None:
        for row in range(len(vector)):
            entries, scaled = self.covariance[row], weight * vector[row]
            for back in range(self._reach(row)):
                entries[back] = kept * entries[back] + scaled * vector[row - back]

    def _factorise(self) -> None:
        factor = self.factor
        for row in range(len(self.mean)):
            first = row + 1 - self._reach(row)
            for column in range(first, row + 1):
                rest = self.covariance[row, row - column]
                for inner in range(first, column):
                    rest -= factor[row, row - inner] * factor[column, column - inner]
                if column < row:
                    factor[row, row - column] = rest / factor[column, 0]
                elif rest * _WORST_CONDITION > self.covariance[row, 0] > 1e-200:
                    factor[row, 0] = math.sqrt(rest)
                else:
                    self.is_degenerate = True
                    return


def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total
