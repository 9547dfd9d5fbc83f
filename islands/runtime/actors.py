"""The runtime whose workers are Ray actors. They keep no state that matters, so they may die."""

import math
import os
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import ray
from ray.exceptions import ActorUnavailableError, RayError

from islands.errors import SearchError
from islands.runtime.base import Done, LostCallError, Runtime, Shared, attempt
from islands.runtime.cluster import wrong_release
from islands.runtime.pickling import Packer, pack_answer, unpack_call

_RELEASE = version("pipeline-islands")
_MOST_DEATHS = 3
_SECONDS_WITHOUT_WORKERS = 60
# A call gets time to end by itself, and a worker's first call gets time to import.
_SECONDS_OF_GRACE, _SECONDS_TO_UNPACK = 2, 10
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_NOT_PASSED_ON = ("RAY_", "CUDA_VISIBLE_DEVICES", *_THREAD_COUNTS)


class Surroundings(NamedTuple):
    """What workers on the driver's machine take over from it, again for each call."""

    folder: str
    import_path: list[str]
    environment: dict[str, str]

    @classmethod
    def here(cls) -> "Surroundings":
        own = {key: text for key, text in os.environ.items() if not key.startswith(_NOT_PASSED_ON)}
        return cls(str(Path.cwd()), list(sys.path), own | {"HOME": str(Path.home())})


class Host:
    """The actor. Calls travel as bytes, because arrays that Ray unpacks are read-only."""

    def __init__(self, surroundings: Surroundings | None, threads: int = 1) -> None:
        self._shared: dict[str, Any] = {}
        self._taken_over: dict[str, str] = {}
        self._import_path = list(sys.path)
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, str(threads)))
        self._adopt(surroundings)

    def introduce(self) -> tuple[str, str]:
        """Return the worker's node, and the release that it runs."""
        return str(ray.get_runtime_context().get_node_id()), _RELEASE

    def call(
        self, packed: bytes, arrivals: dict[str, bytes], surroundings: Surroundings | None
    ) -> bytes:
        done = attempt(None, self._unpack_and_call, (packed, arrivals, surroundings))
        try:
            answer = pack_answer(done)
            if done.error:
                pickle.loads(answer)  # An error class with its own __init__ may fail here.
            return answer
        except Exception as error:
            cause = done.error or error
            stand_in = RuntimeError(repr(cause))
            stand_in.__notes__ = getattr(cause, "__notes__", [])
            return pack_answer(Done(None, error=stand_in))

    def _adopt(self, surroundings: Surroundings | None) -> None:
        if surroundings:
            for removed in self._taken_over.keys() - surroundings.environment.keys():
                os.environ.pop(removed, None)
            self._taken_over = surroundings.environment
            os.environ.update(self._taken_over)
            os.chdir(surroundings.folder)
            sys.path[:] = dict.fromkeys(surroundings.import_path + self._import_path)

    def _unpack_and_call(
        self, packed: bytes, arrivals: dict[str, bytes], surroundings: Surroundings | None
    ) -> Any:
        self._adopt(surroundings)
        if arrivals:
            self._shared = {key: unpack_call(each) for key, each in arrivals.items()}
        function, arguments = unpack_call(packed)
        return function(*(self._shared[x.key] if isinstance(x, Shared) else x for x in arguments))


@dataclass
class _Call:
    tag: Any
    packed: bytes
    shared: dict[str, Shared[Any]]
    deaths: int = 0
    wanted: bool = True
    may_repeat: bool = True
    seconds: float = math.inf
    deadline: float = math.inf


@dataclass
class _Worker:
    actor: Any
    surroundings: Surroundings | None
    node: str = ""
    shared: set[str] = field(default_factory=set)
    call: _Call | None = None


class RayRuntime(Runtime):
    """Gives each call to the worker that has been idle longest. Ray must be running."""

    def __init__(
        self, workers: int, is_local: bool = False, resources: Mapping[str, float] | None = None
    ) -> None:
        self.workers, self.resources = workers, dict(resources or {})
        self._surroundings = Surroundings.here() if is_local else None
        self._packer = Packer(may_import=is_local)
        others = dict(self.resources)
        cpus, gpus = others.pop("CPU", 1), others.pop("GPU", 0)
        self._threads, memory = math.ceil(cpus), others.pop("memory", 0)
        self._actor_class: Any = ray.remote(
            num_cpus=cpus,
            num_gpus=gpus,
            memory=memory,
            resources=others,
            scheduling_strategy="SPREAD",
        )(Host)
        self._queue: deque[_Call] = deque()
        self._idle: deque[_Worker] = deque()
        # A worker that is starting, or showing that it is alive, is busy without a call.
        self._busy: dict[Any, _Worker] = {}
        self._last_staffed = time.monotonic()
        for _ in range(workers):
            self._hire()

    def wait_for_workers(self, seconds: float) -> int:
        """Wait until all workers have started, and return how many did."""
        deadline = time.monotonic() + seconds
        while len(self._idle) < self.workers and time.monotonic() < deadline:
            self.collect(0.1)
        return len(self._idle)

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self._enqueue(tag, function, arguments)

    def submit_once(
        self, tag: Any, seconds: float | None, function: Callable[..., Any], *arguments: Any
    ) -> None:
        self._enqueue(tag, function, arguments, may_repeat=False, seconds=seconds or math.inf)

    def _enqueue(self, tag: Any, function: Any, arguments: tuple[Any, ...], **rules: Any) -> None:
        self._surroundings = self._surroundings and Surroundings.here()
        shared = {each.key: each for each in arguments if isinstance(each, Shared)}
        light = [Shared(None, x.key) if isinstance(x, Shared) else x for x in arguments]
        self._queue.append(_Call(tag, self._packer.pack((function, light)), shared, **rules))
        self._dispatch()

    def collect(self, seconds: float) -> list[Done]:
        ready, _ = ray.wait(list(self._busy), timeout=seconds) if self._busy else ([], [])
        if ready:
            ready, _ = ray.wait(list(self._busy), num_returns=len(self._busy), timeout=0)
        finished = [done for reference in ready if (done := self._receive(reference))]
        finished += self._end_overdue()
        self._dispatch()
        if self._idle or any(worker.call for worker in self._busy.values()):
            self._last_staffed = time.monotonic()
        elif time.monotonic() - self._last_staffed > _SECONDS_WITHOUT_WORKERS:
            raise SearchError(
                f"Ray has had no worker for {_SECONDS_WITHOUT_WORKERS} s. Check that its nodes "
                "are up, have free CPUs, and have pipeline-islands installed."
            )
        return finished

    def abandon(self) -> None:
        self._queue.clear()
        for worker in self._busy.values():
            if worker.call:
                worker.call.wanted = False

    def close(self) -> None:
        for worker in (*self._idle, *self._busy.values()):
            ray.kill(worker.actor)

    def _hire(self) -> None:
        actor = self._actor_class.remote(self._surroundings, self._threads)
        self._greet(_Worker(actor, self._surroundings))

    def _greet(self, worker: _Worker) -> None:
        self._busy[worker.actor.introduce.remote()] = worker

    def _dispatch(self) -> None:
        while self._queue and self._idle:
            worker, call = self._idle.popleft(), self._queue.popleft()
            arrivals = {}
            if not worker.shared >= call.shared.keys():
                arrivals = {key: self._packer.pack(x.value) for key, x in call.shared.items()}
                worker.shared = set(arrivals)
            changed = None if worker.surroundings == self._surroundings else self._surroundings
            grace = _SECONDS_TO_UNPACK if arrivals else _SECONDS_OF_GRACE
            call.deadline = time.monotonic() + call.seconds + grace
            worker.call, worker.surroundings = call, self._surroundings
            self._busy[worker.actor.call.remote(call.packed, arrivals, changed)] = worker

    def _end_overdue(self) -> list[Done]:
        now, ended = time.monotonic(), []
        for reference, worker in list(self._busy.items()):
            if (call := worker.call) and now > call.deadline:
                ray.kill(self._busy.pop(reference).actor)
                self._hire()
                error = LostCallError(f"the call took longer than the limit of {call.seconds:g} s.")
                ended += [Done(call.tag, error=error)] * call.wanted
        return ended

    def _receive(self, reference: Any) -> Done | None:
        worker = self._busy.pop(reference)
        call, worker.call = worker.call, None
        try:
            answer = ray.get(reference)
        except RayError as error:
            return self._mourn(worker, call, error)
        self._idle.append(worker)
        if call is None:
            worker.node, release = answer
            if release != _RELEASE:
                raise SearchError(f"A node that joined late {wrong_release(release)}")
            return None
        done: Done = pickle.loads(answer)
        if done.error:
            worker.shared.clear()
        return done._replace(tag=call.tag, node=worker.node) if call.wanted else None

    def _mourn(self, worker: _Worker, call: _Call | None, error: RayError) -> Done | None:
        """Replace a dead worker, and queue its call again unless that keeps killing workers."""
        ray.kill(worker.actor)
        self._hire()
        if call is None or not call.wanted:
            return None
        # Idle workers may have died with it, and their deaths must not be blamed on the call.
        while self._idle:
            self._greet(self._idle.popleft())
        call.deaths += 1
        if not (call.may_repeat or _has_lost_node(worker, error)):
            return Done(call.tag, error=LostCallError("the call killed its worker."))
        if call.deaths < _MOST_DEATHS:
            self._queue.appendleft(call)
            return None
        cause = str(error).strip().splitlines()[0]
        return Done(call.tag, error=SearchError(f"{call.deaths} workers died on one task: {cause}"))


def _has_lost_node(worker: _Worker, error: RayError) -> bool:
    is_alive = any(node["Alive"] and node["NodeID"] == worker.node for node in ray.nodes())
    return isinstance(error, ActorUnavailableError) or not is_alive
