"""A scene as plain, changeable data."""

import math
import tomllib
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from elastrata import _core, _toml
from elastrata._arrays import FilePath, Numbers, Reals, one_for_each, point_rows, reals, three_columns
from elastrata.errors import InputError
from elastrata.items import (
    Array,
    Grid,
    Layer,
    Line,
    Pack,
    Particles,
    Periodic,
    Pulse,
    Shape,
    Source,
    Table,
    Time,
)
from elastrata.options import warn_of_input

_POINT_KEYS = ("receivers", "mirror", "far_field")


class Scene:
    """Everything that a scene file holds (docs/scene.md). It is checked when it is used.

    Give `omega` or `frequency`; an array of either is a sweep. Or give `time` and `pulse`, for time traces.
    `packings` makes an ensemble. An `array` takes the place of `sources` and `mirror`. `receivers` and
    `mirror` are points, indexed (point, axis), a Line or a Table. `far_field` is directions, a Table of them,
    or how many to spread evenly. `tables` holds any further tables of the scene file, as dictionaries under
    their names.
    """

    __slots__ = (
        *("dimension", "omega", "tolerance", "order", "method", "layers", "shapes", "particles", "sources"),
        *("receivers", "grids", "mirror", "far_field", "stress", "cross_sections", "tables"),
        *("time", "pulse", "packings", "motion", "array", "velocity", "acceleration", "stress_intensity"),
        "periodic",
    )

    def __init__(
        self,
        dimension: int,
        *,
        omega: Numbers | None = None,
        frequency: Numbers | None = None,
        tolerance: float = 1e-6,
        order: int | None = None,
        method: Literal["multipole", "direct"] = "multipole",
        motion: Literal["elastic", "sh"] = "elastic",
        layers: Iterable[Layer] = (),
        shapes: Mapping[str, Shape] | None = None,
        particles: Iterable[Particles | Pack] = (),
        sources: Iterable[Source] = (),
        receivers: Numbers | Line | Table = (),
        grids: Iterable[Grid] = (),
        mirror: Numbers | Line | Table = (),
        far_field: Numbers | Table = (),
        stress: bool = False,
        cross_sections: bool = False,
        velocity: bool = False,
        acceleration: bool = False,
        stress_intensity: bool = True,
        array: Array | None = None,
        periodic: Periodic | None = None,
        time: Time | None = None,
        pulse: Pulse | None = None,
        packings: int | None = None,
        tables: Mapping[str, Any] | None = None,
    ) -> None:
        if omega is not None and frequency is not None:
            raise InputError('both "omega" and "frequency" are given; keep one')
        self.dimension = dimension
        self.omega: Numbers = () if omega is None else omega
        if frequency is not None:
            self.frequency = frequency
        self.tolerance = tolerance
        self.order = order
        self.method = method
        self.motion = motion
        self.layers = list(layers)
        self.shapes = dict(shapes or {})
        self.particles = list(particles)
        self.sources = list(sources)
        self.receivers = receivers
        self.grids = list(grids)
        self.mirror = mirror
        self.far_field = far_field
        self.stress = stress
        self.cross_sections = cross_sections
        self.velocity = velocity
        self.acceleration = acceleration
        self.stress_intensity = stress_intensity
        self.array = array
        self.periodic = periodic
        self.time = time
        self.pulse = pulse
        self.packings = packings
        self.tables = dict(tables or {})

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """A pickle may be older than some keys."""
        usual = Scene(2)
        for key in Scene.__slots__:
            setattr(self, key, state[1].get(key, getattr(usual, key)))

    @property
    def frequency(self) -> Numbers:
        """Cycles per unit time. Setting it sets `omega`."""
        return reals(self.omega, "omega") / (2 * math.pi)

    @frequency.setter
    def frequency(self, value: Numbers) -> None:
        self.omega = 2 * math.pi * reals(value, "frequency")

    @property
    def positions(self) -> Reals:
        """Of every particle, indexed (particle, axis). Packs are placed to find them."""
        return prepared_core(self).particles()[1][:, : self.dimension]

    def prepared(self) -> "Scene":
        """A checked copy with its packs turned into particles. Raises InputError."""
        return from_core(prepared_core(self))

    def save(self, path: FilePath) -> None:
        """Writes TOML that reads back as the same numbers. Very long lists go into tables beside it."""
        _core.write_scene(to_core(self), path)

    def __repr__(self) -> str:
        counts = (
            f"{len(self.layers)} layers, {len(self.particles)} particle groups, {len(self.sources)} sources"
        )
        return f"<elastrata.Scene in {self.dimension}D: {counts}>"


def read_scene(path: FilePath) -> Scene:
    """The scene of a TOML file, with the tables and meshes that it names. Raises InputError."""
    return from_core(_core.read_scene(path, warn_of_input))


def prepared_core(scene: Scene | FilePath) -> _core.Scene:
    """Internal: checked, with packs placed. Refusals of a file name its lines, as the command's do."""
    return (
        _core.prepare(to_core(scene)) if isinstance(scene, Scene) else _core.load_scene(scene, warn_of_input)
    )


def to_core(scene: Scene) -> _core.Scene:
    """Internal: the scene for the compiled module."""
    keys = {
        key: getattr(scene, key) for key in ("dimension", "omega", "tolerance", "order", "method", "motion")
    }
    keys["output"] = {
        key: getattr(scene, key)
        for key in ("stress", "cross_sections", "velocity", "acceleration", "stress_intensity")
    }
    keys |= {"time": scene.time, "pulse": scene.pulse, "array": scene.array, "periodic": scene.periodic}
    keys |= {key: _point_table(key, getattr(scene, key)) for key in _POINT_KEYS}
    keys["ensemble"] = None if scene.packings is None else {"packings": scene.packings}
    groups = _toml.numbered("particles", scene.particles)
    core = _toml.parse(
        keys | scene.tables,
        scene.shapes,
        layer=_toml.numbered("layers", scene.layers),
        source=_toml.numbered("sources", scene.sources),
        grid=_toml.numbered("grids", scene.grids),
        particles={place: _pack_table(group) for place, group in groups.items() if isinstance(group, Pack)},
    )
    shapes = {name: index for index, name in enumerate(scene.shapes)}
    for place, group in groups.items():
        if not isinstance(group, Pack):
            _add_particles(core, shapes, group, place)
    for key in _POINT_KEYS:
        points = point_rows(() if keys[key] else getattr(scene, key), core.dimension, key)
        if len(points) > 0:
            setattr(core, key, three_columns(points))
    return core


def _point_table(key: str, points: Any) -> dict[str, Any] | None:
    """The keys that describe the points, unless they are listed."""
    if isinstance(points, Table):
        return {"file": points}
    if key == "far_field":
        return {"count": points} if isinstance(points, int | np.integer) else None
    return {"line": points} if isinstance(points, Line) else None


def _pack_table(pack: Pack) -> dict[str, Any]:
    table = _toml.table_of(pack)
    return {"shape": table.pop("shape"), "pack": table}


def _add_particles(core: _core.Scene, shapes: Mapping[str, int], group: Particles, place: str) -> None:
    if group.file is not None:
        table = _toml.table_of(group)
        given = {"shape": group.shape != "", "positions": np.size(group.positions) > 0}
        _toml.add_particle_table(core, {key: table[key] for key in table if given.get(key, True)}, place)
        return
    if group.shape not in shapes:
        raise InputError(f"{place}: unknown shape {group.shape!r}; the scene has {list(shapes)}")
    positions = point_rows(group.positions, core.dimension, f"{place}.positions")
    count = len(positions)
    angles = np.zeros((count, 3))
    if group.angles is not None:
        wanted = angles[:, 0] if core.dimension == 2 else angles
        wanted[:] = one_for_each(group.angles, wanted.shape, f"{place}.angles")
    scales = one_for_each(1 if group.scale is None else group.scale, (count,), f"{place}.scale")
    core.add_particles(shapes[group.shape], three_columns(positions), angles, scales)


def from_core(core: _core.Scene) -> Scene:
    """Internal: a copy of a scene of the compiled module."""
    keys = tomllib.loads(core.settings())
    dimension = keys.pop("dimension")
    shapes = {name: _toml.item_of(Shape, table) for name, table in keys.pop("shape", {}).items()}
    packs = tomllib.loads(core.packs())
    return Scene(
        dimension,
        **{key: keys.pop(key) for key in ("omega", "tolerance", "order", "method", "motion") if key in keys},
        **keys.pop("output", {}),
        layers=[_toml.item_of(Layer, table) for table in keys.pop("layer", [])],
        shapes=shapes,
        particles=[
            *_particle_runs(core, list(shapes)),
            *(
                _toml.item_of(Pack, {"shape": table["shape"], **table["pack"]})
                for table in packs.get("particles", [])
            ),
        ],
        sources=[_toml.item_of(Source, table) for table in keys.pop("source", [])],
        grids=[_toml.item_of(Grid, table) for table in keys.pop("grid", [])],
        receivers=core.receivers[:, :dimension],
        mirror=core.mirror[:, :dimension],
        far_field=core.far_field[:, :dimension],
        time=_toml.item_of(Time, keys.pop("time")) if "time" in keys else None,
        pulse=_toml.item_of(Pulse, keys.pop("pulse")) if "pulse" in keys else None,
        array=_toml.item_of(Array, keys.pop("array")) if "array" in keys else None,
        periodic=_toml.item_of(Periodic, keys.pop("periodic")) if "periodic" in keys else None,
        packings=packs.get("ensemble", {}).get("packings"),
        tables=keys,
    )


def _particle_runs(core: _core.Scene, names: list[str]) -> list[Particles]:
    """A group for each run of one shape, which keeps the particles' order."""
    shapes, positions, angles, scales = core.particles()
    positions, angles = positions[:, : core.dimension], angles[:, 0] if core.dimension == 2 else angles
    ends = [*np.flatnonzero(np.diff(shapes, prepend=-1)), len(shapes)]
    return [
        Particles(names[shapes[a]], positions[a:b], angles=angles[a:b], scale=scales[a:b])
        for a, b in pairwise(ends)
    ]
