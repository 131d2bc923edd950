"""Convergence, receivers and far-field patterns."""

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from elastrata._arrays import Reals
from elastrata.errors import InputError
from elastrata.plot import _canvas
from elastrata.plot._fields import select
from elastrata.solution import Solution


def convergence(solution: Solution) -> Figure:
    """The residual by iteration, and how much each refinement changed the answer."""
    report = solution.report
    figure = pyplot.figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    done = 0
    for step in report.refinements:
        if step.residuals:
            left.plot(
                done + 1 + np.arange(len(step.residuals)), step.residuals, ".-", label=f"order {step.order}"
            )
            done += len(step.residuals)
    if done > 0:
        left.legend(fontsize="small")
    else:
        left.text(
            0.5, 0.5, "solved without iteration", horizontalalignment="center", transform=left.transAxes
        )
    left.set(xlabel="iteration", ylabel="relative residual", yscale="log", xlim=(0, done + 1))
    left.xaxis.set_major_locator(MaxNLocator(integer=True))

    steps = range(len(report.refinements))
    tolerance = solution.scene.tolerance
    right.plot(
        steps, [step.change or np.nan for step in report.refinements], "o-", label="change of the answer"
    )
    right.plot(steps[-1:] or [0], report.estimated_error or np.nan, "D", label="estimated error")
    right.plot([-0.5, len(steps) + 0.5], [tolerance] * 2, "k--", linewidth=1, label="tolerance")
    right.set_xticks(steps, [str(step.order) for step in report.refinements])
    right.set(xlabel="highest order of each refinement", yscale="log", xlim=(-0.5, max(len(steps), 1) - 0.5))
    right.legend(fontsize="small")
    verdict = "Converged" if report.converged else "Tolerance NOT reached"
    figure.suptitle(f"{verdict}: {report.particles} particles, {report.unknowns} unknowns", fontsize="medium")
    return figure


def receivers(solution: Solution, *, source: int = 0, ax: Axes | None = None) -> Figure:
    """The size of the total and scattered displacement at each receiver."""
    sizes = {part: select(solution.receivers, source, part, "norm")[0] for part in ("total", "scattered")}
    figure, ax = _canvas.canvas(ax, (7, 3.6))
    for part, values in sizes.items():
        ax.plot(values, ".-", linewidth=0.8, label=part)
    ax.set(xlabel="receiver", ylabel="|$u$|", ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_title(f"Receivers, {_canvas.caption(solution, source)}", fontsize="medium")
    ax.legend(fontsize="small")
    return figure


def far_field(solution: Solution, *, source: int = 0) -> Figure:
    """The size of the P and S patterns: a polar diagram in 2D, and maps of the sphere in 3D."""
    far = solution.far_field
    if len(far.directions) == 0:
        raise InputError("the scene asks for no far field; add [far_field] with count = 360, and solve again")
    _canvas.choose("source", source, range(len(far.p)))
    sizes = {"P": np.linalg.norm(far.p[source], axis=1), "S": np.linalg.norm(far.s[source], axis=1)}
    if far.directions.shape[1] == 2:
        figure = _polar_diagram(np.arctan2(far.directions[:, 1], far.directions[:, 0]), sizes)
    else:
        figure = _sphere_maps(far.directions, sizes)
    figure.suptitle(f"Scattered far field, {_canvas.caption(solution, source)}", fontsize="medium")
    return figure


def _polar_diagram(angles: Reals, sizes: dict[str, Reals]) -> Figure:
    figure, ax = _canvas.canvas(None, (5.6, 5.2), projection="polar")
    order = np.argsort(angles)
    order = np.append(order, order[0])
    # A line across a wide gap would show values that were not computed.
    ends = 1 + np.flatnonzero(np.diff(angles[order]) % (2 * np.pi) > np.pi / 8)
    for wave, values in sizes.items():
        curve = (np.insert(each[order], ends, np.nan) for each in (angles, values))
        ax.plot(*curve, ".-" if len(ends) > 0 or len(angles) == 1 else "-", label=wave)
    ax.set_ylim(0, None)
    figure.legend(loc="lower right")
    return figure


def _sphere_maps(directions: Reals, sizes: dict[str, Reals]) -> Figure:
    """Each pixel takes the value of the nearest direction, and is blank if that is over 20 degrees away."""
    kept = np.random.default_rng(0).permutation(len(directions))[:20_000]
    azimuths, elevations = np.radians(np.arange(-179, 180, 2)), np.radians(np.arange(-89, 90, 2))
    nearest = np.empty((len(elevations), len(azimuths)), dtype=int)
    blank = np.empty(nearest.shape, dtype=bool)
    level = np.stack([np.cos(azimuths), np.sin(azimuths), 0 * azimuths], axis=1)
    for row, elevation in enumerate(elevations):
        cosines = (np.cos(elevation) * level + [0, 0, np.sin(elevation)]) @ directions[kept].T
        nearest[row], blank[row] = kept[cosines.argmax(axis=1)], cosines.max(axis=1) < np.cos(np.pi / 9)
    figure = pyplot.figure(figsize=(7, 6.4), layout="compressed")
    for row, (wave, values) in enumerate(sizes.items()):
        ax = figure.add_subplot(2, 1, row + 1, xticks=range(-180, 181, 60), yticks=range(-90, 91, 45))
        pixels = np.where(blank, np.nan, values[nearest])
        picture = ax.imshow(pixels, origin="lower", extent=(-180, 180, -90, 90), vmin=0)
        ax.set(xlabel="azimuth from x, degrees", ylabel="elevation, degrees")
        figure.colorbar(picture, ax=ax, label=f"|{wave}|")
    return figure
