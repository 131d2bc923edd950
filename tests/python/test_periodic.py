"""Periodic arrays, bands and effective media."""

import csv
from pathlib import Path

import numpy as np
import pytest

import elastrata as es
from samples import ROOT, command


def grating(**keys: object) -> es.Scene:
    return es.Scene(
        2,
        tolerance=1e-5,
        layers=[es.Layer(vp=1, vs=0), es.Layer(top=0, vp=2, vs=1, density=2)],
        shapes={"hole": es.Shape("disk", radius=0.2, boundary="free")},
        particles=[es.Particles("hole", [[0, -0.5]])],
        periodic=es.Periodic([[1, 0]]),
        **keys,
    )


def test_a_sweep_over_frequency_and_angle_is_stored_and_drawn():
    wave = es.Source("plane", direction=[0, -1], p=1, angles=[-0.4, 0, 0.4])
    sweep = es.sweep(grating(omega=[2, 5, 9], sources=[wave]), "out")
    assert sweep.reflection.shape == (3, 3)
    np.testing.assert_allclose(sweep.absorption, 0, atol=2e-5)
    np.testing.assert_allclose(sweep.reflection[0], sweep.reflection[2], atol=2e-5)
    with open("out/diffraction.csv") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["omega", "source", "side", "order", "wave", "re", "im", "power"]
    assert [float(row["power"]) for row in rows] == [
        power for each in sweep.diffraction for power in each.power
    ]
    assert np.array_equal(es.load("out", 2).diffraction.amplitude, sweep.diffraction[2].amplitude)
    assert np.isnan(sweep.diffraction[0].amplitude_of("above", "p", 1))
    assert command("plot", "out", "--source", "1", "--dpi", "30").returncode == 0
    assert {"powers-1.png", "powers-by-angle-1.png"} <= {path.name for path in Path("out").iterdir()}


def test_coated_spheres_in_water_transmit_as_an_outside_program_says():
    scene = es.read_scene(ROOT / "benchmarks/scenes/coated-spheres-in-water.toml")
    scene.frequency, scene.tolerance = [3e3, 20e3, 45e3], 1e-8
    # From acoustotreams 0.2.50 at order 8, by benchmarks/periodic/treams_spectrum.py.
    truth = [0.9989894395 + 0.0251670675j, 0.9861421019 + 0.1097994900j, 0.9267903329 + 0.2696440018j]
    found = [each.amplitude_of("below", "p") for each in es.sweep(scene).diffraction]
    np.testing.assert_allclose(found, truth, atol=1e-8, rtol=0)


def test_a_picture_shows_the_particles_of_every_cell_in_it():
    grid = es.Grid("cells", box=[[-2.5, -1], [1.5, 0]], count=[21, 6])
    solution = es.solve(
        grating(omega=3, sources=[es.Source("plane", direction=[0.2, -1], p=1)], grids=[grid])
    )
    drawn = [each for each in es.plot.field(solution).axes[0].collections if each.get_gid() == "particles"]
    assert len(drawn[0].get_paths()) == 4


def test_the_traces_of_an_array_are_those_of_a_long_row_until_its_ends_are_heard():
    scene = grating(
        time=es.Time(duration=5, step=0.1),
        pulse=es.Pulse("ricker", frequency=0.5),
        sources=[es.Source("plane", direction=[0.2, -1], p=1)],
        receivers=[[0.3, 0.4], [0.5, -1]],
    )
    scene.tolerance = 1e-3
    endless = es.time_traces(scene).scattered
    scene.periodic, scene.particles = None, [es.Particles("hole", [[x, -0.5] for x in range(-18, 10)])]
    assert np.linalg.norm(es.time_traces(scene).scattered - endless) < 2e-3 * np.linalg.norm(endless)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/bands/*.toml")), ids=lambda path: path.stem)
def test_bands_agree_with_finite_elements(path: Path):
    table = np.loadtxt(path.with_suffix(".csv"), delimiter=",")
    found = es.bands(path, wavevectors=table[:, :2])
    assert (abs(found.frequency - table[:, 2:]) < es.read_scene(path).tolerance * table[:, -1:]).all()


@pytest.mark.parametrize(
    ("vectors", "names", "lengths"),
    [
        ([[2, 0], [2, 2]], "ΓXMΓ", [1 / 4, 2**0.5 / 4]),
        ([[1, 0], [-0.5, 0.866]], "ΓMKΓ", [3**-0.5, 2 / 3]),
        ([[1, 0], [0, 2]], "ΓXSYΓ", [1 / 2, 5**0.5 / 4, 1 / 4]),
        ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], "ΓXMΓR", [1 / 2, 2**0.5 / 2, 3**0.5 / 2]),
        ([[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], "ΓXWLΓK", [1, 5**0.5 / 2, 3**0.5 / 2, 3 / 8**0.5]),
        ([[-0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0.5, 0.5, -0.5]], "ΓHNΓP", [1, 2**0.5 / 2, 3**0.5 / 2]),
    ],
)
def test_the_path_visits_the_points_of_symmetry(vectors: list[list[float]], names: str, lengths: list[float]):
    fluid = es.Scene(
        len(vectors), tolerance=1e-3, layers=[es.Layer(vp=1, vs=0)], periodic=es.Periodic(vectors)
    )
    found = es.bands(fluid, 1, points=9)
    assert "".join(found.labels) == names
    corners = [point for point, label in enumerate(found.labels) if label not in ("", "Γ")]
    np.testing.assert_allclose(found.frequency[corners, 0], lengths, rtol=2e-3)


def test_the_command_lists_the_gap_and_draws_the_bands():
    scene = ROOT / "tests/bands/stiff-rods.toml"
    run = command(
        "bands", scene, "--out", "out", "--count", "5", "--points", "7", "--path", "0,0", "0.5,0", "0.5,0.5"
    )
    assert run.returncode == 0 and "Gap above 3 bands" in run.stdout, run.stderr
    table = np.loadtxt(scene.with_suffix(".csv"), delimiter=",")
    gap = es.load_bands("out").gaps[0]
    assert gap.low >= table[:3, 4].max() - 1e-5 and gap.low < gap.high <= table[:3, 5].min() + 1e-5
    assert Path("out/bands.png").is_file() and Path("out/gaps.csv").read_text().startswith(
        "below,low,high\n3,"
    )
    refused = command("bands", ROOT / "examples/cave.toml", "--out", "none")
    assert refused.returncode == 2 and "[periodic]" in refused.stderr


def random_slab(
    dimension: int, host: es.Layer, grain: es.Material, fraction: float, **keys: object
) -> es.Scene:
    width = 24 if dimension == 2 else 7
    box = [[0] * (dimension - 1) + [-width], [width] * (dimension - 1) + [0]]
    return es.Scene(
        dimension,
        tolerance=1e-3,
        layers=[host],
        shapes={
            "grain": es.Shape(
                "disk" if dimension == 2 else "sphere", radius=0.5, boundary="elastic", material=grain
            )
        },
        particles=[es.Pack("grain", fraction=fraction, box=box, seed=1)],
        periodic=es.Periodic(width * np.eye(dimension)[:-1]),
        packings=4,
        **keys,
    )


@pytest.mark.parametrize("dimension", [2, 3])
def test_long_waves_see_the_mean_density(dimension: int):
    """With equal moduli, that is exact at any fraction."""
    host, grain = es.Layer(lambda_=2, mu=1), es.Material(lambda_=2, mu=1, density=3)
    scene = random_slab(dimension, host, grain, 0.1 if dimension == 2 else 0.02, omega=[0.01])
    found = es.effective_medium(scene)
    width = scene.periodic.vectors[0, 0]
    volume = np.pi / (4 if dimension == 2 else 6) * len(scene.positions)
    speeds = np.array([2, 1]) / np.sqrt(1 + 2 * volume / (width ** (dimension - 1) * (width - 1)))
    for name in ("phase_velocity", "independent_phase_velocity", "waterman_truell_phase_velocity"):
        np.testing.assert_allclose(getattr(found, name), speeds, rtol=3e-4)


def test_a_dilute_medium_follows_the_theories_and_the_cross_section():
    host, grain = es.Layer(vp=2, vs=1), es.Material(vp=3, vs=1.6, density=1.5)
    scene = random_slab(2, host, grain, 0.02, omega=[2.0, 3.0])
    scene.packings, scene.periodic = 6, es.Periodic([[150, 0]])
    scene.particles[0].box = [[0, -24], [150, 0]]
    scene.save("slab.toml")
    assert command("effective", "slab.toml", "--out", "out").returncode == 0
    found = es.load_effective_medium("out")
    assert Path("out/effective.png").is_file() and list(found.wave) == ["p", "p", "s", "s"]
    # The theories leave out that particles cannot overlap, which takes up to four times their fraction, gaps
    # included, from the attenuation.
    speeds = np.array([2, 2, 1, 1])
    np.testing.assert_allclose(
        found.phase_velocity - speeds, found.waterman_truell_phase_velocity - speeds, 0.1
    )
    difference = abs(found.attenuation - found.waterman_truell_attenuation)
    assert (difference < 3 * found.attenuation_error + 0.1 * found.waterman_truell_attenuation).all()
    alone = es.Scene(
        2, omega=3, layers=[host], shapes=scene.shapes, particles=[es.Particles("grain", [[0, 0]])]
    )
    alone.sources, alone.cross_sections = [es.Source("plane", direction=[0, -1], sv=1)], True
    extinction = es.solve(alone).far_field.extinction_cross_section[0] * len(scene.positions) / (150 * 23)
    assert found.independent_attenuation[-1] == pytest.approx(extinction / 2, rel=0.02)


def test_an_effective_medium_says_what_its_scene_lacks():
    scene = random_slab(2, es.Layer(vp=2, vs=1), es.Material(vp=3, vs=1), 0.1, omega=1)
    scene.periodic = es.Periodic([[25, 0]])
    with pytest.raises(es.InputError, match="exactly as wide as the cell"):
        es.effective_medium(scene)
    scene.packings = None
    with pytest.raises(es.InputError, match="at least 3 packings"):
        es.effective_medium(scene)
