#!/bin/bash
# Builds a manylinux wheel into dist/, for $PYTHON or python3. The arguments are a build folder, then flags for CMake.
set -euo pipefail
build=$(realpath -m "$1")
shift
cd "$(dirname "$0")/.."

tools=$build/tools-$("${PYTHON:-python3}" -c 'import sys; print(sys.implementation.cache_tag)')
VENV=$tools scripts/venv.sh wheel
export PATH=$tools/bin:$PATH
work=$build/wheel
rm -rf "$work"

# A cluster's MPI cannot be known here, so the wheel has none.
flags=(-DELASTRATA_SELF_CONTAINED=ON -DELASTRATA_MPI=OFF "$@")
pip wheel --verbose --no-build-isolation --no-deps --wheel-dir "$work/plain" "--config-settings=build-dir=$build" \
  "${flags[@]/#/--config-settings=cmake.args=}" .

# The licences of the libraries inside ask that their notices go with them.
wheel unpack --dest "$work/unpacked" "$work"/plain/*.whl
notices=$(echo "$work"/unpacked/*/*.dist-info)/third-party-notices
mkdir "$notices" "$work/noted"
for package in $(scripts/setup.sh --list libraries) libgomp1; do
  if [[ -f /usr/share/doc/$package/copyright ]]; then
    cp "/usr/share/doc/$package/copyright" "$notices/${package%-dev}.txt"
  else
    echo "This system has no notice for $package. Add it to the wheel before you pass that on." >&2
  fi
done
cp "$(find "$tools" -path '*/nanobind-*.dist-info/*' -name 'LICENSE*' -print -quit)" "$notices/nanobind.txt"
[[ ! -d /usr/share/common-licenses ]] || cp /usr/share/common-licenses/{Apache-2.0,GPL-3,MPL-2.0} "$notices"
wheel pack --dest-dir "$work/noted" "$work"/unpacked/*

auditwheel repair --wheel-dir "$work" "$work"/noted/*.whl
mkdir -p dist
cp --verbose "$work"/*.whl dist
