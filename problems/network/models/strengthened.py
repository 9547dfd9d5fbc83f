"""The model for proofs: tight windows, a start for each batch, and the outline as cuts."""

from collections.abc import Iterator

from pyomo.environ import Binary, quicksum

from problems.core.milp.formulation import Expression, Model
from problems.network.instance import Network
from problems.network.models.batches import Arcs, BatchModel, DraftModel, Starts
from problems.network.models.floor import cost_floor
from problems.network.models.outline import Outline, outline_model
from problems.network.models.rules import require
from problems.network.models.windows import tight_windows
from problems.network.plan import Plan

# For longer batches the rule of a recent start makes dense rows and cuts off little.
_LONGEST_LIMITED_BATCH = 32


class StrengthenedModel(BatchModel):
    has_exact_draft = True

    def __init__(self, network: Network) -> None:
        super().__init__(network, tight_windows(network))
        self.floor = cost_floor(network)

    def set_start(self, solution: Plan) -> None:
        super().set_start(solution)
        sequences = self.sequences(solution)
        self._outline.set_start(sequences)
        for (lane, product, slot), start in self.model.start.items():
            start.set_value(int(sequences[lane][slot - 1] != product == sequences[lane][slot]))

    def outline(self) -> Model:
        return outline_model(self.network, self.windows)

    def draft(self) -> DraftModel:
        return DraftModel(self.network, self.windows)

    def parts(self) -> BatchModel:
        return BatchModel(self.network, self.windows)

    def add_interfaces(self) -> Iterator[Expression]:
        self._outline = Outline(self.model, self.network, self.windows)
        yield from super().add_interfaces()
        # Branching on where a batch starts settles more than branching on one launch.
        for start in self.model.start.values():
            start.domain = Binary
        yield self._outline.cost

    def charge(self, lane: int, starts: Starts, arcs: Arcs | None) -> Iterator[Expression]:
        """Tie the lane to the outline, whose whole numbers bear the cost."""
        model = self.model
        if arcs is None:
            for product, slots in starts.items():
                require(model, "counting", quicksum(slots.values()) == model.batches[lane, product])
        else:
            for pair, contacts in arcs.items():
                require(model, "counting", quicksum(contacts) == model.contacts[lane, *pair])
        for product in self.windows[lane]:
            self._add_totals(lane, product)
            self._add_recent_starts(lane, product, starts[product])
        yield from ()

    def _add_totals(self, lane: int, product: int) -> None:
        model, slots = self.model, self.windows[lane][product].slots
        launched = quicksum(self.launches[lane, product, slot] for slot in slots)
        require(model, "counting", launched == model.volume[lane, product])
        if (lane, product) in model.ends_with:
            last = self.launch(lane, product, self.network.horizon)
            require(model, "counting", model.ends_with[lane, product] == last)

    def _add_recent_starts(self, lane: int, product: int, starts: dict[int, Expression]) -> None:
        """A launch belongs to a batch that started no longer ago than a batch can last."""
        window = self.windows[lane][product]
        longest = window.longest_batch
        for slot in window.slots[longest:] if longest <= _LONGEST_LIMITED_BATCH else ():
            recent = quicksum(starts[at] for at in range(slot - longest + 1, slot + 1))
            require(self.model, "recent_start", self.launches[lane, product, slot] <= recent)
