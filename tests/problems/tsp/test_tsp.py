import itertools
import re

import numpy as np
import pytest

from experiments import solve
from operators import NO_MOVE, Rng
from problems import InputError
from problems.catalogue import load_problem
from problems.tsp.encoding import Tours
from problems.tsp.neighbours import candidate_lists

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
SQUARE = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 0\n4 0 4\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "towns.tsp").write_text(text)
        return load_problem(path, "tsp")

    return load


def at_points(points, kind="EUC_2D"):
    rows = "".join(f"{town} {' '.join(map(str, at))}\n" for town, at in enumerate(points, 1))
    return f"DIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n{rows}EOF\n"


def with_matrix(size, numbers, layout="FULL_MATRIX"):
    heading = f"DIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{heading}EDGE_WEIGHT_SECTION\n{' '.join(map(str, numbers))}\n"


@pytest.mark.parametrize(
    ("kind", "points", "distance"),
    [
        ("EUC_2D", [(0, 0), (1.5, 2)], 3),
        ("EUC_2D", [(0, 0), (1, 1)], 1),
        ("CEIL_2D", [(0, 0), (1, 1)], 2),
        ("EUC_3D", [(0, 0, 0), (2, 3, 6)], 7),
        ("MAN_2D", [(0, 0), (1.3, -2.3)], 4),
        ("MAN_3D", [(0, 0, 0), (1, 2, 4)], 7),
        ("MAX_2D", [(0, 0), (1, -2.6)], 3),
        ("MAX_3D", [(0, 0, 0), (1, 2, 4)], 4),
        ("ATT", [(0, 0), (10, 0)], 4),
        ("ATT", [(0, 0), (30, 10)], 10),
        # A degree of the equator is 111.32 km, and -0.30 is half a degree.
        ("GEO", [(0, -0.30), (0, 1)], 167),
        ("GEO", [(60, 0), (60, 180)], 6680),
    ],
)
def test_distances_are_rounded_as_tsplib_says(load, kind, points, distance):
    assert load(at_points(points, kind)).check([0, 1]).cost == 2 * distance


@pytest.mark.parametrize(
    ("layouts", "numbers"),
    [
        ("FULL_MATRIX", "9123194524963569"),
        ("UPPER_ROW LOWER_COL", "123456"),
        ("LOWER_ROW UPPER_COL", "124356"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0123045060"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0102403560"),
    ],
)
def test_each_format_of_a_matrix(load, layouts, numbers):
    for layout in layouts.split():
        assert load(with_matrix(4, numbers, layout)).towns.matrix.tolist() == MATRIX


def test_an_asymmetric_matrix_leads_from_rows_to_columns(load):
    problem = load("TYPE: ATSP\n" + with_matrix(3, [0, 1, 10, 20, 0, 2, 4, 40, 0]))
    assert (problem.check([0, 1, 2]).cost, problem.check([2, 1, 0]).cost) == (7, 70)
    assert problem.exhibits([0, 1, 2]) == []


def test_the_length_that_tsplib_gives_for_checking_distances(shared):
    problem = load_problem(shared / "data/tsplib/pcb442.tsp", "tsp")
    assert problem.check(list(range(442))).cost == 221_440


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DIMENSION: 4\n", "", "has no DIMENSION"),
        (": 4", ": 5", "lacks town 5"),
        (": 4", ": 3", "line 7: towns count from 1 to DIMENSION, 3"),
        (": 4", ": 200001", "line 1: DIMENSION must be from 1 to 200,000"),
        ("EUC_2D", "XRAY1", "line 2: EDGE_WEIGHT_TYPE 'XRAY1' is not supported"),
        ("DIM", "TYPE: CVRP\nDIM", "TYPE 'CVRP' is not supported"),
        ("DIM", "DIMENSION: 4\nDIM", "line 2: DIMENSION is given twice"),
        ("NODE_COORD_SECTION\n", "", "line 3: is in no section"),
        ("4 0 4\n", "4 0 4\nFIXED_EDGES_SECTION\n1 2\n", "FIXED_EDGES_SECTION is not supported"),
        ("4 0 4\n", "4 0 4\nEDGE_WEIGHT_SECTION\n1\n", "set EDGE_WEIGHT_TYPE to EXPLICIT"),
        ("4 0 4", "EOF\n4 0 4", "line 8: follows EOF"),
        ("3 3 0", "2 3 0", "line 6: town 2 is listed twice"),
        ("3 3 0", "3 3", "line 6: must hold a town's number and 2 coordinates"),
        ("3 3 0", "3 3,5 0", "line 6: '3,5' is not a number"),
        ("3 3 0", "3 3e9 0", "line 6: 3e9 is beyond"),
        (SQUARE, with_matrix(3, "12", "UPPER_ROW"), "takes 3 numbers, but"),
        (SQUARE, with_matrix(2, [1.5], "UPPER_ROW"), "line 5: 1.5 is not a whole number"),
    ],
)
def test_a_wrong_file_is_refused(load, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(SQUARE.replace(old, new))


def test_an_unknown_key_gets_a_warning(load):
    with pytest.warns(UserWarning, match="line 1: CAPACITY is ignored"):
        load("CAPACITY: 5\n" + SQUARE)


def test_tours_are_read_as_written_and_as_bare_numbers(load, tmp_path):
    problem, path = load(SQUARE), tmp_path / "a.tour"
    problem.write_solution([0, 2, 1, 3], path)
    text = path.read_text()
    assert text.endswith(
        "Length 14\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n1\n3\n2\n4\n-1\nEOF\n"
    )
    for form in (text, "TOUR_SECTION\n0 2 1 3 -1 -1", "1 3 2 4"):
        path.write_text(form)
        assert problem.read_solution(path) == [0, 2, 1, 3]
    wrong = {"1 3 2": "lists 3 towns", "1 3 3 4": "leaves out town 2", "1 -1 2": "several tours"}
    for towns, message in wrong.items():
        path.write_text(f"TOUR_SECTION\n{towns}\n-1\n")
        with pytest.raises(InputError, match=message):
            problem.read_solution(path)


def test_candidates_join_clusters(load):
    points = np.random.default_rng(1).integers(100, size=(24, 2)) + 5000 * (np.c_[:24] >= 12)
    drawn = load(at_points(points)).towns
    listed = load(with_matrix(24, [drawn.distance(*pair) for pair in np.ndindex(24, 24)])).towns
    for towns in (drawn, listed):
        lists = candidate_lists(towns)
        assert (lists[:12] >= 12).any()
        for town, row in enumerate(lists):
            assert len(set(row) - {town}) == 8
            nearest = min(towns.distance(town, other) for other in range(24) if other != town)
            assert towns.distance(town, row[0]) == nearest


RANDOM = np.random.default_rng(2)


@pytest.mark.parametrize(
    "text",
    [
        *(at_points(RANDOM.integers(99, size=(size, 2))) for size in (1, 2, 3, 4, 20)),
        at_points([(town % 3, 0) for town in range(6)]),
        at_points(RANDOM.integers(-80, 80, size=(7, 2)), "GEO"),
        *(with_matrix(size, RANDOM.integers(-9, 99, size * size)) for size in (2, 3, 4, 9)),
    ],
    ids=lambda text: "-".join(re.findall(r": (\w+)", text)),
)
def test_every_move_changes_the_length_as_the_checker_says(load, text):
    problem, rng = load(text), Rng.seeded(1)
    encoding = problem.encoding("permutation")
    encoding.build(rng, True)
    length = encoding.score()[0]
    for step in range(400):
        change = encoding.try_move(step % len(encoding.moves), rng)
        encoding.undo() if change == NO_MOVE else encoding.keep()
        length += 0 if change == NO_MOVE else change[0]
        assert length == problem.check(encoding.genes.tolist()).cost


def test_a_solve_finds_the_way_round_a_grid_and_draws_it(load, tmp_path, monkeypatch):
    monkeypatch.setattr(Tours, "compiled", False)
    problem = load(at_points(list(itertools.product(range(0, 40, 10), repeat=2))))
    result = solve(problem, tmp_path / "out", evaluations=2000, runtime="inline")
    assert (result.cost, result.settings["islands"]) == (160, 1)
    assert problem.read_solution(tmp_path / "out/solution.tour") == result.solution
    assert "round trip through 16 towns" in (tmp_path / "out/report.html").read_text()
