"""One solve shared among MPI ranks, run as a user would."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import elastrata as es
from samples import CASES, command, expected_fields, planar_scene, relative_error, solid_scene

MPIEXEC = os.environ.get("ELASTRATA_SHARING_MPIEXEC", "")
pytestmark = pytest.mark.skipif(not MPIEXEC, reason="needs a build with PETSc, and ctest to name its mpiexec")

# The ranks talk through this machine's memory, whoever runs the tests and on however few cores.
ON_THIS_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


def solving(ranks, scene, *flags):
    return ["-n", str(ranks), "elastrata", "solve", scene, "--out", "out", "--threads", "1", *flags]


def launch(*words):
    return subprocess.Popen(
        [MPIEXEC, *words],
        env=os.environ | ON_THIS_MACHINE,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def finish(launcher):
    try:
        printed = launcher.communicate(timeout=600)[0]
    finally:
        launcher.terminate()
    return launcher.returncode, printed


def shared(ranks, scene, *flags):
    if isinstance(scene, es.Scene):
        scene.save("scene.toml")
        scene = "scene.toml"
    status, printed = finish(launch(*solving(ranks, scene, *flags)))
    assert status == 0, printed
    assert f"on {ranks} ranks" in json.loads(Path("out/report.json").read_text())["strategy"]


def cavities(count, **keys):
    half = 0.3 * count**0.5
    pack = es.Pack("hole", count=count, box=[[-half, -0.3 - 2 * half], [half, -0.3]], gap=0.3, seed=1)
    return es.Scene(
        2,
        layers=[es.Layer(vacuum=True), es.Layer(top=0, vp=2, vs=1, qp=100, qs=100)],
        shapes={"hole": es.Shape("disk", radius=0.12, boundary="free")},
        particles=[pack],
        sources=[es.Source("force", position=[0, 0], force=[0, -1])],
        receivers=[[-half, 0], [1, 0], [0, -1 - 2 * half]],
        **{"tolerance": 1e-3} | keys,
    )


@pytest.mark.parametrize("name", ["2d-400-starfish-free-4pi", "3d-100-spheres-probed"])
def test_answers_hold_on_more_ranks_in_at_most_twice_the_iterations(name):
    case = CASES / f"{name}.toml"
    alone = es.solve(case)
    for ranks in (3, 4, 8):
        shared(ranks, case)
        solution = es.load("out")
        assert relative_error(solution.scattered, expected_fields(case)[1]) < 1.1 * alone.scene.tolerance
        assert solution.report.iterations <= 2 * alone.report.iterations


# Pinned ground magnifies whatever a skeleton misses of the other ranks' particles.
def test_an_opaque_cluster_takes_at_most_twice_the_iterations():
    scene = es.Scene(
        2,
        omega=2 * np.pi,
        tolerance=1e-3,
        layers=[es.Layer(vp=2, vs=1.4), es.Layer(top=0, vp=3.3, vs=2)],
        shapes={"pin": es.Shape("disk", radius=0.0955, boundary="rigid")},
        particles=[es.Pack("pin", count=10000, box=[[-27, -56], [27, -2]], seed=1)],
        sources=[es.Source("force", position=[-3, 3], force=[1, 1])],
        receivers=[[0, -1], [28, -10], [-28, -30]],
    )
    alone = es.solve(scene)
    shared(4, scene)
    solution = es.load("out")
    assert relative_error(solution.scattered, alone.scattered) < 2 * alone.scene.tolerance
    assert solution.report.iterations <= 2 * alone.report.iterations


def test_the_factors_of_a_plate_hold_its_layers_on_every_rank():
    pack = es.Pack("pore", count=300, box=[[-15, -15, -13.7], [15, 15, -0.3]], seed=1)
    points = [[0, 0, 0], [9, 4, -14]]
    scene = es.Scene(
        3,
        omega=1,
        tolerance=1e-2,
        layers=[es.Layer(vacuum=True), es.Layer(top=0, vp=1.8, vs=1), es.Layer(top=-14, vacuum=True)],
        shapes={"pore": es.Shape("sphere", radius=1, boundary="free")},
        particles=[pack],
        sources=[es.Source("force", position=point, force=[0, 0, 1]) for point in points],
        receivers=points,
    )
    shared(3, scene)
    solution, alone = es.load("out"), es.solve(scene)
    assert "hierarchical" in solution.report.strategy
    assert solution.scattered[0, 1, 2] == pytest.approx(solution.scattered[1, 0, 2], rel=1e-2)
    assert relative_error(solution.scattered, alone.scattered) < 2e-2
    assert solution.report.iterations <= 2 * alone.report.iterations


@pytest.mark.parametrize(
    "name",
    [
        "2d-nine-pears-rigid",
        "2d-tiny-particles",
        "3d-three-spheres",
        "close-stacked-flakes",
        "close-two-lentils",
        "crossing-canyon-and-valley",
        "fluid-rods-over-seabed",
        "site-concrete-slab",
    ],
)
def test_two_ranks_meet_the_expected_answer(name):
    case = CASES / f"{name}.toml"
    shared(2, case)
    solution = es.load("out")
    assert relative_error(solution.scattered, expected_fields(case)[1]) < 1.1 * solution.scene.tolerance


def test_a_crowd_of_cracks_is_reciprocal_and_keeps_the_order_of_its_tips():
    scene = cavities(150, omega=4, stress_intensity=True)
    scene.shapes["hole"] = es.Shape("crack", length=0.3)
    scene.receivers = [[-1, 0], [2, -0.1]]
    scene.sources = [es.Source("force", position=point, force=[0, 1]) for point in scene.receivers]
    shared(3, scene)
    solution, alone = es.load("out"), es.solve(scene)
    assert solution.scattered[0, 1, 1] == pytest.approx(solution.scattered[1, 0, 1], rel=3e-3)
    assert relative_error(solution.stress_intensity.factors, alone.stress_intensity.factors) < 2e-3
    assert solution.report.iterations <= 2 * alone.report.iterations


@pytest.mark.parametrize("make", [planar_scene, solid_scene])
def test_every_output_and_the_stored_solution_are_those_of_one_process(make):
    scene = make()
    first = next(iter(scene.shapes.values()))
    first.boundary, first.material = "elastic", es.Material(vp=3, vs=1.6, density=2)
    shared(len(scene.particles) + 1, scene)
    solution, alone = es.load("out"), es.solve(scene)
    allowed = 2 * scene.tolerance
    (grid,), (truth,) = solution.grids.values(), alone.grids.values()
    assert relative_error(grid.total, truth.total) < allowed
    assert relative_error(grid.scattered_stress, truth.scattered_stress) < allowed
    assert relative_error(solution.far_field.s, alone.far_field.s) < allowed
    points = np.array([[0.1, -1.5, 0.1], [2, -2, 1], [1.4, -0.7, 0]])[:, : scene.dimension]
    assert relative_error(solution.evaluate(points).total, alone.evaluate(points).total) < allowed


def test_an_array_hears_the_particles_of_all_ranks():
    scene = cavities(60, omega=5)
    scene.sources, scene.array = [], es.Array(count=6, pitch=0.4, width=0.3, position=[0, 0])
    shared(3, scene)
    solution = es.load("out")
    assert relative_error(solution.array.scattered, es.solve(scene).array.scattered) < 2e-3
    signals = solution.array.scattered.squeeze()
    assert relative_error(signals, signals.T) < 2e-3


def test_python_shares_each_solve_of_a_sweep_that_has_fewer_than_ranks():
    scene = cavities(40, omega=[3, 5])
    scene.save("scene.toml")
    script = "import elastrata as es; print('got', es.sweep('scene.toml', 'out', mpi=True).total.size)"
    status, printed = finish(launch("-n", "3", sys.executable, "-c", script))
    assert (status, printed.count("got")) == (0, 3), printed
    sweep = es.load_sweep("out")
    assert "on 3 ranks" in sweep.report["strategy"]
    assert relative_error(sweep.scattered, es.sweep(scene).scattered) < 2e-3


def test_solves_too_large_for_one_rank_fit_on_four():
    scene = cavities(2500, omega=[1, 1.1, 1.2, 1.3], tolerance=1e-2)
    scene.save("scene.toml")
    refused = command("solve", "scene.toml", "--out", "out", "--memory", "24M")
    assert (refused.returncode, "budget" in refused.stderr) == (2, True), refused.stderr
    shared(4, scene, "--memory", "24M")
    assert relative_error(es.load_sweep("out").scattered, es.sweep(scene).scattered) < 2e-2


@pytest.fixture
def earlier():
    """The results in the folder, where a larger scene is then to be solved."""
    es.solve(cavities(5, omega=3)).save("out")
    cavities(6000, omega=6).save("scene.toml")
    return snapshot()


def snapshot():
    return {path: path.read_bytes() for path in Path("out").iterdir() if path.is_file()}


def test_all_stop_with_the_cause_when_one_rank_lacks_memory(earlier):
    short = solving(1, "scene.toml", "--memory", "20M")
    status, printed = finish(launch(*solving(2, "scene.toml"), ":", *short))
    assert (status, "rank 2: " in printed, "budget" in printed) == (2, True, True), printed
    assert snapshot() == earlier


def test_ranks_with_different_scenes_are_refused(earlier):
    cavities(6000, omega=7).save("other.toml")
    status, printed = finish(launch(*solving(1, "scene.toml"), ":", *solving(1, "other.toml")))
    assert (status, "rank 1: its scene differs" in printed) == (2, True), printed
    assert snapshot() == earlier


@pytest.mark.parametrize(("sent", "message"), [(signal.SIGKILL, "signal 9"), (signal.SIGINT, "interrupted")])
def test_all_stop_when_one_rank_is_killed_or_interrupted(earlier, sent, message):
    launcher = launch(*solving(3, "scene.toml"))
    children = Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children")
    ranks = []
    while len(ranks) < 3 or "petsc" not in Path(f"/proc/{ranks[-1]}/maps").read_text():
        assert launcher.poll() is None
        time.sleep(0.01)
        ranks = children.read_text().split()
    os.kill(int(ranks[-1]), sent)
    status, printed = finish(launcher)
    assert (status != 0, message in printed) == (True, True), printed
    assert snapshot() == earlier
