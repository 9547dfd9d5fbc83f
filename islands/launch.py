"""From settings and a seed to an archipelago that is ready to search."""

from collections.abc import Sequence

from islands.archipelago import USUAL_INTERVAL, Archipelago, next_goal
from islands.errors import SearchError
from islands.migration import Migration
from islands.search.founding import found_island, members, resolve
from islands.settings import Budget, IslandSettings, SearchSettings
from operators.arrays import Genes
from operators.compiler import present_generation
from operators.encoding import Advice, Encoding
from operators.rng import Rng

MAX_STATE_BYTES = 4 * 2**30
_ISLANDS_OF_A_COUNTED_RUN = 4


def default_islands(settings: SearchSettings, budget: Budget, workers: int) -> int:
    """One island a worker; but a counted run must give the same result on any machine."""
    usual = min(_ISLANDS_OF_A_COUNTED_RUN, budget.evaluations) if budget.evaluations else workers
    return settings.islands or max(usual, settings.fewest_islands)


def default_interval(settings: SearchSettings, budget: Budget, workers: int) -> int | None:
    """The clock can time migration only if it times the run, and each island has a worker."""
    by_clock = budget.seconds is not None and default_islands(settings, budget, workers) <= workers
    return settings.migration_interval or (None if by_clock else USUAL_INTERVAL)


def island_settings(
    settings: SearchSettings, encoding: Encoding, advice: Advice
) -> list[IslandSettings]:
    """Return each island's settings, with nothing left to derive."""
    assert settings.islands is not None
    kinds = [
        resolve(settings.of_island(at), encoding, advice) for at in range(len(settings.mix) or 1)
    ]
    return [kinds[index % len(kinds)] for index in range(settings.islands)]


def launch(
    encoding: Encoding,
    advice: Advice,
    settings: SearchSettings,
    budget: Budget,
    seed: int,
    starts: Genes,
) -> Archipelago:
    """Build the islands. They share out the evaluations, and the rows of `starts` if any."""
    each_island = island_settings(settings, encoding, advice)
    count, islands = len(each_island), []
    _check_size(each_island, encoding, budget)
    for index, own in enumerate(each_island):
        share = (budget.evaluations + count - 1 - index) // count if budget.evaluations else 2**62
        rows = (starts[index::count] if len(starts) >= count else starts).copy()
        rng = Rng.seeded(seed, 1 + index)
        islands.append(found_island(encoding, advice, own, rng, share, settings.start, rows))
    goals = [next_goal(island, settings) for island in islands]
    migration = Migration(settings, Rng.seeded(seed, 0))
    return Archipelago(encoding, settings, budget, islands, goals, migration, present_generation())


def _check_size(each_island: Sequence[IslandSettings], encoding: Encoding, budget: Budget) -> None:
    if budget.evaluations is not None and budget.evaluations < len(each_island):
        raise SearchError(
            f"{budget.evaluations} evaluations cannot be shared by {len(each_island)} islands. "
            "Raise evaluations, or lower islands."
        )
    stored = sum(2 * members(own) + 2 * (own.pairs or 0) for own in each_island)
    if stored * encoding.genes.nbytes > MAX_STATE_BYTES:
        raise SearchError(
            f"The islands would hold {stored:,} solutions of {encoding.genes.nbytes:,} bytes, more "
            f"than the limit of {MAX_STATE_BYTES // 2**30} GiB. Lower islands or the population."
        )
