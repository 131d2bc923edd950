"""The spectrum and the images of time reversal."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from elastrata._arrays import Reals
from elastrata.imaging import GridImage, Imaging
from elastrata.plot import _canvas
from elastrata.plot._canvas import AXES, Plane
from elastrata.plot._fields import Cut, image


def eigenvalues(imaging: Imaging, *, count: int | None = None, ax: Axes | None = None) -> Figure:
    """The `count` largest eigenvalues of F* F, with those of the signal marked."""
    values = imaging.eigenvalues[: count or max(30, 2 * imaging.rank)]
    indices, signal = np.arange(len(values)), slice(imaging.rank)
    figure, ax = _canvas.canvas(ax, (6, 3.6))
    ax.plot(indices, values, "o", color="0.5", markerfacecolor="none", markersize=5)
    ax.plot(indices[signal], values[signal], "o", markersize=5, label=f"signal: {imaging.rank}", gid="signal")
    ax.set(xlabel="index", ylabel="eigenvalue of $F^*F$", yscale="log" if values[0] > 0 else "linear")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(fontsize="small")
    return figure


def music(
    imaging: Imaging,
    grid: str | None = None,
    *,
    cut: Cut | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The MUSIC image in decibels, with rings round the targets. A volume is cut through the first."""
    chosen = _chosen_grid(imaging, grid)
    decibels = 10 * np.log10(chosen.music)
    limit = limit or min(_largest(decibels), 25 + float(np.nanmedian(decibels)))
    return _draw(imaging, chosen, decibels, "MUSIC (dB)", "MUSIC", 0, cut, limit, ax)


def focus(
    imaging: Imaging,
    vector: int | None = None,
    grid: str | None = None,
    *,
    cut: Cut | None = None,
    limit: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The size of the displacement that one of `imaging.vectors` sends into the bare layers."""
    chosen = _chosen_grid(imaging, grid)
    vector = next(iter(imaging.vectors), 0) if vector is None else vector
    sizes = np.linalg.norm(chosen.focus[_canvas.choose("eigenvector", vector, imaging.vectors)], axis=-1)
    limit = limit or _largest(sizes[_is_clear_of_mirror(imaging, chosen)])
    return _draw(imaging, chosen, sizes, "|$u$|", f"Eigenvector {vector}", vector, cut, limit, ax)


def _chosen_grid(imaging: Imaging, name: str | None) -> GridImage:
    names = list(imaging.grids)
    return imaging.grids[
        names[_canvas.choose("grid", next(iter(names), "") if name is None else name, names)]
    ]


def _largest(values: Reals) -> float:
    return float(np.nanmax(values, initial=0)) or 1


def _is_clear_of_mirror(imaging: Imaging, chosen: GridImage) -> np.typing.NDArray[np.bool_]:
    """The field at an element has no largest value, so its surroundings do not set the colours."""
    points = chosen.grid.points
    reach = 0.06 * np.linalg.norm(np.ptp(np.asarray(chosen.grid.box), axis=0))
    clear = np.ones(points.shape[:-1], dtype=bool)
    for element in np.asarray(imaging.scene.mirror):
        clear &= np.linalg.norm(points - element, axis=-1) > reach
    return clear if clear.any() else ~clear


def _draw(
    imaging: Imaging,
    chosen: GridImage,
    values: Reals,
    label: str,
    title: str,
    vector: int,
    cut: Cut | None,
    limit: float,
    ax: Axes | None,
) -> Figure:
    scene, axes = imaging.scene, chosen.grid.axes
    long_axes = [index for index, axis in enumerate(axes) if len(axis) > 1]
    if len(long_axes) == 3 and cut is None:
        # The brightest point of a focused field is at an element, so the targets say where to look.
        own = [target for target in imaging.targets if target.eigenvector <= vector] or imaging.targets
        cut = ("y", float(own[-1].position[1] if own else np.mean(axes[1])))
    figure = image(
        scene, chosen.grid, values, label=label, title=title, signed=False, cut=cut, limit=limit, ax=ax
    )
    if len(long_axes) >= 2:
        _mark_targets(figure.axes[0] if ax is None else ax, imaging, axes, long_axes, cut)
    return figure


def _mark_targets(
    ax: Axes, imaging: Imaging, axes: tuple[Reals, ...], long_axes: list[int], cut: Cut | None
) -> None:
    """Those off a slice are drawn faintly, where they project on it."""
    across, up = [axis for axis in long_axes if len(long_axes) == 2 or cut is None or AXES[axis] != cut[0]]
    plane = Plane(across, up)
    _canvas.draw_points(ax, np.asarray(imaging.scene.mirror), plane, "mirror")
    for target in imaging.targets:
        is_near = True
        if len(long_axes) == 3 and cut is not None:
            is_near = abs(target.position[plane.normal] - cut[1]) <= np.diff(axes[plane.normal])[0]
        alpha = 1 if is_near else 0.4
        ax.plot(*target.position[plane.axes], "o", color="red", gid="target", mfc="none", ms=16, alpha=alpha)
