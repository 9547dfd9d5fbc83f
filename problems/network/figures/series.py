"""What the pictures share: the products' colours, and a played plan in few numbers."""

from collections.abc import Sequence

import numpy as np

from problems.core.charts import colour
from problems.network.check import Playback
from problems.network.instance import FILLER, Lane, Network
from problems.network.plan import Batch, joined

_FILLER_COLOUR = "#d5dbe3"


def colours(network: Network) -> dict[str, str]:
    """Return the colour of each product, and last that of the filler."""
    by_product = {product: colour(index) for index, product in enumerate(network.products)}
    return by_product | {FILLER: _FILLER_COLOUR}


def batches(playback: Playback, lane: Lane) -> list[Batch]:
    """Return what was launched, in order. Of a broken plan, that may be less than it lists."""
    launches = playback.launches[lane.source, lane.target]
    return joined(
        Batch(lane.source, lane.target, product, slot, 1) for slot, product in launches.items()
    )


def corners(levels: Sequence[int]) -> tuple[list[int], list[int]]:
    """Return the slots and levels between which a tank's level runs straight."""
    slots = [0, *(np.flatnonzero(np.diff(levels, 2)) + 1).tolist(), len(levels) - 1]
    return slots, [levels[slot] for slot in slots]
