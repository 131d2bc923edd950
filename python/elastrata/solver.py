"""Plans and solves."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

from elastrata import _core, _toml
from elastrata._arrays import FilePath
from elastrata.errors import InputError
from elastrata.items import Source
from elastrata.matrices import ScatteringMatrix, matrix_of
from elastrata.matrices import Wave as Wave
from elastrata.options import Options, Run, warn
from elastrata.scene import Scene, from_core, prepared_core
from elastrata.solution import Solution


@dataclass(frozen=True)
class Estimate:
    """The size of a job before refinement.

    In bytes, `memory` is the least that a solve needs, and `peak_memory` about what it takes if it may.
    """

    lowest_order: int
    highest_order: int
    unknowns: int
    memory: int
    peak_memory: int = 0


class Solver:
    """The plan for one scene at one frequency, which serves any number of sources.

    `omega` or `frequency` stands in for the scene's; a positive imaginary part damps the answer in time.
    Threads that share a solver take turns.
    """

    def __init__(
        self,
        scene: Scene | FilePath,
        *,
        omega: complex | None = None,
        frequency: complex | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._run = Run(options)
        self._lock = threading.Lock()
        core = prepared_core(scene)
        with self._run as core_options:
            self._core = _core.make_solver(core, _choose_omega(core, omega, frequency), core_options)

    @property
    def scene(self) -> Scene:
        """A copy of the scene, with its packs placed."""
        return from_core(self._core.scene())

    def estimate(self) -> Estimate:
        """The size of the job, found without solving it."""
        with self._lock, self._run:
            return Estimate(*self._core.estimate())

    def solve(self, sources: Source | Sequence[Source] | None = None) -> Solution:
        """For these sources, or else the scene's. A missed tolerance gives an AccuracyWarning."""
        holder = self._core.scene()
        if sources is not None:
            listed = _toml.numbered("sources", [sources] if isinstance(sources, Source) else sources)
            holder = _toml.parse(
                {"dimension": holder.dimension, "motion": holder.motion, "omega": 1}, {}, source=listed
            )
        with self._lock, self._run:
            solution = Solution(self._core.solve(holder))
        if not solution.report.converged:
            warn(f"the tolerance was not reached: {solution.report.reason}")
        return solution

    def scattering_matrix(self, shape: str, *, order: int, layer: int | None = None) -> ScatteringMatrix:
        """Of the named shape, unturned, in the layer of this index. The last layer is the default."""
        scene = self.scene
        if shape not in scene.shapes:
            raise InputError(f"unknown shape {shape!r}; the scene has {list(scene.shapes)}")
        host = len(scene.layers) - 1 if layer is None else layer
        with self._lock, self._run:
            return matrix_of(self._core.scattering_matrix(list(scene.shapes).index(shape), host, order))


def solve(
    scene: Scene | FilePath,
    *,
    omega: complex | None = None,
    frequency: complex | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Solves a scene, or a scene file, at one frequency.

    Bad input raises InputError. A missed tolerance gives an AccuracyWarning, and `report.converged` is false.
    """
    return Solver(scene, omega=omega, frequency=frequency, **options).solve()


def _choose_omega(scene: _core.Scene, omega: complex | None, frequency: complex | None) -> complex:
    if omega is not None and frequency is not None:
        raise InputError('both "omega" and "frequency" are given; keep one')
    if frequency is not None:
        return 2 * math.pi * complex(frequency)
    if omega is None and len(scene.omegas) != 1:
        raise InputError(
            f"a solve is at one frequency, but the scene lists {len(scene.omegas)}; "
            "choose with omega= or frequency="
        )
    return complex(scene.omegas[0] if omega is None else omega)
