"""What the particles of some packings scatter forward and backward, each by itself."""

from collections.abc import Iterator, Sequence

import numpy as np

from elastrata._arrays import Complexes, Reals
from elastrata._bodies import Bodies
from elastrata._layers import wave_speeds
from elastrata.items import Particles, Source
from elastrata.options import Options
from elastrata.scene import Scene
from elastrata.solver import solve

# More sizes or turns of one shape than these are replaced by so many.
_MOST_SIZES = 6
_MOST_TURNS = 32


def plane_wave(wave: str, direction: Reals) -> Source:
    source = Source("plane", direction=direction)
    setattr(source, wave, 1.0)
    return source


def host_wavenumbers(scene: Scene, wave: str, omega: Reals) -> Complexes:
    host = scene.layers[0]
    speed, quality = wave_speeds(host)[wave != "p"], host.qp if wave == "p" else host.qs
    return np.asarray(omega / (speed * complex(1, -1 / (quality or np.inf)) ** 0.5), dtype=complex)


def wavenumber_shifts(
    packings: Sequence[Scene], waves: Sequence[str], omega: Reals, options: Options
) -> tuple[Complexes, Complexes]:
    """The forward and the backward amplitudes of a cell's particles, summed, and indexed (wave, frequency).

    They are scaled so that the first, over the cell's volume, is what it adds to the wavenumber.
    """
    scene = packings[0]
    sums = np.zeros((2, len(waves), len(omega)), dtype=complex)
    for name, scale, count, turns in _kinds(packings):
        for at, each in enumerate(omega):
            sums[..., at] += count * _mean_amplitudes(scene, name, scale, turns, waves, each, options)
    wavenumbers = np.array([host_wavenumbers(scene, wave, omega) for wave in waves])
    sums *= 2 * np.pi / wavenumbers if scene.dimension == 3 else np.sqrt(-2j * np.pi / wavenumbers)
    return sums[0], sums[1]


def _kinds(packings: Sequence[Scene]) -> Iterator[tuple[str, float, float, Reals]]:
    """A shape's name and scale, how many of those a cell holds, and their turns as matrices."""
    dimension = packings[0].dimension
    maps: dict[str, list[Reals]] = {}
    for each in (each for packing in packings for each in Bodies(packing).copies if each.is_outermost):
        maps.setdefault(each.name, []).append(each.maps)
    for name, parts in maps.items():
        scales = np.linalg.norm(np.concatenate(parts)[:, 0], axis=1)
        turns = np.unique(np.round(np.concatenate(parts) / scales[:, None, None], 12), axis=0)
        if len(turns) > _MOST_TURNS:
            turns = _even_turns(dimension)
        ratios = np.round(np.sort(scales) / scales.max(), 12)
        volumes = ratios**dimension
        # Classes of equal volume. Each has the size at the middle of that, and keeps the volume.
        classes = ratios
        if len(set(ratios)) > _MOST_SIZES:
            classes = np.floor(_MOST_SIZES * (np.cumsum(volumes) - volumes / 2) / volumes.sum())
        for own in (classes == each for each in np.unique(classes)):
            ratio = float(np.average(ratios[own], weights=volumes[own]))
            yield name, ratio * scales.max(), volumes[own].sum() / ratio**dimension / len(packings), turns


def _even_turns(dimension: int) -> Reals:
    """They take the vertical evenly round a circle, or along a Fibonacci spiral."""
    shares = (np.arange(_MOST_TURNS) + 0.5) / _MOST_TURNS
    zero, one = 0 * shares, 0 * shares + 1
    angles = 2 * np.pi * shares * (1 if dimension == 2 else _MOST_TURNS * (3 - 5**0.5) / 2)
    spins = np.array(
        [[np.cos(angles), np.sin(angles), zero], [-np.sin(angles), np.cos(angles), zero], [zero, zero, one]]
    )
    heights = one if dimension == 2 else 1 - 2 * shares
    across = np.sqrt(1 - heights**2)
    tilts = np.array([[heights, zero, -across], [zero, one, zero], [across, zero, heights]])
    turns: Reals = tilts.transpose(2, 0, 1) @ spins.transpose(2, 0, 1)
    return turns


def _mean_amplitudes(
    scene: Scene, name: str, scale: float, turns: Reals, waves: Sequence[str], omega: float, options: Options
) -> Complexes:
    """Forward and backward, for each wave that travels down. The waves are turned, and not the particle."""
    dimension = scene.dimension
    directions = -turns[:, dimension - 1, :dimension]
    # In 3D a shear wave has two polarisations, and the mean is over both.
    kinds = [*waves, "sh"] if dimension == 3 and "sv" in waves else list(waves)
    alone = Scene(
        dimension,
        omega=omega,
        tolerance=scene.tolerance,
        motion=scene.motion,
        layers=scene.layers,
        shapes=scene.shapes,
        particles=[Particles(name, [[0] * dimension], scale=scale)],
        sources=[plane_wave(kind, direction) for kind in kinds for direction in directions],
        far_field=np.concatenate([directions, -directions]),
    )
    far = solve(alone, **options).far_field
    own = np.arange(len(directions))
    means = np.zeros((2, len(kinds)), dtype=complex)
    for index, kind in enumerate(kinds):
        patterns = (far.p if kind == "p" else far.s)[index * len(own) + own]
        units = _polarisations(kind, directions)
        means[:, index] = [(patterns[own, own + start] * units).sum(axis=1).mean() for start in (0, len(own))]
    if len(kinds) > len(waves):
        means[:, -2] = means[:, -2:].mean(axis=1)
    return means[:, : len(waves)]


def _polarisations(wave: str, directions: Reals) -> Reals:
    """Those of a plane source (docs/scene.md)."""
    if wave == "p":
        return directions
    if directions.shape[1] == 2:
        return directions[:, ::-1] * [-1, 1] if wave == "sv" else np.ones((len(directions), 1))
    azimuths = np.where(directions[:, :2].any(axis=1), np.arctan2(directions[:, 1], directions[:, 0]), 0)
    level: Reals = np.stack([-np.sin(azimuths), np.cos(azimuths), 0 * azimuths], axis=1)
    return level if wave == "sh" else np.cross(directions, level).astype(float)
