"""The paper's 2D scenes, with what it leaves open taken from the scenes in tests/cases."""

import math
from pathlib import Path
from typing import Literal

import numpy as np

from elastrata import Particles, Scene, read_scene

CASES = Path(__file__).parent.parent / "tests" / "cases"

Boundary = Literal["rigid", "free"]
Grain = Literal["starfish", "pears"]
BOUNDARIES: tuple[Boundary, ...] = ("rigid", "free")


def multiple_of_pi(multiple: int) -> str:
    return f"{multiple if multiple > 1 else ''}π"


def nine_particles(arms: int, omega_over_pi: int) -> Scene:
    """Rigid, under the point force."""
    scene = read_scene(CASES / "2d-nine-pears-rigid.toml")
    scene.shapes["grain"].arms = arms
    scene.omega, scene.sources, scene.receivers = omega_over_pi * math.pi, scene.sources[:1], ()
    return scene


def cluster(grain: Grain, count: int, boundary: Boundary, omega_over_pi: int) -> Scene:
    """Starfish under the point force, or pears under the plane wave.

    The 400 lie near the points of a square lattice. Fewer are a corner of them, enlarged to fill the same
    square, which keeps the share of it that they cover.
    """
    case = {"starfish": "2d-400-starfish-rigid-2pi", "pears": "2d-400-pears-free-2pi"}[grain]
    scene = read_scene(CASES / f"{case}.toml")
    (whole,) = scene.particles
    assert isinstance(whole, Particles)
    corner, scale = np.array([-5.0, -13.0]), math.sqrt(400 / count)
    offsets = scale * (np.asarray(whole.positions) - corner)
    kept = (offsets < 10).all(axis=1)
    assert kept.sum() == count
    angles = np.asarray(whole.angles)[kept]
    scene.particles = [Particles("grain", corner + offsets[kept], angles=angles, scale=scale)]
    scene.shapes["grain"].boundary = boundary
    scene.omega = omega_over_pi * math.pi

    # Twelve random points of the lower half-space, outside the square.
    points = np.random.default_rng(0).uniform([-8, -16], [8, 0], (100, 2))
    scene.receivers = points[abs(points - [0, -8]).max(axis=1) > 5.5][:12]
    return scene
