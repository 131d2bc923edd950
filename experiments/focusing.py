"""Time reversal with three small starfish under a semicircular mirror."""

import math
from functools import cache, partial
from itertools import product

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import elastrata
from elastrata import Grid, Imaging, Response, Scene, plot
from experiments.folder import Folder
from experiments.scenes import BOUNDARIES, CASES, Boundary

SHEAR_WAVELENGTH = 2 * math.pi * 2 / 40


def run(folder: Folder) -> None:
    rows = [
        folder.remembered(f"focusing-{boundary}-{noise}", partial(_resolved, folder, boundary, noise))
        for boundary, noise in product(BOUNDARIES, (0.0,) if folder.quick else (0.0, 0.01, 0.1))
    ]
    headings = ("Boundary", "Noise", "Signal", "Targets", "Their eigenvectors", "Misses in shear wavelengths")
    folder.table("focusing", headings, rows)
    folder.figure("focusing-mirror", _mirror)
    folder.figure("focusing-eigenvalues", partial(_spectra, folder))
    folder.figure("focusing-fields", partial(_fields, folder))


def _scene(boundary: Boundary) -> Scene:
    scene = elastrata.read_scene(CASES / "dort-rigid.toml")
    for shape in scene.shapes.values():
        shape.boundary = boundary
    return scene


@cache
def _response(boundary: Boundary) -> Response:
    return elastrata.simulate_response(_scene(boundary))


@cache
def _imaging(folder: Folder, boundary: Boundary, noise: float) -> Imaging:
    """The imaging is not told of the particles."""
    scene = _scene(boundary)
    scene.particles = []
    scene.grids = [Grid("below", box=[[-5, -8], [5, 0]], count=(65, 53) if folder.quick else (161, 129))]
    return elastrata.dort(scene, _response(boundary), noise=noise, seed=1, vectors=range(15))


def _resolved(folder: Folder, boundary: Boundary, noise: float) -> list[object]:
    imaging = _imaging(folder, boundary, noise)
    misses = [
        min(
            (float(np.linalg.norm(target.position - particle)) for target in imaging.targets),
            default=math.inf,
        )
        / SHEAR_WAVELENGTH
        for particle in _scene(boundary).positions
    ]
    return [
        *(boundary, f"{noise:.0%}", imaging.rank, len(imaging.targets)),
        ", ".join(str(target.eigenvector) for target in imaging.targets),
        ", ".join(f"{miss:.3f}" if miss < 0.5 else "not found" for miss in misses),
    ]


def _mirror() -> Figure:
    scene = _scene("rigid")
    figure = plot.geometry(scene)
    figure.axes[0].plot(*scene.positions.T, "k*")
    return figure


def _spectra(folder: Folder) -> Figure:
    figure, panels = pyplot.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    for ax, boundary in zip(panels, BOUNDARIES, strict=True):
        plot.eigenvalues(_imaging(folder, boundary, 0.0), count=30, ax=ax)
        ax.set_title(boundary)
    return figure


def _fields(folder: Folder) -> Figure:
    """The first eigenvector of each target, and the MUSIC image."""
    figure, panels = pyplot.subplots(2, 4, figsize=(17, 6.2), layout="constrained")
    for row, boundary in zip(panels, BOUNDARIES, strict=True):
        imaging = _imaging(folder, boundary, 0.0)
        for ax, target in zip(row[:3], imaging.targets, strict=False):
            plot.focus(imaging, target.eigenvector, ax=ax)
        plot.music(imaging, ax=row[3])
        for ax in row:
            ax.set_title(f"{ax.get_title()}, {boundary}")
    return figure
