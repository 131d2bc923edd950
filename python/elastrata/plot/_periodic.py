"""Reflection, transmission and absorption of periodic scenes."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastrata._arrays import Reals
from elastrata.errors import InputError
from elastrata.items import Source
from elastrata.plot import _canvas
from elastrata.plot._spectra import frequency_axis
from elastrata.study_results import Sweep

_SHARES = ("reflection", "transmission", "absorption")


def powers(sweep: Sweep, *, source: int = 0, ax: Axes | None = None) -> Figure:
    """Where one source's power goes, against frequency."""
    shares = _shares(sweep)
    _canvas.choose("source", source, range(sweep.source_count))
    figure, ax = _canvas.canvas(ax, (7, 4))
    order, frequency = frequency_axis(ax, sweep)
    _draw_shares(ax, frequency, {name: values[source, order] for name, values in shares.items()})
    angle = np.degrees(_angle(sweep.scene.sources[source]))
    ax.set_title(f"Source {source}, at {angle:.3g}° from the vertical", fontsize="medium")
    return figure


def powers_by_angle(sweep: Sweep, *, source: int = 0) -> Figure:
    """The same over the sources that differ from this one in their angle alone.

    They are maps against frequency and angle, or curves if there is one frequency.
    """
    shares = _shares(sweep)
    fan = fan_of(sweep, _canvas.choose("source", source, range(sweep.source_count)))
    angles = np.degrees([_angle(sweep.scene.sources[each]) for each in fan])
    label = "angle from the vertical, degrees"
    if len(sweep.omega) == 1:
        figure, ax = _canvas.canvas(None, (7, 4))
        _draw_shares(ax, angles, {name: values[fan, 0] for name, values in shares.items()})
        ax.set_xlabel(label)
        return figure
    figure = pyplot.figure(figsize=(11, 3.8), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for ax, (name, values) in zip(panels, shares.items(), strict=True):
        order, frequency = frequency_axis(ax, sweep)
        picture = ax.pcolormesh(frequency, angles, values[fan][:, order], vmin=0, vmax=1, rasterized=True)
        ax.set_title(name.title(), fontsize="medium")
    panels[0].set_ylabel(label)
    figure.colorbar(picture, ax=panels, label="share of the incident power")
    return figure


def fan_of(sweep: Sweep, source: int) -> list[int]:
    """Internal: the sources with this one's amplitudes and plane of incidence, by their angle."""
    sources = sweep.scene.sources

    def kind(each: Source) -> tuple[Any, ...]:
        return each.p, each.sv, each.sh, np.asarray(each.direction)[-1] > 0

    alike = [index for index, each in enumerate(sources) if kind(each) == kind(sources[source])]
    headings = np.array([np.asarray(sources[index].direction)[:-1] for index in alike])
    own = next((each for each in (headings[alike.index(source)], *headings) if each.any()), headings[0])
    in_plane = np.isclose(abs(headings @ own), np.linalg.norm(headings, axis=1) * np.linalg.norm(own), atol=0)
    return sorted(np.array(alike)[in_plane].tolist(), key=lambda index: _angle(sources[index]))


def _angle(source: Source) -> float:
    """It has the sign of the first horizontal component that is not zero."""
    *level, rise = np.asarray(source.direction, dtype=float)
    sign = next((np.sign(each) for each in level if each != 0), 1)
    return float(sign * np.arctan2(np.linalg.norm(level), abs(rise)))


def _shares(sweep: Sweep) -> dict[str, Reals]:
    if not sweep.diffraction:
        raise InputError("the scene is not periodic, so it has no reflection or transmission; add [periodic]")
    return {name: getattr(sweep, name) for name in _SHARES}


def _draw_shares(ax: Axes, abscissae: Reals, shares: dict[str, Reals]) -> None:
    for name, values in shares.items():
        ax.plot(abscissae, values, ".-" if len(abscissae) < 40 else "-", label=name)
    ax.set(ylabel="share of the incident power", ylim=(-0.02, 1.02))
    ax.legend(fontsize="small")
