"""Particles as the cells that VTK draws rightly: convex polygons, and lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from elastrata import _core
from elastrata._arrays import Integers, Reals
from elastrata._bodies import Copies


@dataclass(frozen=True)
class Cells:
    """Cells of one shape that have equally many corners."""

    points: Reals
    cells: Integers
    """(cell, corner), into `points`."""
    particles: Integers
    """For each cell."""
    shape: int
    are_lines: bool


def cells_of(copies: Copies, dimension: int) -> Iterator[Cells]:
    are_lines = dimension == 2 and copies.shape.kind in ("crack", "profile")
    vertices, faces = copies.vertices, copies.faces
    if dimension == 2 and copies.shape.kind == "crack":
        vertices = vertices[: len(vertices) // 2 + 1]  # The outline runs there and back.
        faces = faces[:, : len(vertices)]
    elif dimension == 2 and not are_lines and not _is_convex(vertices):
        vertices, corners = np.unique(_core.triangle_corners(vertices), axis=0, return_inverse=True)
        faces = corners.reshape(-1, 3)
    points = vertices @ copies.maps.transpose(0, 2, 1) + copies.positions[:, None]
    heights, (bottom, top) = points[..., dimension - 1], copies.heights
    is_whole = ((heights >= bottom) & (heights <= top)).all(axis=1)
    starts = len(vertices) * np.arange(is_whole.sum())
    yield Cells(
        points[is_whole].reshape(-1, 3),
        (starts[:, None, None] + faces).reshape(-1, faces.shape[1]),
        np.repeat(copies.particles[is_whole], len(faces)),
        copies.index,
        are_lines,
    )
    pieces = np.column_stack([faces[0, :-1], faces[0, 1:]]) if are_lines else faces
    for particle, own in zip(copies.particles[~is_whole], points[~is_whole], strict=True):
        for stack in _clipped(own[pieces], dimension - 1, bottom, top):
            cells = np.arange(stack.shape[0] * stack.shape[1]).reshape(stack.shape[:2])
            yield Cells(stack.reshape(-1, 3), cells, np.full(len(cells), particle), copies.index, are_lines)


def _is_convex(outline: Reals) -> bool:
    sides = np.roll(outline, -1, axis=0) - outline
    turns = np.cross(sides, np.roll(sides, -1, axis=0))[:, 2]
    rounding = 1e-12 * np.abs(turns).max()
    return bool(turns.min() >= -rounding or turns.max() <= rounding)


def _clipped(pieces: Reals, up: int, bottom: float, top: float) -> Iterator[Reals]:
    """What lies between two heights of convex pieces. All are indexed (piece, corner, axis)."""
    low, high = pieces[..., up].min(axis=1), pieces[..., up].max(axis=1)
    is_whole = (low >= bottom) & (high <= top)
    yield pieces[is_whole]
    for piece in pieces[~is_whole & (high > bottom) & (low < top)]:
        below = _where_positive(piece, top - piece[:, up])
        yield _where_positive(below, below[:, up] - bottom)[None]


def _where_positive(piece: Reals, levels: Reals) -> Reals:
    """The part of a segment or convex polygon where a linear function, given at its corners, is positive."""
    kept = []
    for here, level in enumerate(levels):
        ahead = (here + 1) % len(piece)
        if level >= 0:
            kept.append(piece[here])
        if np.sign(level) * np.sign(levels[ahead]) < 0 and (len(piece) > 2 or here == 0):
            kept.append(piece[here] + level / (level - levels[ahead]) * (piece[ahead] - piece[here]))
    return np.array(kept)
