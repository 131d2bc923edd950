import os
import sys
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.typing import NDArray

import elastrata as es
from elastrata.__main__ import main
from samples import DISKS, command, planar_scene, unsolved_solids


def drawn(figure: Figure, gid: str) -> list[Any]:
    return [artist for artist in figure.axes[0].get_children() if artist.get_gid() == gid]


def shown(figure: Figure) -> NDArray[Any]:
    masked: Any = figure.axes[0].images[0].get_array()
    return np.asarray(masked.filled(np.nan))


def test_a_field_is_drawn_in_place_with_the_scene_over_it(planar: es.Solution) -> None:
    figure = es.plot.field(planar, source=1, part="scattered", component="x", value="imag")
    picture = figure.axes[0].images[0]
    assert np.array_equal(shown(figure), planar.grids["section"].scattered[1, ..., 0].imag, equal_nan=True)
    assert picture.origin == "lower"
    assert picture.get_extent() == pytest.approx([-2.0625, 2.0625, -3.0625, 0.5625])
    assert picture.colorbar is not None and picture.colorbar.ax.get_ylabel() == "Im $u_{x}$"
    assert [line.get_ydata()[0] for line in drawn(figure, "interface")] == [0]
    lens, pin, large_pin = drawn(figure, "particles")[0].get_segments()
    unturned = (lens @ [1, 1j] + 1.5j) * np.exp(-0.5j)
    assert np.allclose(np.hypot(unturned.real / 0.5, unturned.imag / 0.25), 1)
    assert np.allclose(np.linalg.norm(pin - [1.4, -1], axis=1), 0.2)
    assert np.allclose(np.linalg.norm(large_pin - [-1.2, -2], axis=1), 0.3)


def test_a_point_source_does_not_swamp_the_colours(planar: es.Solution) -> None:
    figure = es.plot.field(planar, part="total_stress", component="norm")
    limit = figure.axes[0].images[0].get_clim()[1]
    assert np.nanmax(shown(figure)) > 1e5 * limit
    assert np.nanmedian(shown(figure)) < limit < 20 * np.nanmedian(shown(figure))
    assert es.plot.field(planar, limit=3).axes[0].images[0].get_clim() == (-3, 3)


@pytest.mark.parametrize("normal", [0, 1, 2])
def test_a_slice_cuts_the_field_and_the_particles(solid: es.Solution, normal: int) -> None:
    cut: Any = ("xyz"[normal], 0.05)
    figure = es.plot.field(solid, cut=cut, component="z")
    block = solid.grids["block"]
    index = int(np.argmin(abs(block.grid.axes[normal] - 0.05)))
    assert np.array_equal(shown(figure), block.total[0, ..., 2].real.take(index, 2 - normal), equal_nan=True)
    in_plane = np.concatenate(drawn(figure, "particles")[0].get_segments())
    points = np.insert(in_plane, normal, block.grid.axes[normal][index], axis=1)
    distances = np.linalg.norm(points[:, None] - solid.scene.positions, axis=2).min(axis=1)
    assert len(points) > 60 and np.allclose(distances, 0.5, rtol=5e-3)


def test_a_scene_is_drawn_before_it_is_solved() -> None:
    egg, chip = (each.get_paths() for each in drawn(es.plot.geometry(unsolved_solids()), "particles"))
    # The height of the turned ellipsoid, from the last row of Rz Ry(0.9) Rz(-0.3).
    row = np.array([-np.sin(0.9) * np.cos(0.3), -np.sin(0.9) * np.sin(0.3), np.cos(0.9)])
    assert egg[0].vertices[:, 1].max() == pytest.approx(np.linalg.norm(row * [0.6, 0.3, 0.2]), rel=2e-3)
    corners = np.concatenate([path.vertices for path in chip]).round(12)
    assert np.unique(corners, axis=0).tolist() == [[1.2, 0], [2, -1.2], [2, 0]]


def test_a_crowd_of_specks_is_shaded_by_the_area_that_it_covers() -> None:
    scene = es.Scene(
        2,
        omega=1,
        layers=[es.Layer(vp=2, vs=1)],
        shapes={"pin": es.Shape("disk", radius=0.05, boundary="rigid")},
        particles=[es.Pack("pin", count=20000, box=[[0, 0], [100, 40]], seed=1)],
        sources=[es.Source("force", position=[-1, 90], force=[0, 1])],
    )
    grid = es.Grid("all", box=[[-10, -10], [110, 90]], count=[3, 3])
    figure = es.plot.image(scene, grid, np.ones((3, 3)))
    (shading,) = drawn(figure, "specks")
    assert (figure.axes[0].get_xlim(), figure.axes[0].get_ylim()) == ((-10, 110), (-10, 90))
    covered = -np.log1p(-np.asarray(shading.get_array())[..., 3])
    assert covered.mean() * 120 * 100 == pytest.approx(20000 * np.pi * 0.05**2)
    assert not covered[len(covered) // 2 + 1 :].any()
    assert not drawn(figure, "particles")[0].get_segments()
    assert len(drawn(es.plot.geometry(scene), "specks")) == 1


def test_the_overview_of_a_wide_scene_resolves_the_waves_round_its_source() -> None:
    scene = es.Scene(
        2,
        omega=2 * np.pi,
        layers=[es.Layer(vp=2, vs=1)],
        sources=[es.Source("force", position=[400, 0], force=[0, 1])],
        receivers=[[0, 0], [600, -500]],
    )
    axes = es.plot.field(es.solve(scene)).axes[0]
    assert np.mean(axes.get_xlim()) == pytest.approx(400)
    assert np.ptp(axes.get_xlim()) / shown(axes.figure).shape[1] < 0.34


def test_curves_show_the_solutions_numbers(planar: es.Solution, solid: es.Solution) -> None:
    changes = es.plot.convergence(planar).axes[1].lines[0].get_ydata()
    assert np.array_equal(changes, [step.change for step in planar.report.refinements], equal_nan=True)
    angles, sizes = np.asarray(es.plot.far_field(planar, source=1).axes[0].lines[0].get_data())
    nearest = np.argmax(planar.far_field.directions @ [np.cos(angles), np.sin(angles)], axis=0)
    assert np.allclose(sizes, np.linalg.norm(planar.far_field.p[1], axis=1)[nearest])
    x, y, z = solid.far_field.directions.T
    rows, columns = (np.degrees([np.arcsin(z) + np.pi / 2, np.arctan2(y, x) + np.pi]) // 2).astype(int)
    pixels = shown(es.plot.far_field(solid))[rows, columns]
    assert np.allclose(pixels, np.linalg.norm(solid.far_field.p[0], axis=1))
    line = planar.evaluate_grid(es.Grid("line", box=[[-2, 0.5], [2, 0.5]], count=[33, 1]))
    curve = es.plot.field(planar, line, component="y").axes[0].lines[0]
    assert np.array_equal(curve.get_ydata(), line.total[0, 0, :, 1].real)


@pytest.mark.parametrize(
    "choice", [{"source": 2}, {"part": "totl"}, {"component": "z"}, {"grid": "other"}, {"cut": ("x", 0)}]
)
def test_a_wrong_choice_is_named(planar: es.Solution, choice: dict[str, Any]) -> None:
    with pytest.raises(es.InputError, match=f"there is no {next(iter(choice))}"):
        es.plot.field(planar, **choice)


def test_the_compiled_command_draws_a_folder(solid: es.Solution) -> None:
    solid.save("out")
    run = command("plot", "out", "--vtk", "--part", "total", "--dpi", "40")
    assert (run.returncode, run.stderr) == (0, "")
    pictures = ["geometry", "geometry-plan", "convergence", "receivers-0", "far-field-0"]
    pictures += [f"block-total-0-{axis}" for axis in "xyz"]
    expected = [*(f"{name}.png" for name in pictures), "particles.vtp", "grid-block.vti"]
    assert sorted(run.stdout.split()) == sorted(f"out/{name}" for name in expected)
    assert Path("out/block-total-0-y.png").read_bytes().startswith(b"\x89PNG")


def test_a_result_with_no_grid_still_gets_a_field() -> None:
    scene = es.read_scene(DISKS)
    scene.tolerance = 1e-3
    es.solve(scene).save("out")
    assert main(["plot", "out", "--source", "1", "--part", "total", "--dpi", "40"]) == 0
    assert Path("out/overview-total-1.png").exists()


def test_names_stay_text_and_stay_in_the_folder() -> None:
    scene = planar_scene()
    scene.layers, scene.stress = [es.Layer(vp=2, vs=1)], False
    scene.shapes = {r"$\nonsense$ <&>": scene.shapes["pin"]}
    scene.particles = [es.Particles(name, [0, -1]) for name in scene.shapes]
    scene.grids = [es.Grid(name, box=[[1, 1], [2, 2]], count=[2, 2]) for name in ("../a", "..\\a")]
    es.solve(scene).save("out")
    assert main(["plot", "out", "-o", "deep/er", "--source", "0", "--part", "total", "--format", "svg"]) == 0
    assert os.listdir("deep") == ["er"]
    assert {"___a-total-0.svg", "___a-total-0-2.svg"} < set(os.listdir("deep/er"))
    assert r"$\nonsense$ &lt;&amp;&gt;" in Path("deep/er/geometry.svg").read_text()


def test_the_command_draws_a_scene_and_refuses_what_it_cannot(capsys: pytest.CaptureFixture[str]) -> None:
    assert main(["plot", str(DISKS), "--out", "pictures", "--dpi", "40"]) == 0
    assert os.listdir("pictures") == ["geometry.png"]
    for words, message in [
        (["pictures"], "no result here"),
        (["nowhere"], "no such folder"),
        ([str(DISKS), "--out", "pictures/geometry.png"], "cannot write in this folder"),
    ]:
        assert main(["plot", *words]) == 2
        assert message in capsys.readouterr().err


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"])
def test_the_compiled_command_says_how_to_get_the_package(python: str) -> None:
    # An empty package stands in for none, whatever is installed.
    Path("elastrata").mkdir()
    Path("elastrata/__init__.py").touch()
    run = command("plot", ".", env=os.environ | {"ELASTRATA_PYTHON": python, "PYTHONPATH": os.getcwd()})
    assert run.returncode == 1
    assert run.stderr.startswith("elastrata: plot needs the Python package") and "pip install" in run.stderr


def test_a_sweep_is_drawn_at_its_median_frequency():
    sources = [es.Source("explosion", position=[0, 0])]
    es.sweep(
        es.Scene(
            2, frequency=[9e3, 1e3, 4e3], layers=[es.Layer(vp=1500, vs=0)], sources=sources, receivers=[1, 0]
        ),
        "out",
    )
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert main(["plot", "out", "--format", "svg"]) == 0
    assert "f = 4 kHz" in Path("out/overview-total-0.svg").read_text()
