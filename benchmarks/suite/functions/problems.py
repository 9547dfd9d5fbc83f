"""Test functions that count their calls and remember their best result, whoever searches them."""

import math
from collections.abc import Callable

import numpy as np

from operators import Choice, Integer, Real

TARGETS = 10.0 ** np.linspace(2, -8, 51)
"""COCO's distances from the optimum."""
CONSTRAINED = range(1, 14)
_EQUALITY_TOLERANCE = 1e-4


def share_of_targets(error: float) -> float:
    return float(np.mean(error <= TARGETS))


class Bbob:
    def __init__(self, function: int, instance: int, size: int) -> None:
        import ioh

        self._problem = ioh.get_problem(function, instance, size)
        self.size, self.calls, self.error = size, 2000 * size, math.inf
        self.optimum, self._made = self._problem.optimum.y, 0

    def __call__(self, point) -> float:
        value, self._made = self._problem(point), self._made + 1
        if self._made <= self.calls:
            self.error = min(self.error, value - self.optimum)
        return value

    def is_over(self) -> bool:
        return self._made >= self.calls or self.error <= TARGETS[-1]


class Constrained:
    """One of pymoo's G problems. An equality counts as kept within 0.0001, as is usual."""

    def __init__(self, number: int) -> None:
        from pymoo.problems import get_problem

        self.problem = get_problem(f"g{number}")
        self.bounds = np.transpose(self.problem.bounds())
        self.optimum = float(self.problem.pareto_front().min())

    def cost(self, point) -> float:
        out = {}
        with np.errstate(all="ignore"):
            self.problem._evaluate(point[None], out)
        misses = np.abs(np.ravel(out.get("H", []))) - _EQUALITY_TOLERANCE
        self._excesses = np.append(np.ravel(out.get("G", [])), misses)
        return float(np.ravel(out["F"])[0])

    def excesses(self, _) -> np.ndarray:
        """Return the constraints at the point whose cost was last asked for."""
        return self._excesses

    def error(self, point) -> float | None:
        """Return the relative distance from the optimum, or None if the point is infeasible."""
        error = max(0.0, self.cost(point) - self.optimum) / abs(self.optimum)
        return error if self._excesses.max() <= 0 else None


Mixed = tuple[Callable[..., float], dict]
"""A function whose least value is 0, and its variables. The generator places the optimum."""


def training(rng: np.random.Generator) -> Mixed:
    """Like a network's settings: the best rate depends on the rule and on the batch."""
    rates, losses = rng.uniform(-4.5, -1.5, 4), rng.permutation([0, 0.1, 0.2, 0.4])
    decay_at, layers_at, drop_at = rng.uniform(-6, -3), rng.integers(2, 8), rng.uniform(0.1, 0.5)
    shapes = rng.permutation([0, 0.05, 0.3])

    def loss(rate, decay, dropout, layers, batch, rule, shape):
        miss = math.log10(rate) - rates[rule] - 0.5 * math.log10(batch / 64)
        fit = math.log1p(miss**2) + 0.05 * (math.log10(decay) - decay_at + miss) ** 2
        size = 0.03 * (layers - layers_at) ** 2 + 0.02 * math.log2(batch / 64) ** 2
        return fit + size + (dropout - drop_at) ** 2 * layers + losses[rule] + shapes[shape]

    numbers = {"rate": Real(1e-6, 1, log=True), "decay": Real(1e-8, 0.1, log=True)}
    numbers |= {"dropout": Real(0, 0.8), "layers": Integer(1, 10)}
    choices = {"rule": Choice(range(4)), "shape": Choice(range(3))}
    return loss, numbers | {"batch": Integer(8, 1024, log=True)} | choices


def _blend(reals: int, wholes: int, choices: int, options: int, cost: Callable) -> Mixed:
    variables = {f"x{at}": Real(-5, 5) for at in range(reals)}
    variables |= {f"n{at}": Integer(-10, 10) for at in range(wholes)}
    variables |= {f"c{at}": Choice(range(options)) for at in range(choices)}

    def function(**point):
        values = np.array([point[name] for name in variables], float)
        return float(cost(values[: reals + wholes], values[reals + wholes :].astype(int)))

    return function, variables


def _optimum(rng: np.random.Generator, reals: int, wholes: int) -> np.ndarray:
    return np.append(rng.uniform(-4, 4, reals), rng.integers(-8, 9, wholes))


def valley(rng: np.random.Generator) -> Mixed:
    """A rotated ellipsoid of 4 real and 4 whole numbers, and 3 choices with a price each."""
    best, turn = _optimum(rng, 4, 4), np.linalg.qr(rng.normal(size=(8, 8)))[0]
    prices = [rng.permutation(5) for _ in range(3)]

    def cost(numbers, picks):
        scaled = turn @ (numbers - best) * np.logspace(-0.5, 0.5, 8)
        return scaled @ scaled + sum(own[pick] for own, pick in zip(prices, picks, strict=True))

    return _blend(4, 4, 3, 5, cost)


def switches(rng: np.random.Generator) -> Mixed:
    """Each of 16 pairs of options has its own price, and moves the optimum of 4 real numbers."""
    centres, prices = rng.uniform(-1.5, 1.5, (2, 4, 4)), rng.permutation(16).reshape(4, 4) / 4

    def cost(numbers, picks):
        miss = numbers - centres[0, picks[0]] - centres[1, picks[1]]
        return miss @ miss + prices[picks[0], picks[1]]

    return _blend(4, 0, 2, 4, cost)


def ripples(rng: np.random.Generator) -> Mixed:
    """Ackley's function of 3 real and 3 whole numbers, scaled by 2 choices."""
    best, factors = _optimum(rng, 3, 3), [rng.permutation(4) / 4 for _ in range(2)]

    def cost(numbers, picks):
        miss, extra = numbers - best, factors[0][picks[0]] + factors[1][picks[1]]
        bowl = 20 - 20 * math.exp(-0.2 * math.sqrt(np.mean(miss**2)))
        return (bowl + math.e - math.exp(np.mean(np.cos(2 * np.pi * miss)))) * (1 + extra) + extra

    return _blend(3, 3, 2, 4, cost)


def chain(rng: np.random.Generator) -> Mixed:
    """2 real numbers, and 10 choices, which cost less where two neighbours are both right."""
    best, right = _optimum(rng, 2, 0), rng.integers(0, 4, 10)

    def cost(numbers, picks):
        wrong = picks != right
        return np.abs(numbers - best).sum() + 0.3 * wrong.sum() + (wrong[1:] | wrong[:-1]).sum()

    return _blend(2, 0, 10, 4, cost)


MIXED = {each.__name__: each for each in (training, valley, switches, ripples, chain)}
