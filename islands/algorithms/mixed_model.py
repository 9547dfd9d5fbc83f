"""The distribution from which CMA-ES draws points of real, whole and categorical variables."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from islands.algorithms.gaussian import Gaussian
from operators.arrays import Floats, Ints
from operators.reals import RealVector
from operators.rng import Rng

_BEND = 0.05
# However sure the model is, this share of its points differs in some discrete variable.
_STRAYING_SHARE = 0.27
_CHOICE_RATE = 0.4
_NARROWEST, _WIDEST = 1e-15, 0.5


@dataclass(kw_only=True)
class MixedModel:
    """Numbers follow a Gaussian, and each choice has chances for its options.

    As in CatCMA with margin (Hamano and others, 2025), no discrete variable ever freezes.
    """

    gaussian: Gaussian
    numbers: Ints
    choices: Ints
    """The variables of either kind, without those that are fixed."""
    stretches: Floats
    """What lengthens a whole number's steps, so that some still leave its cell."""
    chances: Floats
    picks: Ints
    straying: float
    """The least chance that a discrete variable has another value than its likeliest."""
    least_cells: float
    """The deviation that gives a whole number that chance."""

    @classmethod
    def of(cls, encoding: RealVector, most_samples: int, is_diagonal: bool) -> Self:
        is_free = encoding.levels != 1
        choices = np.flatnonzero(is_free & encoding.is_choice).astype(np.int32)
        numbers = np.flatnonzero(is_free & ~encoding.is_choice).astype(np.int32)
        straying = 1 - (1 - _STRAYING_SHARE) ** (1 / max(1, int(np.sum(encoding.levels > 1))))
        return cls(
            gaussian=Gaussian.of(max(1, len(numbers)), most_samples, is_diagonal),
            numbers=numbers,
            choices=choices,
            stretches=np.ones(max(1, len(numbers))),
            chances=np.zeros((len(choices), int(encoding.levels[choices].max(initial=0)))),
            picks=np.zeros((most_samples, len(choices)), np.int32),
            straying=straying,
            least_cells=0.5 / NormalDist().inv_cdf(1 - straying / 2),
        )

    def reset(
        self, encoding: RealVector, centre: Floats, sigma: float, samples: int, trust: float
    ) -> None:
        """Begin about some positions, whose options get the share `trust` of the chances."""
        self.gaussian.reset(sigma, samples)
        for row, variable in enumerate(self.numbers):
            is_real = encoding.levels[variable] == 0
            self.gaussian.mean[row] = unfold(centre[variable]) if is_real else centre[variable]
        for row, variable in enumerate(self.choices):
            options = int(encoding.levels[variable])
            for option in range(options):
                self.chances[row, option] = (1 - trust) / options
            self.chances[row, int(encoding.value_at(variable, centre[variable]))] += trust
        self._keep_margins(encoding)

    def draw(self, encoding: RealVector, sample: int, point: Floats, rng: Rng) -> None:
        """Write the positions of a sample."""
        gaussian = self.gaussian
        gaussian.draw(sample, rng)
        for row, variable in enumerate(self.numbers):
            step = gaussian.sigma * self.stretches[row] * gaussian.steps[sample, row]
            position = gaussian.mean[row] + step
            point[variable] = fold(position) if encoding.levels[variable] == 0 else position
        for row, variable in enumerate(self.choices):
            option, left = 0, rng.uniform() - self.chances[row, 0]
            while left > 0 and option < encoding.levels[variable] - 1:
                option += 1
                left -= self.chances[row, option]
            self.picks[sample, row], point[variable] = option, encoding.position(variable, option)

    def update(self, encoding: RealVector, order: Ints) -> None:
        """Learn from the samples, best first."""
        gaussian = self.gaussian
        if len(self.numbers) > 0:
            gaussian.update(order, self.stretches)
        rate = _CHOICE_RATE / math.sqrt(max(1, len(self.choices)))
        for row in range(len(self.choices)):
            for option in range(self.chances.shape[1]):
                self.chances[row, option] *= 1 - rate
            for rank in range(gaussian.samples // 2):
                self.chances[row, self.picks[order[rank], row]] += rate * gaussian.weights[rank]
        self._keep_margins(encoding)

    def _keep_margins(self, encoding: RealVector) -> None:
        gaussian = self.gaussian
        if gaussian.is_degenerate:
            return
        for row in range(len(self.numbers)):
            gaussian.sigma *= min(1.0, _WIDEST / gaussian.deviation(row))
        for row, variable in enumerate(self.numbers):
            if encoding.levels[variable] > 0:
                value = encoding.value_at(variable, gaussian.mean[row])
                low = encoding.position(variable, value - 0.5)
                high = encoding.position(variable, value + 0.5)
                least = self.least_cells * (high - low)
                self.stretches[row] = max(1.0, least / gaussian.deviation(row))
                # Beyond the middle of an outer cell, too few steps would leave it.
                if low < 1e-12:
                    gaussian.mean[row] = max(gaussian.mean[row], (low + high) / 2)
                if high > 1 - 1e-12:
                    gaussian.mean[row] = min(gaussian.mean[row], (low + high) / 2)
        for row, variable in enumerate(self.choices):
            chances, total = self.chances[row, : int(encoding.levels[variable])], 0.0
            least = self.straying / (len(chances) - 1)
            for option in range(len(chances)):
                chances[option] = max(chances[option] - least, 0.0)
                total += chances[option]
            for option in range(len(chances)):
                chances[option] = least + chances[option] * (1 - len(chances) * least) / total

    def has_collapsed(self) -> bool:
        """Tell whether the Gaussian can no longer tell points apart."""
        widest = 0.0
        for row in range(0 if self.gaussian.is_degenerate else len(self.stretches)):
            widest = max(widest, self.gaussian.deviation(row))
        return widest < _NARROWEST


def fold(number: float) -> float:
    """Mirror any number into 0 to 1. Parabolas at the ends make an optimum on a bound smooth."""
    span = 1 + 2 * _BEND
    if not -_BEND <= number <= 1 + _BEND:
        number = span - abs((number + _BEND) % (2 * span) - span) - _BEND
    if number < _BEND:
        return (number + _BEND) ** 2 / (4 * _BEND)
    return 1 - (1 + _BEND - number) ** 2 / (4 * _BEND) if number > 1 - _BEND else number


def unfold(position: float) -> float:
    if position < _BEND:
        return math.sqrt(4 * _BEND * max(position, 0.0)) - _BEND
    if position > 1 - _BEND:
        return 1 + _BEND - math.sqrt(4 * _BEND * max(1 - position, 0.0))
    return position
