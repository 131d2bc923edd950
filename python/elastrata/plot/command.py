"""`elastrata plot`."""

import argparse
import importlib
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib

from elastrata.errors import InputError
from elastrata.plot import folders
from elastrata.plot.gallery import Gallery


def run(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    choices = vars(_parser().parse_args(arguments))
    path, out = choices.pop("path"), choices.pop("out")
    matplotlib.use("agg")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
        try:
            _draw(path, Gallery(out or (path if path.is_dir() else path.parent), **choices))
        except (InputError, OSError, MemoryError, KeyboardInterrupt) as error:
            _tell("interrupted" if isinstance(error, KeyboardInterrupt) else str(error))
            return 2 if isinstance(error, InputError) else 1
    return 0


def _tell(message: str) -> None:
    print(f"elastrata: {message}", file=sys.stderr)


def _draw(path: Path, gallery: Gallery) -> None:
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or file")
    if not 10 <= gallery.dpi <= 1200:
        raise InputError(f"--dpi is {gallery.dpi}; it must lie between 10 and 1200")
    names = [module.name for module in pkgutil.iter_modules(folders.__path__)]
    kinds = [importlib.import_module(f"{folders.__name__}.{name}") for name in names]
    held = [kind for kind in kinds if kind.holds(path)]
    if not held:
        raise InputError(
            f"{path}: there is no result here to draw; give the --out folder of a run, or a scene"
        )
    for kind in held:
        kind.draw(path, gallery)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "elastrata plot", description="Draw a folder of results, or a scene before it is solved."
    )
    add = parser.add_argument
    add("path", type=Path, metavar="DIR|SCENE.toml")
    add(
        "-o",
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder for the pictures (default: beside the input)",
    )
    add("--format", choices=("png", "pdf", "svg"), default="png", help="default: png")
    add("--dpi", type=int, default=150, metavar="N", help="default: 150")
    add("--source", type=int, metavar="N", help="only this source, counted from 0 (default: the first four)")
    add("--index", type=int, metavar="N", help="this frequency of a sweep, counted from 0 (default: 0)")
    add("--part", help="total, scattered, total_stress, total_pressure, ... (default: total and scattered)")
    add("--component", help="x, y, z, xx, xy, ... or norm (default: the strongest)")
    add("--value", choices=("real", "imag", "abs", "phase"), help="default: real")
    add("--limit", type=float, metavar="X", help="the end of the colour scale")
    add("--vtk", action="store_true", help="also write the grids and particles for ParaView")
    return parser
