"""A search experiment as a race.

The race keeps no state of its own. It is run again on the stored costs, which gives the same
decisions and so the same jobs, and that is how it resumes.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.statistics.comparison import Comparison
from experiments.statistics.racing import MOST_VARIANTS, Race
from experiments.store.tables import RUNS, Store
from experiments.sweeps.search.study import SearchStudy
from experiments.sweeps.search.variants import Variant
from experiments.sweeps.study import Estimate, Job, Outlook
from operators.arrays import Floats
from problems.core.errors import InputError


class RacingStudy(SearchStudy):
    """A step of the race is a seed on every instance or, in a family, an instance."""

    def known_variants(self) -> list[Variant]:
        variants = super().known_variants()
        if not 2 <= len(variants) <= MOST_VARIANTS:
            raise InputError(
                f"{self.source}: a race needs 2 to {MOST_VARIANTS} variants, and this has "
                f"{len(variants):,}. Change [sweep] or [variants], or leave out [race]."
            )
        return variants

    def stages(self, store: Store) -> Iterator[Sequence[Job]]:
        race = self._new_race()
        while race.next_look:
            survivors = [each for each in self.variants if each.name in race.survivors]
            steps = slice(race.steps, race.next_look)
            if self.design.generate:
                names = list(self.problems)[steps]
                jobs = self.search_jobs(survivors, self.design.seeds, instances=names)
            else:
                jobs = self.search_jobs(survivors, self.design.seeds[steps])
            yield jobs if race.steps else self.baseline_jobs() + jobs
            race.look(self._costs(store))

    def outlook(self, store: Store) -> Outlook:
        race = self._race_so_far(store)
        steps = [race.steps_of(name) for name in race.beaten_by]
        steps += [race.looks[-1] if race.next_look else race.steps] * len(race.survivors)
        searches = sum(steps) * len(self.design.files) * len(self.design.seeds) // race.looks[-1]
        total = searches + len(self.design.files) * bool(self.design.baseline)
        if not race.next_look:
            return Outlook(total)
        news = f"Racing {len(race.survivors)} of {len(race.names)} variants"
        return Outlook(total, f"{news} up to {race.next_look} {race.unit}s")

    def estimate(self, workers: int) -> Estimate:
        seconds, basis = super().estimate(workers)
        return Estimate(seconds, f"{basis}; the race may end much sooner")

    def compare(self, store: Store, runs: pa.Table) -> Comparison:
        comparison = super().compare(store, runs)
        comparison.race = self._race_so_far(store)
        return comparison

    def _new_race(self) -> Race:
        design, names = self.design, [variant.name for variant in self.variants]
        assert design.race
        if design.generate:
            return Race(names, len(design.files), margin=design.race.margin, unit="instance")
        return Race(names, len(design.seeds), len(design.files), design.race.margin)

    def _race_so_far(self, store: Store) -> Race:
        return self._new_race().run(self._costs(store))

    def _costs(self, store: Store) -> Floats:
        """Return costs as `Race.look` takes them. A run that has not been made has NaN."""
        labels = {
            "instance_file": self.design.files,
            "seed": self.design.seeds,
            "variant": [variant.name for variant in self.variants],
        }
        runs = store.read(RUNS, [*labels, "feasible", "cost"], pc.field("role") != "baseline")
        places = [pc.index_in(runs[key], pa.array(own)).to_numpy() for key, own in labels.items()]
        costs = np.full([len(own) for own in labels.values()], math.nan)
        costs[tuple(places)] = pc.if_else(runs["feasible"], runs["cost"], math.inf).to_numpy()
        if self.design.generate:
            return costs
        return costs.swapaxes(0, 1).reshape(-1, 1, len(self.variants))
