"""Hosts on one Linux machine, on a network that leads nowhere else.

Each host has its own network, mounts, name and processes. The bridge between them is in a further
network namespace, so there is no link to the machine's own. It all takes root to make.
"""

import os
import shutil
import subprocess
import time
from contextlib import suppress

import psutil

from islands.runtime.embedded import QUIET

ADDRESSES = {"head": "192.0.2.1", "one": "192.0.2.2", "two": "192.0.2.3", "three": "192.0.2.4"}
NAMESPACES = ("--net", "--mount", "--uts", "--pid")
PROGRAMS = ("unshare", "nsenter", "ip", "vde_switch", "wirefilter")


def wait_until(condition, story=str, seconds=600):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{story()}"
        time.sleep(0.05)
    return value


def obstacle(programs=PROGRAMS):
    """Say why hosts cannot be made here, if they cannot."""
    if missing := [name for name in programs if not shutil.which(name)]:
        return f"needs {', '.join(missing)}"
    if subprocess.run(["unshare", *NAMESPACES, "--fork", "true"], capture_output=True).returncode:
        return "needs root, to make namespaces"
    return None


class Program:
    """A running program, whose output can be read at any time."""

    def __init__(self, line, environment, log):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(
                line, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    def output(self):
        return self._log.read_text()

    def await_that(self, condition):
        wait_until(lambda: condition() or self.process.poll() is not None, self.output)
        assert condition(), self.output()
        return self

    def await_text(self, text):
        return self.await_that(lambda: text in self.output())

    def finish(self, code=0):
        wait_until(lambda: self.process.poll() is not None, self.output)
        output = self.output()
        assert (self.process.returncode, "Traceback" in output) == (code, False), output
        return output

    def kill(self):
        """Kill the program, which is the child of nsenter."""
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.process.pid).children():
                child.kill()
        self.process.wait()


class Host:
    """All its processes end with its first, and that ends when this process closes its input."""

    def __init__(self, name, environment, logs):
        self.name, self.environment, self._logs, self._programs = name, environment, logs, []
        first = ["bash", "-c", f"hostname {name} && ip link set lo up && echo up && read"]
        self._holder = subprocess.Popen(
            ["unshare", *NAMESPACES, "--fork", "--mount-proc", *first],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._holder.stdout.readline() == b"up\n"
        (self._first,) = psutil.Process(self._holder.pid).children()
        self.pid, self.folder = self._first.pid, "/"

    def start(self, *line, **environment):
        enter = ["nsenter", "--target", self.pid, *NAMESPACES, "env", "--chdir", self.folder]
        log = self._logs / f"{self.name}-{self.pid}-{len(self._programs)}.log"
        program = Program([*map(str, [*enter, *line])], self.environment | environment, log)
        self._programs.append(program)
        return program

    def run(self, *line, **environment):
        return self.start(*line, **environment).finish()

    def shell(self, script):
        return self.run("bash", "-ec", script)

    def processes(self, title):
        """Return the daemons and their descendants whose command begins with `title`."""
        found = []
        for process in self._first.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found += [process] * " ".join(process.cmdline()).startswith(title)
        return found

    def close(self):
        self._holder.stdin.close()
        for process in (*(program.process for program in self._programs), self._holder):
            process.wait()
        self._holder.stdout.close()


class Network:
    """`home` is Ray's private home. `desk` is where commands run, and only the head sees it."""

    def __init__(self, home, desk):
        self.home, self.desk, self.hosts = home, desk, {}
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
        self.environment |= QUIET | {"HOME": str(home), "RAY_TMPDIR": str(home / "tmp")}
        self.environment |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}
        # Ray's workers would yield to every other process, and starve on a busy machine.
        self.environment["RAY_worker_niceness"] = "0"
        names = {"localhost": "127.0.0.1", **ADDRESSES}
        (home / "hosts").write_text("".join(f"{names[name]} {name}\n" for name in names))
        (home / "tmp").mkdir()
        self._switch = Host("switch", self.environment, home)
        self._switch.shell("ip link add lan up type bridge")

    def add(self, name):
        host = self.hosts[name] = Host(name, self.environment, self.home)
        # The switch cannot see the host's processes, so only its network is entered.
        link = f"ip link add to-{name} up master lan type veth peer name eth0 netns {host.pid}"
        subprocess.run(["nsenter", "-n", "-t", str(self._switch.pid), *link.split()], check=True)
        hidden = "" if name == "head" else self.desk
        # A host that replaces another has the same hardware address, or the others would miss it.
        host.shell(f"""
            ip link set eth0 address 02:00:00:00:00:0{ADDRESSES[name][-1]} up
            ip address add {ADDRESSES[name]}/24 dev eth0
            mount --bind {self.home}/hosts /etc/hosts
            mount --bind /dev/null /etc/resolv.conf
            for own in /dev/shm {self.home}/tmp {hidden}; do
                mount -t tmpfs none "$own"
            done
        """)
        host.folder = self.desk
        return host

    def remove(self, name):
        """Pull the plug: the host has no last words."""
        self._switch.shell(f"ip link delete to-{name}")
        self.hosts.pop(name).close()

    def cut(self, name):
        self._switch.shell(f"ip link set to-{name} nomaster")

    def restore(self, name):
        """Undo a cut or a delay."""
        self._switch.shell(f"ip link set to-{name} master lan")

    def delay(self, name, milliseconds, jitter):
        """Delay a link in each direction. Not every kernel has netem, so a program does it."""
        socket = self.home / f"wire-{name}"
        self._switch.shell(f"""
            ip link add slow-{name} up type bridge
            ip tuntap add near-{name} mode tap && ip link set near-{name} up master slow-{name}
            ip tuntap add far-{name} mode tap && ip link set far-{name} up master lan
            vde_switch --daemon --hub --tap near-{name} --sock {socket}
        """)
        wire = f"wirefilter -v {socket}:tap://far-{name} -d {milliseconds}+{jitter}"
        self._switch.start("sh", "-c", f"sleep infinity | {wire}").await_that(
            lambda: "LOWER_UP" in self._switch.shell(f"ip link show far-{name}")
        )
        self._switch.shell(f"ip link set to-{name} master slow-{name}")

    def close(self):
        for host in (*self.hosts.values(), self._switch):
            host.close()
