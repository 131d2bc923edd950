"""A scene, solved or not."""

from itertools import pairwise, product
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from elastrata._arrays import FilePath, Reals
from elastrata._bodies import Bodies, Copies
from elastrata._layers import wave_speeds
from elastrata.items import Layer
from elastrata.plot import _canvas, _specks
from elastrata.plot._canvas import Plane
from elastrata.scene import Scene
from elastrata.solution import Solution

_COLOURS = {
    "rigid": ("#404040", "#7a7a7a", "#27364f"),
    "free": ("white", "#e0f3f8", "#fde9f1"),
    "elastic": ("#d95f02", "#1b9e77", "#7570b3", "#e7298a"),
    "fluid": ("#6baed6", "#2b8cbe", "#9ecae1"),
    "matrix": ("#e6ab02", "#a6761d"),
    "crack": ("black",),
    "profile": ("#bdbdbd",),
}
_SOLIDS = ("#f3ead7", "#e0cfab", "#e9e2cf", "#d2bf9b")
_LEGEND_SHAPES = 8


def geometry(
    subject: Scene | Solution | FilePath,
    *,
    view: Literal["xy", "xz", "yz"] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Layers, particles, sources, receivers and grids. A 3D scene is seen from the side (xz) by default."""
    bodies = Bodies(subject)
    scene = bodies.scene
    views = ("xy",) if scene.dimension == 2 else ("xz", "yz", "xy")
    name = views[_canvas.choose("view", view or views[0], views)]
    plane = Plane(_canvas.AXES.index(name[0]), _canvas.AXES.index(name[1]))
    figure, ax = _canvas.map_canvas(ax, plane, *_frame(bodies, plane))
    if _canvas.shows_layers(scene, plane):
        _draw_layers(ax, scene)
    _canvas.draw_interfaces(ax, scene, plane)
    entries = _draw_particles(ax, bodies, plane)[:_LEGEND_SHAPES]
    _draw_next_cells(ax, bodies, plane)
    _canvas.draw_points(ax, _canvas.source_positions(scene), plane, "source")
    _canvas.draw_points(ax, np.asarray(scene.receivers), plane, "receiver")
    _canvas.draw_points(ax, np.asarray(scene.mirror), plane, "array" if scene.array else "mirror")
    _canvas.draw_plane_waves(ax, scene, plane)
    for grid in scene.grids:
        low, high = np.array([(axis[0], axis[-1]) for axis in grid.axes])[plane.axes].T
        label = "grid" if grid is scene.grids[0] else None
        ax.add_patch(
            Rectangle(low, *(high - low), fill=False, linestyle="--", color="steelblue", label=label)
        )
    entries += ax.get_legend_handles_labels()[0]
    if entries:
        legend = ax.legend(handles=entries, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small")
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def _frame(bodies: Bodies, plane: Plane) -> tuple[Reals, Reals]:
    scene = bodies.scene
    lists = [bodies.bounds(), _canvas.source_positions(scene), scene.receivers, scene.mirror]
    lists += [bodies.bounds() + shift for shift in _next_cells(scene)]
    points = np.concatenate([np.asarray(each) for each in (*lists, *(grid.box for grid in scene.grids))])
    points = points[:, plane.axes] if len(points) > 0 else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    if _canvas.shows_layers(scene, plane):
        heights = [low[1], high[1], *(layer.top or 0 for layer in scene.layers[1:])]
        low[1], high[1] = min(heights), max(heights)
    size = (high - low).max() or 1
    margin = np.maximum(0.06 * size, (0.3 * size - (high - low)) / 2)
    return low - margin, high + margin


def _draw_layers(ax: Axes, scene: Scene) -> None:
    bottom, top = ax.get_ylim()
    faces = [top, *(layer.top or 0 for layer in scene.layers[1:]), bottom]
    for index, (layer, (upper, lower)) in enumerate(zip(scene.layers, pairwise(faces), strict=True)):
        colour = "white" if layer.vacuum else _SOLIDS[index % len(_SOLIDS)] if layer.mu else "#cfe5f5"
        ax.axhspan(lower, upper, color=colour, linewidth=0, zorder=0)
        if upper - lower > 0.04 * (top - bottom):
            ax.annotate(
                _describe(layer),
                (1, upper),
                xycoords=ax.get_yaxis_transform(),
                xytext=(-4, -3),
                textcoords="offset points",
                horizontalalignment="right",
                verticalalignment="top",
                fontsize="x-small",
                color="0.25",
                bbox={"facecolor": colour, "edgecolor": "none", "alpha": 0.8, "pad": 1},
            )


def _describe(layer: Layer) -> str:
    vp, vs = wave_speeds(layer)
    return "vacuum" if layer.vacuum else f"vp {vp:.4g}, vs {vs:.4g}" if vs else f"fluid, vp {vp:.4g}"


def _draw_particles(ax: Axes, bodies: Bodies, plane: Plane) -> list[Artist]:
    """Returns their entries in the legend."""
    entries: list[Artist] = []
    seen = dict.fromkeys(_COLOURS, 0)
    count = sum(len(each.particles) for each in bodies.copies)
    for each in bodies.copies:
        is_fluid = each.shape.material is not None and not each.shape.material.mu
        boundary = "fluid" if is_fluid else each.shape.boundary or each.shape.kind
        colour = _COLOURS[boundary][seen[boundary] % len(_COLOURS[boundary])]
        seen[boundary] += 1
        label = f"{len(each.particles)} × {each.name} ({boundary})"
        are_specks = _specks.are_specks(ax, each, plane)
        if are_specks and boundary == "free":
            colour = "#56708a"  # Without their outlines, white ones would not show.
        entries.append(Patch(facecolor=colour, edgecolor="black", linewidth=0.6, label=label))
        if are_specks:
            _specks.shade(ax, each, plane, colour, gain=5)
            continue
        width = (
            0.2
            if len(each.faces) > 1 and not _is_whole_ellipsoid(each)
            else float(np.clip(12 / count**0.5, 0.1, 0.8))
        )
        polygons = PolyCollection(
            list(_silhouettes(each, plane)),
            facecolors=colour,
            edgecolors="black",
            linewidths=width,
            gid="particles",
            rasterized=count > 5000,
        )
        ax.add_collection(polygons, autolim=False)
    return entries


def _next_cells(scene: Scene) -> Reals:
    """(cell, axis): the shifts to those round the cell of a periodic scene."""
    if scene.periodic is None:
        return np.zeros((0, scene.dimension))
    vectors = np.asarray(scene.periodic.vectors, dtype=float)
    cells: Reals = np.array([cell for cell in product((-1, 0, 1), repeat=len(vectors)) if any(cell)], float)
    return np.asarray(cells @ vectors, dtype=float)


def _draw_next_cells(ax: Axes, bodies: Bodies, plane: Plane) -> None:
    shifts = np.unique(_next_cells(bodies.scene)[:, plane.axes], axis=0)
    for each in bodies.copies if len(shifts) > 0 else ():
        outlines = _silhouettes(each, plane)
        images = [outline + shift for shift in shifts if shift.any() for outline in outlines]
        style: dict[str, Any] = {"facecolors": "0.85", "edgecolors": "0.5", "linewidths": 0.4, "zorder": 0.9}
        ax.add_collection(PolyCollection(images, gid="images", **style), autolim=False)


def _is_whole_ellipsoid(copies: Copies) -> bool:
    levels, (bottom, top) = copies.positions[:, 2], copies.heights
    is_whole = (levels + copies.radii).max() <= top and (levels - copies.radii).min() >= bottom
    return copies.shape.kind in ("sphere", "ellipsoid") and bool(is_whole)


def _silhouettes(copies: Copies, plane: Plane) -> Reals:
    """(polygon, corner, axis of the picture)"""
    if not _is_whole_ellipsoid(copies):
        return copies.placed()[..., plane.axes][:, copies.faces].reshape(-1, copies.faces.shape[1], 2)
    # The shadow of the unit ball under a map A is the unit disk under any L with L L^T = A A^T.
    stretch = copies.maps[:, plane.axes] * np.asarray(copies.shape.radius or copies.shape.semi_axes)
    factors = np.linalg.cholesky(stretch @ stretch.transpose(0, 2, 1))
    angles = np.linspace(0, 2 * np.pi, int(np.clip(len(copies.vertices), 12, 64)), endpoint=False)
    circle = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    ellipses: Reals = circle @ factors.transpose(0, 2, 1) + copies.positions[:, None, plane.axes]
    return ellipses
