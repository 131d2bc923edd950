"""The parts of a scene. Each class is a table of the scene file, with the keys of docs/scene.md."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal

import numpy as np

from elastrata import _core
from elastrata._arrays import FilePath, Numbers, Reals


class _Item:
    __slots__ = ()

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """A pickle may be older than some keys."""
        for key in fields(self):  # type: ignore[arg-type]
            setattr(self, key.name, state[1].get(key.name))

    def __repr__(self) -> str:
        given = ((key.name, getattr(self, key.name)) for key in fields(self))  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in given if v is not None)})"


@dataclass(slots=True, repr=False, eq=False, kw_only=True)
class Material(_Item):
    """`lambda_` and `mu`, or `vp` and `vs`, or `young` and `poisson`. No shear stiffness makes a fluid.

    `density` is 1 unless given. `qp` and `qs` are quality factors. A material that was read from a file or a
    solution is always in terms of `lambda_` and `mu`.
    """

    lambda_: float | None = None
    mu: float | None = None
    vp: float | None = None
    vs: float | None = None
    young: float | None = None
    poisson: float | None = None
    density: float | None = None
    qp: float | None = None
    qs: float | None = None


@dataclass(slots=True, repr=False, eq=False, kw_only=True)
class Bond(_Item):
    """Springs across a boundary: traction over the jump in displacement. One left out is perfect."""

    normal: float | None = None
    shear: float | None = None


@dataclass(slots=True, repr=False, eq=False, kw_only=True)
class Layer(Material):
    """A material, or `vacuum`, below the height `top`. The first layer has no top, and so no `bond`."""

    top: float | None = None
    vacuum: bool | None = None
    bond: Bond | None = None


@dataclass(slots=True, repr=False, eq=False)
class Table(_Item):
    """A table in a file, and how to read it (docs/tables.md).

    `columns` gives the heading, or the place from 1, of each column that has another name. `units` gives a
    unit or a factor for a column, or for every "length", "angle" or "time". `ignore` lists headings to pass
    over, or is "*" for all that are not used. `frame` picks one of a LAMMPS dump.
    """

    path: FilePath
    _: KW_ONLY
    columns: Mapping[str, str | int] | None = None
    units: Mapping[str, str | float] | None = None
    ignore: Sequence[str] | None = None
    frame: int | None = None


@dataclass(slots=True, repr=False, eq=False)
class Shape(_Item):
    """A particle's form about its own position, with the sizes that its kind takes.

    An elastic boundary needs a `material`, and may have a `bond` and the name of a shape as its `core`.
    A polygon, curve or mesh may take its points from a `file`. A matrix has a `file` alone.
    A crack has a `length` or `vertices` in 2D and a `radius` in 3D, and like a profile no boundary.
    """

    kind: Literal[
        "disk",
        "ellipse",
        "star",
        "polygon",
        "curve",
        "sphere",
        "ellipsoid",
        "mesh",
        "matrix",
        "crack",
        "profile",
        "revolution",
    ]
    _: KW_ONLY
    boundary: Literal["rigid", "free", "elastic"] | None = None
    radius: float | None = None
    amplitude: float | None = None
    arms: int | None = None
    semi_axes: Numbers | None = None
    vertices: Numbers | None = None
    triangles: Numbers | None = None
    file: FilePath | Table | None = None
    material: Material | None = None
    core: str | None = None
    bond: Bond | None = None
    length: float | None = None
    clip: bool | None = None


@dataclass(slots=True, repr=False, eq=False)
class Particles(_Item):
    """Copies of the named shape at `positions`, indexed (particle, axis).

    `angles` (one number in 2D, three in 3D) and `scale` are given for each particle, or once for all.
    Or they are the rows of a `file`, which needs no `shape` if it has a column of them.
    """

    shape: str = ""
    positions: Numbers = ()
    _: KW_ONLY
    angles: Numbers | None = None
    scale: Numbers | None = None
    file: FilePath | Table | None = None


@dataclass(slots=True, repr=False, eq=False)
class SizeDistribution(_Item):
    """The random scales of a pack's particles. A sieve curve has `sizes`, and the share `passing` each."""

    distribution: Literal["uniform", "lognormal", "sieve"]
    _: KW_ONLY
    min: float | None = None
    max: float | None = None
    median: float | None = None
    sigma: float | None = None
    classes: int | None = None
    sizes: Numbers | None = None
    passing: Numbers | None = None


@dataclass(slots=True, repr=False, eq=False)
class Pack(_Item):
    """Copies of the named shape, placed and turned at random in `box` = [low corner, high corner].

    Give their `count`, or the `fraction` of the box that they fill. With `outlines`, the shapes themselves
    keep the gap, and not their enclosing disks or spheres.
    """

    shape: str
    _: KW_ONLY
    count: int | None = None
    fraction: float | None = None
    box: Numbers
    gap: float | None = None
    seed: int | None = None
    scale: float | SizeDistribution | None = None
    angles: Numbers | None = None
    outlines: bool | None = None


@dataclass(slots=True, repr=False, eq=False)
class Line(_Item):
    """Evenly spaced points, both ends included."""

    from_: Numbers
    to: Numbers
    count: int


@dataclass(slots=True, repr=False, eq=False)
class Source(_Item):
    """One excitation, with the keys that its kind takes; or one at each point of a `line`.

    A plane wave with `angles` is one at each of those angles from the vertical.
    """

    kind: Literal["force", "plane", "explosion", "moment", "transducer"]
    _: KW_ONLY
    position: Numbers | None = None
    force: Numbers | None = None
    direction: Numbers | None = None
    p: float | None = None
    sv: float | None = None
    sh: float | None = None
    strength: float | None = None
    moment: Numbers | None = None
    traction: Numbers | None = None
    radius: float | None = None
    width: float | None = None
    line: Line | None = None
    angles: Numbers | None = None


@dataclass(slots=True, repr=False, eq=False)
class Periodic(_Item):
    """Makes the particles one cell of a lattice with these `vectors` (docs/periodic.md)."""

    vectors: Numbers


@dataclass(slots=True, repr=False, eq=False)
class Scan(_Item):
    """`count` stops of an array's centre, from its position `to` there."""

    to: Numbers
    count: int


@dataclass(slots=True, repr=False, eq=False, kw_only=True)
class Array(_Item):
    """Equal elements that send and listen with their whole faces (docs/arrays.md). Angles are radians."""

    count: Numbers
    width: float
    position: Numbers
    pitch: Numbers | None = None
    traction: Literal["normal", "shear"] | None = None
    tilt: float | None = None
    steer: Numbers | None = None
    focus: Numbers | None = None
    delays: Numbers | FilePath | Table | None = None
    wave: Literal["p", "s"] | None = None
    apodisation: Literal["uniform", "hann", "hamming"] | Numbers | None = None
    receive: Literal["elements", "beam"] | None = None
    scan: Scan | None = None


@dataclass(slots=True, repr=False, eq=False)
class Pulse(_Item):
    """How every source varies in time (docs/sweeps.md). Frequencies are in cycles per unit time.

    A sampled pulse has `samples` and the `step` between them, or a `file`.
    """

    kind: Literal["ricker", "tone_burst", "sampled"]
    _: KW_ONLY
    frequency: float | None = None
    cycles: float | None = None
    delay: float | None = None
    samples: Numbers | None = None
    step: float | None = None
    file: FilePath | Table | None = None
    highest_frequency: float | None = None


@dataclass(slots=True, repr=False, eq=False)
class Time(_Item):
    """Traces from time 0 to `duration`. `snapshots` is their times, or how many to spread evenly."""

    duration: float
    _: KW_ONLY
    step: float | None = None
    snapshots: Numbers | None = None
    reference_frequency: float | None = None


@dataclass(slots=True, repr=False, eq=False)
class Grid(_Item):
    """`count` points along each axis of `box` = [low corner, high corner]. A count of 1 makes a slice."""

    name: str
    _: KW_ONLY
    box: Numbers
    count: Numbers

    @property
    def axes(self) -> tuple[Reals, ...]:
        """The coordinates along x, y and, in 3D, z."""
        low, high = np.asarray(self.box, dtype=float).tolist()
        counts = np.asarray(self.count, dtype=int).tolist()
        return tuple(np.array(_core.grid_axis(*axis)) for axis in zip(low, high, counts, strict=True))

    @property
    def points(self) -> Reals:
        """Indexed ([z,] y, x, axis)."""
        return np.stack(np.meshgrid(*self.axes[::-1], indexing="ij")[::-1], axis=-1)
