"""From python/bindings/files.cpp."""

from collections.abc import Sequence
from os import PathLike
from typing import TypeAlias

_Path: TypeAlias = str | PathLike[str]

def move_in(paths: Sequence[_Path], folder: _Path, /) -> None: ...
def append_checksum(path: _Path, /) -> None: ...
def verify_hdf5(path: _Path, /) -> None: ...
