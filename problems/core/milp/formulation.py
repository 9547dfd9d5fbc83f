"""What a problem hands to a mixed-integer solver."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from random import Random
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, cast

from problems.core.errors import InputError

if TYPE_CHECKING:
    from problems.core.milp.highs import Highs, Termination
    from problems.core.milp.tracker import BoundTracker

Solution = TypeVar("Solution")

# Pyomo makes its components at run time, so they have no static types.
Model: TypeAlias = Any
Expression: TypeAlias = Any


class Formulation(ABC, Generic[Solution]):
    """A linear Pyomo model that minimises, and the translation of its variables.

    Every feasible solution within `scope` must fit the model at the checker's cost or less. That
    makes the solver's bound a bound of the problem. Only `model`, `set_start` and `solution` are
    needed.
    """

    model: Model
    floor: float | None = None
    """A lower bound that is known without solving."""
    scope: str | None = None
    """The solutions that the model holds, if not all, as in "plans with at most 4 batches"."""
    fallback: str | None = None
    """The name under which `model` is solved, if `conduct` or `search` solves others too."""
    has_exact_draft = False
    """Whether every solution fits `draft`, so that an infeasible draft is a proof."""

    @abstractmethod
    def set_start(self, solution: Solution) -> None:
        """Give the integer variables their values in a feasible solution."""

    @abstractmethod
    def solution(self) -> Solution:
        """Read the solution that the variables hold."""

    def outline(self) -> Model | None:
        """Return a far smaller model whose optimum is no higher, to prove a first bound with."""
        return None

    def search(
        self, highs: "Highs", tracker: "BoundTracker[Solution]", until: float, *, brief: bool
    ) -> None:
        """Offer the tracker solutions from a heuristic, and only a first good one if `brief`."""
        return

    def draft(self) -> "Formulation[Solution] | None":
        """Return an easier model whose solutions are feasible, to find a first one with."""
        return None

    def parts(self) -> "Parts[Solution] | None":
        """Return a light model in which to improve a solution one part at a time."""
        return None

    def conduct(
        self, highs: "Highs", tracker: "BoundTracker[Solution]", until: float
    ) -> "Termination | None":
        """Solve by a series of models of its own, or return None for the usual stages."""
        return None


class Parts(Formulation[Solution]):
    neighbourhoods: tuple[str, ...]

    @abstractmethod
    def held(
        self, kind: str, solution: Solution, share: float, rng: Random
    ) -> Sequence[Expression]:
        """Choose integer variables to keep as in `solution`, leaving about `share` of it free."""


def as_formulation(made: object, source: str) -> Formulation[Any]:
    """Give a user's object, which need not be a subclass, the optional members that it lacks."""
    for name in ("model", "solution"):
        if not hasattr(made, name):
            raise InputError(
                f"{source}: formulation() gave {type(made).__name__}, which has no `{name}`. "
                "Return an object with `model`, `set_start` and `solution`."
            )
    if isinstance(made, Formulation):
        return made
    members = {
        name: getattr(made, name, (lambda *_, **__: None) if callable(usual) else usual)
        for name, usual in {**vars(Formulation), "model": None}.items()
        if not name.startswith("_")
    }
    return cast(Formulation[Any], SimpleNamespace(**members))
