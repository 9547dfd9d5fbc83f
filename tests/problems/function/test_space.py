import json

import numpy as np
import pytest
from scipy.optimize import Bounds

from operators import Choice, Integer, Real
from problems import InputError
from problems.function.space import Space

MIXED = {"rate": Real(1e-3, 1, log=True), "n": Integer(1, 8), "rule": Choice(["a", len, 1, True])}


@pytest.mark.parametrize(
    ("variables", "dtype", "items"),
    [
        ([(0, 5), Integer(0, 5)], float, [2.0, 1.0]),
        (np.array([[0, 5], [0, 5]]), float, [2.0, 1.0]),
        (Bounds([0, 0], 5), float, [2.0, 1.0]),
        ([Integer(0, 5)] * 2, np.int64, [2, 1]),
        ([(0, 5), Choice([(1, 2), (3, 4)])], object, [2.0, (3, 4)]),
    ],
)
def test_a_list_of_variables_gives_an_array_of_the_narrowest_kind(variables, dtype, items):
    solution = Space(variables).solution(np.array([2.0, 1.0]))
    assert (solution.dtype, solution.tolist()) == (dtype, items)


@pytest.mark.parametrize(("place", "label"), [(0, "a"), (1, "len"), (2, 1), (3, True)])
def test_a_point_comes_back_from_its_solution_and_from_json(place, label):
    space, values = Space(MIXED), np.array([0.1 + 0.2, 3, place])
    data = json.loads(json.dumps(space.as_data(values)))
    assert data == {"rate": 0.1 + 0.2, "n": 3, "rule": label}
    assert type(space.solution(values)["n"]) is int
    for point in (data, space.solution(values), list(data.values())):
        assert space.values(point, "here").tolist() == values.tolist()


def test_options_that_look_alike_get_labels_of_their_own():
    space = Space([Choice([object(), object(), np.arange(2)])])
    labels = [space.as_data(np.array([float(place)]))[0] for place in range(3)]
    assert labels == ["object", "object (2)", "[0 1]"]
    assert [space.values([label], "here")[0] for label in labels] == [0, 1, 2]


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"rate": 0.1, "n": 3}, "no value for 'rule'"),
        ({"rat": 0.1, "n": 3, "rule": "a"}, "Did you mean 'rate'"),
        ([2, 3, "a"], "rate must be a number from 0.001 to 1, not 2"),
        ([np.nan, 3, "a"], "rate must be a number"),
        ([0.1, 2.5, "a"], "n must be a whole number"),
        ([0.1, 2, "z"], "rule has no option 'z'"),
        ([0.1], "each of the 3 variables"),
    ],
)
def test_a_point_outside_the_space_is_refused_with_the_cause(point, words):
    with pytest.raises(InputError, match=f"start: .*{words}"):
        Space(MIXED).values(point, "start")


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ([], "from 1 to"),
        (5, "a list or a dict"),
        ((-5, 5), r"x\[0\]: must be a pair"),
        ([(0, 1), (1, 0)], r"x\[1\].*low is above high"),
        ([(0, None)], "finite numbers"),
        ([(0, np.inf)], "finite numbers"),
        ({1: (0, 1)}, "name must be text"),
    ],
)
def test_bad_variables_are_refused(variables, words):
    with pytest.raises(InputError, match=words):
        Space(variables)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Integer(0.5, 2), "whole numbers"),
        (lambda: Choice([]), "nothing to choose"),
        (lambda: Choice("ab"), "as a list"),
        (lambda: Choice({"a", "b"}), "as a list"),
    ],
)
def test_a_variable_checks_itself(make, words):
    with pytest.raises(ValueError, match=words):
        make()
