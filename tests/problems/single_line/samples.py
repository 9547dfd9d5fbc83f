"""Lines and plans for the tests."""

from pathlib import Path
from random import Random

from problems.single_line.instance import Line
from problems.single_line.instance_file import read_line
from problems.single_line.plan import Delivery, Plan, Run

INSTANCES = Path(__file__).parents[3] / "configs" / "instances"


def example(name):
    return read_line(INSTANCES / f"single-line-{name}.toml")


def _run(batch, product, start, end, *deliveries):
    products = {1: "P1", 2: "P2", 3: "P1", 4: "P2", 5: "P1", 6: "P4", 7: "P1", 8: "P3", 9: "P3"}
    taken = tuple(Delivery(each, products[each], depot, size) for each, depot, size in deliveries)
    return Run(0, batch, product, 5 * (end - start), start, end, taken)


PUBLISHED = Plan(
    [
        _run(6, "P4", 3, 15, (3, "D3", 10), (1, "D5", 50)),
        _run(7, "P1", 25, 26, (4, "D3", 5)),
        _run(8, "P3", 26, 27, (4, "D3", 5)),
        _run(
            *(9, "P3", 50, 73.074),
            *((5, "D1", 30), (6, "D1", 30), (7, "D1", 0.37), (8, "D1", 4.63), (9, "D1", 15.37)),
            *((1, "D5", 25), (2, "D5", 10)),
        ),
    ]
)
"""Figure 3.2 of the thesis."""


def tiny_data():
    """Near needs 10 of B, so 10 + 1 + 10 of B must be pumped, pushing 11 of A into Far."""
    tank = {"capacity": 100, "initial": 0, "pump_cost": 1}
    return {
        "name": "tiny",
        "period_hours": 10,
        "batches": 1,
        "pump": {"min_rate": 5, "max_rate": 5, "min_hours": 1},
        "interfaces": {"volume": 1, "cost": 7},
        "fill": [{"product": "A", "volume": 30}],
        "refinery": {name: {"capacity": 100, "initial": 50} for name in "AB"},
        "depots": [
            {
                "name": "Near",
                "position": 10,
                "market_rate": 5,
                "tanks": {"B": tank | {"demand": [10]}},
            },
            {
                "name": "Far",
                "position": 30,
                "market_rate": 5,
                "tanks": {"A": tank | {"pump_cost": 2}},
            },
        ],
    }


def tiny(**changes):
    return Line.model_validate(tiny_data() | changes)


def tiny_plan(start=0.0, product="B", near=10, far=11):
    deliveries = Delivery(2, product, "Near", near), Delivery(1, "A", "Far", far)
    return Plan([Run(0, 2, product, 21, start, start + 4.2, deliveries)])


def random_line(seed):
    """A small line with what the thesis's lacks: slow markets, fast production, changeovers."""
    rng, names = Random(seed), "ABC"

    def tank(**more):
        return {"minimum": 5, "initial": rng.randint(15, 30), "holding_cost": rng.random(), **more}

    def depot_tank():
        demand = [rng.randint(0, 12), rng.randint(0, 18)]
        return tank(capacity=rng.randint(30, 60), pump_cost=rng.randint(1, 5), demand=demand)

    rates = {name: rng.choice([2, 9]) for name in names}
    planned = {"rates": rates, "runs": rng.randint(1, 2), "min_hours": rng.choice([0, 2])}
    given = [
        {"product": name, "start": (start := rng.randint(0, 30)), "end": start + 4, "rate": rate}
        for name, rate in rates.items()
    ]
    return Line.model_validate(
        {
            "name": f"random-{seed}",
            "periods": 2,
            "period_hours": 20,
            "batches": 2,
            "pump": {
                "min_rate": rng.choice([3, 5]),
                "max_rate": 5,
                "min_hours": 1,
                "rested_hours": 0.5,
            },
            "peaks": [
                {"start": 4, "end": 7, "forbidden": True},
                {"start": 17, "end": 26, "cost": 9},
            ],
            "interfaces": {
                "volume": 0.5,
                "cost": 10,
                "changeover_hours": rng.choice([0, 1.5]),
                "forbidden": [["B", "C"]],
            },
            "fill": [
                {"product": name, "volume": volume, "interface": 0.5}
                for name, volume in zip(rng.sample(names, 3), (7.75, 10, 12.25), strict=True)
            ],
            "refinery": {name: tank(capacity=60) for name in names},
            **({"planned_production": planned} if seed % 2 else {"production": given}),
            "depots": [
                {"name": f"D{position}", "position": position, "market_rate": rng.choice([2, 6])}
                | {"tanks": {name: depot_tank() for name in names}}
                for position in (12, 30)
            ],
        }
    )
