import pytest

from problems import InputError
from problems.network import Batch, NetworkProblem, read_network
from tests.problems.network.samples import tiny


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("holding_cost", "holding_cots", r"nodes\[1\] \(F1\).*Did you mean 'holding_cost'"),
        ("length = 4", "lenght = 4", r"pipes\[1\].*Did you mean 'length'"),
        ('to = "I1"', 'to = "i1"', "unknown node 'i1'. Did you mean 'I1'"),
        ("P1 = 20", "P9 = 20", r"\(F1\).initial: unknown product 'P9'"),
        ("capacity = 50", "capacity = -5", "capacity: should be greater than or equal to 0"),
        ("cost = 5000", "cost = nan", "interfaces.cost: should be a finite number"),
        ("cost = 5000", "cost = 5e15", "interfaces.cost: should be less than"),
        ('name = "F2"', 'name = "F1"', "'F1' is given twice"),
        ("length = 4", "length = 4\npump_cost = 3", 'needs flow = "stoppable"'),
        ("horizon = 66", "horizon = 99999999999", "horizon: should be less than"),
    ],
)
def test_a_mistyped_instance_is_refused_with_its_cause(configs, tmp_path, old, new, words):
    text = (configs / "instances" / "large.toml").read_text()
    (tmp_path / "typo.toml").write_text(text.replace(old, new, 1))
    with pytest.raises(InputError, match=f"typo.toml: .*{words}"):
        read_network(tmp_path / "typo.toml")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"interfaces": {"cost": 1, "forbidden": [["A", "A"]]}}, "forbidden: 'A' after 'A'"),
        (
            {"interfaces": {"cost": 1, "pairs": [{"first": "B", "then": "B", "cost": 2}]}},
            "pairs: 'B' after 'B'",
        ),
        ({"volume_unit": "bbl"}, "volume_unit:"),
    ],
)
def test_a_setting_without_effect_is_pointed_out(changes, words):
    with pytest.warns(UserWarning, match=f"{words} has no effect"):
        tiny(**changes)


@pytest.mark.parametrize(
    ("batch", "words"),
    [(Batch("S", "X", "A", 1, 1), "no such pipe"), (Batch("S", "D", "A", 9, 1), "outside slots")],
)
def test_a_batch_that_a_start_cannot_hold_is_pointed_out(batch, words):
    problem = NetworkProblem(tiny())
    with pytest.warns(UserWarning, match=f"part of the start is left out.*{words}"):
        problem.encode(problem.encoding("slots"), [batch])
