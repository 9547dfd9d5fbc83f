#!/bin/bash
# Start Ray on every node of a Slurm allocation, and solve on it:
#   sbatch slurm.sbatch ../instances/national.toml results/national --seconds 3000
# Submit the same line again to go on with a run that was stopped.
# pipeline-islands must be on the PATH of every node.

#SBATCH --job-name=islands
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=01:00:00

set -euo pipefail
instance=$1
out=$2
shift 2

# srun hands these to every node.
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

# The script runs on the first node, which becomes the head.
head=$SLURMD_NODENAME
address=$head:6379
cpus=$SLURM_CPUS_PER_TASK
others=$((SLURM_JOB_NUM_NODES - 1))

srun --nodes=1 --ntasks=1 --nodelist="$head" \
  ray start --head --port=6379 --num-cpus="$cpus" --include-dashboard=false --block &
sleep 20
if ((others > 0)); then
  srun --nodes="$others" --ntasks="$others" --exclude="$head" \
    ray start --address="$address" --num-cpus="$cpus" --block &
  sleep 20
fi

# With --workers, a node that failed to join is an error rather than a slower run.
cluster=(--address "$address" --workers "$((SLURM_JOB_NUM_NODES * cpus))")
if [[ -e $out/checkpoint.npz ]]; then
  islands resume "$out" "${cluster[@]}"
else
  islands solve "$instance" --out "$out" "${cluster[@]}" "$@"
fi
