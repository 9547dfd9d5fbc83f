"""The least that a lane's remaining contacts can cost."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats
from problems.network.instance import Network
from problems.network.models.rules import NO_PRODUCT, Contacts


@dataclass(kw_only=True)
class Tours:
    """A tour goes from a lane's present content through all the products that it needs, to filler.

    A set of products is a number, with bit `p - 1` for product `p`. The tables go by whether the
    last contact is free (as it can be in a pipe of length 1), the allowed set, the needed set
    without the present content, and that content.
    """

    prices: Floats
    """By first and next content. A forbidden contact is infinite."""
    cheapest: Floats
    detour: Floats
    """The cheapest tour that is not direct. A direct one has one batch of each needed product,
    and nothing else between them."""

    @classmethod
    def of(cls, network: Network) -> Self:
        contacts = Contacts(network)
        count = len(contacts.names)
        prices = np.where(np.eye(count), 0.0, np.inf)
        for pair in contacts.allowed(list(range(count))):
            prices[pair] = contacts.price(*pair)
        closings = prices[:, NO_PRODUCT], np.zeros(count)
        cheapest, detour = zip(*(_tours(prices, closing) for closing in closings), strict=True)
        return cls(prices=prices, cheapest=np.array(cheapest), detour=np.array(detour))


def bit(content: int) -> int:
    """Return the set of one product, or the empty set for filler."""
    return (1 << content) >> 1


def _tours(prices: Floats, closing: Floats) -> tuple[Floats, Floats]:
    """Bellman and Ford's method, for all sets at once."""
    count = len(prices)
    sets = np.arange(1 << (count - 1))
    changes = np.where(np.eye(count), np.inf, prices)
    tables = np.full((2, len(sets), len(sets), count), np.inf)
    cheapest, detour = tables
    cheapest[:, 0] = closing
    while True:
        before = tables.copy()
        for then in range(count):
            allowed = (sets & bit(then) == bit(then))[:, None, None]
            price, left = np.where(allowed, changes[:, then], np.inf), sets & ~bit(then)
            direct = sets == 0 if then == NO_PRODUCT else left != sets
            rest = np.where(direct, detour[:, left, then], cheapest[:, left, then])
            np.minimum(cheapest, price + cheapest[:, left, then, None], out=cheapest)
            np.minimum(detour, price + rest[..., None], out=detour)
        if np.array_equal(before, tables):
            return cheapest, detour
