"""Particles that are too many and too small to be drawn one by one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from elastrata._bodies import Copies
from elastrata.plot._canvas import Plane

_FEWEST = 20_000
_CELLS_ACROSS = 500


def are_specks(ax: Axes, copies: Copies, plane: Plane) -> bool:
    """Whether none is wider than a cell of the shading. A slice cuts few enough to draw."""
    is_crowd = plane.level is None and len(copies.particles) >= _FEWEST
    return is_crowd and bool(2 * copies.radii.max() < _cell_side(ax))


def shade(ax: Axes, copies: Copies, plane: Plane, colour: str, gain: float) -> None:
    """As opaque as if each were `gain` times the area of its enclosing disk."""
    side, limits = _cell_side(ax), np.array([ax.get_xlim(), ax.get_ylim()])
    counts = np.ceil(np.ptp(limits, axis=1) / side).astype(int)
    across, up = copies.positions[:, plane.axes].T
    areas = np.histogram2d(across, up, counts, limits, weights=np.pi * copies.radii**2)[0].T
    pixels = np.empty((*areas.shape, 4))
    pixels[..., :3] = to_rgb(colour)
    pixels[..., 3] = -np.expm1(-gain * areas * counts.prod() / np.ptp(limits, axis=1).prod())
    ax.imshow(
        pixels, origin="lower", extent=tuple(limits.ravel()), aspect=ax.get_aspect(), zorder=1, gid="specks"
    )


def _cell_side(ax: Axes) -> float:
    return float(max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))) / _CELLS_ACROSS
