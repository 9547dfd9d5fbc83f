#!/bin/bash
# Start Ray on every node of a Slurm allocation, and run a solve or an experiment on it:
#   sbatch slurm.sbatch ../instances/national.toml results/national --seconds 3000
#   sbatch slurm.sbatch run ../topologies.toml results/topologies
# Submit the same line again to go on with a run that was stopped.
# The environment that holds pipeline-islands must be active, and at the same path on every node.

#SBATCH --job-name=islands
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=01:00:00
# Tell this script to stop shortly before the time limit, so that the search can save its state.
#SBATCH --signal=B:TERM@60
# The search goes on without a node that fails.
#SBATCH --no-kill

set -euo pipefail
job=solve
if [[ ${1-} == run ]]; then job=run && shift; fi
input=${1:?give an instance, or run and a config}
out=${2:?give a folder for the results}
shift 2

# srun hands these to every node. Jobs that share a node have their own token, ports and folder.
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
export RAY_TMPDIR=${RAY_TMPDIR:-/tmp}/islands-$SLURM_JOB_ID
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
# This script runs on the first node, which becomes the head. Some systems give a node's own name
# a loopback address, which the other nodes could not reach.
head_ip=$({ hostname -i && hostname -I; } | awk -v RS='[ \n]' '/\./ && !/^127\./ && !found++')
head_port=$(python3 -c 'import socket; print(socket.create_server(("", 0)).getsockname()[1])')
export RAY_AUTH_TOKEN head_ip head_port head_name=$SLURMD_NODENAME
address=$head_ip:$head_port

# Each node runs Ray until its input is closed.
serve() {
  mkdir -m 700 "$RAY_TMPDIR" || exit
  if [[ $SLURMD_NODENAME == "$head_name" ]]; then
    role=(--head --node-ip-address="$head_ip" --port="$head_port" --include-dashboard=false)
  else
    until (: <"/dev/tcp/$head_ip/$head_port") 2>/dev/null; do sleep 0.5; done
    role=(--address="$head_ip:$head_port")
  fi
  ray start "${role[@]}" --block --num-cpus="$SLURM_CPUS_PER_TASK" \
    --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 >/dev/null &
  trap 'clean_up 2>/dev/null' EXIT
  cat >/dev/null
}

clean_up() {
  # Ray has nothing to save, and would spend 30 s on a gentler signal. Its children die with it.
  kill -KILL $!
  wait
  # A worker that is still starting lives a little longer, and would make the folder again.
  for _ in {1..45}; do
    sleep 1
    grep -qsF "$RAY_TMPDIR/" /proc/[0-9]*/cmdline || break
  done
  rm -rf "$RAY_TMPDIR"
}
export -f serve clean_up

coproc srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --kill-on-bad-exit=0 --wait=0 --no-kill bash -c serve
to_nodes=${COPROC[1]}
trap 'exec {to_nodes}>&-; wait' EXIT

# A timed solve would begin on fewer nodes, and their islands would have to catch up.
timeout --foreground 300 python3 - "$address" "$SLURM_JOB_NUM_NODES" <<'END' ||
import socket, sys, time
import ray

address, count = sys.argv[1:]
host, port = address.split(":")
while socket.socket().connect_ex((host, int(port))):
    time.sleep(0.5)
ray.init(address=address, logging_level="error")
while len(ray.nodes()) < int(count):
    time.sleep(0.5)
END
  { echo "Ray did not start on all nodes. Check that they can reach $address." >&2 && exit 2; }
echo "Ray runs on $SLURM_JOB_NODELIST, with its head at $address."

if [[ -e $out/checkpoint.npz || -e $out/experiment.json ]]; then
  islands resume "$out" --address "$address" &
else
  islands "$job" "$input" --out "$out" --address "$address" "$@" &
fi
search=$!
trap 'echo "Stopping. Submit the job again to go on."; kill "$search"; wait "$search"; exit' TERM
wait "$search"
