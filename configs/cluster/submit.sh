#!/bin/bash
# Solve on a cluster from outside it, through Ray's Jobs API:
#   bash submit.sh DASHBOARD_URL INSTANCE OUT [OPTIONS OF islands solve]
# Both ends need ray[default] and the cluster's token. The instance's folder is uploaded, with any
# plug-in in it. OUT is a folder on the head node: give it in full, as the upload is not kept.
set -euo pipefail
dashboard=$1
instance=$2
out=$3
shift 3

ray job submit --address "$dashboard" --working-dir "$(dirname "$instance")" -- \
  islands solve "$(basename "$instance")" --out "$out" --address auto "$@"
