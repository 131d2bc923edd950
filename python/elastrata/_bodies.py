"""The particles of a scene as polygons and triangles, for pictures and for VTK."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from elastrata._arrays import FilePath, Integers, Reals, three_columns
from elastrata.items import Shape
from elastrata.scene import Scene, from_core, prepared_core
from elastrata.solution import Solution

# Smooth shapes are drawn more coarsely where they are many, to stay near this many vertices in all.
_VERTEX_BUDGET = 400_000
_MOST_IMAGES = 30_000


@dataclass(frozen=True)
class Copies:
    """The particles of one shape, or their cores of one shape. Points have three columns, in 2D too."""

    index: int
    name: str
    shape: Shape
    vertices: Reals
    """(vertex, axis), in the shape's own frame."""
    faces: Integers
    """(face, corner): the triangles of a surface, or the one polygon of an outline."""
    particles: Integers
    positions: Reals
    maps: Reals
    """(particle, 3, 3): turn and scale, from the shape's frame to the scene's."""

    heights: tuple[float, float] = (-np.inf, np.inf)
    """Beyond these it lies in a vacuum, where nothing of it is left."""
    is_outermost: bool = True
    """If not, they are cores."""

    @property
    def radii(self) -> Reals:
        """Of the enclosing disks or spheres."""
        scales: Reals = np.linalg.norm(self.maps[:, 0], axis=1)
        return scales * float(np.linalg.norm(self.vertices, axis=1).max())

    def placed(self, chosen: slice | Integers = slice(None)) -> Reals:
        """(particle, vertex, axis)"""
        points = self.vertices @ self.maps[chosen].transpose(0, 2, 1) + self.positions[chosen, None]
        up = 1 if len(self.faces) == 1 else 2
        excess = points[..., up] - np.clip(points[..., up], *self.heights)
        # What is cut off a penny slides down its dip, and so stays in its plane.
        downhill = np.tile(np.eye(3)[up], (len(points), 1))
        if self.shape.kind == "crack" and up == 2:
            normals = self.maps[chosen, :, 2]
            levels = np.maximum(np.sum(normals[:, :2] ** 2, axis=1, keepdims=True), 1e-300)
            downhill[:, :2] = -normals[:, :2] * normals[:, 2:] / levels
        clipped: Reals = points - excess[..., None] * downhill[:, None]
        return clipped


class Bodies:
    """A checked scene with its packs placed, and the forms of its particles."""

    def __init__(self, subject: Scene | Solution | FilePath) -> None:
        self._core = subject._core.scene() if isinstance(subject, Solution) else prepared_core(subject)
        self.scene = from_core(self._core)
        self.copies = list(self._copies())

    def bounds(self) -> Reals:
        """(point, axis): corners of boxes that hold all the particles."""
        corners = [each.positions + sign * each.radii[:, None] for each in self.copies for sign in (-1, 1)]
        return np.concatenate([np.empty((0, 3)), *corners])[:, : self.scene.dimension]

    def repeat_over(self, points: Reals) -> None:
        """Adds the particles of every cell of a periodic scene that may show in the box round some points."""
        if self.scene.periodic is None or not self.copies:
            return
        vectors = np.asarray(self.scene.periodic.vectors, dtype=float)
        own, shown = (_box_corners(each) @ np.linalg.pinv(vectors) for each in (self.bounds(), points))
        lows, highs = (
            np.ceil(shown.min(axis=0) - own.max(axis=0)),
            np.floor(shown.max(axis=0) - own.min(axis=0)),
        )
        lows, highs = np.minimum(lows, highs), np.maximum(lows, highs)
        if np.prod(highs - lows + 1) * len(self._core.particles()[0]) <= _MOST_IMAGES:
            cells = list(product(*(np.arange(low, high + 1) for low, high in zip(lows, highs, strict=True))))
            self.copies = list(self._copies(three_columns(np.array(cells) @ vectors)))

    def _copies(self, cells: Reals | None = None) -> Iterator[Copies]:
        shapes, positions, angles, scales = self._core.particles()
        if cells is not None:
            originals = np.tile(np.arange(len(shapes)), len(cells))
            shapes, angles, scales = shapes[originals], angles[originals], scales[originals]
            positions = (cells[:, None] + positions).reshape(-1, 3)
        maps = _turn(0, 1, angles[:, 0]) @ _turn(2, 0, angles[:, 1]) @ _turn(0, 1, angles[:, 2])
        maps *= scales[:, None, None]
        share = _VERTEX_BUDGET // max(len(shapes), 1)
        names = list(self.scene.shapes)
        for outermost in np.unique(shapes):
            chosen = np.flatnonzero(shapes == outermost)
            name: str | None = names[outermost]
            heights = self._heights(self.scene.shapes[names[outermost]])
            while name is not None:
                index, shape = names.index(name), self.scene.shapes[name]
                vertices, faces = self._form(index, shape, share)
                yield Copies(
                    index,
                    name,
                    shape,
                    vertices,
                    faces,
                    chosen,
                    positions[chosen],
                    maps[chosen],
                    heights,
                    index == outermost,
                )
                name = shape.core

    def _heights(self, shape: Shape) -> tuple[float, float]:
        layers = self.scene.layers
        if not (shape.clip or shape.kind == "crack" or shape.boundary == "free"):
            return -np.inf, np.inf
        bottom = (layers[-1].top or 0) if layers[-1].vacuum else -np.inf
        top = (layers[1].top or 0) if layers[0].vacuum else np.inf
        return bottom, top

    def _form(self, index: int, shape: Shape, share: int) -> tuple[Reals, Integers]:
        if self.scene.dimension == 2:
            arms = shape.arms or 1
            outline = self._core.outline(index, int(np.clip(share, max(12, 4 * arms), max(192, 24 * arms))))
            if shape.kind == "crack":
                outline = np.concatenate([outline, outline[-2:0:-1]])
            return outline, np.arange(len(outline))[None]
        if shape.kind in ("crack", "profile", "revolution"):
            return _revolved(self._core.outline(index, 1), int(np.clip(share // 8, 8, 64)))
        if shape.kind == "mesh":
            return np.asarray(shape.vertices, dtype=float), np.asarray(shape.triangles, dtype=np.int64)
        vertices, triangles = _unit_sphere(int(np.clip(np.sqrt(share / 2), 3, 32)))
        return vertices * np.asarray(shape.radius or shape.semi_axes, dtype=float), triangles


def _turn(first: int, second: int, angles: Reals) -> Reals:
    """Rotations that take the first axis towards the second."""
    turns = np.tile(np.eye(3), (len(angles), 1, 1))
    turns[:, first, first] = turns[:, second, second] = np.cos(angles)
    turns[:, second, first] = np.sin(angles)
    turns[:, first, second] = -np.sin(angles)
    return turns


def _revolved(meridian: Reals, around: int) -> tuple[Reals, Integers]:
    """The surface that a line of (radius, height) sweeps."""
    azimuths = np.linspace(0, 2 * np.pi, around, endpoint=False)
    radii, heights = meridian[:, :1], meridian[:, 1:2]
    rings = np.stack(np.broadcast_arrays(radii * np.cos(azimuths), radii * np.sin(azimuths), heights), -1)
    here = np.arange(len(meridian) * around).reshape(-1, around)
    ahead = np.roll(here, -1, axis=1)
    halves = np.stack([here[:-1], ahead[:-1], ahead[1:]], -1), np.stack([here[:-1], ahead[1:], here[1:]], -1)
    return rings.reshape(-1, 3), np.vstack(halves).reshape(-1, 3)


def _unit_sphere(bands: int) -> tuple[Reals, Integers]:
    """A closed surface that faces outward: rings of latitude from the top down, then the two poles."""
    around = 2 * bands
    polar, azimuth = np.pi / bands * np.mgrid[1:bands, :around]
    rings = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], -1)
    count = polar.size
    here = np.vstack(
        [np.full(around, count), np.arange(count).reshape(-1, around), np.full(around, count + 1)]
    )
    ahead = np.roll(here, -1, axis=1)
    lower = np.stack([here[:-2], here[1:-1], ahead[1:-1]], -1)
    upper = np.stack([here[1:-1], ahead[2:], ahead[1:-1]], -1)
    return np.vstack([rings.reshape(-1, 3), [[0, 0, 1], [0, 0, -1]]]), np.vstack([lower, upper]).reshape(
        -1, 3
    )


def _box_corners(points: Reals) -> Reals:
    return np.array(list(product(*zip(points.min(axis=0), points.max(axis=0), strict=True))))
