"""Time traces and snapshots."""

from typing import Literal

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastrata._arrays import Reals
from elastrata.errors import InputError
from elastrata.items import Grid
from elastrata.plot import _canvas
from elastrata.plot._fields import Cut, image, select, shown_values, usual_size
from elastrata.study_results import Traces


def gather(
    traces: Traces,
    *,
    source: int | Literal["own"] = 0,
    part: str = "total",
    component: str | None = None,
    style: Literal["image", "wiggle"] | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """One source's traces side by side, with time running down.

    `source="own"` pairs each receiver with the source of its index: the B-scan of a moving probe. The default
    `style` is wiggles for a few receivers and an image for many. Values are clipped at `limit`. For `part`
    and `component`, see `field`.
    """
    points = traces.receivers.points
    if len(points) == 0:
        raise InputError("the scene has no receivers, so there are no traces")
    if limit is not None and not 0 < limit < np.inf:
        raise InputError(f"limit is {limit}; it must be positive")
    values, symbol = (
        _own_traces(traces, part, component)
        if source == "own"
        else select(traces.receivers, source, part, component)
    )
    style = style or ("wiggle" if len(points) <= 24 else "image")
    _canvas.choose("style", style, ["image", "wiggle"])
    places, label = receiver_axis(points)
    figure, ax = _canvas.canvas(ax, (7, 5.4))
    # Receivers beside a source would set a scale on which no other shows.
    limit = limit or usual_size(abs(values).max(axis=0), 75) * (0.7 if style == "image" else 1) or 1
    if style == "image":
        colours = (
            {"cmap": "viridis", "vmin": 0} if component == "norm" else {"cmap": "RdBu_r", "vmin": -limit}
        )
        mesh = ax.pcolormesh(places, traces.times, values, vmax=limit, rasterized=True, **colours)
        figure.colorbar(mesh, ax=ax, label=symbol, extend="both")
    else:
        _draw_wiggles(ax, places, traces.times, values / limit)
        symbol += f", {limit:.2g} to a trace spacing"
    ax.set(xlabel=label, ylabel="time", ylim=(traces.times[-1], 0))
    ax.ticklabel_format(axis="y", scilimits=(-3, 4))
    shot = "each receiver's own source" if source == "own" else f"source {source}"
    ax.set_title(f"{part_title(part)}, {shot}{f': {symbol}' if style == 'wiggle' else ''}", fontsize="medium")
    return figure


def snapshot(
    traces: Traces,
    time: float,
    grid: str | None = None,
    *,
    source: int = 0,
    part: str = "total",
    component: str | None = None,
    cut: Cut | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The snapshot nearest to `time` on the named grid, or the first. The keywords are those of `field`."""
    chosen, frames, symbol = _frames(traces, grid, source, part, component)
    index = int(np.argmin(abs(traces.snapshot_times - time)))
    title = f"{part_title(part)}, source {source}, t = {traces.snapshot_times[index]:.4g}"
    signed = component != "norm"
    return image(
        traces.scene,
        chosen,
        frames[index],
        label=symbol,
        title=title,
        signed=signed,
        cut=cut,
        limit=limit,
        ax=ax,
    )


def animation(
    traces: Traces,
    grid: str | None = None,
    *,
    source: int = 0,
    part: str = "total",
    component: str | None = None,
    cut: Cut | None = None,
    limit: float | None = None,
) -> FuncAnimation:
    """Every snapshot in turn, on one colour scale. Write it with `.save("waves.gif")`."""
    chosen, frames, _ = _frames(traces, grid, source, part, component)
    limit = limit or usual_size(np.array([usual_size(frame, 99.5) for frame in frames]), 70) or 1
    times = traces.snapshot_times
    figure = snapshot(
        traces, times[0], grid, source=source, part=part, component=component, cut=cut, limit=limit
    )
    ax = figure.axes[0]
    title = ax.get_title().replace(f"t = {times[0]:.4g}", "t = {:.4g}")
    if not ax.images:
        ax.set_ylim(-2 * limit, 2 * limit)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # Or the picture would shift with the width of its title.

    def show(index: int) -> list[Artist]:
        values = shown_values(chosen, frames[index], cut)
        if ax.images:
            ax.images[0].set_data(values)
        else:
            ax.lines[0].set_ydata(values)
        return [ax.set_title(title.format(times[index]), fontsize="medium")]

    return FuncAnimation(figure, show, np.argsort(times).tolist(), interval=100)


def part_title(part: str) -> str:
    return part.replace("_", " ").capitalize()


def receiver_axis(points: Reals) -> tuple[Reals, str]:
    """The coordinate along which the receivers run, or else their indices."""
    axis = int(np.argmax(np.ptp(points, axis=0)))
    steps = np.diff(points[:, axis])
    if len(steps) > 0 and (np.all(steps > 0) or np.all(steps < 0)):
        return points[:, axis], _canvas.AXES[axis]
    return np.arange(len(points), dtype=float), "receiver"


def _own_traces(traces: Traces, part: str, component: str | None) -> tuple[Reals, str]:
    sources, _, receivers, _ = traces.total.shape
    if sources != receivers:
        raise InputError(
            f"a B-scan needs a receiver for each source, but there are {receivers} for {sources}"
        )
    return select(
        traces.receivers.mapped(lambda values: np.einsum("stsc->tsc", values)[None]), 0, part, component
    )


def _draw_wiggles(ax: Axes, places: Reals, times: Reals, values: Reals) -> None:
    spacing = float(np.median(abs(np.diff(places)))) if len(places) > 1 else 1
    for place, trace in zip(places, np.clip(values, -1.5, 1.5).T, strict=True):
        ax.plot(place + spacing * trace, times, color="black", linewidth=0.6)
        ax.fill_betweenx(times, place, place + spacing * np.maximum(trace, 0), color="black", linewidth=0)


def _frames(
    traces: Traces, name: str | None, source: int, part: str, component: str | None
) -> tuple[Grid, Reals, str]:
    names = list(traces.grids)
    if not names:
        raise InputError("the scene has no grid, so there are no snapshots")
    index = 0 if name is None else _canvas.choose("grid", name, names)
    return traces.scene.grids[index], *select(traces.grids[names[index]], source, part, component)
