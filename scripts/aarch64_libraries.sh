#!/bin/bash
# Unpacks Debian's arm64 libraries into a folder, to cross-compile against. The system's own packages stay as they are.
set -euo pipefail
folder=$(realpath -m "$1")
mapfile -t packages < <("$(dirname "$0")/setup.sh" --list libraries test-libraries)
[[ $(cat "$folder/packages.txt" 2>/dev/null) != "${packages[*]}" ]] || exit 0

mkdir -p "$folder/apt/lists/partial" "$folder/apt/archives/partial"
touch "$folder/apt/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State=$folder/apt"
  -o "Dir::State::status=$folder/apt/status" -o "Dir::Cache=$folder/apt")
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends "${packages[@]}"
for package in "$folder"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$folder"; done
# Absolute links would lead to this machine's files.
find "$folder" -type l -lname '/*' -exec sh -c 'ln -sfnr "$1$(readlink "$2")" "$2"' sh "$folder" {} \;
rm -r "$folder/apt"
echo "${packages[*]}" >"$folder/packages.txt"
