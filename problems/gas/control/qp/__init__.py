"""Robust quadratic programs over a horizon (7.2)."""

from problems.gas.control.qp.program import Program, Solution, worst_of
from problems.gas.control.qp.solver import solve

__all__ = ["Program", "Solution", "solve", "worst_of"]
