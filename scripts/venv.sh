#!/bin/bash
# Makes $VENV, or .venv, with what pyproject.toml lists for building and running, and for each extra named.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}

[[ -x "$venv/bin/pip" ]] || "${PYTHON:-python3}" -m venv "$venv"
wanted=$("$venv/bin/python" - "$@" <<'END'
import sys, tomllib
with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)
project = settings["project"]
extras = [name for extra in sys.argv[1:] for name in project["optional-dependencies"][extra]]
print(*settings["build-system"]["requires"], *project["dependencies"], *extras, sep="\n")
END
)
touch "$venv/installed.txt"
missing=$(grep -vxFf "$venv/installed.txt" <<<"$wanted") || exit 0
mapfile -t packages <<<"$missing"
echo "Installing ${packages[*]} in $venv" >&2
"$venv/bin/pip" install --quiet --disable-pip-version-check "${packages[@]}"
echo "$missing" >>"$venv/installed.txt"
