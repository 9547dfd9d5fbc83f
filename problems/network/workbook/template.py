"""The small network that fills the template."""

from datetime import datetime

from problems.network.instance import Network


def example_network() -> Network:
    """A refinery feeds two depots through a junction."""
    depot = {"capacity": 10, "holding_cost": 5}
    return Network.model_validate(
        {
            "name": "example",
            "horizon": 24,
            "products": ["diesel", "petrol", "jet"],
            "package_volume": 500,
            "slot_hours": 2,
            "start_time": datetime(2027, 1, 4, 6),
            "interfaces": {
                "cost": 5000,
                "pairs": [{"first": "diesel", "then": "jet", "cost": 2000}],
                "forbidden": [["petrol", "jet"]],
            },
            "nodes": [
                {
                    "name": "Refinery",
                    "holding_cost": 10,
                    "initial": {"diesel": 8, "petrol": 6, "jet": 4},
                },
                {"name": "Junction", "capacity": 2, "holding_cost": 50},
                {
                    "name": "City",
                    **depot,
                    "minimum": {"diesel": 1},
                    "initial": {"diesel": 1},
                    "final": {"diesel": 6, "petrol": 5},
                    "due": [{"product": "diesel", "level": 4, "slot": 14}],
                },
                {"name": "Airport", **depot, "final": {"diesel": 2, "jet": 4}},
            ],
            "pipes": [
                {"from": "Refinery", "to": "Junction", "length": 3},
                {"from": "Junction", "to": "City", "length": 2},
                {"from": "Junction", "to": "Airport", "length": 1, "reversible": True},
            ],
        }
    )
