"""Scenes and checks that the tests share."""

import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import elastrata as es

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
DISKS = CASES / "2d-free-space-disks.toml"


def planar_scene() -> es.Scene:
    """A turned ellipse and two disks under water. The force lies a hair from a point of the grid."""
    return es.Scene(
        2,
        omega=5,
        tolerance=1e-4,
        layers=[es.Layer(vp=1.2, vs=0, density=0.5), es.Layer(top=0, vp=2, vs=1)],
        shapes={
            "lens": es.Shape("ellipse", semi_axes=[0.5, 0.25], boundary="free"),
            "pin": es.Shape("disk", radius=0.2, boundary="rigid"),
        },
        particles=[
            es.Particles("lens", [[0, -1.5]], angles=0.5),
            es.Particles("pin", [[1.4, -1], [-1.2, -2]], scale=[1, 1.5]),
        ],
        sources=[
            es.Source("force", position=[-1.5 + 1e-7, -0.5], force=[0, 1]),
            es.Source("plane", direction=[0.3, -1], p=1),
        ],
        receivers=[[0, 0.5], [1, -2.5], [-1, 0]],
        grids=[es.Grid("section", box=[[-2, -3], [2, 0.5]], count=[33, 29])],
        far_field=48,
        stress=True,
    )


def solid_scene() -> es.Scene:
    return es.Scene(
        3,
        omega=2,
        tolerance=1e-3,
        layers=[es.Layer(vp=2, vs=1)],
        shapes={"bubble": es.Shape("sphere", radius=0.5, boundary="free")},
        particles=[es.Particles("bubble", [[0, 0, 0], [1.5, 0.3, -0.6]])],
        sources=[es.Source("plane", direction=[0, 0, -1], p=1)],
        receivers=[[0, 0, 2], [1, 2, 0]],
        grids=[es.Grid("block", box=[[-1, -1.2, -1.6], [2.6, 1.2, 0.8]], count=[10, 5, 7])],
        far_field=100,
        stress=True,
        cross_sections=True,
    )


def unsolved_solids() -> es.Scene:
    """A turned ellipsoid, and a turned and scaled tetrahedron."""
    scene = solid_scene()
    corners = [[0, 0, 0], [0.6, 0, 0], [0, 0.4, 0], [0, 0, 0.2]]
    faces = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
    scene.shapes = {
        "egg": es.Shape("ellipsoid", semi_axes=[0.6, 0.3, 0.2], boundary="free"),
        "chip": es.Shape("mesh", vertices=corners, triangles=faces, boundary="rigid"),
    }
    scene.particles = [
        es.Particles("egg", [0, 0, 0], angles=[0.4, 0.9, -0.3]),
        es.Particles("chip", [2, 0, 0], angles=[np.pi / 2, np.pi / 2, 0], scale=2),
    ]
    return scene


def expected_fields(case: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    """Total and scattered, indexed (source, receiver, component)."""
    rows = np.loadtxt(case.with_suffix(".expected.csv"), delimiter=",", skiprows=1)
    dimension = (rows.shape[1] - 3) // 5
    values = rows[:, 3 + dimension :].copy().view(complex).reshape(int(rows[-1, 1]) + 1, -1, 2, dimension)
    return values[:, :, 0], values[:, :, 1]


def relative_error(values: NDArray[Any], truth: NDArray[Any]) -> float:
    """The worst over sources. NaN must be in the same places."""
    assert values.shape == truth.shape
    assert np.array_equal(np.isnan(values), np.isnan(truth))
    pairs = zip(np.nan_to_num(values), np.nan_to_num(truth), strict=True)
    return max(float(np.linalg.norm(a - b) / np.linalg.norm(b)) for a, b in pairs)


def command(*words: str | Path, **keywords: Any) -> subprocess.CompletedProcess[str]:
    """Runs the `elastrata` on the PATH, which elastrata-python makes that of its build tree."""
    return subprocess.run(["elastrata", *words], capture_output=True, text=True, timeout=600, **keywords)
