"""Migration: copies members from island to island, as a topology and two policies say."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from islands.algorithms.base import Algorithm
from islands.algorithms.nsga2 import Nsga2
from islands.errors import SearchError
from islands.policies import EMIGRANTS, REPLACEMENTS
from islands.setting_types import Plugin
from islands.settings import SearchSettings
from islands.topologies import TOPOLOGIES, Links, Standing, given_graph
from operators.arrays import Floats, Genes
from operators.rng import Rng


class Migrant(NamedTuple):
    value: float
    origin: int
    cost: float
    violation: float
    genes: Genes
    objective_costs: Floats | None = None


def _values(island: Algorithm, penalty: float) -> Floats:
    """Return the penalised costs of the members that have been built."""
    population = island.population
    return (population.costs + penalty * population.violations)[: island.initialised]


def _positions(answer: Any, count: int, plugin: str) -> list[int]:
    """Check the answer of a topology or a policy, which may be a user's."""
    items: list[Any] = list(answer) if isinstance(answer, Iterable) else [None]
    if not all(isinstance(each, Integral) and 0 <= int(each) < count for each in items):
        raise SearchError(
            f"{plugin}: gave {answer!r:.80}, not whole numbers from 0 to {count - 1}."
        )
    return list(map(int, items))


def _wins_a_place(island: Nsga2, migrant: Migrant) -> bool:
    """A migrant from another kind of island has just one cost."""
    costs = np.array([migrant.cost]) if migrant.objective_costs is None else migrant.objective_costs
    return island.admit(migrant.genes, migrant.cost, migrant.violation, costs)


@dataclass
class Migration:
    """Carries out exchanges, and counts migrants by sender and receiver."""

    settings: SearchSettings
    rng: Rng
    sent: Counter[tuple[int, int]] = field(default_factory=Counter)
    accepted: Counter[tuple[int, int]] = field(default_factory=Counter)

    def exchange(self, islands: Sequence[Algorithm], receivers: Collection[int]) -> None:
        """Let migrants land on `receivers`. All set out before any lands."""
        # Islands adapt their penalties apart, so they are compared at the strictest.
        penalty = max(island.search.penalty for island in islands)
        values = [_values(island, penalty) for island in islands]
        standings = [
            Standing(each.min(), each.mean()) if len(each) else Standing(np.inf, np.inf)
            for each in values
        ]
        leaving: dict[int, list[Migrant]] = {}
        arriving: dict[int, list[Migrant]] = {receiver: [] for receiver in receivers}
        for sender, receiver in self._links(standings):
            if receiver in arriving:
                if sender not in leaving:
                    leaving[sender] = self._emigrants(sender, islands[sender], values[sender])
                arriving[receiver] += leaving[sender]
                self.sent[sender, receiver] += len(leaving[sender])
        for receiver, migrants in arriving.items():
            self._land(receiver, islands[receiver], values[receiver], migrants)

    def _links(self, standings: list[Standing]) -> Links:
        name, graph = self.settings.topology, self.settings.graph
        links = (given_graph(graph) if graph else TOPOLOGIES[name])(standings)
        if isinstance(name, Plugin):
            pairs = links if isinstance(links, Iterable) else [links]
            links = [tuple(_positions(pair, len(standings), name)) for pair in pairs]
            if any(len(pair) != 2 for pair in links):
                raise SearchError(f"{name}: must give pairs of a sender and a receiver.")
        return [(sender, receiver) for sender, receiver in links if sender != receiver]

    def _emigrants(self, origin: int, island: Algorithm, values: Floats) -> list[Migrant]:
        stored, settings, ranking, ranks = island.population, self.settings, None, values.copy()
        if isinstance(island, Nsga2):
            # All members of the front are as good, so chance chooses among them.
            ranking = island.ranking
            ranks = ranking.dominators[: len(values)] + [self.rng.uniform() for _ in values]
        chosen = (
            EMIGRANTS[settings.emigrants](ranks, settings.migrants, self.rng) if len(values) else []
        )
        return [
            Migrant(
                values[at],
                origin,
                stored.costs[at],
                stored.violations[at],
                stored.genes[at].copy(),
                ranking.costs[at].copy() if ranking else None,
            )
            for at in _positions(chosen, len(values), settings.emigrants)
        ]

    def _land(
        self, receiver: int, island: Algorithm, values: Floats, migrants: list[Migrant]
    ) -> None:
        """Place the best migrants first. None replaces another, or joins a copy of itself."""
        stored, places = island.population, list(range(len(values)))
        policy = self.settings.replacement
        for migrant in sorted(migrants, key=lambda each: each[:2])[: len(places)]:
            alike = np.flatnonzero(stored.costs == migrant.cost)
            if any(np.array_equal(stored.genes[at], migrant.genes) for at in alike):
                continue
            if isinstance(island, Nsga2):
                self.accepted[migrant.origin, receiver] += _wins_a_place(island, migrant)
                continue
            place = REPLACEMENTS[policy](values[places], migrant.value, self.rng)
            if place is not None:
                at = places.pop(*_positions([place], len(places), policy))
                stored.genes[at] = migrant.genes
                stored.costs[at], stored.violations[at] = migrant.cost, migrant.violation
                self.accepted[migrant.origin, receiver] += 1
