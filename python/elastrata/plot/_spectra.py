"""Sweeps and ensembles."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastrata._arrays import Reals
from elastrata.errors import InputError
from elastrata.plot import _canvas, _units
from elastrata.plot._fields import select
from elastrata.plot._gathers import part_title, receiver_axis
from elastrata.study_results import Ensemble, Sweep


def spectrum(
    sweep: Sweep,
    *,
    source: int = 0,
    receivers: Sequence[int] | None = None,
    part: str = "total",
    component: str | None = "norm",
    ax: Axes | None = None,
) -> Figure:
    """The size of a field against frequency, at these receivers or at up to six spread over the list."""
    values, symbol = _heard(sweep, lambda each: each, source, part, component)
    count = values.shape[1]
    figure, ax = _canvas.canvas(ax, (7, 4))
    order, frequency = frequency_axis(ax, sweep)
    for receiver in (
        np.linspace(0, count - 1, min(count, 6), dtype=int).tolist() if receivers is None else receivers
    ):
        sizes = abs(values[order, _canvas.choose("receiver", receiver, range(count))])
        ax.plot(frequency, sizes, ".-", markersize=3, linewidth=1, label=f"receiver {receiver}")
    ax.set(ylabel=f"|{symbol}|", yscale="log" if np.any(abs(values) > 0) else "linear")
    ax.set_title(f"{part_title(part)}, source {source}", fontsize="medium")
    ax.legend(fontsize="small")
    return figure


def cross_sections(sweep: Sweep, *, source: int = 0, ax: Axes | None = None) -> Figure:
    """The scattering and extinction cross sections against frequency."""
    scattering, extinction = sweep.scattering_cross_section, sweep.extinction_cross_section
    if scattering is None or extinction is None:
        raise InputError("the scene asks for no cross sections; set cross_sections, and solve again")
    _canvas.choose("source", source, range(len(scattering)))
    figure, ax = _canvas.canvas(ax, (7, 4))
    order, frequency = frequency_axis(ax, sweep)
    ax.plot(frequency, scattering[source, order], ".-", markersize=3, label="scattering")
    ax.plot(frequency, extinction[source, order], "--", label="extinction")
    ax.set(ylabel="cross section", ylim=(0, None))
    ax.set_title(f"Source {source}", fontsize="medium")
    ax.legend(fontsize="small")
    return figure


def ensemble(
    ensemble: Ensemble,
    *,
    source: int = 0,
    receiver: int | None = None,
    part: str = "total",
    component: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The coherent field with its standard error, and the spread of the packings about it.

    They are drawn against time or frequency at one `receiver`, by default the middle one, or along the
    receivers if there is a single frequency.
    """
    if component == "norm":
        raise InputError("an ensemble has statistics for each component, but none for their norm")
    # As the parts of one array, all three follow the choice of component.
    values, symbol = _heard(
        ensemble,
        lambda each: np.stack([each.mean, each.standard_error, each.variance**0.5], 1),
        source,
        part,
        component,
    )
    count = values.shape[-1]
    figure, ax = _canvas.canvas(ax, (7, 4))
    receiver = _canvas.choose("receiver", count // 2 if receiver is None else receiver, range(count))
    place = f"receiver {receiver}"
    if len(ensemble.omega) == 1:
        points = ensemble.receivers.points
        across, label = (
            receiver_axis(points) if len(points) > 0 else (np.arange(count, dtype=float), "receiver")
        )
        values, place = values[:, 0], f"ω = {ensemble.omega[0]:.5g}"
        ax.set_xlabel(label)
    elif len(ensemble.omega) > 1:
        order, across = frequency_axis(ax, ensemble)
        values = values[:, order, receiver]
    else:
        across, values = ensemble.times, values[:, :, receiver]
        ax.ticklabel_format(axis="x", scilimits=(-3, 4))
        _units.label(ax.xaxis, "time", "s", _units.is_si(ensemble.scene.layers), across[-1])
    in_time = len(ensemble.omega) == 0
    mean, error, spread = values if in_time else abs(values)
    line = ".-" if len(across) < 50 else "-"
    ax.plot(across, mean, line, linewidth=1.2, label="mean (coherent)")
    ax.fill_between(across, mean - error, mean + error, alpha=0.3, linewidth=0, label="± standard error")
    ax.plot(across, spread, line, color="C1", linewidth=1, label="standard deviation (incoherent)")
    ax.set(ylabel=symbol if in_time else f"|{symbol}|", ylim=(None if in_time else 0, None))
    packings = len(ensemble.report["packings"])
    ax.set_title(f"{part_title(part)}, source {source}, {place}: {packings} packings", fontsize="medium")
    ax.legend(fontsize="small")
    return figure


def _heard(
    results: Sweep | Ensemble, take: Callable[[Any], Any], source: int, part: str, component: str | None
) -> tuple[Any, str]:
    """As `select`: at the receivers, or else of the array."""
    if len(results.receivers.points) > 0:
        return select(results.receivers.mapped(take), source, part, component)
    if results.array is None:
        raise InputError("the scene has no receivers, so there is nothing to draw")
    _canvas.choose("part", part, ["total", "scattered"])
    values = take(getattr(results.array, part))
    return values[_canvas.choose("source", source, range(len(values)))], "signal"


def frequency_axis(ax: Axes, results: Sweep | Ensemble) -> tuple[Any, Reals]:
    """The order that sorts the frequencies, and their values. The axis is logarithmic if their steps are."""
    order = np.argsort(results.omega)
    frequency = results.omega[order] / (2 * np.pi)
    ax.set_xscale("log" if np.median(frequency) < 0.25 * frequency[-1] else "linear")
    _units.label(ax.xaxis, "frequency", "Hz", _units.is_si(results.scene.layers), frequency[-1])
    return order, frequency
