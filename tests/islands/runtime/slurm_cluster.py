"""Three hosts under Slurm, each with its own munged and slurmd. The head also runs slurmctld."""

import os
import secrets

from tests.islands.runtime.network import Network, wait_until
from tests.islands.runtime.ray_cluster import BIN

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch")
NODES = ("head", "one", "two")
# Control groups belong to the whole machine, so no plug-in that uses them is chosen.
CONFIG = f"""
ClusterName=test
SlurmctldHost=head
SlurmUser=root
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MessageTimeout=60
MailProg=/bin/true
NodeName={",".join(NODES)} CPUs=1
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm(Network):
    def start(self):
        (self.home / "slurm.conf").write_text(CONFIG)
        (self.home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        (key := self.home / "munge.key").touch(mode=0o600)
        key.write_bytes(secrets.token_bytes(128))
        self.environment["SLURM_CONF"] = str(self.home / "slurm.conf")
        self.environment["PATH"] = f"{BIN}:{os.environ['PATH']}"
        for name in NODES:
            self.add(name).shell(f"""
                mount -t tmpfs -o mode=755 none /run && mkdir /run/munge /run/state /run/spool
                munged --key-file {key} --log-file /run/munged.log --seed-file /run/munged.seed
            """)
        self.daemons = [self.hosts["head"].start("slurmctld", "-D")]
        self.daemons += [self.hosts[name].start("slurmd", "-D") for name in NODES]
        wait_until(lambda: self.ask("sinfo", "-ho", "%D %t") == "3 idle", self.story)

    def story(self):
        return "\n".join(daemon.output() for daemon in self.daemons)

    def ask(self, *line):
        return self.hosts["head"].run(*line).strip()

    def submit(self, *arguments):
        """Return sbatch, which ends as the job does. The job writes to slurm-ID.out."""
        size = f"--nodes={len(NODES)}", "--cpus-per-task=1"
        sbatch = self.hosts["head"].start("sbatch", "--wait", "--parsable", *size, *arguments)
        return sbatch, sbatch.await_text("\n").output().strip()
