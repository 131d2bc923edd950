#!/bin/bash
# Runs each fuzzer of a build folder for some seconds. Inputs that fail are saved in that folder.
set -euo pipefail
build=$1
seconds=$2
source=$(dirname "$0")/..

for target in scene table response mesh; do
  seeds=("$source/tests/fuzz/seeds/$target")
  [[ $target != scene ]] || seeds+=("$source/examples")
  mkdir -p "$build/corpus/$target"
  OMP_NUM_THREADS=1 "$build/tests/fuzz/fuzz_$target" -max_total_time="$seconds" -max_len=2048 -timeout=20 \
    -dict="$source/tests/fuzz/words.dict" -artifact_prefix="$build/$target-" -print_final_stats=1 -verbosity=0 -print_funcs=0 \
    "$build/corpus/$target" "${seeds[@]}"
done
