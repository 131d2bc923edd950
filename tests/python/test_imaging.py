import json
from pathlib import Path

import numpy as np
import pytest

import elastrata as es
from samples import command

CENTRES = np.array([[0.93, -1.41], [-1.12, -2.33]])


def buried_pair() -> es.Scene:
    return es.Scene(
        2,
        frequency=2,
        layers=[es.Layer(lambda_=1, mu=2), es.Layer(top=0, lambda_=3, mu=4)],
        shapes={"dot": es.Shape("disk", radius=0.02, boundary="rigid")},
        particles=[es.Particles("dot", CENTRES, scale=[1, 0.6])],
        grids=[es.Grid("below", box=[[-2.5, -3.5], [2.5, -0.5]], count=[21, 13])],
        mirror=np.linspace([-3, 0.5], [3, 0.5], 16),
    )


def positions(imaging: es.Imaging) -> list[list[float]]:
    return [target.position.tolist() for target in imaging.targets]


@pytest.fixture(scope="module")
def response() -> es.Response:
    return es.simulate_response(buried_pair(), cache=False)


def test_every_form_of_a_response_gives_the_same_targets(response: es.Response) -> None:
    scene = buried_pair()
    scene.particles = []
    response.save("f.csv")
    for given in (response, "f.csv", response.values[1::2, 1::2]):
        imaging = es.dort(scene, given, component="y", noise=0.01, seed=3)
        np.testing.assert_allclose(positions(imaging), CENTRES, atol=0.05)
        singular = np.linalg.svd(imaging.response.values, compute_uv=False)
        np.testing.assert_allclose(imaging.eigenvalues, singular**2, rtol=1e-8)
        assert imaging.response.sources[2] == (2, "y")
    with pytest.raises(es.InputError, match=r"shape \(16, 16\).*component="):
        es.dort(scene, response.values[1::2, 1::2])


def test_images_are_indexed_as_their_grid_and_are_drawn(response: es.Response) -> None:
    imaging = es.dort(buried_pair(), response, vectors=[2])
    image = imaging.grids["below"]
    assert image.focus.shape == (1, 13, 21, 2)
    brightest = image.grid.points.reshape(-1, 2)[np.linalg.norm(image.focus[0], axis=-1).argmax()]
    assert np.linalg.norm(brightest - CENTRES[1]) < 0.5
    assert imaging.response.report and imaging.response.report.converged
    for figure in (es.plot.music(imaging), es.plot.focus(imaging)):
        rings = [
            np.asarray(line.get_xydata())[0] for line in figure.axes[0].lines if line.get_gid() == "target"
        ]
        np.testing.assert_allclose(rings, CENTRES, atol=0.05)
    with pytest.raises(es.InputError, match="no eigenvector 0"):
        es.plot.focus(imaging, 0)


def test_the_command_images_a_table_of_the_other_time_factor(response: es.Response) -> None:
    buried_pair().save("scene.toml")
    es.Response(response.values.conj(), response.omega, response.receivers, response.sources).save("fft.csv")
    flags = ("--response", "fft.csv", "--conjugate", "--vectors", "0,2", "--rank", "4")
    assert command("dort", *flags, "scene.toml", "--out", "out").returncode == 0
    np.testing.assert_allclose(
        np.loadtxt("out/targets.csv", delimiter=",", skiprows=1)[:, 1:3], CENTRES, atol=0.05
    )
    assert es.load_imaging("out").vectors == [0, 2]
    assert command("plot", "out", "--dpi", "30").returncode == 0
    drawn = {path.stem for path in Path("out").glob("*.png")}
    assert drawn == {"eigenvalues", "music-below", "focus-below-0", "focus-below-2"}


def test_the_command_tells_its_failures_apart() -> None:
    scene = buried_pair()
    scene.mirror, scene.tolerance = [[0, 1]], 1e-17
    scene.save("scene.toml")
    for flags in (("--noise", "-1"), ("--rank", "9"), ("--component", "z"), ("--response", "absent.csv")):
        run = command("dort", "scene.toml", "--out", "out", *flags)
        assert run.returncode == 2 and flags[1] in run.stderr
    assert not Path("out").exists()
    assert command("dort", "scene.toml", "--out", "out").returncode == 3
    assert json.loads(Path("out/report.json").read_text())["converged"] is False
