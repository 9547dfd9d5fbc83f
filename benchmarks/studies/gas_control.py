"""The QP solver against HiGHS, PIQP and Clarabel. Needs the `bench` extra.

python -m benchmarks gas_control [agreement] [scaling] [speed]
"""

import sys
import time
from functools import partial

import numpy as np
from scipy import sparse

from benchmarks.studies.gas_programs import (
    as_matrices,
    clarabel_objective,
    clarabel_solver,
    random_program,
    thesis_program,
)
from problems.gas.control.qp import solve
from problems.gas.control.qp.highs import solve_with_highs
from problems.gas.control.qp.solver import set_up

TOLERANCE = 1e-8


def agreement(count=200):
    def relative(ours, theirs):
        return abs(ours - theirs) / max(abs(theirs), 1)

    nominal, robust, refused = [], [], 0
    for seed in range(count):
        program = random_program(seed)
        nominal.append(relative(solve(program).objective, solve_with_highs(program).objective))
        program = random_program(seed, models=2 + seed % 3)
        robust.append(relative(solve(program).objective, clarabel_objective(program)))
        program = random_program(seed, models=1 + seed % 3, infeasible=True)
        refused += solve(program).status == "infeasible"
    for name, errors in ("HiGHS, nominal", nominal), ("Clarabel, min-max", robust):
        agreed, worst = np.sum(np.array(errors) <= 1e-6), np.nanmax(errors)
        unsolved = np.flatnonzero(np.isnan(errors)).tolist()
        print(f"{name}: {agreed} of {count} within 1e-6, worst {worst:.1e}, unsolved {unsolved}")
    print(f"Infeasible programs reported as such: {refused} of {count}")


def fastest(prepare, repeats):
    """Return the least time of a call, and its result. Preparing the call is not timed."""
    least = np.inf
    for _ in range(repeats):
        call, began = prepare(), time.perf_counter()
        result = call()
        least = min(least, time.perf_counter() - began)
    return least, result


def scaling():
    sizes, times = (10, 30, 100, 300, 1000), []
    for stages in sizes:
        seconds, solution = fastest(lambda n=stages: partial(solve, thesis_program(n)), 100)
        each = 1e9 * seconds / stages / solution.iterations
        print(
            f"N = {stages:4}: {1e3 * seconds:.3f} ms, {solution.iterations} iterations, "
            f"{each:.0f} ns a stage and iteration"
        )
        times.append(seconds)
    print(f"Time grows as N^{np.polyfit(np.log(sizes), np.log(times), 1)[0]:.2f}")


def _ranges(matrices):
    """Give peers the form that suits them: bounds on variables, and two-sided rows."""
    upper, lower = matrices.bounds[0::2], -matrices.bounds[1::2]
    rows = matrices.rows.tocsr()[0::2]
    single = np.diff(rows.indptr) == 1
    least, most = np.full((2, rows.shape[1]), np.inf) * [[-1], [1]]
    least[rows[single].indices], most[rows[single].indices] = lower[single], upper[single]
    return rows[~single].tocsc(), lower[~single], upper[~single], least, most


def _piqp(matrices, method):
    import piqp

    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.kkt_solver = getattr(piqp.KKTSolver, method)
    settings.eps_abs = settings.eps_rel = TOLERANCE
    settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = TOLERANCE
    costs = matrices.hessians[0], matrices.gradients[0]
    solver.setup(*costs, matrices.equal, matrices.values, *_ranges(matrices))
    return lambda: (solver.solve(), solver.result.info.primal_obj)[1]


def _highs(matrices):
    import highspy

    rows, lower, upper, least, most = _ranges(matrices)
    rows, size = sparse.vstack([matrices.equal, rows], format="csr"), len(least)
    lower, upper = np.append(matrices.values, lower), np.append(matrices.values, upper)
    solver, hessian = highspy.Highs(), sparse.tril(matrices.hessians[0], format="csc")
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", 5.0)
    solver.addVars(size, least, most)
    solver.changeColsCost(size, np.arange(size), matrices.gradients[0])
    solver.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    solver.passHessian(size, hessian.nnz, 1, hessian.indptr, hessian.indices, hessian.data)
    return lambda: (solver.run(), solver.getObjectiveValue())[1]


def _clarabel(program):
    solver = clarabel_solver(program, TOLERANCE)
    return lambda: solver.solve().obj_val


def speed():
    program = thesis_program(288)
    matrices = as_matrices(program)
    whole, _ = fastest(lambda: partial(solve, program, TOLERANCE), 200)
    ours, solution = fastest(lambda: partial(set_up(program), TOLERANCE, 0.0), 200)
    print(
        f"Riccati: {1e3 * ours:.3f} ms without its set-up and {1e3 * whole:.3f} ms with it, "
        f"objective {solution.objective:.6f}"
    )
    peers = {"HiGHS": (partial(_highs, matrices), 2), "Clarabel": (partial(_clarabel, program), 50)}
    for method in ("sparse_ldlt", "sparse_ldlt_cond", "sparse_multistage"):
        peers[f"PIQP {method}"] = partial(_piqp, matrices, method), 200
    for name, (prepare, repeats) in peers.items():
        seconds, objective = fastest(prepare, repeats)
        print(
            f"{name}: {1e3 * seconds:.3f} ms without its set-up, {seconds / ours:.1f} times as "
            f"long, objective {objective + program.constants[0]:.6f}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (agreement, scaling, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
