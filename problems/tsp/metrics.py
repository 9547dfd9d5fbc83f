"""TSPLIB's distances between two towns (Reinelt, 1991), as plain Python that also compiles."""

import math

from operators.arrays import Floats

EUCLIDEAN, CEILING, MANHATTAN, MAXIMUM, ATT, GEO, EXPLICIT = range(7)
WEIGHT_TYPES = {
    "EUC_2D": EUCLIDEAN,
    "EUC_3D": EUCLIDEAN,
    "CEIL_2D": CEILING,
    "MAN_2D": MANHATTAN,
    "MAN_3D": MANHATTAN,
    "MAX_2D": MAXIMUM,
    "MAX_3D": MAXIMUM,
    "ATT": ATT,
    "GEO": GEO,
    "EXPLICIT": EXPLICIT,
}

# The published optima rest on these very values.
_PI, _EARTH_RADIUS = 3.141592, 6378.388


def distance(metric: int, points: Floats, one: int, other: int) -> int:
    """Return the distance between two rows of x, y and z, rounded as the `metric` demands."""
    x = abs(points[one, 0] - points[other, 0])
    y = abs(points[one, 1] - points[other, 1])
    z = abs(points[one, 2] - points[other, 2])
    if metric == EUCLIDEAN:
        return int(math.sqrt(x * x + y * y + z * z) + 0.5)
    if metric == CEILING:
        return math.ceil(math.sqrt(x * x + y * y))
    if metric == MANHATTAN:
        return int(x + y + z + 0.5)
    if metric == MAXIMUM:
        return int(max(x, y, z) + 0.5)
    if metric == ATT:
        return math.ceil(math.sqrt((x * x + y * y) / 10))
    return _on_earth(points, one, other)


def radians(angle: float) -> float:
    """Convert an angle that is written as degrees.minutes."""
    degrees = int(angle)
    return _PI * (degrees + 5 * (angle - degrees) / 3) / 180


def _on_earth(points: Floats, one: int, other: int) -> int:
    north, other_north = radians(points[one, 0]), radians(points[other, 0])
    across = math.cos(radians(points[one, 1]) - radians(points[other, 1]))
    along, opposite = math.cos(north - other_north), math.cos(north + other_north)
    cosine = ((1 + across) * along - (1 - across) * opposite) / 2
    return int(_EARTH_RADIUS * math.acos(min(max(cosine, -1.0), 1.0)) + 1)
