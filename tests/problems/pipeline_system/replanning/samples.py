"""Small systems and schedules to plan again from."""

import random
from datetime import datetime

from problems.pipeline_system.check import check_schedule, simulate
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import Run
from problems.pipeline_system.state import run_data, runs_before

PRODUCTS = ["diesel", "petrol", "jet"]


def contents(**volumes):
    return [{"product": product, "volume": volume} for product, volume in volumes.items()]


def tank(node, product, capacity, initial, **more):
    return {"node": node, "product": product, "capacity": capacity, "initial": initial} | more


def pipe(source, target, fill, **more):
    ends = {"name": source + target, "from": source, "to": target}
    return ends | {"max_rate": 100, "start_cost": 70, "pump_cost": 1, "fill": fill} | more


def chain(**changes):
    """A line from A through B to C. Petrol has no tank at B, so it must pass."""
    data = {
        "start_time": datetime(2027, 3, 1),
        "hours": 72,
        "products": ["diesel", "petrol"],
        "costs": {"shortage": 100, "curtailment": 20, "closing": 30},
        "interfaces": {"cost": 400},
        "tanks": [
            tank("A", "diesel", 9000, 5000),
            tank("A", "petrol", 9000, 5000),
            tank("B", "diesel", 1000, 500, minimum=100),
            tank("C", "diesel", 5000, 1000, settling_hours=6),
            tank("C", "petrol", 5000, 1000),
        ],
        "demand": [{"node": "C", "product": "diesel", "volumes": [240, 480, 720]}],
        "pipes": [
            pipe("A", "B", contents(diesel=1000), min_batch=500),
            pipe("B", "C", contents(diesel=1000), min_batch=500),
        ],
    }
    return System.model_validate(data | changes)


def random_case(seed):
    """A ring with every feature, and a feasible schedule for it."""
    draw = random.Random(seed)
    system = random_system(draw)
    schedule = random_schedule(draw, system, [])
    frozen = draw.uniform(0, 20)
    previous = {
        "frozen_hours": frozen,
        "change_cost": 3,
        "to_hour": draw.choice([None, 40]),
        "runs": run_data(schedule),
    }
    system = System.model_validate(system.model_dump() | {"previous": previous})
    return system, random_schedule(draw, system, runs_before(schedule, frozen))


def random_system(draw):
    def window():
        start = draw.uniform(-5, 40)
        return {"from_hour": start, "to_hour": start + 3, "every": draw.choice([None, 17.3, 24])}

    def market(node, product):
        volumes = [draw.uniform(0, 500) for _ in range(draw.randint(1, 6))]
        when = {"from_hour": draw.uniform(-9, 9), "hours_each": draw.choice([7.7, 24])}
        return {"node": node, "product": product, "volumes": volumes} | when

    keys = [(node, product) for node in "ABC" for product in PRODUCTS]
    keys.remove(("B", "jet"))
    limits = {"minimum": 100, "holding_cost": 0.1, "closing_level": 600}
    rules = {"min_rate": 20, "min_batch": 200}
    return chain(
        hours=60,
        products=PRODUCTS,
        interfaces={"cost": 400, "forbidden": [["petrol", "jet"]]},
        tanks=[
            tank(*key, 1200, draw.uniform(100, 1200), **limits)
            | {"settling_hours": draw.choice([0, 4.5, 30]) * (key[0] != "A")}
            for key in keys
        ],
        supply=[market(*key) for key in keys if key[0] == "A"],
        demand=[market(*key) for key in draw.sample(keys, 5)],
        pipes=[
            pipe(*ends, contents(**{p: draw.uniform(50, 300) for p in draw.sample(PRODUCTS, 2)}))
            | {"tariffs": [window() | {"cost": 2}], "closed": [window()], **rules}
            | {"reversible": ends == "AC"}
            for ends in ("AB", "BC", "AC")
        ],
    )


def random_schedule(draw, system, schedule):
    for _ in range(30):
        line = draw.choice(system.pipes)
        start = max([run.end for run in schedule if run.pipe == line.name], default=0)
        start, hours = start + draw.choice([0, draw.uniform(0, 12)]), draw.uniform(1, 8)
        what = draw.choice(line.inlets), draw.choice(PRODUCTS)
        runs = [Run(line.name, *what, start, start + hours, hours * draw.uniform(20, 100))]
        if line.name == "AB" and (steps := simulate(system, schedule + runs).lines["AB"].steps):
            runs += [
                Run("BC", "B", "jet", part.start, part.end, part.rate * (part.end - part.start))
                for part in steps[-1].deliveries
                if part.product == "jet"
            ]
        if check_schedule(system, schedule + runs).feasible:
            schedule = schedule + runs
    return schedule
