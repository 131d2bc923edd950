"""Fields on grids."""

from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from elastrata._arrays import FilePath, Numbers, Reals, reals
from elastrata._bodies import Bodies, Copies
from elastrata._layers import wave_speeds
from elastrata.errors import InputError
from elastrata.items import Grid
from elastrata.plot import _canvas, _specks
from elastrata.plot._canvas import AXES, Plane
from elastrata.scene import Scene
from elastrata.solution import PARTS, Field, GridField, Solution
from elastrata.study_results import Fields

Value = Literal["real", "imag", "abs", "phase"]
Cut = tuple[Literal["x", "y", "z"], float]

_VALUES: dict[str, tuple[Any, str]] = {
    "real": (np.real, "Re {}"),
    "imag": (np.imag, "Im {}"),
    "abs": (np.abs, "|{}|"),
    "phase": (np.angle, "arg {}"),
}


def field(
    solution: Solution,
    grid: str | GridField | None = None,
    *,
    source: int = 0,
    part: str = "total",
    component: str | None = None,
    value: Value = "real",
    cut: Cut | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """One source's field on a grid, with the particles and interfaces over it.

    `grid` is a name, or the result of `evaluate_grid`. The default is the scene's first grid, or else a new
    one through the particles. `part` names an array of Field. `component` is such as "x", "xy" or "norm"; the
    default is the total's strongest. For `cut` and `limit`, see `image`.
    """
    if grid is None:
        grid = next(iter(solution.grids.values()), None) or solution.evaluate_grid(overview_grid(solution))
    if isinstance(grid, str):
        _canvas.choose("grid", grid, list(solution.grids))
        grid = solution.grids[grid]
    values, symbol = select(grid, source, part, component)
    value = "abs" if component == "norm" else value
    _canvas.choose("value", value, list(_VALUES))
    take, pattern = _VALUES[value]
    style: dict[str, Any] = {"colours": "twilight", "limit": np.pi} if value == "phase" else {"limit": limit}
    title = f"{part.replace('_', ' ').capitalize()}, {_canvas.caption(solution, source)}"
    label = pattern.format(symbol)
    return image(
        solution,
        grid.grid,
        take(values),
        label=label,
        title=title,
        signed=value != "abs",
        cut=cut,
        ax=ax,
        **style,
    )


def select(
    fields: Field | Fields[Any], source: int, part: str, component: str | None
) -> tuple[NDArray[Any], str]:
    """One component at every point, and its symbol."""
    _canvas.choose("part", part, [name for name in PARTS if getattr(fields, name) is not None])
    values = getattr(fields, part)[_canvas.choose("source", source, range(len(fields.total)))]
    symbol, names = "u", ["z"] if values.shape[-1] == 1 else list(AXES[: values.shape[-1]])
    symbol = {"velocity": "v", "acceleration": "a"}.get(part.split("_")[-1], symbol)
    if part.endswith("stress"):
        symbol, names = (
            r"\sigma",
            {2: "yz xz", 3: "xx yy xy", 6: "xx yy zz yz xz xy"}[values.shape[-1]].split(),
        )
    elif part.endswith("pressure"):
        symbol, names = "p", [""]
    if component == "norm":
        # A tensor has each of its shear components twice.
        weights = [len(set(name)) or 1 for name in names]
        return np.sqrt(abs(values) ** 2 @ weights), f"${symbol}$"
    if component is None:
        # Judged on the total, so that its picture and the scattered field's show the same component.
        total = getattr(fields, part.replace("scattered", "total"))[source]
        sizes = [usual_size(total[..., index], 80) for index in range(len(names))]
        component = names[int(np.argmax(sizes))]
    return values[
        ..., _canvas.choose("component", component, [*names, "norm"])
    ], f"${symbol}_{{{component}}}$"


def image(
    subject: Scene | Solution | FilePath,
    grid: Grid,
    values: Numbers,
    *,
    label: str = "",
    title: str = "",
    signed: bool = True,
    colours: str | None = None,
    cut: Cut | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Any real values on a grid, indexed ([z,] y, x), with the scene over them. NaN is grey.

    The colours run from -limit, or from 0 unless `signed`, to `limit`. By default that leaves out the largest
    values and those near point sources. Of a volume, the slice nearest to `cut`, such as ("z", -1.5), is
    drawn; the default is the middle in y. A grid that is a line gives a curve.
    """
    if limit is not None and not 0 < limit < np.inf:
        raise InputError(f"limit is {limit}; it must be positive")
    bodies, axes, data = Bodies(subject), grid.axes, reals(values, "values")
    bodies.repeat_over(np.asarray(grid.box, dtype=float))
    if data.shape != (shape := tuple(len(axis) for axis in axes[::-1])):
        raise InputError(f"values has the shape {data.shape}, but the grid has {shape}")
    long_axes = _long_axes(axes)
    if len(long_axes) < 2:
        return _curve(grid, data, (long_axes or [0])[0], label, title, ax)
    plane, index = _slice(axes, long_axes, cut)
    data, points = data[index], grid.points[index]
    limit = limit or _colour_limit(data, points, _canvas.source_positions(bodies.scene))
    low, high = points[0, 0, plane.axes], points[-1, -1, plane.axes]
    figure, ax = _canvas.map_canvas(ax, plane, low, high)
    half_step = (high - low) / (np.array(data.shape[::-1]) - 1) / 2
    picture = ax.imshow(
        data,
        origin="lower",
        extent=tuple(np.stack([low - half_step, high + half_step], axis=1).ravel()),
        aspect=ax.get_aspect(),
        cmap=matplotlib.colormaps[colours or ("RdBu_r" if signed else "viridis")].with_extremes(bad="0.8"),
        vmin=-limit if signed else 0,
        vmax=limit,
        interpolation="bilinear",
        interpolation_stage="rgba",
    )
    clipped = "neither" if not (abs(data) > limit).any() else "both" if signed else "max"
    figure.colorbar(picture, ax=ax, label=label, extend=clipped)
    place = "" if plane.level is None else f"{AXES[plane.normal]} = {plane.level:.4g}"
    ax.set_title(", ".join(filter(None, (title, place))), fontsize="medium", pad=10, parse_math=False)
    _draw_scene(ax, bodies, plane)
    return figure


def overview_grid(solution: Solution) -> Grid:
    """A vertical section round the particles, or round the sources and receivers if there are none.

    Of a scene that is too wide to resolve, it is the part nearest to the first of those.
    """
    bodies = Bodies(solution)
    scene = bodies.scene
    slowest = min(speed for layer in scene.layers for speed in wave_speeds(layer) if speed > 0)
    wavelength = 2 * np.pi * slowest / abs(solution.omega)
    others = np.concatenate(
        [_canvas.source_positions(scene), np.asarray(scene.receivers), np.asarray(scene.mirror)]
    )
    points = bodies.bounds() if bodies.copies else others if len(others) else np.zeros((1, scene.dimension))
    if scene.periodic:
        points = np.concatenate([points, points + np.asarray(scene.periodic.vectors)[0]])
    low, high = points.min(axis=0), points.max(axis=0)
    size = (high - low).max() or wavelength
    margin = np.clip(1.5 * wavelength, 0.3 * size, 2 * size)
    low, high = low - margin, high + margin
    fewest, most = (140, 400) if scene.dimension == 2 else (80, 200)
    # With under three points to a wavelength, the picture would show patterns that are not there.
    sides = np.minimum(high - low, most / 3 * wavelength)
    focus = others[0] if len(others) else np.append((low + high)[:-1] / 2, high[-1] - margin)
    low = np.clip(focus - sides / 2, low, np.maximum(low, high - sides))
    high = low + sides
    longest = np.clip(8 * sides.max() / wavelength, fewest, most)
    count = np.ceil(longest * (high - low) / (high - low).max()).astype(int)
    if scene.dimension == 3:
        centres = np.concatenate([each.positions for each in bodies.copies] or [points])
        low[1] = high[1] = centres[np.argmin(abs(centres[:, 1] - (low[1] + high[1]) / 2)), 1]
        count[1] = 1
    return Grid("overview", box=[low, high], count=count)


def shown_values(grid: Grid, values: Reals, cut: Cut | None) -> Reals:
    """Those that `image` draws: a slice, or the points of a curve."""
    long_axes = _long_axes(grid.axes)
    return values.ravel() if len(long_axes) < 2 else values[_slice(grid.axes, long_axes, cut)[1]]


def _long_axes(axes: tuple[Reals, ...]) -> list[int]:
    return [index for index, axis in enumerate(axes) if axis[-1] > axis[0]]


def _slice(axes: tuple[Reals, ...], long_axes: list[int], cut: Cut | None) -> tuple[Plane, tuple[Any, ...]]:
    """The plane, and what picks it out of an array indexed ([z,] y, x)."""
    normals = [axis for axis in (1, 0, 2) if len(axes) == 3 and {0, 1, 2} - {axis} <= set(long_axes)]
    if cut is not None:
        normals = [normals[_canvas.choose("cut across", cut[0], [AXES[axis] for axis in normals])]]
    if not normals:
        return Plane(0, 1), ()
    levels = axes[normal := normals[0]]
    index = len(levels) // 2 if cut is None else int(np.argmin(abs(levels - cut[1])))
    across, up = sorted({0, 1, 2} - {normal})
    return Plane(across, up, float(levels[index])), (*[slice(None)] * (2 - normal), index)


def usual_size(values: NDArray[Any], percentile: float) -> float:
    sizes = abs(values[np.isfinite(values)])
    return float(np.percentile(sizes, percentile) or sizes.max()) if sizes.size > 0 else 0


def _colour_limit(values: Reals, points: Reals, sources: Reals) -> float:
    """A point source's field has no largest value, so its surroundings do not count."""
    reach = 0.05 * np.linalg.norm(points[-1, -1] - points[0, 0])
    far = np.ones(values.shape, dtype=bool)
    for position in sources[:200]:
        far &= np.linalg.norm(points - position, axis=-1) > reach
    return usual_size(values[far] if far.mean() > 0.3 else values, 99.5) or 1


def _curve(grid: Grid, values: Reals, axis: int, label: str, title: str, ax: Axes | None) -> Figure:
    figure, ax = _canvas.canvas(ax, (7, 3.6))
    ax.plot(grid.points[..., axis].ravel(), values.ravel(), ".-", markersize=3)
    ax.set(xlabel=AXES[axis], ylabel=label)
    ax.set_title(title, fontsize="medium", parse_math=False)
    return figure


def _draw_scene(ax: Axes, bodies: Bodies, plane: Plane) -> None:
    lines: list[Reals] = []
    for each in bodies.copies:
        if _specks.are_specks(ax, each, plane):
            _specks.shade(ax, each, plane, "black", gain=1)
        else:
            lines.extend(_outlines(each, plane))
    count = sum(len(each.particles) for each in bodies.copies) ** (2 / bodies.scene.dimension)
    width = float(np.clip(10 / max(count, 1) ** 0.5, 0.1, 0.9))
    ax.add_collection(LineCollection(lines, colors="black", linewidths=width, gid="particles"), autolim=False)
    _canvas.draw_interfaces(ax, bodies.scene, plane)
    _canvas.draw_points(ax, _canvas.source_positions(bodies.scene), plane, "source")
    if bodies.scene.array:
        _canvas.draw_points(ax, np.asarray(bodies.scene.mirror), plane, "array")


def _outlines(copies: Copies, plane: Plane) -> Reals:
    """(line, point, axis of the picture): outlines, or the segments where a slice cuts triangles."""
    if plane.level is None:
        return copies.placed()[:, [*copies.faces[0], -1 if copies.shape.kind == "profile" else 0], :2]
    near = np.flatnonzero(abs(copies.positions[:, plane.normal] - plane.level) < copies.radii)
    starts = copies.placed(near)[:, copies.faces].reshape(-1, 3, 3)
    ends = np.roll(starts, 1, axis=1)
    # A triangle has no side that crosses, or exactly two.
    crosses = (starts[..., plane.normal] > plane.level) != (ends[..., plane.normal] > plane.level)
    starts, sides = starts[crosses], ends[crosses] - starts[crosses]
    shares = (plane.level - starts[:, plane.normal]) / sides[:, plane.normal]
    crossings: Reals = starts + shares[:, None] * sides
    return crossings[:, plane.axes].reshape(-1, 2, 2)
