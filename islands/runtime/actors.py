"""The runtime whose workers are Ray actors. They keep no state that matters, so they may die."""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import ray
from ray.exceptions import RayError

from islands.errors import SearchError
from islands.runtime.base import MAX_WORKERS, Done, Event, LostCallError, Runtime, Shared
from islands.runtime.cluster import room_for_workers, wrong_release
from islands.runtime.host import RELEASE, Host, Surroundings
from islands.runtime.nodes import NodeWatch
from islands.runtime.pickling import Packer

_MOST_DEATHS = 3
_SECONDS_WITHOUT_WORKERS = 60
_SECONDS_BETWEEN_LOOKS = 1
# A call gets time to end by itself, and a worker's first call gets time to import.
_SECONDS_OF_GRACE, _SECONDS_TO_UNPACK = 2, 10
_FEWEST_ASKED_FOR = 8
_SECONDS_TO_LINGER = 0.002


@dataclass(eq=False)
class _Call:
    tag: Any
    packed: bytes
    shared: dict[str, Shared[Any]]
    deaths: int = 0
    wanted: bool = True
    may_repeat: bool = True
    seconds: float = math.inf
    is_brief: bool = False


@dataclass(eq=False)
class _Worker:
    actor: Any
    surroundings: Surroundings | None
    node: str = ""
    is_ready: bool = False
    """Whether it has started, and made the call that prepares newcomers."""
    shared: set[str] = field(default_factory=set)
    call: _Call | None = None
    deadline: float = math.inf
    is_relieved: bool = False
    """Whether its call has been queued again, because its node fell silent."""
    following: tuple[Any, _Call] | None = None
    """The reference to a brief call that waits at the actor, and that call."""


class RayRuntime(Runtime):
    """Gives each call to the worker that has been idle longest. Ray must be running.

    On a cluster, `workers` counts those that can be reached and are ready. If it `may_grow`,
    every CPU that becomes free gets a worker.
    """

    def __init__(
        self,
        workers: int,
        is_local: bool = False,
        resources: Mapping[str, float] | None = None,
        may_grow: bool = False,
    ) -> None:
        self.workers, self.resources, self._may_grow = workers, dict(resources or {}), may_grow
        self._surroundings = Surroundings.here() if is_local else None
        self._packer = Packer(may_import=is_local)
        others = dict(self.resources)
        needs = {"num_cpus": others.pop("CPU", 1), "num_gpus": others.pop("GPU", 0)}
        needs["memory"], self._threads = others.pop("memory", 0), math.ceil(needs["num_cpus"])
        options: Any = {**needs, "resources": others, "scheduling_strategy": "SPREAD"}
        self._actor_class: Any = ray.remote(**options)(Host)
        self._queue: deque[_Call] = deque()
        self._idle: deque[_Worker] = deque()
        self._unreachable: list[_Worker] = []
        # A worker that is starting, or showing that it is alive, is busy without a call.
        self._busy: dict[Any, _Worker] = {}
        self._preparation: _Call | None = None
        self._watch = None if is_local else NodeWatch()
        self._last_staffed = self._last_look = time.monotonic()
        self._hire(workers)

    def wait_for_workers(self, seconds: float) -> int:
        """Wait until all workers have started, and return how many did."""
        deadline, wanted = time.monotonic() + seconds, len(self._everyone())
        while len(self._idle) < wanted and time.monotonic() < deadline:
            self.collect(0.1)
        return len(self._idle)

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self._queue.append(self._call(tag, function, arguments))
        self._dispatch()

    def idle_workers(self) -> list[_Worker]:
        return list(self._idle)

    def submit_to(
        self, worker: Any, tag: Any, function: Callable[..., Any], *arguments: Any
    ) -> None:
        call = self._call(tag, function, arguments, worker)
        self._idle.remove(worker)
        self._start(worker, call)

    def submit_brief(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        """On a cluster it waits here, as a node may fall silent with it."""
        call = self._call(tag, function, arguments)
        self._queue.append(replace(call, is_brief=self._watch is None))
        self._dispatch()

    def submit_once(
        self, tag: Any, seconds: float | None, function: Callable[..., Any], *arguments: Any
    ) -> None:
        call = self._call(tag, function, arguments)
        self._queue.append(replace(call, may_repeat=False, seconds=seconds or math.inf))
        self._dispatch()

    def prepare_newcomers(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._preparation = replace(self._call(None, function, arguments), wanted=False)

    def ask_for(self, workers: int) -> None:
        """Actors that wait for a CPU are what makes an autoscaler add nodes."""
        if self._may_grow:
            most = self.workers + max(self.workers, _FEWEST_ASKED_FOR)
            self._hire(min(workers, most) - len(self._everyone()))

    def collect(self, seconds: float) -> list[Done]:
        seconds = min(seconds, _SECONDS_BETWEEN_LOOKS)
        ready, _ = ray.wait(list(self._busy), timeout=seconds) if self._busy else ([], [])
        if ready and len(self._busy) > 1:
            # A look takes time for each busy worker, so many answers are taken at once.
            linger = len(self._busy) // 32 * _SECONDS_TO_LINGER
            ready, _ = ray.wait(list(self._busy), num_returns=len(self._busy), timeout=linger)
        finished = [done for reference in ready if (done := self._receive(reference))]
        if time.monotonic() > self._last_look + _SECONDS_BETWEEN_LOOKS:
            finished += self._end_overdue()
            self._look_at_nodes()
            self._require_workers()
            self._last_look = time.monotonic()
        self._dispatch()
        if self._watch:
            self.workers = max(1, sum(map(self._can_work, self._everyone())))
        if not (self._busy or finished) and (self._queue or self._unreachable):
            time.sleep(seconds)
        return finished

    def abandon(self) -> None:
        self._queue.clear()
        for worker in self._busy.values():
            if worker.call:
                worker.call.wanted = False
            if worker.following:
                worker.following[1].wanted = False

    def close(self) -> None:
        for worker in self._everyone():
            ray.kill(worker.actor)
        if self._watch:
            self._watch.close()

    def _everyone(self) -> list[_Worker]:
        return [*self._idle, *self._busy.values(), *self._unreachable]

    def _can_work(self, worker: _Worker) -> bool:
        return worker.is_ready and not self._is_cut_off(worker)

    def _is_cut_off(self, worker: _Worker) -> bool:
        return self._watch is not None and self._watch.is_silent(worker.node)

    def _call(
        self, tag: Any, function: Any, arguments: tuple[Any, ...], to: _Worker | None = None
    ) -> _Call:
        shared = {each.key: each for each in arguments if isinstance(each, Shared)}
        # A worker that holds the shared objects is in the middle of a run, whose calls are many.
        is_routine = to is not None and to.shared >= shared.keys()
        if not is_routine:
            self._surroundings = self._surroundings and Surroundings.here()
        pack = self._packer.pack_quickly if is_routine else self._packer.pack
        light = [Shared(None, x.key) if isinstance(x, Shared) else x for x in arguments]
        return _Call(tag, pack((function, light)), shared)

    def _hire(self, count: int = 1) -> None:
        for _ in range(min(count, MAX_WORKERS - len(self._everyone()))):
            actor = self._actor_class.remote(self._surroundings, self._threads)
            self._greet(_Worker(actor, self._surroundings))

    def _greet(self, worker: _Worker) -> None:
        self._busy[worker.actor.introduce.remote()] = worker

    def _dispatch(self) -> None:
        while self._queue and self._idle:
            if (call := self._queue.popleft()).wanted:
                self._start(self._idle.popleft(), call)
        for worker in self._busy.values():
            if not (self._queue and (call := self._queue[0]).is_brief):
                return
            is_set_up = (
                worker.shared >= call.shared.keys() and worker.surroundings == self._surroundings
            )
            if worker.call and worker.call.is_brief and is_set_up and not worker.following:
                worker.following = (
                    worker.actor.call.remote(call.packed, {}, None),
                    self._queue.popleft(),
                )

    def _start(self, worker: _Worker, call: _Call) -> None:
        arrivals = {}
        if not worker.shared >= call.shared.keys():
            arrivals = {
                key: None if key in worker.shared else self._packer.pack(each.value)
                for key, each in call.shared.items()
            }
            worker.shared = set(arrivals)
        changed = None if worker.surroundings == self._surroundings else self._surroundings
        grace = _SECONDS_TO_UNPACK if arrivals else _SECONDS_OF_GRACE
        worker.deadline = time.monotonic() + call.seconds + grace
        worker.call, worker.surroundings, worker.is_relieved = call, self._surroundings, False
        self._busy[worker.actor.call.remote(call.packed, arrivals, changed)] = worker

    def _receive(self, reference: Any) -> Done | None:
        worker = self._busy.pop(reference)
        call, worker.call = worker.call, None
        try:
            answer = ray.get(reference)
        except RayError as error:
            if worker.following:
                self._queue.appendleft(worker.following[1])
            return self._mourn(worker, None if worker.is_relieved else call, error)
        if call is None:
            worker.node, release = answer
            if release != RELEASE:
                self._idle.append(worker)
                raise SearchError(f"A node that joined late {wrong_release(release)}")
            if self._watch and self._preparation and not worker.is_ready:
                self._start(worker, self._preparation)
                return None
        if self._watch:
            self._watch.hear(worker.node)
        worker.is_ready = True
        if worker.following:
            (reference, worker.call), worker.following = worker.following, None
            self._busy[reference] = worker
        else:
            self._idle.append(worker)
        if call is None:
            return None
        done: Done = pickle.loads(answer)
        if done.error:
            worker.shared.clear()
        is_first, call.wanted = call.wanted, False
        return done._replace(tag=call.tag, node=worker.node, worker=worker) if is_first else None

    def _mourn(self, worker: _Worker, call: _Call | None, error: RayError) -> Done | None:
        """Replace a dead worker, and queue its call again unless that keeps killing workers."""
        ray.kill(worker.actor)
        self._hire()
        if call is None or not call.wanted:
            return None
        # Idle workers may have died with it, and their deaths must not be blamed on the call.
        while self._idle:
            self._greet(self._idle.popleft())
        if not call.may_repeat and (self._watch is None or self._watch.answers(worker.node)):
            return Done(call.tag, error=LostCallError("the call killed its worker."))
        self._report(worker.node, "worker lost")
        call.deaths += 1
        if call.deaths < _MOST_DEATHS:
            self._queue.appendleft(call)
            return None
        cause = str(error).strip().splitlines()[0]
        return Done(call.tag, error=SearchError(f"{call.deaths} workers died on one task: {cause}"))

    def _end_overdue(self) -> list[Done]:
        ended = []
        for reference, worker in list(self._busy.items()):
            call, is_overdue = worker.call, time.monotonic() > worker.deadline
            if call is None or not is_overdue or worker.is_relieved:
                continue
            if self._watch is None or self._watch.answers(worker.node):
                ray.kill(self._busy.pop(reference).actor)
                self._hire()
                error = LostCallError(f"the call took longer than the limit of {call.seconds:g} s.")
                ended += [Done(call.tag, error=error)] * call.wanted
                call.wanted = False
            else:
                self._relieve(worker)
        return ended

    def _relieve(self, worker: _Worker) -> None:
        """Let another worker make the call too. The first answer counts."""
        if worker.call and worker.call.wanted and not worker.is_relieved:
            worker.is_relieved = True
            self._queue.appendleft(worker.call)

    def _look_at_nodes(self) -> None:
        if self._watch is None:
            return
        for node, event in self._watch.look():
            self._report(node, event)
            for worker in (each for each in self._busy.values() if each.node == node):
                if event in ("silent", "lost"):
                    self._relieve(worker)
                elif worker.is_relieved and worker.call and worker.call in self._queue:
                    self._queue.remove(worker.call)
                    worker.is_relieved = False
            for worker in (each for each in self._everyone() if each.node == node):
                worker.is_ready &= event != "lost"
        waiting = [*self._idle, *self._unreachable]
        self._idle = deque(filter(self._can_work, waiting))
        self._unreachable = list(filter(self._is_cut_off, waiting))
        for worker in (each for each in waiting if not each.is_ready):
            self._greet(worker)  # That fails, and so has it replaced.
        if self._may_grow:
            starting = sum(not worker.node for worker in self._busy.values())
            self._hire(room_for_workers(ray.available_resources(), self.resources) - starting)

    def _report(self, node: str, event: Event) -> None:
        self.report(self._watch.names.get(node, node) if self._watch else "local", event)

    def _require_workers(self) -> None:
        if any(each.node and not self._is_cut_off(each) for each in self._everyone()):
            self._last_staffed = time.monotonic()
        elif time.monotonic() - self._last_staffed > _SECONDS_WITHOUT_WORKERS:
            raise SearchError(
                f"Ray has had no worker for {_SECONDS_WITHOUT_WORKERS} s. Check that its nodes "
                "are up, have free CPUs, and have pipeline-islands installed."
            )
