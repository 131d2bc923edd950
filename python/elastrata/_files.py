"""Files that appear whole or not at all, under names that stay in their folder."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from elastrata._arrays import FilePath
from elastrata._core import files as _core_files
from elastrata.errors import InputError


def make_folder(folder: FilePath) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{os.fspath(folder)}: cannot write in this folder ({error.strerror})") from None
    return Path(folder)


@contextmanager
def staged_folder(folder: FilePath) -> Iterator[Path]:
    """Where to write files. If the block ends well, they take their places in `folder` at one instant."""
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=make_folder(folder)) as staging:
        yield Path(staging)
        _core_files.move_in(sorted(Path(staging).iterdir()), folder)


@contextmanager
def staged(path: FilePath) -> Iterator[Path]:
    """Where to write the file. It takes the place of `path` if the block ends well."""
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=make_folder(Path(path).parent)) as folder:
        yield Path(folder, Path(path).name)
        os.replace(Path(folder, Path(path).name), path)


@contextmanager
def new_hdf5(path: Path) -> Iterator[Any]:
    """An h5py file to fill, which then gets its checksum."""
    import h5py

    with h5py.File(path, "w") as file:
        yield file
    _core_files.append_checksum(path)


def open_hdf5(path: Path) -> Any:
    """An h5py file to read, whoever else has it open."""
    import h5py  # Slow to import, and most solves do without it.

    # HDF5 shares a file that is open with the same driver, and then insists on the same locks.
    return h5py.File(path, "r", driver="stdio", locking=False)


class Names:
    """Turns users' words into file names that differ from each other, whatever their case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def make(self, words: str, suffix: str) -> str:
        stem = re.sub(r"[^\w-]", "_", words).encode()[:150].decode(errors="ignore")
        name, copy = f"{stem}.{suffix}", 1
        while name.casefold() in self._taken:
            copy += 1
            name = f"{stem}-{copy}.{suffix}"
        self._taken.add(name.casefold())
        return name
