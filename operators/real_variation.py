"""Crossover and mutation of positions in the unit cube. Results may lie outside it."""

from operators.arrays import Floats
from operators.reals import RealVector
from operators.rng import Rng

# The distribution index of both operators. A higher one keeps children nearer their parents.
_INDEX = 15.0


def binary_crossover(encoding: RealVector, child: Floats, mate: Floats, rng: Rng) -> None:
    """Deb and Agrawal's simulated binary crossover, on half of the variables.

    A value lands near that of either parent.
    """
    for variable in range(len(child)):
        if rng.chance(0.5):
            draw = rng.uniform()
            spread = (2 * draw if draw <= 0.5 else 0.5 / (1 - draw)) ** (1 / (_INDEX + 1))
            spread = 1.0 if encoding.is_choice[variable] else spread
            half = (mate[variable] - child[variable]) / 2
            child[variable] += half * (1 + spread if rng.chance(0.5) else 1 - spread)


def add_difference(
    encoding: RealVector, child: Floats, first: Floats, second: Floats, rate: float, rng: Rng
) -> None:
    """Move a share `rate` of the variables, and at least one, along `first` - `second`."""
    surely, weight = rng.below(len(child)), 0.5 if rng.chance(0.7) else 1.0
    for variable in range(len(child)):
        if variable == surely or rng.chance(rate):
            moved = child[variable] + weight * (first[variable] - second[variable])
            child[variable] = first[variable] if encoding.is_choice[variable] else moved


def mutate(encoding: RealVector, child: Floats, variable: int, rng: Rng) -> None:
    """Deb's polynomial mutation. A whole number moves by at least 1, and a choice to any other."""
    step = 1 - rng.uniform() ** (1 / (_INDEX + 1))
    if encoding.is_choice[variable] or 0 < step * encoding.levels[variable] < 1:
        child[variable] = encoding.other_level(variable, child[variable], rng)
    else:
        child[variable] += step if rng.chance(0.5) else -step
