"""Robust quadratic programs over a horizon (7.2)."""

from problems.gas.control.qp.program import Program as Program
from problems.gas.control.qp.program import Solution as Solution
from problems.gas.control.qp.program import worst_of as worst_of
from problems.gas.control.qp.solver import solve as solve
