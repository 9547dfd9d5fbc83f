"""A travelling salesman's towns."""

from dataclasses import dataclass

from operators.arrays import Counts, Floats
from problems.tsp.metrics import distance


@dataclass(frozen=True)
class Towns:
    size: int
    metric: int
    points: Floats
    """A row of x, y and z for each town. With a matrix they are only drawn, and may be absent."""
    matrix: Counts
    """The distances from each row to each column. It is empty unless the file lists them."""

    def distance(self, start: int, end: int) -> int:
        if start == end:
            return 0
        if len(self.matrix):
            return int(self.matrix[start, end])
        return distance(self.metric, self.points, start, end)
