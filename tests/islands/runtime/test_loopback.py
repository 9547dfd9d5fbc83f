"""An embedded run, watched from inside a network namespace that has only loopback."""

import re
import shutil
import subprocess
import sys

import pytest

SCRIPT = """
import os, psutil, time
from contextlib import ExitStack
from islands import open_runtime
from islands.runtime.opening import StandbyRuntime

started = []

def note_processes():
    started.extend(psutil.Process().children(recursive=True))
    for connection in psutil.net_connections():
        if connection.status == "LISTEN":
            print("listens", connection.laddr.ip)

with open_runtime("ray", workers=1) as runtime:
    (done,) = runtime.map(lambda _: (os.environ["HOME"], os.getcwd()), [0])
    assert done.result() == (os.environ["HOME"], os.getcwd()), done
    note_processes()
with ExitStack() as stack:
    standby = StandbyRuntime(stack)
    while (runtime := standby.ray_if_ready(abs, -1)) is None:
        time.sleep(0.05)
    (done,) = runtime.map(lambda _: (os.environ["HOME"], os.getpid()), [0])
    assert done.result()[0] == os.environ["HOME"] and done.result()[1] != os.getpid(), done
    note_processes()
print("left", psutil.wait_procs(started, timeout=20)[1])
"""
ISOLATED = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def test_an_embedded_run_uses_only_loopback(tmp_path):
    if not all(map(shutil.which, ["unshare", "ip", "strace"])):
        pytest.skip("needs unshare, ip and strace")
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("may not make a network namespace")
    (tmp_path / "islands.py").write_text("raise SystemExit('the working folder was imported')")
    trace = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "connect,sendto,sendmsg", "-o", "calls"]
    line = [*ISOLATED, *trace, sys.executable, "-P", "-c", SCRIPT]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0, run.stderr

    calls = (tmp_path / "calls").read_text(errors="replace")
    contacted = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    listening = set(re.findall(r"listens (\S+)", run.stdout))
    loopback = {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert contacted
    assert listening
    assert contacted | listening <= loopback
    assert "left []" in run.stdout
