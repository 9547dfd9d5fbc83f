"""A private Ray on this machine that stays on loopback.

Left to itself, Ray finds its address through the public network, listens on every interface,
and asks cloud metadata addresses about the machine, even with usage statistics off.
"""

import logging
import os
import secrets
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path

from islands.errors import SearchError
from islands.runtime.ray_internals import folder_option, forget_token, is_confined_to_loopback

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    # Under `uv run`, Ray would upload the working folder and build a new environment.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # A worker that waits for a node is no cause for a warning.
    "RAY_SCHEDULER_EVENTS": "0",
}
# Despite its name, this forces loopback on Linux too.
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}

# Socket paths are limited to 107 bytes, and Ray adds 64 to its folder.
_LONGEST_FOLDER = 43


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def private_home() -> Iterator[Path]:
    """Make a home folder for Ray's own processes. The file in it stops the metadata requests."""
    short = len(tempfile.gettempdir()) + len("/islands-12345678") <= _LONGEST_FOLDER
    home = Path(tempfile.mkdtemp(prefix="islands-", dir=None if short else "/tmp"))
    try:
        (home / "ray_bootstrap_config.yaml").write_text("{}\n")
        # Ray would make this token itself, and announce it in the user's terminal.
        (home / ".ray").mkdir(mode=0o700)
        (home / ".ray" / "auth_token").touch(mode=0o600)
        (home / ".ray" / "auth_token").write_text(secrets.token_hex(32))
        yield home
    finally:
        shutil.rmtree(home, ignore_errors=True)


@contextmanager
def kept_signals() -> Iterator[None]:
    """Undo `ray.init`'s takeover of SIGTERM."""
    handler = signal.getsignal(signal.SIGTERM)
    yield
    if threading.current_thread() is threading.main_thread() and handler is not None:
        signal.signal(signal.SIGTERM, handler)


@contextmanager
def embedded_ray(cpus: int, with_gpus: bool = False) -> Iterator[Path]:
    """Start Ray, yield its home folder, and end exactly the processes that were started."""
    with private_home() as home, environment(QUIET | LOOPBACK):
        require_loopback()
        import ray

        try:
            # Ray puts the working folder first on the workers' import path, where a user's own
            # problems.py would hide ours.
            with environment({"HOME": str(home)}), chdir(home), kept_signals():
                forget_token()
                _start(cpus, with_gpus, home)
            yield home
        finally:
            ray.shutdown()


def _start(cpus: int, with_gpus: bool, home: Path) -> None:
    import ray

    try:
        ray.init(
            address="local",
            num_cpus=cpus,
            num_gpus=None if with_gpus else 0,
            include_dashboard=False,
            object_store_memory=2**29,
            logging_level=logging.ERROR,
            **folder_option(home),
        )
    except Exception as error:  # On an overloaded machine, Ray gives up with a bare Exception.
        raise SearchError(
            f"Ray did not start: {error} Try again, or work without it by --runtime inline."
        ) from error


def require_loopback() -> None:
    if not is_confined_to_loopback():
        raise SearchError(
            "Ray was imported before it could be confined to loopback. Set "
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 before importing it, give the address of a "
            'cluster, or use runtime="inline".'
        )
