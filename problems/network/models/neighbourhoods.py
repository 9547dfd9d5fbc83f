"""Parts of a plan for the solver to plan again while the rest is held.

Each takes `launched[lane, product, slot]`, and marks in the same way the launches that may change.
"""

from collections.abc import Callable
from random import Random

import numpy as np
from scipy.ndimage import maximum_filter1d

from problems.network.models.windows import Mask


def period(launched: Mask, share: float, rng: Random) -> Mask:
    """Everything in some consecutive slots."""
    slots = np.arange(launched.shape[2])
    width = max(2, round(share * len(slots)))
    first = np.clip(rng.randrange(len(slots)) - width // 2, 0, max(0, len(slots) - width))
    return np.isin(slots, slots[first : first + width])


def _products(launched: Mask, count: int, rng: Random) -> Mask:
    numbers = range(launched.shape[1])
    return np.isin(numbers, rng.sample(numbers[1:], min(count, len(numbers) - 1)))[:, None]


def product(launched: Mask, share: float, rng: Random) -> Mask:
    """One product, over a longer period."""
    return _products(launched, 1, rng) & period(launched, 4 * share, rng)


def pair(launched: Mask, share: float, rng: Random) -> Mask:
    """Two products, which may exchange their places."""
    return _products(launched, 2, rng) & period(launched, 2 * share, rng)


def timing(launched: Mask, share: float, rng: Random) -> Mask:
    """Every batch may move or stretch by a few slots, in its own lane."""
    near: Mask = maximum_filter1d(launched, 2 * rng.randint(1, 4) + 1, axis=2)
    return near & period(launched, 3 * share, rng)


NEIGHBOURHOODS: dict[str, Callable[[Mask, float, Random], Mask]] = {
    "product": product,
    "timing": timing,
    "pair": pair,
    "period": period,
}
