"""Migration policies: which members leave an island, and whose place they take on another.

Both kinds get the penalised costs of an island's members, and return positions among them.
"""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from islands.errors import SearchError
from islands.setting_types import Registry
from operators.arrays import Floats
from operators.rng import Rng


def best_emigrants(values: Floats, count: int, rng: Rng) -> list[int]:
    return [int(member) for member in np.argsort(values, kind="stable")[:count]]


def random_emigrants(values: Floats, count: int, rng: Rng) -> list[int]:
    rng.shuffle(order := np.argsort(values, kind="stable"))
    return [int(member) for member in order[:count]]


def replace_worst(values: Floats, newcomer: float, rng: Rng) -> int:
    return int(values.argmax())


def replace_worst_if_better(values: Floats, newcomer: float, rng: Rng) -> int | None:
    return int(values.argmax()) if newcomer < values.max() else None


def replace_random(values: Floats, newcomer: float, rng: Rng) -> int:
    return rng.below(len(values))


def checked_positions(answer: Any, count: int, plugin: str) -> list[int]:
    """Check the answer of a topology or a policy, which may be a user's."""
    items: list[Any] = list(answer) if isinstance(answer, Iterable) else [None]
    if not all(isinstance(each, Integral) and 0 <= int(each) < count for each in items):
        raise SearchError(
            f"{plugin}: gave {answer!r:.80}, not whole numbers from 0 to {count - 1}."
        )
    return list(map(int, items))


EMIGRANTS = Registry({"best": best_emigrants, "random": random_emigrants}, "islands.emigrants")
REPLACEMENTS = Registry(
    {"worst-if-better": replace_worst_if_better, "worst": replace_worst, "random": replace_random},
    "islands.replacements",
)
