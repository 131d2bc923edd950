"""The figures of Tables 1 to 4 of Zhang, He and Lai, "A fast solver for many-particle elastic scattering in
layered media", as paper.csv holds them. They are only ever printed beside ours."""

import csv
from functools import cache
from pathlib import Path

from experiments.folder import short

HEADINGS = ("Paper: iterations", "seconds", "error")


@cache
def _rows() -> dict[tuple[str, ...], list[str]]:
    with Path(__file__).with_name("paper.csv").open(encoding="utf-8") as file:
        return {tuple(row[:4]): row[4:] for row in csv.reader(file)}


def cells(table: int, omega_over_pi: int, size: int, case: str) -> tuple[str, str, str]:
    """`size` is the boundary points, the order or the particles; `case` is the shape or the boundary."""
    row = _rows().get((str(table), str(omega_over_pi), str(size), case))
    if row is None:
        return "", "", ""
    iterations, seconds, error = row
    return iterations, seconds, short(float(error))
