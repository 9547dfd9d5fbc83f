"""A Ray without the names that it does not document. No Ray is started here."""

import sys
from types import SimpleNamespace

import pytest

from islands import SearchError
from islands.runtime import ray_internals


@pytest.fixture
def ray(monkeypatch):
    """A stand-in, since the real one must be first imported by the runtime."""

    def init(address=None):
        pass

    stand_in = SimpleNamespace(__version__="9.0", init=init)
    for name in ("ray", "ray._raylet", "ray._private.ray_constants"):
        monkeypatch.setitem(sys.modules, name, stand_in)
    return stand_in


def test_a_ray_that_may_leave_loopback_is_refused(ray):
    with pytest.raises(SearchError, match=r"Ray 9\.0 lacks ENABLE_RAY_CLUSTER"):
        ray_internals.is_confined_to_loopback()
    ray.ENABLE_RAY_CLUSTER = True
    assert not ray_internals.is_confined_to_loopback()
    ray.ENABLE_RAY_CLUSTER = False
    assert ray_internals.is_confined_to_loopback()


def test_the_other_names_are_done_without(ray, tmp_path):
    ray_internals.forget_token()
    assert ray_internals.folder_option(tmp_path) == {}
