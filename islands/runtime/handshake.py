"""Tries an address before it is joined, because Ray may retry a bad one for many minutes.

The trial join is made by a process of its own, which can be ended when its time is up.
"""

import logging
import os
import socket
import subprocess
import sys
import threading
from urllib.parse import urlsplit

from islands.errors import SearchError

SECONDS_TO_REACH = 5
SECONDS_TO_JOIN = 30

_IMPATIENT = {"RAY_NUM_REDIS_GET_RETRIES": "2", "RAY_GCS_SERVER_REQUEST_TIMEOUT_SECONDS": "5"}
# Under `ray job submit` the trial must not pass for the job, or its end removes the job's folder.
_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"
_MARK = "cannot join: "
_FORM = "Give the HOST:PORT that `ray start --head` printed (usually port 6379), or auto."


def require_reachable(address: str) -> None:
    """Refuse an address that is malformed, or at which nothing listens."""
    if "://" in address:
        raise SearchError(
            f"address: '{address}' is for Ray Client or the dashboard. {_FORM} "
            "From outside the cluster, use `ray job submit`."
        )
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or parts.netloc != address:
        raise SearchError(f"address: '{address}' is not an address. {_FORM}")
    causes = [f"no answer in {SECONDS_TO_REACH} s"]

    def knock() -> None:
        try:
            socket.create_connection((host, port), 2 * SECONDS_TO_REACH).close()
            causes.clear()
        except (OSError, ValueError) as error:
            causes[0] = getattr(error, "strerror", None) or str(error)

    # Looking up a name obeys no time-out, so it is left behind in a thread.
    thread = threading.Thread(target=knock, daemon=True)
    thread.start()
    thread.join(SECONDS_TO_REACH)
    for cause in causes:
        raise SearchError(
            f"{address}: cannot be reached: {cause}. Check that the head node is up. {_FORM}"
        )


def require_joinable(address: str) -> None:
    """Refuse a cluster that would not let this process in."""
    line = [sys.executable, "-P", "-m", __name__, address]
    try:
        trial = subprocess.run(
            line,
            env={name: os.environ[name] for name in os.environ if name != _JOB} | _IMPATIENT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=SECONDS_TO_JOIN,
        )
    except subprocess.TimeoutExpired:
        raise SearchError(
            f"{address}: no Ray cluster answered in {SECONDS_TO_JOIN} s. {_FORM}"
        ) from None
    if trial.returncode:
        _, marked, cause = trial.stdout.partition(_MARK)
        last_words = (trial.stderr.strip().splitlines() or ["Ray ended without a word."])[-1]
        raise SearchError(f"{address}: {cause.strip() if marked else last_words}")


def explain(error: BaseException) -> str:
    """Put Ray's reason for refusing a driver into the user's terms, with the cure."""
    text = " ".join(str(error.__cause__ or error).split())
    if "Authentication" in type(error).__name__:
        return (
            "the cluster's token is missing here, or is not the right one. Copy what "
            "`ray get-auth-token` prints on the head node into ~/.ray/auth_token. If the cluster "
            "was started with RAY_AUTH_MODE=disabled, set that here too."
        )
    if "Version mismatch" in text:
        return f"{text[text.index('Version mismatch') :]}. Install the same Ray and Python on both."
    if "No node info found" in text:
        return (
            "this machine is not a node of the cluster. Run the command on the head node, or "
            "first make this machine a node with `ray start --address HOST:PORT --num-cpus 0`."
        )
    if isinstance(error, ConnectionError):
        return f"no Ray cluster answers there. {_FORM}"
    return f"Ray cannot join it: {text:.300}"


def _try_joining(address: str) -> None:
    import ray

    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:
        print(_MARK + explain(error))
        sys.exit(1)
    ray.shutdown()


if __name__ == "__main__":
    _try_joining(sys.argv[1])
