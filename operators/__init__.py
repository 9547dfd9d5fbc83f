"""What a search may do to a solution."""

from typing import TYPE_CHECKING

from operators.exports import lazy_exports

if TYPE_CHECKING:
    from operators.encoding import NO_MOVE, Advice, Encoding
    from operators.permutations import Permutation
    from operators.rng import Rng
    from operators.vectors import IntegerVector

__all__ = ["NO_MOVE", "Advice", "Encoding", "IntegerVector", "Permutation", "Rng"]

__getattr__ = lazy_exports(
    __name__,
    NO_MOVE="encoding",
    Advice="encoding",
    Encoding="encoding",
    IntegerVector="vectors",
    Permutation="permutations",
    Rng="rng",
)
