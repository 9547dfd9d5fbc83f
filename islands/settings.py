"""Every setting of a search. A setting left as None is derived from the instance."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

MAX_ISLANDS = 4096

Algorithm = Literal["annealing", "maga", "genetic", "memetic", "multistart", "vns", "tabu"]
Count = Annotated[int, Field(ge=1, le=10**9)]
Size = Annotated[int, Field(ge=1, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1e150)]


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class IslandSettings(_Settings):
    """What one island does."""

    algorithm: Algorithm = "annealing"
    moves: str | None = None
    move_choice: Literal["weighted", "comb", "prob"] | None = None
    penalty: Positive | None = None

    chains: Size = 1
    initial_temperature: Positive | None = None
    final_temperature: Positive | None = None
    level_moves: Count | None = None
    cooling: Annotated[float, Field(gt=0, lt=1)] | None = None

    neighbours: Count | None = None
    restart: Literal["fresh", "shake"] | None = None
    tabu_size: Size = 50

    population: Annotated[int, Field(ge=2, le=100_000)] = 50
    pairs: Size | None = None
    selection: Literal["roulette", "rank-best", "rank-uniform", "rank-worst", "tournament"] = (
        "rank-uniform"
    )
    tournament_size: Size = 2
    crossover: Literal["super", "point"] = "super"
    crossover_rate: Share = 0.8
    mutation_rate: Share | None = None
    survival: Literal["generational", "elitist"] = "generational"
    elite: Size | None = None
    remove_duplicates: bool = True
    learning: Annotated[int, Field(ge=0, le=10**6)] | None = None

    lattice: Annotated[int, Field(ge=2, le=300)] = 5
    occupation: Share = 0.5


class SearchSettings(IslandSettings):
    """What the whole archipelago does. Island i takes its differences from `mix[i % len(mix)]`."""

    encoding: str | None = None
    start: str = "greedy"
    islands: Annotated[int, Field(ge=1, le=MAX_ISLANDS)] | None = None
    mix: tuple[IslandSettings, ...] = ()
    topology: Literal["none", "master-slave", "mesh", "ring", "torus", "graph"] = "ring"
    graph: tuple[tuple[Size, Size], ...] = ()
    migration_interval: Count | None = None
    migrants: Size = 1
    emigrants: Literal["best", "random"] = "best"
    replacement: Literal["worst-if-better", "worst", "random"] = "worst-if-better"
    asynchronous: bool = False

    @model_validator(mode="before")
    @classmethod
    def _spread_algorithms(cls, data: Any) -> Any:
        """Read `algorithm = "annealing,maga"` as a mix of the two."""
        if isinstance(data, dict) and "," in str(data.get("algorithm")) and not data.get("mix"):
            names = [name.strip() for name in str(data["algorithm"]).split(",")]
            return data | {"algorithm": names[0], "mix": [{"algorithm": name} for name in names]}
        return data

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if bool(self.graph) != (self.topology == "graph"):
            raise ValueError('`graph` and topology = "graph" go together. Give both or neither.')
        if self.islands is not None and self.islands < self.fewest_islands:
            raise ValueError(
                f"the mix or the graph needs {self.fewest_islands} islands, "
                f"but `islands` is {self.islands}. Raise it, or leave it out."
            )
        return self

    @property
    def fewest_islands(self) -> int:
        return max(1, len(self.mix), *map(max, self.graph))

    def of_island(self, index: int) -> IslandSettings:
        if not self.mix:
            return self
        own = self.mix[index % len(self.mix)]
        return self.model_copy(update=own.model_dump(exclude_unset=True))

    def as_data(self) -> dict[str, Any]:
        """Return plain data from which these settings can be built again."""
        mix = [each.model_dump(mode="json", exclude_unset=True) for each in self.mix]
        return self.model_dump(mode="json") | {"mix": mix}


class Budget(_Settings):
    """When to stop: after some search time or some evaluations, or sooner at a target cost."""

    seconds: Annotated[float, Field(gt=0, le=1e8)] | None = None
    evaluations: Annotated[int, Field(ge=1, le=10**17)] | None = None
    target: float | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.seconds is None) == (self.evaluations is None):
            raise ValueError("give either seconds or evaluations, and not both.")
        return self
