"""Band diagrams of lattices, and the guided modes of periodic rows (docs/bands.md)."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np

from elastrata import _brillouin, _core
from elastrata._arrays import FilePath, Numbers, Reals, point_rows, three_columns
from elastrata._core import periodic as _periodic
from elastrata._tables import read_table, write_table
from elastrata.errors import InputError
from elastrata.options import Options, Run, warn, warn_of_input
from elastrata.scene import Scene, from_core, to_core


class Gap(NamedTuple):
    """No band on the path has a frequency between `low` and `high`. `below` counts the bands under it."""

    below: int
    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class Bands:
    """`frequency` is indexed (point, band), and is NaN where a row guides fewer waves.

    From the frequency `continuum` up, waves travel in a half-space; it is infinite if there is none. `labels`
    names the corners of the path, and is empty between them.
    """

    wavevectors: Reals
    labels: list[str]
    frequency: Reals
    continuum: Reals
    estimated_error: float
    converged: bool

    @property
    def distance(self) -> Reals:
        """Of each point along the path."""
        return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(self.wavevectors, axis=0), axis=1))])

    @property
    def gaps(self) -> list[Gap]:
        """Those that the points and the error resolve. Rigid particles leave one above zero."""
        lows = [0.0, *np.fmax.reduce(self.frequency, axis=0)[:-1].tolist()]
        highs = np.fmin.reduce(self.frequency, axis=0).tolist()
        least = max(2 * self.estimated_error, 1e-9) * np.fmax.reduce(self.frequency, axis=None)
        reaches_zero = (self.continuum == 0).any() or self.wavevectors.any(axis=1).all()
        gaps = (Gap(below, *ends) for below, ends in enumerate(zip(lows, highs, strict=True)))
        return [
            gap
            for gap in gaps
            if gap.high - gap.low > least and not (self._may_cross(gap.below) if gap.below else reaches_zero)
        ]

    def _may_cross(self, band: int) -> bool:
        """Whether it may meet the band below between two points, for it comes so near so fast."""
        apart = self.frequency[:, band] - self.frequency[:, band - 1]
        point = int(np.nanargmin(apart))
        is_on_a_leg = 0 < point < len(apart) - 1 and any(self.labels) and not self.labels[point]
        return is_on_a_leg and bool(np.nanmax(apart[point - 1 : point + 2]) > 3 * apart[point])

    def save(self, folder: FilePath) -> None:
        """Writes bands.csv and gaps.csv."""
        points, count = self.frequency.shape
        each_point = {
            "point": np.arange(points),
            "label": np.array(self.labels),
            **{f"k{axis}": values for axis, values in zip("xyz", self.wavevectors.T, strict=False)},
            "continuum": self.continuum,
        }
        columns = {name: np.repeat(values, count) for name, values in each_point.items()}
        columns |= {"band": np.tile(np.arange(count), points), "frequency": self.frequency.ravel()}
        columns |= {"estimated_error": np.full(points * count, self.estimated_error)}
        write_table(
            Path(folder, "bands.csv"), columns | {"converged": np.full(points * count, int(self.converged))}
        )
        gaps = self.gaps
        write_table(
            Path(folder, "gaps.csv"), {name: [getattr(gap, name) for gap in gaps] for name in Gap._fields}
        )

    def __repr__(self) -> str:
        points, count = self.frequency.shape
        return f"<elastrata.Bands: {count} at {points} wavevectors, with {len(self.gaps)} gaps>"


def bands(
    scene: Scene | FilePath,
    count: int = 8,
    *,
    points: int = 60,
    path: Numbers | None = None,
    wavevectors: Numbers | None = None,
    **options: Unpack[Options],
) -> Bands:
    """The lowest `count` bands of a periodic scene, at so many `points` along a path.

    The corners of `path` are multiples of the reciprocal vectors; by default they are the lattice's points of
    high symmetry. Or give the `wavevectors` themselves. A missed tolerance gives an AccuracyWarning.
    """
    core = to_core(scene) if isinstance(scene, Scene) else _core.read_scene(scene, warn_of_input)
    if wavevectors is None:
        places, labels = _brillouin.walk(_corners(from_core(core), path), points)
    elif path is None:
        places = point_rows(wavevectors, core.dimension, "wavevectors")
        labels = [""] * len(places)
    else:
        raise InputError('both "path" and "wavevectors" are given; keep one')
    with Run(options) as core_options:
        omegas, continuum, error, converged = _periodic.bands(
            core, three_columns(places), count, core_options
        )
    if not converged:
        warn(f"the tolerance was not reached: the estimated error of the bands is {error:.1e}")
    table = np.array([own + [np.nan] * (count - len(own)) for own in omegas])
    return Bands(places, labels, table / (2 * np.pi), np.array(continuum) / (2 * np.pi), error, converged)


def _corners(scene: Scene, path: Numbers | None) -> list[_brillouin.Corner]:
    if scene.periodic is None:
        raise InputError(
            "the scene has no [periodic], so it has no bands; for layers alone use elastrata modes"
        )
    Scene(scene.dimension, layers=scene.layers, periodic=scene.periodic).prepared()
    vectors = np.asarray(scene.periodic.vectors, dtype=float)
    if path is None:
        return _brillouin.usual_corners(vectors)
    shares = point_rows(path, len(vectors), "path")
    names = (",".join(f"{share:.3g}" for share in corner) for corner in shares)
    return list(zip(names, shares @ _brillouin.reciprocal_of(vectors), strict=True))


def load_bands(folder: FilePath) -> Bands:
    """From the bands.csv in a folder."""
    with read_table(Path(folder, "bands.csv")) as table:
        firsts = table["band"] == "0"
        return Bands(
            np.array([table[name][firsts] for name in ("kx", "ky", "kz") if name in table], dtype=float).T,
            table["label"][firsts].tolist(),
            table["frequency"].astype(float).reshape(firsts.sum(), -1),
            table["continuum"][firsts].astype(float),
            float(table["estimated_error"][0]),
            bool(table["converged"][0] == "1"),
        )
