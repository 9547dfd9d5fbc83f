"""The scorers of a controlled run, on histories that are written by hand."""

import numpy as np
import pytest

from experiments.gas.summary import broken_limits
from problems.gas import History, State
from problems.gas.control.check import tracking_errors, unit_starts
from problems.gas.control.settings import ControlSettings
from problems.gas.violations import violations
from tests.problems.gas.samples import link, network, pipe
from tests.problems.gas.test_formulas import MACHINE

CASE = network({"a": 50}, {"b": 1}, pipes=[pipe("a", "b")])


def history(case, **series):
    """A state every half hour. What is not given is nothing."""
    empty = dict.fromkeys(State._fields, 0.0)
    states = [
        State(**empty | {"time_s": 1800.0 * at} | dict(zip(series, values, strict=True)))
        for at, values in enumerate(zip(*map(np.array, series.values()), strict=True))
    ]
    return History(case, states)


def at_b(limits, pressures, lowest=None, shortfall=None):
    def beside_a(values, other):
        return [[other, value] for value in values]

    return history(
        CASE.changed({"b": limits}),
        pressure_bar=beside_a(pressures, 50),
        lowest_bar=beside_a(lowest or np.minimum.accumulate(pressures), 50),
        shortfall_bar_hours=beside_a(shortfall or [0] * len(pressures), 0),
    )


@pytest.mark.parametrize("pressures", [[40, 45, 42], [39.99995, 45.00005], [30]])
def test_limits_that_are_kept_or_have_no_time_to_be_broken(pressures):
    assert violations(at_b({"min_bar": 40, "max_bar": 45}, pressures)) == []


def test_each_interval_above_the_upper_limit():
    run = at_b({"max_bar": 45}, [44, 47, 46, 45, 44, 49])
    assert violations(run) == [
        ("b", "max_bar", 45, 0, 5400, 2, 0.5 + 0.75 + 0.25),
        ("b", "max_bar", 45, 7200, 9000, 4, 1),
    ]
    assert broken_limits(run) == [{"node": "b", "limit": "max_bar", "bar": 45, "reached": 49}]


def test_both_limits_in_order_of_time():
    run = at_b({"min_bar": 40, "max_bar": 45}, [46, 44, 37, 41], shortfall=[0, 0, 0.25, 0.75])
    assert violations(run) == [
        ("b", "max_bar", 45, 0, 1800, 1, 0.25),
        ("b", "min_bar", 40, 1800, 5400, 3, 0.75),
    ]


def test_dips_between_outputs():
    """The first sets a new lowest pressure. The second shows only in the bar-hours."""
    run = at_b({"min_bar": 40}, [41] * 4, [41, 36, 36, 36], [0, 0.5, 0.5, 0.75])
    assert violations(run) == [
        ("b", "min_bar", 40, 0, 1800, 4, 0.5),
        ("b", "min_bar", 40, 3600, 5400, 0.5, 0.25),
    ]
    assert broken_limits(run) == [{"node": "b", "limit": "min_bar", "bar": 40, "reached": 36}]


def test_tracking_error_is_pressure_less_reference():
    settings = ControlSettings(reference_bar={"b": [[0, 40], [3600, 44]], "a": 51})
    errors = tracking_errors(at_b({}, [41, 41, 47]), settings)
    assert errors == pytest.approx(np.array([[1, -1], [-1, -1], [3, -1]]))


def test_only_units_with_a_machine_are_started():
    stations = [link("a", "b", ratio=1.1, machine="m"), link("b", "c", ratio=1.1)]
    case = network({"a": 50}, {}, compressors=stations, machines=[MACHINE])
    assert unit_starts(history(case, units=[[1, 0], [3, 1], [0, 0], [1, 1]])) == 3


def test_the_mass_imbalance():
    run = history(CASE, supplied_kg=[10, 110], delivered_kg=[5, 75], line_pack_kg=[500, 528])
    assert run.imbalance_kg == 2
