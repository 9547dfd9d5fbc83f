"""The controller's linear models and disturbances, against values worked by hand."""

import numpy as np
import pytest

from problems.gas.control import envelopes
from problems.gas.control.disturbances import _with_outages, _with_peaks
from problems.gas.control.linear_network import Coupling, LinearNetwork, LumpedPipe, ModelInput
from problems.gas.control.pipe_models import _first_order
from problems.gas.control.settings import Outage, Peak
from problems.gas.control.statespace import StateSpace, fit_percent
from problems.gas.curves import as_curve, sample
from problems.gas.machine_data import machine_data
from tests.problems.gas.test_formulas import discharge_for, station_case

approx = pytest.approx


def test_a_state_space_model_steps_through_ramped_inputs():
    model = StateSpace(*map(np.array, ([[0.5]], [[1.0, 2.0]], [[10.0]], [[0.0, 1.0]])))
    assert model.respond(np.array([[0.0], [1], [3], [0], [0]]))[:, 0] == approx([1, 23, 80, 70])


def test_pipes_and_a_station_in_series_settle_by_their_gains():
    pipes = [LumpedPipe(0, 1, 2, 0.1, 1.1, 3000, 0.5), LumpedPipe(2, 3, 1, 0.2, 1.0, 3000, 0.5)]
    network = LinearNetwork(4, pipes, [Coupling(None, 0), Coupling(1, 2, 1.5)])
    model = network.sampled(600, [ModelInput(0, 1.0), ModelInput(1, 40.0), ModelInput(3)])
    outputs = model.respond(np.tile([2.0, 0.1, 5.0], (80, 1)))
    suction = 1.1 * (1.1 * 2 - 0.5) - 0.5
    discharge = 1.5 * suction + 4
    assert outputs[-1] == approx([2, suction, discharge, discharge - 1, 5, 5, 5, 5], abs=1e-4)


def test_a_closed_pipe_loses_what_is_drawn():
    network = LinearNetwork(2, [LumpedPipe(0, 1, 1, 0.01, 1.0, 3000, 0.25)], [])
    pressures = network.sampled(600, [ModelInput(1)]).respond(np.full((3, 1), 5.0))
    assert pressures @ [0.75, 0.25] == approx([-1, -2])


def test_the_first_order_fit_recovers_its_factors():
    signals, outlet = np.random.default_rng(1).normal(size=(20, 2)), [0.0]
    for mean in (signals[:-1] + signals[1:]) / 2:
        outlet.append(0.7 * outlet[-1] + mean @ [0.3, -0.04])
    model = _first_order(signals, np.array(outlet[1:]))
    assert [*model.a[0], *model.b[0]] == approx([0.7, 0.15, -0.02, 0.15, -0.02])


def test_the_fit_is_one_less_the_error_over_the_spread():
    assert fit_percent(np.array([1.0, 5]), np.array([1.5, 4.5])) == approx(75)


def test_the_edges_of_the_envelope_keep_their_clearance():
    case, rows = station_case(), np.zeros((4, 4))
    machine = machine_data(case, case.compressors[0])
    limits = envelopes._fill_edges(machine, 100, 50, 2, rows)
    ratios = [discharge_for(head) / 50 for head in [1.03 * 7500] * 2 + [0.97 * 40_000] * 2]
    assert limits == approx(ratios[1:3])
    assert rows[:, envelopes.RATIO].tolist() == [-1, -1, 1, 1]
    assert rows[:, envelopes.CONSTANT] * [1, 1, -1, -1] == approx(ratios)
    # Along stonewall the head is 0.75 q², and so rises by 150 J/kg for each kg/s.
    slope = 2 * ratios[1] ** 0.5 * 1.03 * 150 / 2e5
    assert rows[envelopes.STONEWALL, :2] == approx([slope, -2 * slope], rel=1e-4)
    assert envelopes._power(machine, 29, 50, 1.44, envelopes.ANY_COUNT) == approx(1.6e6)


def test_a_peak_is_a_triangle_and_an_outage_takes_its_units():
    def values(points):
        return sample(as_curve(points, 0, 99), np.array([50, 150, 200, 250, 350]))

    span = {"start_s": 100, "duration_s": 200}
    assert values(_with_peaks(10, [Peak(node="a", size=0.4, **span)])) == approx(
        [10, 12, 14, 12, 10]
    )
    for lost, left in (1, 2), (None, 0):
        outage = Outage(station="c", units=lost, **span)
        assert values(_with_outages(3, [outage])).tolist() == [3, left, left, left, 3]
