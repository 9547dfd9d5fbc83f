"""What is optimised."""

from typing import TYPE_CHECKING

from problems.errors import InputError
from problems.exports import lazy_exports

if TYPE_CHECKING:
    from problems.conformance import check_conformance
    from problems.plugins.guarded import as_problem
    from problems.problem import Problem
    from problems.verdict import Verdict

__all__ = ["InputError", "Problem", "Verdict", "as_problem", "check_conformance"]

__getattr__ = lazy_exports(
    __name__,
    Problem="problem",
    Verdict="verdict",
    as_problem="plugins.guarded",
    check_conformance="conformance",
)
