from inspect import Parameter, signature

import pytest

from islands import SearchError
from islands.algorithms import ALGORITHMS, base
from islands.algorithms.base import Algorithm, advance
from operators import Encoding, IntegerVector, Permutation
from tests.scripted import island_with


@pytest.mark.parametrize(
    "kind", [Algorithm, *ALGORITHMS.built_ins.values(), Encoding, IntegerVector, Permutation]
)
def test_fields_are_given_by_name_so_that_a_subclass_may_add_any(kind):
    assert {each.kind for each in signature(kind).parameters.values()} == {Parameter.KEYWORD_ONLY}


def test_an_algorithm_needs_only_a_step():
    assert Algorithm.__abstractmethods__ == {"step"}


def test_only_idle_steps_in_a_row_count_as_endless(monkeypatch):
    monkeypatch.setattr(base, "_MOST_IDLE_STEPS", 2)
    (island, encoding), made = island_with([[0]]), iter([1000, 0, 0, 1, 0, 0, 0])

    def step(_):
        island.search.evaluations += next(made)

    island.step = step
    with pytest.raises(SearchError, match="no evaluation"):
        advance(island, encoding, 9999, 99)
    assert island.iterations == 7
