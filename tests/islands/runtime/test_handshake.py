import socket

import pytest

from islands import SearchError, open_runtime
from islands.runtime import handshake
from islands.runtime.embedded import LOOPBACK, environment


@pytest.fixture
def port():
    """A loopback port of our own, at which nothing listens yet."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


def refusal(address):
    with pytest.raises(SearchError) as caught, open_runtime(address=address):
        pass
    return str(caught.value)


def test_a_closed_port_is_refused(port):
    assert "cannot be reached: Connection refused" in refusal("{}:{}".format(*port.getsockname()))


def test_a_server_that_never_answers_is_given_up(port, monkeypatch):
    port.listen()
    monkeypatch.setattr(handshake, "SECONDS_TO_JOIN", 2)
    with environment(LOOPBACK | {"RAY_AUTH_MODE": "disabled"}):
        assert "no Ray cluster answered in 2 s" in refusal("{}:{}".format(*port.getsockname()))


@pytest.mark.parametrize(
    "address", ["", "local", ":6379", "127.0.0.1:99999", "[::1", "127.0.0.1:x"]
)
def test_what_is_no_address_is_refused(address):
    assert "is not an address" in refusal(address)


def test_a_client_address_is_pointed_to_job_submission(port):
    assert "ray job submit" in refusal("ray://{}:{}".format(*port.getsockname()))
