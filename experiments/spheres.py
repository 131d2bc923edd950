"""The 3D experiment: 27 and 100 rigid spheres under a point force. Pictures show the real part of u_x."""

import time
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from matplotlib import colormaps, pyplot
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from numpy.typing import NDArray

import elastrata
from elastrata import Field, Grid, Solution, plot
from experiments.folder import Folder, short
from experiments.scenes import CASES

Array = NDArray[Any]
Sheet = tuple[Array, Array]
"""Points indexed (..., row, column, axis), and a value at each."""

LOW, HIGH = (-4.0, -4.0, -7.0), (4.0, 4.0, 3.0)
SLICES = {"x = -2": (0, -2), "x = -4": (0, -4), "y = -4": (1, -4), "z = -7": (2, -7)}


def run(folder: Folder) -> None:
    rows = [folder.remembered(f"spheres-{count}", partial(_checks, folder, count)) for count in (27, 100)]
    headings = ("Spheres", "Order", "Iterations", "Seconds", "Jump", "Largest on spheres", "Relative")
    folder.table("spheres", headings, rows)
    folder.figure("spheres-incident", partial(_incident, folder))
    folder.figure("spheres-checks", partial(_check_pictures, folder))
    folder.figure("spheres-fields", partial(_fields, folder))


@cache
def _solve(quick: bool, count: int) -> tuple[Solution, float]:
    """The 27 are at the paper's order. Also the CPU seconds that it took on one thread."""
    scene = elastrata.read_scene(CASES / f"3d-{count}-spheres.toml")
    scene.order, scene.tolerance = (2, 1e-2) if quick else {27: (10, 1e-6), 100: (6, 1e-4)}[count]
    start = time.process_time()
    return elastrata.solve(scene, threads=1), time.process_time() - start


@cache
def _on_spheres(folder: Folder, count: int) -> Field:
    solution = _solve(folder.quick, count)[0]
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 7), np.linspace(0, 2 * np.pi, 11), indexing="ij")
    unit = np.stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1
    )
    radius = solution.scene.shapes["pin"].radius or 0
    return solution.evaluate(solution.scene.positions[:, None, None] + radius * unit)


@cache
def _on_slice(folder: Folder, count: int, axis: int, level: float) -> elastrata.GridField:
    box, counts = np.array([LOW, HIGH]), [folder.points_along(n) for n in (65, 65, 81)]
    box[:, axis], counts[axis] = level, 1
    return _solve(folder.quick, count)[0].evaluate_grid(Grid("slice", box=box, count=counts))


def _faces_of_interface(folder: Folder, count: int) -> list[elastrata.GridField]:
    """The interface belongs to the lower layer; the upper face is too close above it to differ."""
    return [_on_slice(folder, count, 2, level) for level in (1e-13, 0)]


def _checks(folder: Folder, count: int) -> list[object]:
    solution, seconds = _solve(folder.quick, count)
    above, below = (face.total for face in _faces_of_interface(folder, count))
    skin = _on_spheres(folder, count)
    return [
        *(count, solution.report.order, solution.report.iterations, f"{seconds:.1f}"),
        short(float(np.linalg.norm(above - below) / np.linalg.norm(below))),
        short(float(np.linalg.norm(skin.total, axis=-1).max())),
        short(float(np.linalg.norm(skin.total) / np.linalg.norm(skin.total - skin.scattered))),
    ]


def _sheet(field: Field, part: str = "total") -> Sheet:
    values = field.total - field.scattered if part == "background" else getattr(field, part)
    return field.points.squeeze(), values[0, ..., 0].real.squeeze()


def _draw_sheets(figure: Figure, place: int, title: str, sheets: Sequence[Sheet]) -> None:
    """As one set of small faces, so that nearer ones hide farther ones."""
    corners = [
        (slice(a, a - 1 or None), slice(b, b - 1 or None)) for a, b in ((0, 0), (0, 1), (1, 1), (1, 0))
    ]
    faces = np.concatenate(
        [np.stack([at[..., i, j, :] for i, j in corners], axis=-2).reshape(-1, 4, 3) for at, _ in sheets]
    )
    values = np.concatenate(
        [np.mean([each[..., i, j] for i, j in corners], axis=0).ravel() for _, each in sheets]
    )
    limit = float(np.percentile(abs(values), 99.5))
    scale = ScalarMappable(Normalize(-limit, limit), colormaps["coolwarm"])
    colours = scale.to_rgba(values)
    # Outlines show the spheres where their field is zero.
    on_sphere = np.concatenate([np.full(each[..., 1:, 1:].size, each.ndim > 2) for _, each in sheets])
    edges = np.outer(on_sphere, [0, 0, 0, 0.5])
    ax: Any = figure.add_subplot(place, projection="3d")
    ax.add_collection3d(
        Poly3DCollection(
            faces, facecolors=colours, edgecolors=edges, linewidths=0.2, antialiased=False, in_layout=False
        )
    )
    low, high = faces.min(axis=(0, 1)), faces.max(axis=(0, 1))
    for name, start, end in zip("xyz", low, high, strict=True):
        ax.set(**{f"{name}lim": (start, end), f"{name}label": name})
    ax.locator_params(nbins=4)
    ax.set_box_aspect(high - low)
    ax.view_init(20, 40)
    ax.set_title(title)
    figure.colorbar(scale, ax=ax, label="Re $u_x$", shrink=0.6, pad=0.1)


def _walls(folder: Folder, count: int, part: str) -> list[Sheet]:
    walls = [_on_slice(folder, count, *SLICES[name]) for name in ("x = -4", "y = -4", "z = -7")]
    return [_sheet(field, part) for field in (*walls, _on_spheres(folder, count))]


def _incident(folder: Folder) -> Figure:
    figure = pyplot.figure(figsize=(12, 5.5), layout="constrained")
    plot.geometry(_solve(folder.quick, 27)[0], ax=figure.add_subplot(121))
    _draw_sheets(figure, 122, "The field without particles", _walls(folder, 27, "background"))
    return figure


def _check_pictures(folder: Folder) -> Figure:
    figure = pyplot.figure(figsize=(11, 9), layout="constrained")
    solution = _solve(folder.quick, 27)[0]
    above, below = _faces_of_interface(folder, 27)
    for place, face, title in ((221, above, "From above"), (222, below, "From below")):
        plot.field(solution, face, component="x", ax=(ax := figure.add_subplot(place)))
        ax.set_title(f"{title} the interface")
    jump = np.linalg.norm(above.total - below.total, axis=-1)[0]
    plot.image(solution, below.grid, jump, title="The jump", signed=False, ax=figure.add_subplot(223))
    _draw_sheets(figure, 224, "The total field on the spheres", [_sheet(_on_spheres(folder, 27))])
    return figure


def _fields(folder: Folder) -> Figure:
    figure = pyplot.figure(figsize=(12, 11), layout="constrained")
    cut = _on_slice(folder, 27, *SLICES["x = -2"])
    plot.field(_solve(folder.quick, 27)[0], cut, component="x", ax=figure.add_subplot(221))
    _draw_sheets(figure, 222, "Total field", _walls(folder, 27, "total"))
    _draw_sheets(figure, 223, "Scattered field", _walls(folder, 27, "scattered")[2:])
    _draw_sheets(figure, 224, "Total field, 100 spheres, ω = π/4", _walls(folder, 100, "total"))
    return figure
