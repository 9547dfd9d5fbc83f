"""What a search knows of a function that it can only call."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from operators.arrays import Floats
from operators.variables import Variable


@dataclass(frozen=True, kw_only=True)
class CallRules:
    """How a function is called. `experiments.minimize` describes each rule."""

    on_error: Literal["raise", "infeasible"] = "raise"
    call_seconds: float | None = None
    resources: Mapping[str, float] = field(default_factory=dict)
    noisy: bool = False

    @property
    def needs_workers(self) -> bool:
        """Whether calls belong in other processes, which may be killed or have the resources."""
        return bool(self.on_error == "infeasible" or self.call_seconds or self.resources)


class Objective(ABC):
    """A function of some variables. A choice is passed as its position among the options."""

    variables: Sequence[Variable]
    objectives: int = 1
    is_constrained: bool = False
    rules: CallRules = CallRules()

    @abstractmethod
    def __call__(self, values: Floats) -> Sequence[float]:
        """Return the costs at a point, and then its violation."""

    def names(self) -> tuple[str, ...]:
        """Return the names of its results, if it has several."""
        return tuple(f"f{1 + place}" for place in range(self.objectives)) * (self.objectives > 1)

    def show(self, values: Floats) -> str:
        """Write a point for a message."""
        return str(values)

    def native_address(self) -> int:
        """Return the address of the function in machine code, or 0 if it has none.

        That code takes an array of the values, the costs and the violation, and fills in the
        last two. It returns 0, or else the function is called as Python to learn its error.
        """
        return 0
