"""The default method: plans from models of shipments, then bounds and proofs from one of slots."""

from problems.core.milp.highs import Highs
from problems.core.milp.tracker import BoundTracker
from problems.network.models.itineraries.search import plan_shipments
from problems.network.models.strengthened import StrengthenedModel
from problems.network.plan import Plan


class ShipmentsFirst(StrengthenedModel):
    fallback = "strengthened"

    def search(
        self, highs: Highs, tracker: BoundTracker[Plan], until: float, *, brief: bool
    ) -> None:
        plan_shipments(self.network, highs, tracker, until, brief=brief)
