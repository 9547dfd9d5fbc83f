"""Migration: who leaves an island, and whose place they take on another."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from islands.search.island import Island
from islands.settings import SearchSettings
from islands.topologies import Standing, topology
from operators.arrays import Floats, Genes
from operators.rng import Rng


class Migrant(NamedTuple):
    value: float
    origin: int
    cost: float
    violation: float
    genes: Genes


def _values(island: Island, penalty: float) -> Floats:
    """Return the penalised costs of the members that have been born."""
    population = island.population
    return (population.costs + penalty * population.violations)[: island.born]


def choose_emigrants(values: Floats, count: int, rule: str, rng: Rng) -> list[int]:
    """Return the members that are copied to other islands: the best, or any."""
    order = np.argsort(values, kind="stable")
    if rule == "random":
        rng.shuffle(order)
    return [int(member) for member in order[:count]]


def choose_place(values: Floats, newcomer: float, rule: str, rng: Rng) -> int | None:
    """Return the member that gives way to a newcomer of that value, if any does."""
    if rule == "random":
        return rng.below(len(values))
    worst = int(values.argmax())
    return worst if rule == "worst" or newcomer < values[worst] else None


@dataclass
class Migration:
    """Carries out exchanges, and counts migrants by sender and receiver."""

    settings: SearchSettings
    rng: Rng
    sent: Counter[tuple[int, int]] = field(default_factory=Counter)
    accepted: Counter[tuple[int, int]] = field(default_factory=Counter)

    def exchange(self, islands: Sequence[Island], receivers: Collection[int]) -> None:
        """Let migrants land on `receivers`. All set out before any lands."""
        settings = self.settings
        # Islands adapt their penalties apart, so they are compared at the strictest.
        penalty = max(island.walker.penalty for island in islands)
        values = [_values(island, penalty) for island in islands]
        standings = [
            Standing(each.min(), each.mean()) if len(each) else Standing(np.inf, np.inf)
            for each in values
        ]
        leaving: dict[int, list[Migrant]] = {}
        arriving: dict[int, list[Migrant]] = {receiver: [] for receiver in receivers}
        for sender, receiver in topology(settings.topology, settings.graph)(standings):
            if receiver in arriving:
                if sender not in leaving:
                    leaving[sender] = self._emigrants(sender, islands[sender], values[sender])
                arriving[receiver] += leaving[sender]
                self.sent[sender, receiver] += len(leaving[sender])
        for receiver, migrants in arriving.items():
            self._land(receiver, islands[receiver], values[receiver], migrants)

    def _emigrants(self, origin: int, island: Island, values: Floats) -> list[Migrant]:
        stored, settings = island.population, self.settings
        return [
            Migrant(
                values[at], origin, stored.costs[at], stored.violations[at], stored.genes[at].copy()
            )
            for at in choose_emigrants(values, settings.migrants, settings.emigrants, self.rng)
        ]

    def _land(self, receiver: int, island: Island, values: Floats, migrants: list[Migrant]) -> None:
        """Seat the best migrants first. None takes another's seat, or joins its own twin."""
        stored, seats = island.population, list(range(len(values)))
        for migrant in sorted(migrants, key=lambda each: each[:2])[: len(seats)]:
            alike = np.flatnonzero(stored.costs == migrant.cost)
            if any(np.array_equal(stored.genes[at], migrant.genes) for at in alike):
                continue
            place = choose_place(values[seats], migrant.value, self.settings.replacement, self.rng)
            if place is not None:
                at = seats.pop(place)
                stored.genes[at] = migrant.genes
                stored.costs[at], stored.violations[at] = migrant.cost, migrant.violation
                self.accepted[migrant.origin, receiver] += 1
