#!/bin/bash
# Runs ruff and mypy, checks the format of every C++ file, and runs clang-tidy on all that the given build folder compiles.
# In a unity build that is one run for each module, which parses Eigen once instead of once for each file.
set -euo pipefail
build=$(realpath "${1:-build}")
cd "$(dirname "$0")/.."

git ls-files -z '*.py' '*.pyi' | xargs -0 .venv/bin/ruff format --check --quiet
.venv/bin/ruff check --quiet
.venv/bin/mypy
git ls-files -z '*.cpp' '*.hpp' | xargs -0 clang-format --dry-run --Werror

# clang does not know one of GCC's flags. Warnings are left to the build, and one instruction set will do.
# The analyzer looks into included sources only from a file whose name holds "UnifiedSource".
mkdir -p "$build/lint"
sed -e 's/ -fcx-fortran-rules/ -w -fsized-deallocation -DHWY_COMPILE_ONLY_STATIC -DEIGEN_DONT_VECTORIZE/' \
  -e 's|/Unity/\(unity_[a-z_0-9]*_cxx\.cxx\)"|/Unity/UnifiedSource-\1"|' \
  "$build/compile_commands.json" >"$build/lint/compile_commands.json"
find "$build" -name 'unity_*_cxx.cxx' -execdir sh -c 'cp "$1" "UnifiedSource-${1#./}"' sh {} \;
# The shallow mode keeps the analyzer from following calls deep into Eigen.
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build/lint/compile_commands.json" | grep -v /nanobind |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet --config-file=.clang-tidy -p "$build/lint" \
    --extra-arg=-Xclang --extra-arg=-analyzer-config --extra-arg=-Xclang --extra-arg=mode=shallow
