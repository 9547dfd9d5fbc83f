"""Crossover and mutation of the current solution (thesis 4.3.3)."""

from operators.arrays import Genes
from operators.encoding import Encoding
from operators.search_state import SearchState


def super_crossover(search: SearchState, encoding: Encoding, donor: Genes, rate: float) -> None:
    """Algorithm 4.11: take each differing locus if that is better, or else by chance 1 - rate."""
    for locus in range(encoding.loci()):
        if search.spent():
            break
        change = search.propose_copy(encoding, donor, locus)
        search.settle(encoding, search.improves(change) or search.rng.chance(1 - rate))


def point_crossover(search: SearchState, encoding: Encoding, donor: Genes, cut: int) -> None:
    """Take every locus from `cut` on."""
    for locus in range(cut, encoding.loci()):
        if search.spent():
            break
        search.propose_copy(encoding, donor, locus)
        search.settle(encoding, True)


def greedy_mutation(search: SearchState, encoding: Encoding, rate: float) -> None:
    """Algorithm 4.12: a move for each locus struck, kept if better, or else by chance `rate`."""
    for _ in range(encoding.loci()):
        if search.rng.chance(rate) and not search.spent():
            change = search.propose(encoding)
            search.settle(encoding, search.improves(change) or search.rng.chance(rate))


def shake(search: SearchState, encoding: Encoding, moves: int) -> None:
    """Make about `moves` moves that change the score, whatever they cost."""
    made = 0
    for _ in range(10 * moves):
        if made == moves or search.spent():
            break
        alters = search.alters(search.propose(encoding))
        search.settle(encoding, alters)
        made += 1 if alters else 0
