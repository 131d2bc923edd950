"""Focused images, their indications and their files."""

import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elastrata import _toml
from elastrata._arrays import FilePath, Reals
from elastrata._core.files import verify_hdf5
from elastrata._files import new_hdf5, open_hdf5, staged_folder
from elastrata.errors import InputError
from elastrata.items import Grid, Layer

_FORMAT = 1
_MOST_INDICATIONS = 100


class Indication(NamedTuple):
    """A peak of an image. Its `level` is in decibels, against the strongest indication."""

    position: Reals
    level: float
    amplitude: float


@dataclass(frozen=True, eq=False, repr=False)
class Image:
    """`values` is indexed ([z,] y, x). The `indications` run from the strongest."""

    grid: Grid
    values: Reals
    view: str
    method: str
    indications: list[Indication]
    layers: list[Layer]

    def __repr__(self) -> str:
        return f"<elastrata.Image by {self.method}, view {self.view}: {len(self.indications)} indications>"


def find_indications(grid: Grid, values: Reals, resolution: float, threshold: float) -> list[Indication]:
    """The local maxima that are farther apart than `resolution`. None lies at an edge, or beside a NaN."""
    padded = np.pad(values, [(1, 1) if size > 1 else (0, 0) for size in values.shape], constant_values=np.nan)
    is_peak = values > 0
    for shift in itertools.product(*(range(3 if size > 1 else 1) for size in values.shape)):
        is_peak &= (
            values
            >= padded[
                tuple(slice(first, first + size) for first, size in zip(shift, values.shape, strict=True))
            ]
        )
    places = np.argwhere(is_peak)[np.argsort(-values[is_peak])]
    found: list[Indication] = []
    for place in places:
        amplitude = float(values[tuple(place)])
        level = 20 * np.log10(amplitude / (found[0].amplitude if found else amplitude))
        if level < -threshold or len(found) == _MOST_INDICATIONS:
            break
        position = _summit(grid, values, place)
        if all(np.linalg.norm(position - other.position) > resolution for other in found):
            found.append(Indication(position, float(level), amplitude))
    return found


def _summit(grid: Grid, values: Reals, place: Sequence[int]) -> Reals:
    """By a parabola along each axis."""
    position = []
    for axis, coordinates in enumerate(grid.axes[::-1]):
        index, shift = place[axis], 0.0
        if len(coordinates) > 1:
            line = np.moveaxis(values, axis, -1)[tuple(np.delete(place, axis))]
            before, here, after = line[index - 1 : index + 2]
            shift = (
                (after - before) / (2 * (2 * here - before - after) or 1) * (coordinates[1] - coordinates[0])
            )
        position.append(coordinates[index] + shift)
    return np.array(position[::-1])


def save_images(images: Sequence[Image], folder: FilePath) -> None:
    """Writes image.h5 and indications.csv, for images of one capture."""
    with staged_folder(folder) as staging:
        lines = [f"view,indication,{','.join('xyz'[: images[0].values.ndim])},level_db,amplitude"]
        with new_hdf5(staging / "image.h5") as file:
            file.attrs.update(
                image_format=_FORMAT, layers=json.dumps(images[0].layers, default=_toml.table_of)
            )
            for index, image in enumerate(images):
                rows = [[*each.position.tolist(), each.level, each.amplitude] for each in image.indications]
                lines += [",".join(map(str, [image.view, number, *row])) for number, row in enumerate(rows)]
                group = file.create_group(f"images/{index}")
                group.attrs.update(view=image.view, method=image.method, name=image.grid.name)
                group.update(values=image.values, indications=np.reshape(rows, (-1, image.values.ndim + 2)))
                group.update(dict(zip("xyz", image.grid.axes, strict=False)))
        (staging / "indications.csv").write_text("\n".join(lines) + "\n")


def load_images(folder: FilePath) -> list[Image]:
    """Those that `save_images` or `elastrata image` wrote."""
    path = Path(folder, "image.h5")
    if path.is_file():
        verify_hdf5(path)
    try:
        with open_hdf5(path) as file:
            if file.attrs["image_format"] != _FORMAT:
                raise InputError(f"{path}: it has format {file.attrs['image_format']}; upgrade elastrata")
            layers = [_toml.item_of(Layer, table) for table in json.loads(file.attrs["layers"])]
            images = []
            for group in (file[f"images/{index}"] for index in range(len(file["images"]))):
                axes = [group[axis][()] for axis in "xyz"[: group["values"].ndim]]
                box = np.transpose([axis[[0, -1]] for axis in axes])
                grid = Grid(group.attrs["name"], box=box, count=[len(axis) for axis in axes])
                found = [Indication(row[:-2], *row[-2:].tolist()) for row in group["indications"][()]]
                images.append(
                    Image(
                        grid, group["values"][()], group.attrs["view"], group.attrs["method"], found, layers
                    )
                )
            return images
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path}: it is missing or damaged ({error})") from None
