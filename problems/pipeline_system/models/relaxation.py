"""A small mixed-integer model that every feasible schedule fits at its cost or less."""

from collections.abc import Sequence
from itertools import groupby, pairwise, permutations

from pyomo.environ import NonNegativeIntegers

from problems.core.milp.formulation import Expression, Model
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.periods import Periods, open_hours
from problems.pipeline_system.parts import Pipe, Tank


def relaxation(system: System, edges: Sequence[float]) -> Model:
    """Add to the periods the holding, interfaces and starts that cannot be avoided."""
    periods = Periods(system, edges)
    for tank in system.tanks:
        if tank.holding_cost:
            _add_holding(periods, tank)
    for pipe in system.pipes:
        most = pipe.max_rate * system.hours
        totals = {
            product: sum(sum(periods.injected[pipe.name, x, product]) for x in pipe.inlets)
            for product in system.products
        }
        _add_starts(periods, pipe, sum(totals.values()), most)
        if pipe.reversible:
            _add_first_contacts(periods, pipe, totals, most)
        else:
            periods.add_transit(pipe, pipe.max_rate)
            add_fill(periods, pipe, most)
            _add_contacts(periods, pipe, totals, most)
    return periods.finish()


def _add_holding(periods: Periods, tank: Tank) -> None:
    """A level is never below its start less all that leaves, or its end less all that comes."""
    supplies = periods.volumes(periods.system.supply_flows.get(tank.key, ()))
    demands = periods.volumes(periods.system.demand_flows.get(tank.key, ()))
    for period, (before, after) in enumerate(pairwise(periods.levels[tank.key])):
        start, end = periods.spans[period]
        arrived, left = periods.piped(tank.key, period)
        mean = periods.variable(cost=tank.holding_cost * (end - start), least=tank.minimum)
        periods.require(mean >= before - left - demands[period])
        periods.require(mean >= after - arrived - supplies[period])


def _add_starts(periods: Periods, pipe: Pipe, pumped: Expression, most: float) -> None:
    """Each stretch without tariff that is used needs a start, or pumping through a tariff."""
    starts = periods.variable(cost=pipe.start_cost)
    starts.domain = NonNegativeIntegers
    begun = starts + (1 if pipe.last_run and pipe.last_run.running else 0)
    periods.require(pumped <= most * begun)
    lengths: dict[bool, list[float]] = {True: [], False: []}
    hours = open_hours(pipe, 0, periods.system.hours)
    # A group may span a closure. That only lengthens free ones, and no run crosses the others.
    for is_free, group in groupby(hours, key=lambda stretch: not stretch.rate):
        lengths[is_free].append(sum(end - start for start, end, _ in group))
    if pipe.min_rate and lengths[True] and lengths[False]:
        priced = sum(periods.at_tariff[pipe.name])
        crossings = priced / (pipe.min_rate * min(lengths[False]))
        periods.require(pumped - priced <= pipe.max_rate * max(lengths[True]) * (begun + crossings))


def add_fill(periods: Periods, pipe: Pipe, most: float) -> None:
    """The fill leaves in its order, and before anything that is injected."""
    contents = [(part.product, part.volume) for part in reversed(pipe.fill)]
    later = {product: periods.variable() for product in periods.system.products}
    parts = periods.add_order(contents, sum(later.values()), most)
    for product, volume in later.items():
        route = pipe.name, pipe.source, product
        old = sum(x for x, (each, _) in zip(parts, contents, strict=True) if each == product)
        periods.require(sum(periods.delivered[route]) == old + volume)
        periods.require(volume <= sum(periods.injected[route]))


def _add_first_contacts(
    periods: Periods, pipe: Pipe, totals: dict[str, Expression], most: float
) -> None:
    """A product that is not in the pipe enters it at no less than its cheapest contact."""
    interfaces = periods.system.interfaces
    for product, total in totals.items():
        if all(part.product != product for part in pipe.fill):
            others = (x for x in totals if x != product and not interfaces.forbids(x, product))
            prices = [interfaces.price(other, product) for other in others]
            periods.require(total <= (most * periods.binary(min(prices)) if prices else 0))


def _add_contacts(periods: Periods, pipe: Pipe, totals: dict[str, Expression], most: float) -> None:
    """The batches are a walk from the product at the inlet through all that are injected."""
    interfaces, first = periods.system.interfaces, pipe.fill[0].product
    pairs = [pair for pair in permutations(totals, 2) if not interfaces.forbids(*pair)]
    contacts = {pair: periods.variable(cost=interfaces.price(*pair)) for pair in pairs}
    # A flow from the first product to each one in use keeps the walk in one piece.
    links = {pair: periods.variable() for pair in pairs}
    for pair, count in contacts.items():
        count.domain = NonNegativeIntegers
        periods.require(links[pair] <= (len(totals) - 1) * count)
    for product, total in totals.items():
        into, out_of = ([pair for pair in pairs if pair[end] == product] for end in (1, 0))
        entries, exits = (sum(contacts[pair] for pair in each) for each in (into, out_of))
        periods.require(exits <= entries + int(product == first))
        periods.require(total >= pipe.min_batch * (exits - int(product == first)))
        if product != first:
            is_used = periods.binary()
            periods.require(total <= min(most, _outlet(periods, pipe, product)) * is_used)
            periods.require(entries >= is_used)
            periods.require(sum(links[x] for x in into) - sum(links[x] for x in out_of) == is_used)


def _outlet(periods: Periods, pipe: Pipe, product: str) -> float:
    """Return the most of a product that can be sold or stored from a pipe onwards."""
    system, nodes, pipes = periods.system, [pipe.target], {pipe.name: pipe.volume}
    for node in nodes:
        for other in system.pipes:
            if node in other.inlets:
                pipes[other.name] = other.volume
                if other.other_end(node) not in nodes:
                    nodes.append(other.other_end(node))
    if pipe.source in nodes:
        return pipe.max_rate * system.hours
    tanks = [x for node in nodes if (x := system.tank_by_key.get((node, product)))]
    sold = sum(sum(periods.volumes(system.demand_flows.get(tank.key, ()))) for tank in tanks)
    return sold + sum(tank.capacity - tank.initial for tank in tanks) + sum(pipes.values())
