"""Crossover and mutation of the solution that a walker stands on (thesis 4.3.3)."""

from operators.arrays import Genes
from operators.encoding import Encoding
from operators.walker import Walker


def super_crossover(walker: Walker, encoding: Encoding, donor: Genes, rate: float) -> None:
    """Algorithm 4.11: take each differing locus if that is better, or else by chance 1 - rate."""
    for locus in range(encoding.loci()):
        if walker.spent():
            break
        change = walker.propose_copy(encoding, donor, locus)
        walker.settle(encoding, walker.improves(change) or walker.rng.chance(1 - rate))


def point_crossover(walker: Walker, encoding: Encoding, donor: Genes, cut: int) -> None:
    """Take every locus from `cut` on."""
    for locus in range(cut, encoding.loci()):
        if walker.spent():
            break
        walker.propose_copy(encoding, donor, locus)
        walker.settle(encoding, True)


def greedy_mutation(walker: Walker, encoding: Encoding, rate: float) -> None:
    """Algorithm 4.12: a move for each locus struck, kept if better, or else by chance `rate`."""
    for _ in range(encoding.loci()):
        if walker.rng.chance(rate) and not walker.spent():
            change = walker.propose(encoding)
            walker.settle(encoding, walker.improves(change) or walker.rng.chance(rate))


def shake(walker: Walker, encoding: Encoding, moves: int) -> None:
    """Make about `moves` moves that change the score, whatever they cost."""
    made = 0
    for _ in range(10 * moves):
        if made == moves or walker.spent():
            break
        alters = walker.alters(walker.propose(encoding))
        walker.settle(encoding, alters)
        made += 1 if alters else 0
