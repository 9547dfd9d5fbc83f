"""Change, swap and insert, each of order n (thesis 4.2.2).

The thesis draws all cells uniformly. Here most are drawn at the edge of a batch, and later cells
of one move near the earlier ones, because nearly every other draw is rejected.
"""

from operators.rng import Rng
from problems.network.slots.matrix import Matrix
from problems.network.slots.repair import Windows


def _put(matrix: Matrix, windows: Windows, lane: int, slot: int, product: int) -> None:
    matrix.edit(lane, slot, windows.allowed(lane, slot, product))


def _exit_from(matrix: Matrix, node: int, otherwise: int, rng: Rng) -> int:
    first, end = matrix.arrays.first_exit[node], matrix.arrays.first_exit[node + 1]
    return int(matrix.arrays.exits[first + rng.below(end - first)]) if first < end else otherwise


def change(matrix: Matrix, windows: Windows, order: int, rng: Rng) -> None:
    """Give new values to `order` cells, each in the lane of the one before, beside it, or after."""
    lane, product, was = rng.below(len(matrix.cells)), -1, 0
    for turn in range(order):
        if turn:
            way, onward = matrix.arrays.lanes[lane], rng.chance(0.5)
            lane = _exit_from(matrix, way.target if onward else way.source, lane, rng)
            product = product if onward else was
        slot = matrix.edges.draw(lane, rng)
        was = matrix.cells[lane, slot]
        if product < 0 or product == was:
            ahead, behind = matrix.cells[lane, slot - 1], matrix.cells[lane, slot + 1]
            beside, drawn = ahead if ahead != was else behind, windows.draw(lane, rng)
            product = drawn if (beside == was) | rng.chance(0.15) else beside
        _put(matrix, windows, lane, slot, product)


def swap(matrix: Matrix, windows: Windows, order: int, rng: Rng) -> None:
    """Pass the values of `order` cells round, mostly within a lane or among a node's exits."""
    first_lane = lane = rng.below(len(matrix.cells))
    first_slot = matrix.edges.draw(lane, rng)
    for _ in range(order - 1):
        manner = rng.below(10)
        if manner < 2:
            lane = _exit_from(matrix, matrix.arrays.lanes[lane].source, lane, rng)
        elif manner < 3:
            lane = rng.below(len(matrix.cells))
        slot = matrix.edges.draw(lane, rng)
        was = matrix.cells[lane, slot]
        _put(matrix, windows, lane, slot, matrix.cells[first_lane, first_slot])
        _put(matrix, windows, first_lane, first_slot, was)


def insert(matrix: Matrix, windows: Windows, order: int, rng: Rng) -> None:
    """Move `order` adjacent cells to another place in their lane, and shift those between."""
    lane = rng.below(len(matrix.cells))
    origin, place = matrix.edges.draw(lane, rng), matrix.edges.draw(lane, rng)
    first, width = min(origin, place), abs(place - origin) + 1
    if width <= order:
        return
    turn, differing = order if origin < place else width - order, 0
    cells, slots, products = matrix.cells[lane], matrix.scratch[0], matrix.scratch[1]
    for step in range(width):
        product = cells[first + step + turn - (width if step + turn >= width else 0)]
        slots[differing], products[differing] = first + step, product
        differing += product != cells[first + step]
    for index in range(differing):
        _put(matrix, windows, lane, slots[index], products[index])
