#!/bin/bash
# Installs the Debian packages that are missing for each purpose named below. After --list, it only prints them all.
set -euo pipefail

libraries="libeigen3-dev libopenblas-openmp-dev liblapacke-dev libhwy-dev libfmt-dev libtomlplusplus-dev libcli11-dev
           nlohmann-json3-dev libhdf5-dev libaec-dev zlib1g-dev"
test_libraries="libgtest-dev libgmock-dev librapidcheck-dev libflint-arb-dev libflint-dev"
declare -A packages=(
  [libraries]=$libraries
  [test-libraries]=$test_libraries
  [build]="g++ make cmake ninja-build $libraries libopenmpi-dev openmpi-bin"
  [cluster]="libpetsc-complex-dev libscalapack-openmpi-dev"
  [python]="python3-dev python3-venv"
  [test]="hdf5-tools $test_libraries libbenchmark-dev"
  [install]="git ccache qemu-user"
  [wheel]="g++ gfortran make cmake ninja-build $libraries"
  [bare-root]="debootstrap"
  [aarch64]="make cmake ninja-build g++-aarch64-linux-gnu qemu-user"
  [lint]="git clang-format clang-tidy libomp-dev"
  [fuzz]="clang libclang-rt-dev libomp-dev"
)

only_lists=false
if [[ ${1:-} == --list ]]; then
  only_lists=true
  shift
fi

wanted=()
for purpose in "${@:-build}"; do
  # shellcheck disable=SC2206
  wanted+=(${packages[$purpose]:?is not one of: ${!packages[*]}})
done

# From version 3, as in Ubuntu 24.04, FLINT holds Arb, which then has no package of its own.
has_arb_in_flint() {
  local version
  version=$(apt-cache show --no-all-versions libflint-dev 2>/dev/null | sed -n 's/^Version: //p') || return 1
  dpkg --compare-versions "$version" ge 3
}

needed() {
  local package
  for package; do
    [[ $package == libflint-arb-dev ]] && has_arb_in_flint || echo "$package"
  done
}

if $only_lists; then
  needed "${wanted[@]}"
  exit 0
fi

if ! command -v apt-get >/dev/null; then
  echo "This system has no apt. The build needs its counterparts of: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for package in $(needed "${wanted[@]}"); do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi
"${as_root[@]}" apt-get update -qq
# A fresh system learns only now which versions it has.
mapfile -t missing < <(needed "${missing[@]}")
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
