"""The exported files, through VTK's own readers."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkFeatureEdges
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

import elastrata as es
from samples import planar_scene, unsolved_solids


def read(path: str | Path) -> Any:
    reader = vtkXMLImageDataReader() if Path(path).suffix == ".vti" else vtkXMLPolyDataReader()
    complaints: list[str] = []
    reader.AddObserver("ErrorEvent", lambda _, event: complaints.append(event))
    reader.SetFileName(str(path))
    reader.Update()
    assert complaints == []
    return reader.GetOutput()


def complex_array(image: Any, part: str, suffix: str = "") -> Any:
    real, imaginary = (
        vtk_to_numpy(image.GetPointData().GetArray(f"{part}_{x}{suffix}")) for x in ("re", "im")
    )
    return real + 1j * imaginary


def corners(data: Any, cell: int) -> Any:
    return vtk_to_numpy(data.GetCell(cell).GetPoints().GetData()).copy()


def test_a_volume_has_each_value_at_its_point(solid: es.Solution) -> None:
    assert es.vtk.export(solid, "vtk") == [Path("vtk/particles.vtp"), Path("vtk/grid-block.vti")]
    image, block = read("vtk/grid-block.vti"), solid.grids["block"]
    assert np.allclose([image.GetPoint(i) for i in range(350)], block.points.reshape(-1, 3))
    assert np.array_equal(complex_array(image, "scattered"), block.scattered.reshape(-1, 3), equal_nan=True)
    assert block.total_stress is not None
    xx, yy, zz, yz, xz, xy = block.total_stress.reshape(-1, 6).T
    assert np.array_equal(complex_array(image, "total_stress").T, [xx, yy, zz, xy, yz, xz], equal_nan=True)


def test_a_plane_has_arrays_for_each_source(planar: es.Solution) -> None:
    section = planar.grids["section"]
    es.vtk.write_grid(section, "section.vti")
    image = read("section.vti")
    assert image.GetBounds() == pytest.approx((-2, 2, -3, 0.5, 0, 0))
    assert section.total_stress is not None and section.total_pressure is not None
    for part, columns in [("total", [0, 1]), ("total_stress", [0, 1, 3]), ("total_pressure", [0])]:
        stored = complex_array(image, part, "_1").reshape(33 * 29, -1)[:, columns]
        assert np.array_equal(stored, getattr(section, part)[1].reshape(33 * 29, -1), equal_nan=True)


def test_outlines_enclose_the_particles_areas() -> None:
    es.vtk.write_particles(planar_scene(), "particles.vtp")
    data = read("particles.vtp")
    outlines = [corners(data, cell) for cell in range(data.GetNumberOfCells())]
    areas = [np.cross(points, np.roll(points, -1, axis=0))[:, 2].sum() / 2 for points in outlines]
    assert areas == pytest.approx(np.pi * np.array([0.5 * 0.25, 0.2**2, 0.3**2]), rel=1e-3)
    assert np.allclose([points.mean(axis=0)[:2] for points in outlines], planar_scene().positions)
    assert vtk_to_numpy(data.GetCellData().GetArray("shape")).tolist() == [0, 1, 1]


def test_surfaces_are_closed_and_face_outward() -> None:
    es.vtk.write_particles(unsolved_solids(), "particles.vtp")
    data = read("particles.vtp")
    edges = vtkFeatureEdges()
    edges.SetInputData(data)
    edges.FeatureEdgesOff()
    edges.Update()
    assert edges.GetOutput().GetNumberOfCells() == 0
    cones = np.linalg.det([corners(data, cell) for cell in range(data.GetNumberOfCells())]) / 6
    volumes = np.bincount(vtk_to_numpy(data.GetCellData().GetArray("particle")), cones)
    assert volumes == pytest.approx([4 / 3 * np.pi * 0.6 * 0.3 * 0.2, 1.2 * 0.8 * 0.4 / 6], rel=1e-2)


def test_no_particles_make_an_empty_file() -> None:
    scene = planar_scene()
    scene.particles = []
    es.vtk.write_particles(scene, "particles.vtp")
    assert read("particles.vtp").GetNumberOfCells() == 0


def drawn_areas(data: Any) -> Any:
    """For each particle, of the fans that VTK draws its polygons as."""
    areas = np.zeros(data.GetNumberOfCells())
    for cell in range(data.GetNumberOfLines(), len(areas)):
        spokes = corners(data, cell)[1:] - corners(data, cell)[0]
        areas[cell] = np.abs(np.cross(spokes[:-1], spokes[1:])[:, 2]).sum() / 2
    return np.bincount(vtk_to_numpy(data.GetCellData().GetArray("particle")), areas)


def in_the_ground(shapes: dict[str, es.Shape], particles: list[es.Particles]) -> Any:
    layers = [es.Layer(vacuum=True), es.Layer(top=0, vp=2, vs=1)]
    es.vtk.write_particles(
        es.Scene(2, omega=1, layers=layers, shapes=shapes, particles=particles), "particles.vtp"
    )
    return read("particles.vtp")


@pytest.mark.parametrize("seed", range(5))
def test_concave_outlines_are_drawn_with_their_own_area(seed: int) -> None:
    random = np.random.default_rng(seed)
    count = random.integers(5, 30)
    star = random.uniform(0.2, 1, count) * np.exp((-1) ** seed * 2j * np.pi * np.arange(count) / count)
    shapes = {
        "grain": es.Shape("polygon", vertices=np.column_stack([star.real, star.imag]), boundary="free"),
        "star": es.Shape("star", radius=1, amplitude=0.5, arms=5, boundary="rigid"),
    }
    groups = [
        es.Particles("grain", [[0, -5], [5, -5]], scale=[1, 2], angles=1),
        es.Particles("star", [[10, -5]]),
    ]
    area = abs((star.conj() * np.roll(star, -1)).imag.sum()) / 2
    areas = drawn_areas(in_the_ground(shapes, groups))
    assert areas[:2] == pytest.approx([area, 4 * area])
    assert areas[2] == pytest.approx(1.125 * np.pi, rel=2e-3)


def test_notches_end_at_the_surface_and_cracks_are_lines() -> None:
    shapes = {
        "notch": es.Shape("polygon", vertices=[[0, -1], [2, 1], [0, 0.5], [-2, 1]], boundary="free"),
        "kink": es.Shape("crack", vertices=[[0, -1], [1, -2], [2, -1], [4, 1]]),
    }
    data = in_the_ground(shapes, [es.Particles("notch", [[0, 0]]), es.Particles("kink", [[10, 0], [20, -9]])])
    assert drawn_areas(data) == pytest.approx([1, 0, 0])
    lengths = [
        np.linalg.norm(np.diff(corners(data, cell), axis=0), axis=1).sum()
        for cell in range(data.GetNumberOfLines())
    ]
    owners = vtk_to_numpy(data.GetCellData().GetArray("particle"))[: len(lengths)]
    assert np.bincount(owners, lengths) == pytest.approx(np.sqrt(2) * np.array([0, 3, 4]))
