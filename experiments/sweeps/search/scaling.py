"""A scaling study: each variant on several numbers of islands, against ever longer chains."""

from dataclasses import replace

from experiments.report.experiment.scaling import scaling_findings
from experiments.report.findings import Findings
from experiments.store.tables import RUNS, Store
from experiments.sweeps.search.config import Scaling
from experiments.sweeps.search.solutions import save_best
from experiments.sweeps.search.study import SearchStudy
from experiments.sweeps.search.variants import Variant, compared_variants, make_variant


class ScalingStudy(SearchStudy):
    """The budget is that of one island, so a run on K islands has K times as much."""

    @property
    def scaling(self) -> Scaling:
        assert self.design.scaling
        return self.design.scaling

    def known_variants(self) -> list[Variant]:
        def resized(name: str, own: dict[str, object], multiple: float) -> Variant:
            return replace(make_variant(self.design, name, own, self.source), multiple=multiple)

        self._chains = {
            length: replace(
                resized(f"one chain of {length:g} N", {"islands": 1}, length), is_control=True
            )
            for length in self.scaling.chain_lengths()
        }
        self._series = {
            each.name: {
                count: resized(
                    f"{each.name}, islands={count}", each.given | {"islands": count}, count
                )
                for count in sorted(self.scaling.islands)
            }
            for each in compared_variants(self.design, self.source)
        }
        islands = (variant for own in self._series.values() for variant in own.values())
        return [*self._chains.values(), *islands]

    def conclude(self, store: Store) -> Findings:
        save_best(store, self.best_folders)
        chains = {length: variant.name for length, variant in self._chains.items()}
        series = {
            name: {count: variant.name for count, variant in own.items()}
            for name, own in self._series.items()
        }
        return scaling_findings(self.compare(store, store.read(RUNS)), chains, series)
