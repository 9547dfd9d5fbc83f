"""Programs on which to check and time the QP solver, and the same as sparse matrices for peers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from problems.gas.control.qp import Program, worst_of


def random_program(seed, models=1, infeasible=False):
    """Time-varying models with hard and soft rows, which some inputs keep unless `infeasible`."""
    rng = np.random.default_rng(seed)
    states, inputs, stages = rng.integers(1, 5), rng.integers(1, 4), rng.integers(2, 25)
    kept = rng.uniform(-1, 1, (inputs, stages))
    programs = [_random_model(rng, states, kept) for _ in range(models)]
    program = worst_of(programs)
    if not infeasible:
        return program
    # The inputs' box keeps this row from ever being as low as is asked.
    row, bound = np.zeros_like(program.rows[:1]), np.ones((1, stages))
    stage = rng.integers(1, stages)
    row[0, 0, stage] = 1
    bound[0, stage] = _lowest_state(programs[0], stage) - 10 ** rng.uniform(-3, 1)
    return replace(
        program,
        rows=np.concatenate([program.rows, row]),
        bounds=np.concatenate([program.bounds, bound]),
        penalties=np.append(program.penalties, np.inf),
    )


def _random_model(rng, states, kept):
    inputs, stages = kept.shape
    width, count = states + inputs, rng.integers(1, 5)
    dynamics = rng.normal(size=(states, width, stages))
    path = np.vstack([rng.normal(size=(states, stages)), kept])
    drift = rng.normal(size=(states, stages))
    for stage in range(stages):
        own = dynamics[:, :states, stage]
        own *= rng.uniform(0.3, 1.05) / np.linalg.norm(own, 2)
        if stage + 1 < stages:
            path[:states, stage + 1] = dynamics[..., stage] @ path[:, stage] + drift[:, stage]
    roots = rng.normal(size=(rng.integers(1, width + 2), width, stages)) * 10 ** rng.uniform(-1, 1)
    hessians = np.einsum("rik,rjk->ijk", roots, roots) + 0.01 * np.eye(width)[..., None]
    rows = rng.normal(size=(count, width, stages))
    bounds = np.einsum("rik,ik->rk", rows, path) + rng.uniform(0.01, 2, (count, stages))
    penalties = np.where(rng.random(count) < 0.3, 10 ** rng.uniform(-1, 2, count), np.inf)
    bounds[np.isfinite(penalties)] -= 1.5
    box = np.repeat(np.eye(width)[states:, :, None], stages, axis=2)
    return Program(
        start=path[:states, 0],
        dynamics=dynamics,
        drift=drift,
        hessians=hessians[None],
        gradients=rng.normal(size=(1, width, stages)),
        constants=rng.normal(size=1),
        rows=np.concatenate([rows, box, -box]),
        bounds=np.concatenate([bounds, np.full((2 * inputs, stages), 2.0)]),
        penalties=np.concatenate([penalties, np.full(2 * inputs, np.inf)]),
    )


def _lowest_state(program, last):
    states = len(program.start)
    weights, lowest = np.eye(states)[0], 0.0
    for stage in range(last - 1, -1, -1):
        pulled = weights @ program.dynamics[..., stage]
        lowest += weights @ program.drift[:, stage] - 2 * np.abs(pulled[states:]).sum()
        weights = pulled[:states]
    return lowest + weights @ program.start


def thesis_program(stages=288):
    """Problem 7.57 on model 6.18, about 50 bar. Its demand and reference curves are stand-ins."""
    days = np.arange(stages) / 144
    demand = 55 + 15 * np.sin(2 * np.pi * days) + 5 * np.sin(3 * np.pi * days)
    reference = np.where(days % 1 < 0.5, -4.0, 2.0)
    rows = [[1, 0, 0], [-1, 0, 0], [0, 0, 1], [0, 0, -1], [0, -1, 1], [0, 1, -1]]

    def always(values):
        return np.repeat(np.array(values, float)[..., None], stages, axis=-1)

    return Program(
        start=np.array([-4.0, 0.0]),
        dynamics=always([[0.777, 0, 0.2398], [0, 0, 1]]),
        drift=np.array([50 * (0.777 + 0.2398 - 1) - 0.038 * demand, np.zeros(stages)]),
        hessians=always([np.diag([2, 0, 0])]),
        gradients=np.array([[-2 * reference, np.zeros(stages), np.zeros(stages)]]),
        constants=np.array([reference @ reference]),
        rows=always(rows),
        bounds=always([30, 20, 30, 20, 0.6, 0.6]),
        penalties=np.full(6, np.inf),
    )


class Matrices(NamedTuple):
    """Over the stages' z and then the excesses: equal·x = values, and rows·x ≤ bounds."""

    hessians: list
    gradients: list
    equal: sparse.csc_matrix
    values: np.ndarray
    rows: sparse.csc_matrix
    bounds: np.ndarray


def as_matrices(program):
    states, width, stages = program.dynamics.shape
    penalties = np.tile(program.penalties, stages)
    soft = np.isfinite(penalties)
    extra = int(soft.sum())

    def diagonal(blocks):
        return sparse.block_diag(list(np.moveaxis(blocks, -1, 0)), format="csc")

    def widened(matrix, rows=0):
        matrix = sparse.csc_matrix(matrix)
        matrix.resize(matrix.shape[0] + rows, width * stages + extra)
        matrix.eliminate_zeros()
        return matrix

    own = sparse.kron(sparse.eye(stages), sparse.eye(states, width))
    equal = own - sparse.eye(states * stages, k=-states) @ diagonal(program.dynamics)
    excesses = -sparse.eye(len(soft), format="csc")[:, soft]
    rows = sparse.bmat([[diagonal(program.rows), excesses], [None, -sparse.eye(extra)]])
    return Matrices(
        [widened(diagonal(each), extra) for each in program.hessians],
        [np.append(each.T, penalties[soft]) for each in program.gradients],
        widened(equal),
        np.append(program.start, program.drift.T[:-1]),
        widened(rows),
        np.append(program.bounds.T, np.zeros(extra)),
    )


def clarabel_objective(program):
    """Solve twice: the cones are accurate only once they are scaled to the objective."""
    rough = clarabel_solver(program, 1e-5).solve().obj_val
    return clarabel_solver(program, 1e-9, np.sqrt(10 + abs(rough))).solve().obj_val


def clarabel_solver(program, tolerance, scale=10.0):
    """Return Clarabel, set up. With several models each cost is a second-order cone."""
    import clarabel

    matrices, settings = as_matrices(program), clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    cones = [clarabel.ZeroConeT(len(matrices.values))]
    cones.append(clarabel.NonnegativeConeT(len(matrices.bounds)))
    left = sparse.vstack([matrices.equal, matrices.rows], format="csc")
    right = np.append(matrices.values, matrices.bounds)
    if len(program.constants) == 1:
        upper = sparse.triu(matrices.hessians[0], format="csc")
        return clarabel.DefaultSolver(upper, matrices.gradients[0], left, right, cones, settings)
    size = left.shape[1] + 1
    left.resize(left.shape[0], size)
    for model, constant in enumerate(program.constants):
        values, vectors = np.linalg.eigh(np.moveaxis(program.hessians[model], -1, 0))
        blocks = np.sqrt(values.clip(0))[..., None] * vectors.transpose(0, 2, 1)
        root = sparse.block_diag(list(blocks), format="csr")[values.ravel() > 1e-10]
        root.resize(root.shape[0], size)
        # ½|root·x|² ≤ room is the cone (room/s + s/2, room/s − s/2, root·x), for any scale s.
        room = sparse.csr_matrix(np.append(matrices.gradients[model], -1.0) / scale)
        left = sparse.vstack([left, room, room, root], format="csc")
        ends = -constant / scale + np.array([scale, -scale]) / 2
        right = np.concatenate([right, ends, np.zeros(root.shape[0])])
        cones.append(clarabel.SecondOrderConeT(root.shape[0] + 2))
    nothing = sparse.csc_matrix((size, size))
    return clarabel.DefaultSolver(nothing, np.eye(size)[-1], left, right, cones, settings)
