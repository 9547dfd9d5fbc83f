"""What a search may do to a solution."""

from typing import TYPE_CHECKING

from operators.exports import lazy_exports

if TYPE_CHECKING:
    from operators.encoding import NO_MOVE, Advice, Encoding
    from operators.permutations import Permutation
    from operators.rng import Rng
    from operators.variables import Choice, Integer, Real
    from operators.vectors import IntegerVector

__all__ = [
    "NO_MOVE",
    "Advice",
    "Choice",
    "Encoding",
    "Integer",
    "IntegerVector",
    "Permutation",
    "Real",
    "Rng",
]

__getattr__ = lazy_exports(
    __name__,
    NO_MOVE="encoding",
    Advice="encoding",
    Choice="variables",
    Encoding="encoding",
    Integer="variables",
    IntegerVector="vectors",
    Permutation="permutations",
    Real="variables",
    Rng="rng",
)
