"""Where compiled code is kept when Numba's own folders cannot be written."""

import os
import runpy
import tempfile

import numba
import pytest

from operators.compiler import caching


@pytest.fixture
def double(tmp_path, monkeypatch):
    """A function with no place for a cache: files stand where the folders would be made."""
    (tmp_path / "code.py").write_text("def double(number): return 2 * number")
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return runpy.run_path(str(tmp_path / "code.py"))["double"]


def test_the_last_resort_is_a_private_temporary_folder(double, tmp_path):
    folder = tmp_path / f"islands-cache-{os.getuid()}"
    assert caching.cached_njit(double).stats.cache_path.startswith(str(folder))
    assert (folder.stat().st_mode & 0o777, numba.config.CACHE_DIR) == (0o700, "")


def test_a_folder_that_others_can_write_to_is_not_used(double, tmp_path):
    (folder := tmp_path / f"islands-cache-{os.getuid()}").mkdir()
    folder.chmod(0o777)
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert caching.cached_njit(double).stats.cache_path is None
