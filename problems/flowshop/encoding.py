"""Orders of jobs, with Taillard's (1990) way to try a job in every place at the cost of three."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from operators.arrays import Counts, Floats, Genes, Ints
from operators.encoding import Advice, Score, copy_genes
from operators.orders import insert, place_of, swap
from operators.permutations import INSERT, Permutation
from operators.rng import Rng

_PLAIN_MOVES = ("swap", "insert", "reverse")
_BEST_INSERT = len(_PLAIN_MOVES)
_PRIORITY_NOISE = 0.1


@dataclass(kw_only=True)
class Sequencing(Permutation):
    """`best-insert` moves a random job to the best of all other places."""

    moves: ClassVar[tuple[str, ...]] = (*_PLAIN_MOVES, "best-insert")

    times: Ints
    """By machine and job."""
    heads: Ints
    """[machine + 1, k]: when the machine finishes the first k jobs of `others`."""
    tails: Ints
    """[machine, k]: the time from its start on job k of `others` until all is done."""
    others: Genes
    finishes: Ints
    makespans: Ints
    priorities: Floats

    def cost(self, order: Genes, /) -> float:
        finishes = self.finishes
        for machine in range(len(self.times)):
            done = 0
            for place in range(len(order)):
                ready = finishes[place] if machine else 0
                done = max(done, ready) + self.times[machine, order[place]]
                finishes[place] = done
        return float(finishes[len(order) - 1])

    def build(self, rng: Rng, greedy: bool) -> None:
        for job in range(self.size):
            self.others[job] = job
        rng.shuffle(self.others)
        if greedy:
            self._insert_longest_first(rng)
        copy_genes(self.others, self.genes)

    def try_move(self, move: int, rng: Rng) -> Score:
        if move != _BEST_INSERT or self.size < 2:
            return self._try_anywhere(move, rng)
        source, last = rng.below(self.size), self.size - 1
        for place in range(last):
            self.others[place] = self.genes[place + 1] if place >= source else self.genes[place]
        self._try_everywhere(self.genes[source], last)
        target = self._best_place(last, source, rng)
        self._move, self._first, self._second = INSERT, source, target
        return self._weigh(self.makespans[target] - self._cost)

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        """Insert the donor's job, which keeps the order of the others as a swap would not."""
        return self._try(INSERT, place_of(self.genes, donor[locus]), locus)

    def advice(self) -> Advice:
        typical = float(self.times.mean()) or 1.0
        return Advice(
            hot=0.1 * typical,
            cold=0.02 * typical,
            penalty=typical,
            pace=int(1e7 / (100 + 1.5 * self.times.size)),
            cooling_moves=40 * self.size**3,
            weights=dict.fromkeys(_PLAIN_MOVES, 0),
        )

    def _insert_longest_first(self, rng: Rng) -> None:
        """Nawaz, Enscore and Ham (1983), with some noise so that starts differ."""
        order, priorities = self.others, self.priorities
        for job in range(self.size):
            priorities[job], weight = 0.0, 1 + _PRIORITY_NOISE * rng.uniform()
            for machine in range(len(self.times)):
                priorities[job] += weight * self.times[machine, job]
        for placed in range(self.size):
            for place in range(placed + 1, self.size):
                if priorities[order[place]] > priorities[order[placed]]:
                    swap(order, place, placed)
            self._try_everywhere(order[placed], placed)
            insert(order, placed, self._best_place(placed, -1, rng))

    def _try_everywhere(self, job: int, count: int) -> None:
        """Set `makespans[k]` for `job` put before job k of the first `count` of `others`."""
        self._time_others(count)
        finishes, makespans = self.finishes, self.makespans
        for place in range(count + 1):
            finishes[place], makespans[place] = 0, 0
        for machine in range(len(self.times)):
            time, heads, tails = (
                self.times[machine, job],
                self.heads[machine + 1],
                self.tails[machine],
            )
            for place in range(count + 1):
                done = np.int32(max(finishes[place], heads[place]) + time)
                finishes[place] = done
                makespans[place] = max(makespans[place], np.int32(done + tails[place]))

    def _time_others(self, count: int) -> None:
        """Fill heads and tails in one loop, because each is a chain of steps that must wait."""
        times, heads, tails, others = self.times, self.heads, self.tails, self.others
        for early in range(len(times)):
            late = len(times) - 1 - early
            head, tail = np.int32(0), np.int32(0)
            tails[late, count] = 0
            for step in range(count):
                back = count - 1 - step
                head = np.int32(max(head, heads[early, step + 1]) + times[early, others[step]])
                tail = np.int32(max(tail, tails[late + 1, back]) + times[late, others[back]])
                heads[early + 1, step + 1], tails[late, back] = head, tail

    def _best_place(self, last: int, barred: int, rng: Rng) -> int:
        """Return a place with the least makespan. Ties are common, and are broken at random."""
        makespans, least, ties = self.makespans, 2**31 - 1, 0
        if barred >= 0:
            makespans[barred] = least
        for place in range(last + 1):
            least = min(least, makespans[place])
        for place in range(last + 1):
            self.finishes[ties] = place
            ties += 1 if makespans[place] == least else 0
        return int(self.finishes[rng.below(ties)])


def create(times: Counts) -> Sequencing:
    machines, jobs = times.shape
    return Sequencing(
        size=jobs,
        times=np.ascontiguousarray(times, np.int32),
        heads=np.zeros((machines + 1, jobs), np.int32),
        tails=np.zeros((machines + 1, jobs), np.int32),
        others=np.zeros(jobs, np.int32),
        finishes=np.zeros(jobs, np.int32),
        makespans=np.zeros(jobs, np.int32),
        priorities=np.zeros(jobs),
    )
