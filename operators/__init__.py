"""What a search may do to a solution."""

from operators.encoding import NO_MOVE, Advice, Encoding
from operators.permutations import Permutation
from operators.rng import Rng
from operators.vectors import IntegerVector

__all__ = ["NO_MOVE", "Advice", "Encoding", "IntegerVector", "Permutation", "Rng"]
