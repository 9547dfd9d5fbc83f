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


def test_an_algorithm_without_fields_of_its_own_is_created_from_the_common_ones():
    class Idle(Algorithm):
        def step(self, encoding):
            pass

    island, encoding = island_with([[0]])
    common = {name: getattr(island, name) for name in signature(Algorithm).parameters}
    assert vars(Idle.create(None, encoding, None, **common)) == common


def test_shaking_begins_with_one_move():
    assert island_with([[0]], algorithm="vns")[0].local_search.strength == 1
