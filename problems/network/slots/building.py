"""New slot matrices: at random (RND, thesis 4.2.1), or by first fit."""

from operators.arrays import Ints, Records
from operators.rng import Rng
from problems.network.grids import clear, quickest_route, shuffle_turns
from problems.network.slots.matrix import Matrix
from problems.network.slots.repair import Windows


def fill_at_random(cells: Ints, windows: Windows, rng: Rng) -> None:
    for lane in range(len(cells)):
        for slot in range(1, cells.shape[1] - 1):
            cells[lane, slot] = windows.allowed(lane, slot, windows.draw(lane, rng))


def fill_by_first_fit(matrix: Matrix, orders: Records, turns: Ints, rng: Rng) -> None:
    """Send the orders in a random sequence, each package in the first slot with a free way."""
    cells, arrays, route = matrix.cells, matrix.arrays, matrix.scratch[0]
    clear(cells)
    shuffle_turns(turns, rng)
    for turn in turns:
        order = orders[turn]
        legs, left = quickest_route(arrays, order.source, order.target, route, rng), order.packages
        for departure in range(1, arrays.horizon + 2 - arrays.travel[order.source, order.target]):
            if left and _is_free(matrix, route, legs, departure):
                left -= 1
                slot = departure
                for leg in range(legs):
                    cells[route[leg], slot] = order.product
                    slot += arrays.lanes[route[leg]].length


def _is_free(matrix: Matrix, route: Ints, legs: int, slot: int) -> bool:
    for leg in range(legs):
        if matrix.cells[route[leg], slot] or matrix.meetings(route[leg], slot):
            return False
        slot += matrix.arrays.lanes[route[leg]].length
    return True
