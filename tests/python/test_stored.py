"""What earlier releases stored opens whole. The tables that they wrote beside it are the truth."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import elastrata as es
from samples import ROOT, command, relative_error


@pytest.fixture(autouse=True, params=["81587cb"])
def release(request, scratch_folder):
    shutil.copytree(ROOT / "tests" / "stored" / request.param, ".", dirs_exist_ok=True)


def columns(path, *names):
    """Indexed (row, name). A name whose parts are two columns is complex."""
    table = np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))
    found = table.dtype.names
    return np.transpose([table[n] if n in found else table[f"{n}_re"] + 1j * table[f"{n}_im"] for n in names])


def assert_holds(values, path, *names):
    np.testing.assert_array_equal(np.reshape(values, (-1, len(names))), columns(path, *names))


def test_a_sweep_has_every_field_and_its_report():
    solutions = [es.load("sweep", index) for index in range(2)]
    parts = {"": ["_x", "_y"], "_stress": ["_xx", "_yy", "_xy"], "_pressure": [""]}
    for kind in ("total", "scattered"):
        for quantity, components in parts.items():
            name = kind + quantity
            values = [getattr(solution.receivers, name) for solution in solutions]
            assert_holds(values, "sweep/receivers.csv", *(name + component for component in components))
    assert_holds([solution.far_field.s for solution in solutions], "sweep/far_field.csv", "s_x", "s_y")
    with h5py.File("sweep/result.h5") as file:
        np.testing.assert_array_equal(
            solutions[1].grids["section"].total, file["frequencies/1/grids/0/total"]
        )
    report = json.loads(Path("sweep/report.json").read_text())
    assert solutions[1].report.estimated_error == report["frequencies"][1]["estimated_error"]
    assert es.load_sweep("sweep").report == report


@pytest.mark.parametrize("name", ["sweep", "direct", "ensemble/packing-0001"])
def test_stored_coefficients_give_the_fields_again(name):
    solution = es.load(name)
    again = solution.evaluate(solution.receivers.points).scattered
    assert relative_error(again, solution.scattered) < solution.scene.tolerance


@pytest.mark.parametrize("name", ["slit", "penny", "boxes"])
def test_stored_layers_find_their_panels_again(name):
    solution = es.load(ROOT / "tests" / "stored" / "586ee19" / name)
    assert relative_error(solution.evaluate(solution.receivers.points).scattered, solution.scattered) < 1e-4


def test_traces():
    traces = es.load_traces("traces")
    assert_holds(traces.scattered.swapaxes(1, 2), "traces/traces.csv", "scattered_x", "scattered_y")
    assert_holds(np.tile(traces.times, 3), "traces/traces.csv", "time")


def test_an_ensemble():
    total = es.load_ensemble("ensemble").total
    for name in ("mean", "variance", "standard_error"):
        assert_holds(getattr(total, name), "ensemble/ensemble.csv", f"total_x_{name}", f"total_y_{name}")
    assert (total.count == 2).all()


def test_an_image():
    imaging = es.load_imaging("dort")
    assert_holds(imaging.eigenvalues, "dort/eigenvalues.csv", "eigenvalue")
    assert_holds([target.position for target in imaging.targets], "dort/targets.csv", "x", "y")
    np.testing.assert_array_equal(
        imaging.response.values, es.read_response("dort/response.csv", "dort.toml").values
    )
    assert imaging.grids["search"].music.shape == (9, 11)


@pytest.mark.parametrize("name", ["sweep", "traces", "ensemble", "dort"])
def test_each_folder_is_drawn(name):
    assert command("plot", name).returncode == 0
    assert list(Path(name).rglob("*.png"))


def test_finished_work_is_not_done_again_and_unfinished_work_goes_on():
    before = Path("sweep/result.h5").read_bytes()
    assert command("solve", "sweep.toml", "--out", "sweep", "--resume").returncode == 0
    assert Path("sweep/result.h5").read_bytes() == before
    assert " 1 solve in this run" in command("solve", "resume.toml", "--out", "resume", "--resume").stdout
    assert relative_error(es.load("resume", 1).total, es.load("sweep", 1).total) < 1e-4


def test_a_saved_solve_with_no_checksum_that_cannot_be_read_is_done_again():
    with h5py.File(min(Path("resume").rglob("*.h5")), "r+") as file:
        del file["frequencies/0/fine/outgoing"]
    done = command("solve", "resume.toml", "--out", "resume", "--resume")
    assert " 2 solves in this run" in done.stdout and "fine/outgoing" in done.stderr
    assert relative_error(es.load("resume", 0).total, es.load("sweep", 0).total) < 1e-4


@pytest.mark.parametrize("name", ["cache-2d", "cache-3d"])
def test_cached_matrices_are_used(name):
    def entries():
        return {path: path.stat().st_ino for path in Path("cache").iterdir()}

    before = entries()
    solution = es.solve(f"{name}.toml", cache="cache")
    assert entries() == before
    truth = columns(f"{name}.csv", "scattered_x", "scattered_y")
    assert relative_error(solution.scattered[..., :2], truth[None]) < 1e-6
