#!/bin/bash
# Times a 64-frequency sweep on one and on two one-thread MPI ranks, from launch to exit, and compares the results.
# Usage: benchmarks/two_ranks.sh [COMMAND [PARTICLES]]
set -euo pipefail
export LC_ALL=C
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
# Both ranks are on this machine, so no network need be searched for.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo

command=${1:-build/elastrata}
particles=${2:-24}
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

cat >"$folder/sweep.toml" <<SCENE
dimension = 2
omega = { from = 1, to = 8, count = 64 }
layer = [{ vacuum = true }, { top = 0, vp = 2, vs = 1 }]
shape.hole = { kind = "disk", radius = 0.2, boundary = "free" }
particles = [{ shape = "hole", pack = { count = $particles, box = [[-6, -7], [6, -1]], gap = 0.3, seed = 1 } }]
source = [{ kind = "force", position = [0, 0], force = [0, -1] }]
receivers.points = [[-4, 0], [2, 0], [0, -8]]
SCENE

declare -A seconds
for ranks in 1 2; do
  start=$EPOCHREALTIME
  mpirun --use-hwthread-cpus --bind-to hwthread -n $ranks \
    "$command" solve "$folder/sweep.toml" --out "$folder/$ranks" --threads 1 --no-cache --quiet
  seconds[$ranks]=$(awk "BEGIN { print $EPOCHREALTIME - $start }")
done
cmp "$folder"/{1,2}/receivers.csv
awk -v one="${seconds[1]}" -v two="${seconds[2]}" \
  'BEGIN { printf "one rank %.2f s, two ranks %.2f s: %.2f times as fast, with the same receivers.csv\n", one, two, one / two }'
