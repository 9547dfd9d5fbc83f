import warnings

import pytest
import tomli_w

from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.single_line.infeasibility import infeasibility_causes
from problems.single_line.instance import Line
from problems.single_line.instance_file import read_line
from tests.problems.single_line.samples import INSTANCES, example, tiny, tiny_data

RUN = {"product": "A", "start": 0, "end": 5, "rate": 1}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fill": [{"product": "A", "volume": 29}]}, "adds up to 29"),
        ({"fill": [{"product": "a", "volume": 30}]}, "Did you mean 'A'"),
        ({"periods": 2}, "has 1 values"),
        ({"periods": 100, "batches": 2, "depots": tiny_data()["depots"][1:]}, "limit of 120"),
        ({"period_hours": float("nan")}, "period_hours"),
        ({"depots": tiny_data()["depots"][::-1]}, "must be beyond 31"),
        ({"production": [RUN, RUN]}, "overlap"),
        ({"production": [RUN], "planned_production": {"rates": {}}}, "not both"),
        ({"refinery": {"A": {"capacity": 1, "initial": 2}}}, "between `minimum` and `capacity`"),
    ],
)
def test_a_bad_instance_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        validate(Line, tiny_data() | changes, "tiny.toml")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"production": [RUN | {"start": 10, "end": 12}]}, "production: from 10 h"),
        ({"peaks": [{"start": 11, "end": 12, "cost": 1}]}, "peaks: from 11 h"),
        ({"peaks": [{"start": 1, "end": 2}]}, "Give `cost` or `forbidden`"),
        ({"peaks": [{"start": 1, "end": 2, "cost": 1, "forbidden": True}]}, "the cost from 1 h"),
        ({"interfaces": {"forbidden": [["A", "A"]]}}, "forbidden: A then A"),
        ({"interfaces": {"pairs": [{"first": "B", "then": "B", "volume": 1}]}}, "pairs: B then B"),
        ({"interfaces": {"cost": 7}}, "the cost of A then B"),
    ],
)
def test_a_field_without_effect_warns(tmp_path, changes, words):
    (path := tmp_path / "line.toml").write_text(tomli_w.dumps(tiny_data() | changes))
    with pytest.warns(UserWarning, match=words) as told:
        read_line(path)
    assert len(told) == 1


def test_the_shipped_lines_use_every_field():
    with warnings.catch_warnings(action="error"):
        assert [read_line(path) for path in INSTANCES.glob("single-line-*.toml")]


def test_a_pair_inherits_what_it_does_not_state():
    pair = {"first": "A", "then": "B", "volume": 2}
    interfaces = tiny(interfaces={"volume": 1, "cost": 7, "pairs": [pair]}).interfaces
    contacts = [interfaces.between(*names) for names in ("AB", "BA", "AA")]
    assert [(each.volume, each.cost) for each in contacts] == [(2, 7), (1, 7), (0, 0)]


@pytest.mark.parametrize("name", ["period1", "example1", "example2-planned", "four-periods"])
def test_lines_with_plans_are_not_called_infeasible(name):
    assert infeasibility_causes(example(name)) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"peaks": [{"start": 0, "end": 9, "forbidden": True}]}, "can carry at most 5"),
        ({"period_hours": 3}, "That takes 20 of pumping"),
        ({"refinery": {name: {"capacity": 9, "initial": 9} for name in "AB"}}, "can supply 9"),
        ({"production": [RUN | {"rate": 30}]}, "must send out 100 of A"),
    ],
)
def test_an_infeasible_line_is_given_its_cause(changes, words):
    assert words in infeasibility_causes(tiny(**changes))[0]
