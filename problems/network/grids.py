"""What the encodings share that hold a grid of pipes by slots, with a blank column at each end."""

from operators.arrays import Genes, Ints
from operators.rng import Rng
from problems.network.arrays import NetworkArrays


def load_by_slot(genes: Genes, grid: Ints) -> None:
    for slot in range(grid.shape[1] - 2):
        for row in range(len(grid)):
            grid[row, slot + 1] = genes[slot * len(grid) + row]


def save_by_slot(grid: Ints, genes: Genes) -> None:
    for slot in range(grid.shape[1] - 2):
        for row in range(len(grid)):
            genes[slot * len(grid) + row] = grid[row, slot + 1]


def clear(grid: Ints) -> None:
    for row in range(len(grid)):
        for slot in range(grid.shape[1]):
            grid[row, slot] = 0


def shuffle_turns(turns: Ints, rng: Rng) -> None:
    for turn in range(len(turns)):
        turns[turn] = turn
    rng.shuffle(turns)


def quickest_route(arrays: NetworkArrays, node: int, target: int, route: Ints, rng: Rng) -> int:
    """Write the lanes of one of the quickest routes into `route`, and return their number."""
    legs = 0
    while node != target:
        first, end = arrays.first_exit[node], arrays.first_exit[node + 1]
        lane = arrays.exits[first + rng.below(end - first)]
        way = arrays.lanes[lane]
        if way.length + arrays.travel[way.target, target] == arrays.travel[node, target]:
            route[legs], legs, node = lane, legs + 1, way.target
    return legs
