"""Changes to an order of items, made in place."""

from operators.arrays import Genes
from operators.rng import Rng


def randomise(order: Genes, rng: Rng) -> None:
    """Draw a permutation that does not depend on the one that was there."""
    for place in range(len(order)):
        order[place] = place
    rng.shuffle(order)


def two_places(size: int, rng: Rng) -> tuple[int, int]:
    """Draw two different places, of at least two."""
    first, second = rng.below(size), rng.below(size - 1)
    return first, second + (1 if second >= first else 0)


def place_of(order: Genes, item: int) -> int:
    place = 0
    while order[place] != item:
        place += 1
    return place


def swap(order: Genes, first: int, second: int) -> None:
    order[first], order[second] = order[second], order[first]


def insert(order: Genes, source: int, target: int) -> None:
    """Take the item at `source` out, and put it back so that it stands at `target`."""
    item = order[source]
    for place in range(source, target):
        order[place] = order[place + 1]
    for place in range(source, target, -1):
        order[place] = order[place - 1]
    order[target] = item


def reverse(order: Genes, first: int, last: int) -> None:
    """Turn round the stretch from `first` to `last`, both included."""
    for step in range((last - first + 1) // 2):
        swap(order, first + step, last - step)


def move_segment(order: Genes, first: int, last: int, gap: int, turned: bool) -> None:
    """Cut out places `first` to `last`, and put them in before the item that is now at `gap`."""
    if not turned:
        reverse(order, first, last)
    if gap > last:
        reverse(order, last + 1, gap - 1)
        reverse(order, first, gap - 1)
    else:
        reverse(order, gap, first - 1)
        reverse(order, gap, last)
