"""The worker's side of the Ray runtime: the actor that makes calls."""

import os
import pickle
import sys
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import ray

from islands.runtime.base import Done, Shared, attempt
from islands.runtime.pickling import pack_answer, unpack_call

RELEASE = version("pipeline-islands")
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
        return str(ray.get_runtime_context().get_node_id()), RELEASE

    def call(
        self, packed: bytes, arrivals: Mapping[str, bytes | None], surroundings: Surroundings | None
    ) -> bytes:
        """Any `arrivals` replace the shared objects. None stands for one that stays."""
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
        self, packed: bytes, arrivals: Mapping[str, bytes | None], surroundings: Surroundings | None
    ) -> Any:
        self._adopt(surroundings)
        if arrivals:
            self._shared = {
                key: unpack_call(x) if x else self._shared[key] for key, x in arrivals.items()
            }
        function, arguments = unpack_call(packed)
        return function(*(self._shared[x.key] if isinstance(x, Shared) else x for x in arguments))
