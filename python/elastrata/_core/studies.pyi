"""From python/bindings/studies.cpp."""

from collections.abc import Callable
from os import PathLike
from typing import TypeAlias

from elastrata._core import Options, Scene

_Path: TypeAlias = str | PathLike[str]

class SceneFile:
    has_time: bool
    packings: int

def read(path: _Path, warn: Callable[[str], None], /) -> SceneFile: ...
def hold(scene: Scene, /) -> SceneFile: ...
def run(scene: SceneFile, folder: _Path, resume: bool, mpi: bool, options: Options, /) -> str: ...
def stored_scene(path: _Path, /) -> Scene: ...
