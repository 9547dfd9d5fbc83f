"""The small system that fills the template."""

from datetime import datetime

from problems.pipeline_system.instance import System

_TANKS = (
    ("Refinery", "diesel", 20000, 1000, 12000),
    ("Refinery", "petrol", 15000, 1000, 9000),
    ("Refinery", "jet", 9000, 500, 4000),
    ("City", "diesel", 9000, 500, 4000),
    ("City", "petrol", 9000, 500, 5000),
    ("Airport", "diesel", 5000, 300, 1500),
    ("Airport", "jet", 7000, 500, 4000),
)
_SUPPLY = {"diesel": 1500, "petrol": 1000, "jet": 700}
_DEMAND = {
    ("City", "diesel"): [1300, 1300, 1300, 1300, 1400, 900, 700],
    ("City", "petrol"): [1000, 950, 950, 1000, 1200, 1100, 800],
    ("Airport", "diesel"): [300, 300, 300, 300, 300, 200, 200],
    ("Airport", "jet"): [700, 600, 600, 700, 850, 650, 800],
}


def example_system() -> System:
    """For a week, a refinery feeds a city, and an airport whose jet fuel passes the city."""
    tanks = [
        {"node": node, "product": product, "capacity": capacity, "minimum": low, "initial": level}
        | ({} if node == "Refinery" else {"settling_hours": 6, "closing_level": level // 2})
        for node, product, capacity, low, level in _TANKS
    ]
    pumps = {"min_rate": 150, "min_batch": 1000, "pump_cost": 1.5, "start_cost": 600}
    return System.model_validate(
        {
            "name": "example",
            "start_time": datetime(2027, 1, 4),
            "hours": 168,
            "products": list(_SUPPLY),
            "costs": {"shortage": 200, "curtailment": 50, "closing": 60},
            "interfaces": {
                "cost": 5000,
                "pairs": [{"first": "diesel", "then": "jet", "cost": 2000}],
                "forbidden": [["petrol", "jet"], ["jet", "petrol"]],
            },
            "tanks": tanks,
            "supply": [
                {"node": "Refinery", "product": product, "volumes": [volume] * 7}
                for product, volume in _SUPPLY.items()
            ],
            "demand": [
                {"node": node, "product": product, "volumes": volumes}
                for (node, product), volumes in _DEMAND.items()
            ],
            "pipes": [
                {"name": "Main", "from": "Refinery", "to": "City", "max_rate": 400, **pumps}
                | {"fill": [{"product": "diesel", "volume": 2500}]}
                | {"tariffs": [{"from_hour": 18, "to_hour": 21, "every": 24, "cost": 2}]},
                {"name": "Spur", "from": "City", "to": "Airport", "max_rate": 300, **pumps}
                | {"fill": [{"product": "diesel", "volume": 800}]}
                | {"closed": [{"from_hour": 56, "to_hour": 64}]},
            ],
        }
    )
