"""The coherent waves of a random medium, from an ensemble of periodic slabs (docs/effective.md)."""

import copy
import tempfile
from contextlib import nullcontext
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from elastrata import _single_scattering
from elastrata._arrays import Complexes, FilePath, Reals
from elastrata._bodies import Bodies
from elastrata._tables import read_table, write_table
from elastrata.errors import InputError
from elastrata.items import Pack
from elastrata.options import Options
from elastrata.scene import Scene, read_scene
from elastrata.studies import ensemble
from elastrata.study_results import Sweep, load_sweep

_Wave = Literal["p", "sv", "sh"]


@dataclass(frozen=True, eq=False, repr=False)
class EffectiveMedium:
    """Columns, with a row for each coherent wave, "p" or "s", at each frequency.

    `attenuation` is in nepers per unit length. The errors are standard errors over the packings. The last
    columns are the predictions of independent scattering and of Waterman and Truell.
    """

    wave: NDArray[np.str_]
    frequency: Reals
    phase_velocity: Reals
    phase_velocity_error: Reals
    attenuation: Reals
    attenuation_error: Reals
    independent_phase_velocity: Reals
    independent_attenuation: Reals
    waterman_truell_phase_velocity: Reals
    waterman_truell_attenuation: Reals

    def of_wave(self, wave: Literal["p", "s"]) -> "EffectiveMedium":
        """The rows of one wave."""
        return EffectiveMedium(*(getattr(self, column.name)[self.wave == wave] for column in fields(self)))

    def save(self, folder: FilePath) -> None:
        """Writes effective.csv."""
        write_table(
            Path(folder, "effective.csv"), {each.name: getattr(self, each.name) for each in fields(self)}
        )

    def __repr__(self) -> str:
        return f"<elastrata.EffectiveMedium at {len(set(self.frequency))} frequencies>"


def effective_medium(
    scene: Scene | FilePath, out: FilePath | None = None, *, resume: bool = False, **options: Unpack[Options]
) -> EffectiveMedium:
    """From a periodic scene of one layer, whose packs fill a slab, with `packings`. Its sources are not used.

    The folder `out` gets the ensemble and effective.csv, and `resume` is as for `sweep`.
    """
    slab = copy.copy(scene) if isinstance(scene, Scene) else read_scene(scene)
    bottom, top = _faces(slab)
    host = slab.prepared().layers[0]
    waves: list[_Wave] = ["sh"] if slab.motion == "sh" else ["p", "sv"] if host.mu else ["p"]
    down = -np.eye(slab.dimension)[-1]
    slab.sources = [_single_scattering.plane_wave(wave, down) for wave in waves]
    if out is None and resume:
        raise InputError("resume needs a folder for the results; give out")
    with tempfile.TemporaryDirectory(prefix="elastrata-") if out is None else nullcontext(out) as folder:
        ensemble(slab, folder, resume=resume, **options)
        paths = (Path(folder, f"packing-{packing:04}") for packing in range(slab.packings or 0))
        sweeps = [load_sweep(path, grids=False) for path in paths if (path / "result.h5").is_file()]
        found = _analyse(sweeps, waves, bottom, top, options)
        if out is not None:
            found.save(out)
    return found


def load_effective_medium(folder: FilePath) -> EffectiveMedium:
    """From the effective.csv in a folder."""
    with read_table(Path(folder, "effective.csv")) as table:
        return EffectiveMedium(
            table["wave"], *(table[each.name].astype(float) for each in fields(EffectiveMedium)[1:])
        )


def _faces(scene: Scene) -> tuple[float, float]:
    """The heights of the slab's box, if the scene is fit for an effective medium."""
    packs = [group for group in scene.particles if isinstance(group, Pack)]
    vectors = np.asarray(scene.periodic.vectors if scene.periodic else (), dtype=float)
    needs = {
        f"[periodic] with {scene.dimension - 1} horizontal vectors": len(vectors) == scene.dimension - 1,
        "one layer, which is the host": len(scene.layers) == 1,
        "particles that all come from packs": 0 < len(packs) == len(scene.particles),
        "[ensemble] with at least 3 packings": (scene.packings or 0) >= 3,
        "frequencies, and no [time]": scene.time is None and np.size(scene.omega) > 0,
    }
    for need in (need for need, is_met in needs.items() if not is_met):
        raise InputError(f"an effective medium needs {need}")
    scene.prepared()
    boxes = np.array([pack.box for pack in packs], dtype=float)
    area = abs(np.linalg.det(vectors[:, :-1]))
    if (boxes != boxes[0]).any() or not np.isclose(np.prod(np.diff(boxes[0], axis=0)[0, :-1]), area, 1e-9, 0):
        raise InputError("an effective medium needs one box for all packs, exactly as wide as the cell")
    return boxes[0, 0, -1], boxes[0, 1, -1]


def _analyse(
    sweeps: list[Sweep], waves: list[_Wave], bottom: float, top: float, options: Options
) -> EffectiveMedium:
    if len(sweeps) < 3:
        raise InputError(f"only {len(sweeps)} packings could be solved; an effective medium needs at least 3")
    scene, order = sweeps[0].scene, np.argsort(sweeps[0].omega)
    omega = sweeps[0].omega[order]
    assert scene.periodic is not None
    area = abs(np.linalg.det(np.asarray(scene.periodic.vectors, dtype=float)[:, :-1]))
    # The medium is where the centres lie: the box, less a radius at each face. Large particles count most.
    radii = np.concatenate([each.radii for each in Bodies(scene).copies if each.is_outermost])
    margin = np.average(radii, weights=radii**scene.dimension)
    thickness = top - bottom - 2 * margin
    forward, backward = _single_scattering.wavenumber_shifts(
        [each.scene for each in sweeps], waves, omega, options
    )
    columns = []
    for source, wave in enumerate(waves):
        host = _single_scattering.host_wavenumbers(scene, wave, omega)
        ahead, back = (shifts[source] / (area * thickness) for shifts in (forward, backward))
        independent, waterman_truell = (
            np.sqrt(host * (host + 2 * ahead)),
            np.sqrt((host + ahead) ** 2 - back**2),
        )
        reflected, transmitted = (
            np.array(
                [
                    [sweep.diffraction[at].amplitude_of(side, wave, 0, source) for at in order]
                    for sweep in sweeps
                ]
            )
            for side in ("above", "below")
        )
        # At the faces, and not at the origin.
        reflected *= np.exp(2j * host * (top - margin))
        transmitted *= np.exp(1j * host * thickness)
        found, errors = _measure(reflected, transmitted, thickness, waterman_truell)
        speed = omega / found.real
        own = [np.full(len(omega), wave[0]), omega / (2 * np.pi), speed, speed * errors.real / found.real]
        own += [found.imag, errors.imag]
        columns.append(
            own + [part for each in (independent, waterman_truell) for part in (omega / each.real, each.imag)]
        )
    return EffectiveMedium(*(np.concatenate(parts) for parts in zip(*columns, strict=True)))


def _measure(
    reflected: Complexes, transmitted: Complexes, thickness: float, guess: Complexes
) -> tuple[Complexes, Complexes]:
    """The wavenumber at each frequency, and the jackknife's errors of its two parts.

    The amplitudes are indexed (packing, frequency). Each frequency takes the branch that departs from the
    guess as the one before did.
    """
    found, errors = np.full((2, len(guess)), complex(np.nan, np.nan))
    departure = 1.0
    for at in range(len(guess)):
        amplitudes = np.array([reflected[:, at], transmitted[:, at]])
        amplitudes = amplitudes[:, np.isfinite(amplitudes).all(axis=0)]
        if (count := amplitudes.shape[1]) < 3:
            continue
        sums = amplitudes.sum(axis=1, keepdims=True)
        found[at] = _slab_phase(sums / count, departure * guess[at] * thickness)[0] / thickness
        without_each = _slab_phase((sums - amplitudes) / (count - 1), found[at] * thickness) / thickness
        errors[at] = np.sqrt(count - 1) * complex(without_each.real.std(), without_each.imag.std())
        departure = found[at].real / guess[at].real
    return found, errors


def _slab_phase(amplitudes: Complexes, near: complex) -> Complexes:
    """K H of the uniform slab, of any impedance, that reflects r and transmits t (Smith and others 2002).

    exp(i K H) and its inverse solve x + 1 / x = (1 + t^2 - r^2) / t. The wave is the root nearer to t, for
    the other would go with a negative impedance.
    """
    r, t = amplitudes
    root = np.sqrt(((1 + r) ** 2 - t**2) * ((1 - r) ** 2 - t**2))
    roots = 2 * t / (1 + t**2 - r**2 + np.array([root, -root]))
    phase: Complexes = -1j * np.log(np.where(abs(roots[0] - t) < abs(roots[1] - t), *roots))
    return phase + 2 * np.pi * np.round((near.real - phase.real) / (2 * np.pi))
