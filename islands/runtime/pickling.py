"""Packs calls so that a worker sees the user's code and globals as the caller does.

A worker that imported the user's modules itself would get them as they are on its disk, without
what the script has set since. So all that is not installed travels by value.
"""

import io
import marshal
import pickle
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from operators.ownership import is_installed, is_ours

# In the driver: the classes that went out. In a worker: the numbers that they have in the driver.
_SENT: weakref.WeakValueDictionary[int, type] = weakref.WeakValueDictionary()
_RECEIVED: weakref.WeakKeyDictionary[type, int] = weakref.WeakKeyDictionary()
_JITTED: dict[str, Any] = {}
_NAMED = type, FunctionType


class Packer:
    """The driver's side. Where workers share its disk, they `may_import` what cannot be pickled."""

    def __init__(self, may_import: bool) -> None:
        self._may_import = may_import
        self._seen: set[str] = set()
        self._own: set[str] = set()
        self._staying = {"__main__"}

    def pack_quickly(self, value: Any) -> bytes:
        """As `pack`, for a value that seldom holds more than our own classes and arrays."""
        pickler = _PlainPickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        try:
            pickler.dump(value)
        except (pickle.PicklingError, TypeError, AttributeError):
            return self.pack(value)
        pickler.dump({})
        return file.getvalue()

    def pack(self, value: Any) -> bytes:
        try:
            with _by_value(self._own_modules()):
                return _pack(value)
        except (pickle.PicklingError, TypeError):
            if not self._may_import:
                raise
            return _pack(value)

    def _own_modules(self) -> list[ModuleType]:
        for name in sys.modules.keys() - self._seen:
            self._seen.add(name)
            module = sys.modules[name]
            file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
            if not isinstance(file, str) or is_ours(name) or _package(name) in self._staying:
                continue
            # A package with compiled parts cannot travel, so it has to be installed on the nodes.
            if not file.endswith(".py") or is_installed(file):
                self._staying.add(_package(name))
            elif module.__name__ == name:
                self._own.add(name)
        self._own = {name for name in self._own if _package(name) not in self._staying}
        return [sys.modules[name] for name in self._own if name in sys.modules]


def _package(module: str) -> str:
    return module.partition(".")[0]


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    before = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in before]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _pack(value: Any) -> bytes:
    pickler = _CallPickler(file := io.BytesIO())
    pickler.dump(value)
    pickler.dump(pickler.classes)
    return file.getvalue()


def unpack_call(packed: bytes) -> Any:
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    value = unpickler.load()
    _RECEIVED.update(unpickler.load())
    return value


def pack_answer(value: Any) -> bytes:
    _AnswerPickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


@cache
def _is_on_every_node(module: str) -> bool:
    return is_ours(module) or _package(module) in ("builtins", "copyreg", "numpy")


class _PlainPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _NAMED) and not _is_on_every_node(value.__module__ or ""):
            raise pickle.PicklingError
        return NotImplemented


class _CallPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.classes: dict[type, int] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which errors need.
            return marshal.loads, (marshal.dumps(value),)
        if type(value).__module__.startswith("numba.") and (reduced := _reduce_jitted(value)):
            return reduced
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented:
            self.classes[value], _SENT[id(value)] = id(value), value
        return reduced


class _AnswerPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Names a class that came from the driver. A copy would replace the methods of the original."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type) and value in _RECEIVED:
            return _sent_class, (_RECEIVED[value],)
        return super().reducer_override(value)


def _sent_class(number: int) -> type:
    return _SENT.get(number) or next(cls for cls, at in _RECEIVED.items() if at == number)


def _reduce_jitted(value: Any) -> Any:
    """Numba's own pickle would revive the copy that a worker has kept from an earlier run."""
    from operators.compiler.numba_internals import undecorated
    from operators.compiler.snapshots import snapshot

    if (parts := undecorated(value)) is None or is_ours(parts[0].__module__):
        return None
    return _jitted, (snapshot(value).fingerprint, *parts)


def _jitted(fingerprint: str, function: FunctionType, decoration: Any) -> Any:
    if fingerprint not in _JITTED:
        _JITTED[fingerprint] = decoration.apply(function)
    return _JITTED[fingerprint]
