#!/bin/bash
# Installs the wheel of a build folder in a system that has nothing but Python, and runs test_wheel.py there.
# The system is this machine's release, made once by debootstrap. It has no network.
set -euo pipefail
build=$(realpath "$1")
cd "$(dirname "$0")/../.."
root=$build/bare-root
as_root=()
((EUID == 0)) || as_root=(sudo)

if [[ ! -x $root/usr/bin/python3 || -d $root/debootstrap ]]; then
  "${as_root[@]}" debootstrap --variant=minbase --include=python3-venv "$(. /etc/os-release && echo "$VERSION_CODENAME")" \
    "$root" >"$build/debootstrap.log"
fi

version=$("${as_root[@]}" chroot "$root" python3 -c 'import sys; print("%d%d" % sys.version_info[:2])')
rm -rf "$build/packages"
"$build/tools-cpython-$version/bin/pip" download --quiet --only-binary :all: --dest "$build/packages" \
  "$build"/wheel/*.whl pytest
"${as_root[@]}" rm -rf "$root/trial"
"${as_root[@]}" mkdir "$root/trial"
"${as_root[@]}" cp -r "$build/packages" tests examples pyproject.toml "$root/trial"

"${as_root[@]}" unshare --net --pid --fork --mount-proc "--root=$root" --wd=/trial \
  env -i HOME=/trial PATH=/trial/venv/bin:/usr/bin bash -euc '
    python3 -m venv venv
    TIMEFORMAT="Installed in %R s"
    time venv/bin/pip install --quiet --no-index --find-links packages elastrata
    venv/bin/pip install --quiet --no-index --find-links packages pytest
    venv/bin/pytest -q tests/install/test_wheel.py tests/python/test_stored.py tests/python/test_stored_work.py'
