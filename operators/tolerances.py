"""What counts as rounding error. No answer here depends on the unit of cost or of violation."""

import copy
import statistics

from operators.encoding import UNDEFINED, Encoding

_SAMPLES = 3
_FOUR_ULPS = 2.0**-50
_ROUNDING = 1e-12
# A whole unit is never rounding, however large a big-M term makes other violations.
_LARGEST_ROUNDING_OF_VIOLATION = 0.01


def rounding_error(size: float, smallest_step: float, slack: float = 1.0) -> float:
    """Return the difference below which two costs of about this size count as equal.

    It stays far below the steps that moves make, so a constant added to the cost hides none.
    `slack` makes room for a long running sum.
    """
    return max(slack * min(_ROUNDING * size, 1e-6 * smallest_step), _FOUR_ULPS * size)


def fit_violation_tolerance(encoding: Encoding) -> int:
    """Set the largest violation that counts as 0, and return how many solutions that scored.

    It is a tiny share of the violations of a few arbitrary solutions.
    """
    samples = copy.deepcopy(encoding)._sample_violations(_SAMPLES)
    typical = statistics.median_low([float(x) for x in samples if 0 < x < UNDEFINED] or [0.0])
    encoding._violation_tolerance = min(_ROUNDING * typical, _LARGEST_ROUNDING_OF_VIOLATION)
    return len(samples)


def violation_unit(tolerance: float) -> float:
    """Return the size of the violations that a tolerance was derived from, or else 1."""
    return tolerance / _ROUNDING or 1.0
