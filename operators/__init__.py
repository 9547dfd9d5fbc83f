"""What a search may do to a solution."""

from operators.encoding import NO_MOVE, Advice, Encoding
from operators.rng import Rng

__all__ = ["NO_MOVE", "Advice", "Encoding", "Rng"]
