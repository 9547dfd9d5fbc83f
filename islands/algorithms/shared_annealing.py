"""Annealing in which all islands work on one solution, and trade the changes that they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from islands.algorithms.annealing import Annealing
from operators.arrays import Genes
from operators.encoding import Encoding, copy_genes
from operators.population import Population

# After the solution, a member holds its island's penalty, the length of its changes, and those.
_PENALTY, _LENGTH, _CHANGES = range(3)
# A change is its length, the most that it may raise the penalised cost, and the encoding's words.
_LIMIT, _WORDS = 1, 2
# Steps of this size spread the borders between the islands' parts evenly over the epochs.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(kw_only=True)
class SharedAnnealing(Annealing):
    """One chain, which in each epoch works on its own part of the solution.

    Its member carries the changes of that epoch, so they travel as any migrant does. An island
    takes the best solution that it is shown, and tries on it the changes of all the others.
    Merging draws no random number, so islands that hear of the same changes agree on the result.
    """

    part: int
    parts: int
    base: Genes
    """The solution with which the epoch began."""
    base_iteration: int = 0
    inbox: Genes
    waiting: int = 0
    """How much of the inbox holds changes that have yet to be tried."""
    begins_epoch: bool = True

    @classmethod
    def of(cls, chain: Annealing, part: int, parts: int) -> Self:
        """Turn a chain that has not started into one of so many `parts`."""
        size = len(chain.search.best)
        own: dict[str, Any] = {
            "population": Population.empty(1, 2 * size + _CHANGES),
            # All islands move the one solution, so each makes only its share of a cooling.
            "longest_fast_cycle": chain.longest_fast_cycle / parts,
        }
        base, inbox = np.zeros(size, np.int32), np.zeros(size, np.int32)
        return cls(**(vars(chain) | own), part=part, parts=parts, base=base, inbox=inbox)

    def receive(self, leader: Genes, others: Sequence[Genes]) -> None:
        """Take the `leader` as the member, and queue the changes of the `others`."""
        size, self.waiting, self.begins_epoch = len(self.base), 0, True
        for member in others:
            length = int(member[size + _LENGTH])
            if self.waiting + length <= size:
                self.inbox[self.waiting :][:length] = member[size + _CHANGES :][:length]
                self.waiting += length
        self.population.genes[0] = leader
        if self.search.adapts_penalty:
            self.search.penalty = float(leader.view(np.float32)[size + _PENALTY])

    def load(self, encoding: Encoding, member: int) -> None:
        self.search.load(encoding, self.population.genes[member, : len(self.base)])
        if self.begins_epoch:
            self._merge(encoding)
            encoding.save(self.base)
            self.begins_epoch, self.base_iteration = False, self.iterations
        encoding.focus(self.base_iteration * _GOLDEN_RATIO + self.part / self.parts, 1 / self.parts)

    def store(self, encoding: Encoding, member: int) -> None:
        search, population, size = self.search, self.population, len(self.base)
        solution, rest = population.genes[member, :size], population.genes[member, size:]
        encoding.focus(0.0, 1.0)
        encoding.save(solution)
        population.costs[member], population.violations[member] = search.cost, search.violation
        rest.view(np.float32)[_PENALTY], rest[_LENGTH] = min(search.penalty, 1e38), 0
        if self.moves_made == self.level_moves:
            rest[_LENGTH] = self._write_changes(encoding, solution, rest[_CHANGES:])

    def _write_changes(self, encoding: Encoding, solution: Genes, changes: Genes) -> int:
        """Give each change a limit: what it costs alone, and what annealing allows beyond that."""
        search, listed, at, written = self.search, self.inbox, 0, 0
        search.load(encoding, self.base)
        end = encoding.list_changes(self.base, solution, listed)
        while at < end and written + _WORDS + listed[at] <= len(changes) and not search.spent():
            words = listed[at + 1 : at + 1 + listed[at]]
            alone = search.propose_change(encoding, words)
            encoding.undo()
            if alone < 1e38:
                limit = alone + self.temperature() * search.rng.exponential()
                # Rounding to 32 bits must not refuse a change that costs just what it did alone.
                changes.view(np.float32)[written + _LIMIT] = limit + 1e-6 * abs(limit)
                changes[written] = _WORDS + len(words)
                copy_genes(words, changes[written + _WORDS :])
                written += changes[written]
            at += 1 + len(words)
        return written

    def _merge(self, encoding: Encoding) -> None:
        search, changes, at = self.search, self.inbox, 0
        while at < self.waiting and not search.spent():
            change = search.propose_change(encoding, changes[at + _WORDS : at + changes[at]])
            search.settle(encoding, change <= changes.view(np.float32)[at + _LIMIT])
            at += changes[at]
        self.waiting = 0
