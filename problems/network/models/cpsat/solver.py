"""Runs CP-SAT in a child process and listens to it.

OR-Tools brings a HiGHS of its own, and cannot be loaded in one process with `highspy`.
"""

from collections.abc import Callable
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from queue import Empty
from threading import Event

from problems.core.errors import InputError
from problems.core.milp.child import Child
from problems.core.milp.highs import Termination
from problems.core.milp.tracker import BoundTracker
from problems.network.instance import Network
from problems.network.models.cpsat.hints import first_fit
from problems.network.models.cpsat.job import write_job
from problems.network.models.floor import cost_floor
from problems.network.plan import Batch, Plan, joined

_MODEL = "CP-SAT's model, which keeps shipments whole,"
_REMARKS = {
    "optimal": f"{_MODEL} has no better plan. Other plans may cost less.",
    "infeasible": f"{_MODEL} has no plan. Try --solver highs, which considers all plans.",
}


class CpSat:
    """`python` is an interpreter that has OR-Tools, if ours has not. Making this is set-up."""

    takes_starts = False

    def __init__(
        self, network: Network, seed: int, threads: int = 1, python: Path | None = None
    ) -> None:
        if python is None and find_spec("ortools") is None:
            raise InputError(
                "solver: cpsat needs OR-Tools. "
                "Install it with: pip install 'pipeline-islands[cpsat]'"
            )
        self._network, self._python = network, python
        self._job = write_job(network) | {"seed": seed, "threads": threads}
        self._job["hints"] = first_fit(self._job)

    def solve(self, tracker: BoundTracker[Plan], until: float, stop: Event) -> Termination:
        """The model leaves plans out, so its proofs are only remarks."""
        tracker.prove(cost_floor(self._network))
        tracker.stage = "shipments"
        ending = self.run(until - tracker.seconds, stop, lambda _, plan: tracker.offer(plan))
        if ending in ("crashed", "model_invalid"):
            tracker.failure = "CP-SAT ended without an answer"
            return "failed"
        if ending == "infeasible" or (tracker.solution is not None and not tracker.closed):
            tracker.remark = _REMARKS.get(ending)
        return "optimal" if ending == "optimal" and tracker.solution is None else "stopped"

    def run(self, seconds: float, stop: Event, on_plan: Callable[[float, Plan], None]) -> str:
        """Tell each better plan with CP-SAT's own clock, and return its status, or "crashed"."""
        with closing(Child(Path(__file__).with_name("model.py"), python=self._python)) as child:
            child.send(self._job | {"seconds": max(seconds, 0.0)})
            while not stop.is_set():
                try:
                    kind, content = child.messages.get(timeout=0.05)
                except Empty:
                    continue
                if kind != "plan":
                    return str(content) if kind == "end" else "crashed"
                on_plan(content[0], joined(Batch(*batch) for batch in content[1]))
        return "stopped"
