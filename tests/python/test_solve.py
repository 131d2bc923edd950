import math
from pathlib import Path

import h5py
import numpy as np
import pytest

import elastrata as es
from samples import CASES, DISKS, command, expected_fields, planar_scene, relative_error, solid_scene


@pytest.mark.parametrize("name", ["2d-free-space-disks", "site-concrete-slab", "3d-three-spheres"])
def test_cases_are_solved_to_their_tolerance(name: str) -> None:
    solution = es.solve(CASES / f"{name}.toml")
    total, scattered = expected_fields(CASES / f"{name}.toml")
    assert solution.report.converged
    assert solution.total.dtype == np.complex128
    assert relative_error(solution.scattered, scattered) < solution.scene.tolerance
    assert relative_error(solution.total, total) < solution.scene.tolerance


def test_a_scene_built_from_arrays_gives_the_answer_of_its_file() -> None:
    scene = es.Scene(
        2,
        frequency=1,
        tolerance=1e-10,
        layers=[es.Layer(vp=math.sqrt(11), vs=np.float64(2))],
        shapes={
            "pin": es.Shape("disk", radius=0.7, boundary="rigid"),
            "hole": es.Shape("disk", radius=0.25, boundary="free"),
        },
        particles=[
            es.Particles("pin", np.array([0, -4])),
            es.Particles("hole", np.array([[1.8, -1.2], [-4.5, -5.6]]).T, scale=2),
        ],
        sources=[es.Source("force", position=(-3, 3), force=np.ones(2) / math.sqrt(2))],
        receivers=es.read_scene(DISKS).receivers,
    )
    assert relative_error(es.solve(scene).scattered, expected_fields(DISKS)[1][:1]) < 1e-10


def test_a_solver_serves_new_sources() -> None:
    scene = es.read_scene(DISKS)
    force, plane = scene.sources
    scene.sources = []
    solver = es.Solver(scene)
    scattered = expected_fields(DISKS)[1]
    assert relative_error(solver.solve(plane).scattered, scattered[1:]) < 1e-10
    assert relative_error(solver.solve([plane, force]).scattered, scattered[::-1]) < 1e-10
    assert 0 < solver.estimate().lowest_order <= solver.estimate().highest_order < solver.estimate().unknowns
    with pytest.raises(es.InputError, match="nothing to solve"):
        solver.solve()


def test_a_loaded_result_evaluates_new_points() -> None:
    scene = es.read_scene(DISKS)
    points, scene.receivers = np.asarray(scene.receivers), [[0, -2], [3, -4], [-2, -7]]
    scene.tolerance = 1e-7
    solution = es.solve(scene)
    solution.save("out")
    loaded = es.load("out")
    assert np.array_equal(loaded.total, solution.total)
    assert loaded.report.order == solution.report.order
    far = np.linalg.norm(points - [0, -4.7], axis=1) > 3
    field = loaded.evaluate(points[far])
    assert relative_error(field.scattered, expected_fields(DISKS)[1][:, far]) < 1e-7
    assert loaded.evaluate(np.ones((4, 3, 2))).total.shape == (2, 4, 3, 2)
    assert loaded.evaluate([1, 1]).total.shape == (2, 1, 2)
    assert loaded.evaluate([]).total.shape == (2, 0, 2)


def test_grids_are_indexed_as_in_the_result_file(solid: es.Solution) -> None:
    block = solid.grids["block"]
    x, y, z = block.grid.axes
    assert block.total.shape == (1, 7, 5, 10, 3)
    assert np.array_equal(block.points[6, 1, 3], [x[3], y[1], z[6]])
    outside = np.isfinite(block.total[0, ..., 2])
    background = (block.total - block.scattered)[0, ..., 2]
    assert np.allclose(background[outside], -np.exp(-1j * block.points[..., 2])[outside], atol=1e-12)
    solid.save("out")
    with h5py.File("out/result.h5") as file:
        assert np.array_equal(file["frequencies/0/grids/0/total"], block.total, equal_nan=True)
        assert np.array_equal(file["scene/grids/0/z"], z)


def test_optional_outputs_are_there_when_asked_for(planar: es.Solution, solid: es.Solution) -> None:
    assert planar.receivers.total_stress is not None and planar.receivers.total_stress.shape == (2, 3, 3)
    assert planar.receivers.total_pressure is not None and solid.receivers.total_pressure is None
    assert planar.far_field.p.shape == (2, 48, 2) and planar.far_field.scattering_cross_section is None
    far = solid.far_field
    assert far.scattering_cross_section == pytest.approx(far.extinction_cross_section, rel=1e-2)
    assert np.allclose(np.cross(far.p[0], far.directions), 0, atol=1e-12)
    assert es.solve(DISKS).far_field.s.shape == (2, 0, 2)


def test_arrays_outlive_their_solution_and_are_read_only() -> None:
    kept = es.solve(DISKS).scattered
    es.solve(DISKS, omega=1)
    assert relative_error(kept, expected_fields(DISKS)[1]) < 1e-10
    assert not kept.flags.writeable


def test_a_sweep_is_solved_and_saved_by_frequency() -> None:
    scene = es.read_scene(DISKS)
    scene.frequency = np.array([0.5, 1])
    with pytest.raises(es.InputError, match="lists 2"):
        es.solve(scene)
    es.save([es.solve(scene, frequency=each) for each in (0.5, 1)], Path("out"))
    assert es.saved_omegas("out") == [math.pi, 2 * math.pi]
    assert relative_error(es.load("out/result.h5", 1).total, expected_fields(DISKS)[0]) < 1e-10
    with pytest.raises(es.InputError, match="no frequency 2"):
        es.load("out", 2)


def test_python_writes_the_table_that_the_command_does() -> None:
    assert command("solve", DISKS, "--out", "theirs", "--threads", "1").returncode == 0
    es.solve(DISKS, threads=1).save("ours")
    assert Path("ours/receivers.csv").read_text() == Path("theirs/receivers.csv").read_text()


def test_a_missed_tolerance_warns_at_the_users_line() -> None:
    scene = es.read_scene(DISKS)
    scene.tolerance = 1e-18
    with pytest.warns(es.AccuracyWarning, match="not reached") as caught:
        assert not es.solve(scene).report.converged
    assert caught[-1].filename == __file__


@pytest.mark.parametrize(("scene", "shape"), [(planar_scene(), "lens"), (solid_scene(), "bubble")])
def test_a_scattering_matrix_conserves_energy_in_its_basis(scene: es.Scene, shape: str) -> None:
    scene.tolerance = 1e-9
    matrix = es.Solver(scene).scattering_matrix(shape, order=12 if scene.dimension == 2 else 6)
    assert (matrix.kp, matrix.ks, matrix.radius) == pytest.approx(
        (np.divide(scene.omega, 2), scene.omega, 0.5)
    )
    scales = np.exp([wave.log_scale for wave in matrix.basis])
    # A wave of unit coefficient carries power in proportion to k^-dimension.
    weights = np.array([matrix.kp if wave.family == "P" else matrix.ks for wave in matrix.basis])
    weights **= -scene.dimension / 2
    transition = matrix.values * np.outer(weights / scales, 1 / (weights * scales))
    unitary = np.eye(len(scales)) + 2 * transition
    assert abs(transition).max() > 0.1
    assert abs(unitary.conj().T @ unitary - np.eye(len(scales))).max() < 1e-7
