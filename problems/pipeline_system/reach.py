"""Where each product might get to, if there were time and stock enough."""

from collections import defaultdict
from collections.abc import Iterator

from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.parts import Pipe, Tank
from problems.pipeline_system.schedule import total_volume

_ENOUGH_ORIGINS = 2
"""One origin may be the tank itself, whose own stock is no help to it."""


class Reach:
    """It errs on the hopeful side: what it leaves out cannot happen in any schedule."""

    def __init__(self, system: System) -> None:
        self._system = system
        forbidden = set(system.interfaces.forbidden)
        self._followers = {
            first: {then for then in system.products if (first, then) not in forbidden} | {first}
            for first in system.products
        }
        self._stocked = [
            tank.key
            for tank in system.tanks
            if tank.initial > tank.minimum or tank.key in system.supply_flows
        ]
        self.injected: dict[tuple[str, str], set[str]] = defaultdict(set)
        """The products that may enter, by pipe and inlet."""
        self._spread()
        self._origins = self._trace()

    def is_fed(self, tank: TankKey) -> bool:
        """Tell if a pipe may bring the tank anything that did not come from it."""
        return bool(self._origins[tank] - {tank})

    def _spread(self) -> None:
        at_hand, pipes_from = defaultdict(set), defaultdict(list)
        for node, product in self._stocked:
            at_hand[node].add(product)
        for pipe in self._system.pipes:
            for inlet in pipe.inlets:
                pipes_from[inlet].append(pipe)
        pending = list(pipes_from)
        while pending:
            node = pending.pop()
            for pipe in pipes_from[node]:
                if not (added := self._further(pipe, node, at_hand[node])):
                    continue
                self.injected[pipe.name, node] |= added
                at_hand[far := pipe.other_end(node)] |= added | _contents(pipe)
                pending += (far, node)

    def _further(self, pipe: Pipe, inlet: str, at_hand: set[str]) -> set[str]:
        """Return the new products that may follow one that may stand at the inlet."""
        injected = self.injected[pipe.name, inlet]
        if not (waiting := at_hand - injected):
            return waiting
        ahead = injected | {pipe.fill[0 if inlet == pipe.source else len(pipe.fill) - 1].product}
        if opposite := self.injected[pipe.name, pipe.other_end(inlet)]:
            ahead |= opposite | _contents(pipe)
        return {then for first in ahead for then in waiting & self._followers[first]}

    def _trace(self) -> dict[TankKey, set[object]]:
        """Return, for each node and product, some of the tanks and pipes that it may come from."""
        onward = defaultdict(list)
        pending: list[tuple[TankKey, object]] = [(tank, tank) for tank in self._stocked]
        for pipe, inlet in self.moves():
            far = pipe.other_end(inlet)
            pending += (((far, product), pipe.name) for product in _contents(pipe))
            for product in self.injected[pipe.name, inlet]:
                onward[inlet, product].append((far, product))
        origins: dict[TankKey, set[object]] = defaultdict(set)
        while pending:
            place, origin = pending.pop()
            if origin not in origins[place] and len(origins[place]) < _ENOUGH_ORIGINS:
                origins[place].add(origin)
                pending += ((after, origin) for after in onward[place])
        return origins

    def moves(self) -> Iterator[tuple[Pipe, str]]:
        """Yield each pipe with each inlet at which something may enter."""
        for pipe in self._system.pipes:
            yield from ((pipe, inlet) for inlet in pipe.inlets if self.injected[pipe.name, inlet])


def _contents(pipe: Pipe) -> set[str]:
    return {part.product for part in pipe.fill}


def open_demand(system: System, tank: Tank) -> float:
    """Return the demand that its own stock and supply leave open. A surplus is negative."""
    own = tank.initial - tank.minimum + total_volume(system.supply_flows.get(tank.key, ()))
    return total_volume(system.demand_flows.get(tank.key, ())) - own
