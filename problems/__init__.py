"""What is optimised."""

from typing import TYPE_CHECKING

from operators.exports import lazy_exports
from problems.core.errors import InputError

if TYPE_CHECKING:
    from problems.core.problem import Problem
    from problems.core.verdict import Verdict
    from problems.custom.guarded import as_problem, check_conformance

__all__ = ["InputError", "Problem", "Verdict", "as_problem", "check_conformance"]

__getattr__ = lazy_exports(
    __name__,
    Problem="core.problem",
    Verdict="core.verdict",
    as_problem="custom.guarded",
    check_conformance="custom.guarded",
)
