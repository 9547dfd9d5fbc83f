from dataclasses import replace

import numpy as np
import pytest

from benchmarks.studies.gas_programs import clarabel_objective, random_program, thesis_program
from problems.gas.control.qp import Program, solve, worst_of
from problems.gas.control.qp.highs import solve_with_highs

pytestmark = pytest.mark.xdist_group("gas")


def aiming_at(target, most=10.0, penalty=np.inf):
    """One stage: minimise (u - target)² with u ≤ most."""
    return Program(
        start=np.zeros(1),
        dynamics=np.zeros((1, 2, 1)),
        drift=np.zeros((1, 1)),
        hessians=np.diag([0, 2.0]).reshape(1, 2, 2, 1),
        gradients=np.array([0, -2.0 * target]).reshape(1, 2, 1),
        constants=np.array([target**2.0]),
        rows=np.array([0, 1.0]).reshape(1, 2, 1),
        bounds=np.array([[most]]),
        penalties=np.array([penalty]),
    )


@pytest.mark.parametrize(
    ("program", "best", "objective"),
    [
        (aiming_at(3), 3, 0),
        (aiming_at(3, most=1), 1, 4),
        (aiming_at(3, most=1, penalty=2), 2, 3),
        (aiming_at(3, most=1, penalty=50), 1, 4),
        (worst_of([aiming_at(-1), aiming_at(2), aiming_at(5)]), 2, 9),
    ],
)
def test_programs_solved_by_hand(program, best, objective):
    solution = solve(program)
    assert solution.path[-1, 0] == pytest.approx(best, abs=1e-4)
    assert solution.objective == pytest.approx(objective, abs=1e-6)


def test_it_agrees_with_highs_and_keeps_its_hard_rows():
    for seed in range(10):
        program = random_program(seed)
        solution = solve(program)
        assert solution.objective == pytest.approx(solve_with_highs(program).objective, rel=1e-6)
        assert solution.objective == pytest.approx(program.objective(solution.path))
        assert program.excess(solution.path)[np.isinf(program.penalties)].max() < 1e-6


def test_min_max_agrees_with_clarabel():
    pytest.importorskip("clarabel")
    for seed in range(6):
        program = random_program(seed, models=2 + seed % 3)
        assert solve(program).objective == pytest.approx(clarabel_objective(program), rel=1e-6)


def test_infeasible_programs_are_reported_with_the_broken_row():
    for seed in range(30):
        solution = solve(random_program(seed, models=1 + seed % 3, infeasible=True))
        assert solution.status == "infeasible"
        assert "most at row" in solution.message
    assert solve_with_highs(random_program(0, infeasible=True)).status == "infeasible"


def test_a_start_that_breaks_a_row_is_named():
    solution = solve(replace(thesis_program(20), start=np.array([-20.5, 0.0])))
    assert "row 1 of stage 0, by 0.5" in solution.message


def test_an_unbounded_program_is_not_called_solved():
    program = aiming_at(-3)
    assert solve(replace(program, hessians=0 * program.hessians)).status == "stalled"


def test_a_warm_start_saves_iterations():
    program = thesis_program()
    moved = replace(program, start=program.start + 0.1)
    cold, warm = solve(moved), solve(moved, warm=solve(program))
    assert warm.objective == pytest.approx(cold.objective, rel=1e-7)
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize(
    "change", [{"bounds": np.array([[np.nan]])}, {"drift": np.zeros((2, 1))}, {"start": [1e99]}]
)
def test_bad_numbers_never_reach_the_solver(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(aiming_at(3), **change)
