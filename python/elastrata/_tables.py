"""CSV files with a heading for each column."""

import csv
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elastrata._files import staged
from elastrata.errors import InputError


def write_table(path: Path, columns: Mapping[str, ArrayLike]) -> None:
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    with staged(path) as staging, staging.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([list(columns), *rows])


@contextmanager
def read_table(path: Path) -> Iterator[dict[str, NDArray[np.str_]]]:
    """Its columns as text. One that the block misses or cannot convert is an InputError too."""
    try:
        with path.open(newline="", encoding="utf-8") as file:
            names, *rows = csv.reader(file)
        yield dict(zip(names, np.array(rows, dtype=str).reshape(-1, len(names)).T, strict=True))
    except (OSError, ValueError, LookupError) as error:
        raise InputError(f"{path}: it is missing or damaged ({error})") from None


def has_heading(path: Path, start: str) -> bool:
    """Whether it is a table whose heading starts so."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(start)) == start.encode()
