import pytest

from experiments.baselines import baseline
from problems.core.errors import InputError
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load, run_for
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.models import days
from problems.pipeline_system.models.bound import lower_bound
from problems.pipeline_system.models.days import daily_volumes
from problems.pipeline_system.models.periods import Periods
from problems.pipeline_system.models.polish import polish
from problems.pipeline_system.models.relaxation import relaxation
from problems.pipeline_system.problem import SystemProblem
from problems.pipeline_system.schedule import Run
from tests.problems.pipeline_system.samples import (
    market,
    pipe,
    random_schedule,
    random_system,
    tank,
    tiny_system,
)


def needing_petrol(volume=2000, **keys):
    """B must end with more petrol, which first has to push 1,000 m³ of diesel out."""
    needy = tank("B", "petrol", initial=0, closing_level=volume)
    return tiny_system(needy, pipes=[pipe(pump_cost=1, start_cost=300, **keys)])


def test_the_days_send_the_demand_and_what_pushes_it_through():
    volumes = daily_volumes(needing_petrol())
    assert sum(map(sum, volumes.values())) == pytest.approx(3000)
    assert sum(volumes["Main", "A", "petrol"]) >= 2000


def test_the_bound_counts_the_fill_an_interface_and_a_start():
    assert lower_bound(needing_petrol(), 30) == pytest.approx(3000 + 4000 + 300)


def optimum(model):
    highs = load(Matrices(model).arrays, {})
    assert run_for(highs, 60)
    return highs.getInfo().objective_function_value


def test_the_relaxation_holds_what_cannot_leave_and_pumps_at_a_tariff_when_it_must():
    # 3,000 m³ take 6 hours, and only 4 are free. A keeps 5,000 of its diesel.
    tariffs = [{"from_hour": 4, "to_hour": 48, "cost": 2}]
    needy = tank("B", "petrol", initial=0, closing_level=2000)
    kept = tank("A", "diesel", holding_cost=0.001, closing_level=5000)
    system = tiny_system(needy, kept, pipes=[pipe(tariffs=tariffs)])
    assert optimum(relaxation(system, [0, 48])) == pytest.approx(4000 + 2 * 1000 + 5 * 48)


def test_nothing_crosses_a_pipe_faster_than_its_rate():
    # The fill takes the first two hours to leave, so the petrol sold in them is lost.
    demand = [market("B", "petrol", 100, 100, hours_each=2)]
    periods = Periods(tiny_system(tank("B", "petrol", initial=0), demand=demand), [0, 2, 48])
    periods.add_transit(periods.system.pipes[0], 500)
    assert optimum(periods.finish()) == pytest.approx(100 * 100)


def test_a_programme_that_fails_is_an_error(monkeypatch):
    monkeypatch.setattr(
        days, "load", lambda arrays, _: load(arrays | {"highest": -arrays["costs"] - 1}, {})
    )
    with pytest.raises(InputError, match="with the status 'Infeasible'"):
        daily_volumes(needing_petrol())


@pytest.mark.parametrize(("given", "polished"), [(2500, 3000), (4000, 3000)])
def test_a_polish_pumps_what_is_needed_in_round_volumes(given, polished):
    runs = [Run("Main", "A", "petrol", 1, 1 + given / 500, given)]
    (run,) = polish(needing_petrol(1997), runs, None)
    assert (run.volume, run.rate) == (polished, pytest.approx(500))


def test_a_polish_moves_a_run_out_of_tariff_hours():
    system = needing_petrol(tariffs=[{"from_hour": 10, "to_hour": 13, "cost": 2}])
    runs = polish(system, [Run("Main", "A", "petrol", 5, 11, 3000)], None)
    assert check_schedule(system, runs).cost == pytest.approx(7300)


def test_a_polish_keeps_a_start_round_and_a_run_an_hour_long():
    system = needing_petrol(tariffs=[{"from_hour": 10, "to_hour": 13, "cost": 2}])
    (run,) = polish(system, [Run("Main", "A", "petrol", 5, 5 + 3000 / 470, 3000)], None)
    assert run.start == pytest.approx(round(run.start, 1))
    assert run.end <= 10
    needy = tiny_system(tank("B", "diesel", closing_level=5400), pipes=[pipe(pump_cost=1)])
    (run,) = polish(needy, [Run("Main", "A", "diesel", 5, 9, 2000)], None)
    assert run.volume == 500


def test_random_schedules_are_polished_and_stay_above_the_bound():
    gains = 0
    for seed in range(6):
        system = random_system(seed)
        bound = lower_bound(system, 30)
        for runs in (random_schedule(system, each) for each in range(8)):
            if (before := check_schedule(system, runs)).feasible:
                after = check_schedule(system, polish(system, runs, None))
                assert after.feasible
                assert bound - 0.01 <= after.cost <= before.cost
                gains += after.cost < before.cost
    assert gains >= 5


def test_the_baseline_passes_a_node_without_tanks_after_the_frozen_hours():
    frozen = {"pipe": "Main", "from": "A", "product": "petrol", "start_h": 0, "end_h": 1}
    runs = [
        frozen | {"volume": 200},
        frozen | {"pipe": "On", "from": "M", "product": "diesel", "volume": 200},
    ]
    system = tiny_system(
        tank("B", "petrol", initial=0),
        demand=[market("B", "petrol", 0, 1000)],
        pipes=[pipe("Main", "A", "M", min_rate=100), pipe("On", "M", "B", min_batch=500)],
        previous={"frozen_hours": 2, "runs": runs},
    )
    result = baseline(SystemProblem(system), seconds=60)
    assert result.verdict.terms["shortage"] == pytest.approx(0, abs=0.01)
    assert 4000 <= result.bound <= result.cost
