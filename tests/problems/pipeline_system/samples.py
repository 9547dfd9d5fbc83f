"""Small pipeline systems and schedules for the tests."""

import random
import runpy
from functools import cache
from itertools import permutations

from problems.pipeline_system.instance import System
from problems.pipeline_system.lines import Line
from problems.pipeline_system.schedule import COLUMNS, Run


def tank(node, product, **keys):
    return {"node": node, "product": product, "capacity": 10_000, "initial": 5000} | keys


def market(node, product, *volumes, **keys):
    return {"node": node, "product": product, "volumes": volumes} | keys


def pipe(name="Main", source="A", target="B", **keys):
    fill = [{"product": "diesel", "volume": 1000}]
    return {"name": name, "from": source, "to": target, "max_rate": 500, "fill": fill} | keys


def tiny_system(*tanks, **keys):
    """Two days of a pipe from A to B, with 1,000 m³ of diesel. `tanks` replace half-full ones."""
    usual = [tank(node, product) for node in "AB" for product in ("diesel", "petrol")]
    data = {
        "hours": 48,
        "products": ["diesel", "petrol"],
        "costs": {"shortage": 100, "curtailment": 20, "closing": 30},
        "interfaces": {"cost": 4000},
        "tanks": list({(x["node"], x["product"]): x for x in (*usual, *tanks)}.values()),
        "pipes": [pipe()],
    }
    return System.model_validate(data | keys)


def random_system(seed):
    """A tree of two to four nodes, which uses each key of the rules now and then."""
    rng = random.Random(seed)
    hours = rng.choice([48, 61.5, 96])
    products = ["diesel", "petrol", "jet"][: rng.randint(2, 3)]
    nodes = "ABCD"[: rng.randint(2, 4)]
    pipes = [
        _random_pipe(rng, rng.choice(nodes[:at]), nodes[at], products, hours)
        for at in range(1, len(nodes))
    ]
    passed = {each["from"] for each in pipes} - {"A"}
    tanks, supply, demand = [], [], []
    for node in nodes:
        for product in products:
            if node in passed and rng.random() < 0.35:
                continue
            supplied = rng.random() < (0.8 if node == "A" else 0.1)
            tanks.append(_random_tank(rng, node, product, supplied))
            for rows, count in ((supply, supplied), (demand, rng.choice([0, 1, 1, 2]))):
                rows += [_random_market(rng, node, product) for _ in range(count)]
    contacts = rng.sample(list(permutations(products, 2)), 2)
    interfaces = {
        "cost": 3000,
        "pairs": [{"first": contacts[0][0], "then": contacts[0][1], "cost": 700}],
        "forbidden": contacts[1:] * (len(products) > 2),
    }
    parts = {"tanks": tanks, "supply": supply, "demand": demand, "pipes": pipes}
    return tiny_system(hours=hours, products=products, interfaces=interfaces, **parts)


def _random_pipe(rng, source, target, products, hours):
    peak, closure = rng.uniform(0, 20), rng.uniform(0, hours)
    tariff = {"from_hour": peak, "to_hour": peak + 4.5, "every": rng.choice([None, 11.5, 24])}
    closed = {"from_hour": closure, "to_hour": closure + 3, "every": rng.choice([None, 30])}
    return pipe(
        source + target,
        source,
        target,
        reversible=rng.random() < 0.4,
        min_rate=rng.choice([0, 100]),
        max_rate=rng.choice([300, 400]),
        min_batch=rng.choice([0, 300, 600]),
        pump_cost=rng.choice([0.5, 1.25]),
        start_cost=rng.choice([0, 400]),
        fill=[
            {"product": rng.choice(products), "volume": rng.randrange(200, 900, 10)}
            for _ in range(rng.randint(1, 3))
        ],
        tariffs=[tariff | {"cost": 2}] * (rng.random() < 0.7),
        closed=[closed] * (rng.random() < 0.4),
    )


def _random_tank(rng, node, product, supplied):
    capacity, minimum = rng.randrange(3000, 9000, 100), rng.choice([0, 300])
    prices = ("shortage", "curtailment", "closing")
    return tank(
        node,
        product,
        capacity=capacity,
        minimum=minimum,
        initial=rng.choice([minimum, capacity, *rng.sample(range(1000, capacity, 50), 6)]),
        closing_level=rng.choice([None, 1500]),
        settling_hours=0 if supplied else rng.choice([0, 2.5, 12]),
        holding_cost=rng.choice([0, 0.01]),
        **{key: rng.choice([0, 75]) for key in prices if rng.random() < 0.2},
    )


def _random_market(rng, node, product):
    volumes = [rng.randrange(0, 1000, 50) for _ in range(rng.randint(1, 6))]
    times = {"from_hour": rng.choice([0, 0, -5, 7.25]), "hours_each": rng.choice([24, 24, 8, 13.7])}
    return market(node, product, *volumes, **times)


def random_schedule(system, seed):
    """Runs that mostly keep their pipes' own rules, and mostly pass on what has no tank."""
    rng = random.Random(seed)
    slips = rng.choice([0, 0, 0.15])
    runs, strays = [], []
    for each in system.pipes:
        line = Line.after(system, each)
        due = [part for part in strays if part.node == each.source]
        if due and rng.random() >= slips:
            strays = [part for part in strays if part not in due]
            for _, node, product, start, end, rate in due:
                line.carry_out(Run(each.name, node, product, start, end, rate * (end - start)))
        else:
            _add_runs(rng, line, slips)
        runs += [step.run for step in line.steps]
        parts = (part for step in line.steps for part in step.deliveries)
        strays += [part for part in parts if (part.node, part.product) not in system.tank_by_key]
    rng.shuffle(runs)
    return runs


def _add_runs(rng, line, slips):
    system, each, now = line.system, line.pipe, rng.uniform(0, 10)
    for _ in range(rng.randint(1, 6)):
        source, product = rng.choice(each.inlets), rng.choice(system.products)
        volume = rng.uniform(each.min_batch * (rng.random() >= slips) + 10, 1000)
        rate = rng.uniform(max(each.min_rate, 50), each.max_rate) * (1 + (rng.random() < slips))
        start = max(0, now + rng.choice([0, rng.uniform(0, 15)]) - (rng.random() < slips))
        run = Run(each.name, source, product, start, start + volume / rate, volume)
        trial = Line.after(system, each, [*(step.run for step in line.steps), run])
        if (not trial.broken and (source, product) in system.tank_by_key) or rng.random() < slips:
            line.carry_out(run)
            now = run.end


@cache
def _scorer(shared):
    return runpy.run_path(str(shared / "system_referee.py"))["Score"]


def referee_score(shared, system, schedule):
    """The independent scorer's result, which has `terms` and `broken`."""
    data = system.model_dump(mode="json", by_alias=True, exclude_none=True)
    return _scorer(shared)(data, [dict(zip(COLUMNS, run, strict=True)) for run in schedule])
