"""Band diagrams."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastrata.band_structure import Bands
from elastrata.plot import _canvas, _units


def bands(found: Bands, *, ax: Axes | None = None) -> Figure:
    """Frequency along the path, with the gaps and the continuum of the half-spaces shaded."""
    figure, ax = _canvas.canvas(ax, (6.5, 4.6))
    distance = found.distance
    edge = np.where(np.isfinite(found.continuum), found.continuum, 0)
    top = 1.05 * float(np.fmax.reduce([*found.frequency.ravel(), edge.max()])) or 1
    ax.plot(distance, found.frequency, ".-", color="C0", markersize=3, linewidth=1)
    for index, gap in enumerate(found.gaps):
        ax.axhspan(gap.low, gap.high, color="gold", alpha=0.4, linewidth=0, label=None if index else "gap")
    if edge.any():
        ax.fill_between(distance, edge, top, color="0.85", linewidth=0, label="waves in a half-space")
    corners = [point for point, label in enumerate(found.labels) if label]
    if corners:
        ax.set_xticks(distance[corners], [found.labels[point] for point in corners])
    ax.grid(axis="x", color="0.6", linewidth=0.6)
    ax.set(xlim=(0, distance[-1] or 1), ylim=(0, top), xlabel="wavevector")
    speed = 2 * np.pi * top / (np.linalg.norm(found.wavevectors, axis=1).max() or np.inf)
    _units.label(ax.yaxis, "frequency", "Hz", _units.is_si_speed(speed))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", loc="upper left" if edge.any() else "lower right")
    return figure
