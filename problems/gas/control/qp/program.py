"""The problem of equations 7.9 to 7.12, with linear terms and soft rows, and its solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from problems.gas.kernels.records import Floats

LARGEST = 1e15

Status = Literal["solved", "infeasible", "stalled"]


@dataclass(frozen=True)
class Program:
    """With z the states and then the inputs of a stage, and the stages as the last axis:

        minimise    the greatest over the models of  constant + Σ (½ z'·hessian·z + gradient·z),
                    plus each soft row's penalty times its excess
        subject to  next states = dynamics·z + drift,  rows·z ≤ bounds

    A row with an infinite penalty is hard. Hessians must be symmetric and convex, and the
    dynamics should be stable.
    """

    start: Floats  # states
    dynamics: Floats  # states, width, stages
    drift: Floats  # states, stages
    hessians: Floats  # models, width, width, stages
    gradients: Floats  # models, width, stages
    constants: Floats  # models
    rows: Floats  # rows, width, stages
    bounds: Floats  # rows, stages
    penalties: Floats  # rows

    def __post_init__(self) -> None:
        states, width, stages = self.dynamics.shape
        models, rows = len(self.constants), len(self.penalties)
        shapes = {
            "start": (states,),
            "dynamics": (states, width, stages),
            "drift": (states, stages),
            "hessians": (models, width, width, stages),
            "gradients": (models, width, stages),
            "constants": (models,),
            "rows": (rows, width, stages),
            "bounds": (rows, stages),
        }
        for name, shape in shapes.items():
            values = np.ascontiguousarray(getattr(self, name), float)
            if values.shape != shape:
                raise ValueError(f"{name} should have the shape {shape}, not {values.shape}.")
            if not np.abs(values).max(initial=0) <= LARGEST:
                raise ValueError(f"{name} should hold numbers no larger than {LARGEST:g}.")
            object.__setattr__(self, name, values)
        if width <= states or not (models and stages and (self.penalties > 0).all()):
            raise ValueError("A program needs an input, a model, a stage and positive penalties.")

    def excess(self, path: Floats) -> Floats:
        """Return by how much each row is broken at each stage."""
        return np.asarray(np.einsum("rik,ik->rk", self.rows, path) - self.bounds).clip(0.0)

    def objective(self, path: Floats) -> float:
        slopes = self.gradients + np.einsum("mijk,jk->mik", self.hessians, path) / 2
        soft = np.isfinite(self.penalties)
        worst = (self.constants + np.einsum("mik,ik->m", slopes, path)).max()
        return float(worst + self.penalties[soft] @ self.excess(path)[soft].sum(axis=1))


@dataclass(frozen=True)
class Solution:
    """`path` holds z for every stage. That of an infeasible program breaks its rows least."""

    status: Status
    objective: float
    path: Floats
    prices: Floats | None = None
    iterations: int = 0
    message: str = ""


def worst_of(programs: Sequence[Program]) -> Program:
    """Join programs that share their inputs into one min-max program (7.13 to 7.17)."""
    _, width, stages = programs[0].dynamics.shape
    inputs = width - len(programs[0].start)
    ends = np.cumsum([len(each.start) for each in programs])
    dynamics, hessians, gradients, rows = [], [], [], []
    for each, end in zip(programs, ends, strict=True):
        own = [*range(end - len(each.start), end), *range(ends[-1], ends[-1] + inputs)]
        picks = np.eye(ends[-1] + inputs)[own]
        dynamics.append(picks.T @ each.dynamics)
        hessians.append(np.einsum("ia,mibk->mabk", picks, picks.T @ each.hessians))
        gradients.append(picks.T @ each.gradients)
        rows.append(picks.T @ each.rows)
    kept = ("start", "drift", "constants", "bounds", "penalties")
    return Program(
        dynamics=np.concatenate(dynamics).reshape(ends[-1], -1, stages),
        hessians=np.concatenate(hessians),
        gradients=np.concatenate(gradients),
        rows=np.concatenate(rows),
        **{name: np.concatenate([getattr(each, name) for each in programs]) for name in kept},
    )
