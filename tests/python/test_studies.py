"""Sweeps, ensembles and time traces, with their files and pictures."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image

import elastrata
from elastrata import Grid, Layer, Pack, Pulse, Scene, Shape, Source, Time, plot
from elastrata.plot import command

IN_TIME: dict[str, Any] = {"time": Time(9, snapshots=3), "pulse": Pulse("ricker", frequency=0.4)}


def cavities(seed: int = 7, **keys: Any) -> Scene:
    return Scene(
        2,
        tolerance=1e-2,
        layers=[Layer(vp=2, vs=1)],
        shapes={"hole": Shape("disk", radius=0.25, boundary="free")},
        particles=[Pack("hole", count=3, box=[[-2, -2], [2, 2]], gap=0.3, seed=seed)],
        sources=[Source("plane", direction=[0, -1], p=1), Source("force", position=[0, 3], force=[0, 1])],
        receivers=[[-1, -3], [2, -3]],
        grids=[Grid("map", box=[[-3, -3], [3, 2]], count=[5, 4])],
        **keys,
    )


def drawn(folder: Path) -> set[str]:
    assert (
        command.run([str(folder), "-o", str(folder / "pictures"), "--dpi=20", "--source=0", "--part=total"])
        == 0
    )
    return {path.name for path in (folder / "pictures").iterdir()}


def test_a_sweep_stacks_the_solves(tmp_path: Path) -> None:
    scene = cavities(omega=[3, 1, 2], cross_sections=True)
    sweep = elastrata.sweep(scene, tmp_path, threads=1)
    alone = elastrata.solve(scene, omega=1, threads=1)
    np.testing.assert_array_equal(sweep.omega, [3, 1, 2])
    np.testing.assert_array_equal(sweep.total[:, 1], alone.total)
    np.testing.assert_array_equal(sweep.grids["map"].scattered[:, 1], alone.grids["map"].scattered)
    curve = plot.spectrum(sweep, receivers=[1], component="y").axes[0].lines[0]
    np.testing.assert_array_equal(curve.get_ydata(), abs(sweep.total[0, [1, 2, 0], 1, 1]))
    assert {"spectrum-total-0.png", "cross-sections-0.png"} <= drawn(tmp_path)


def test_traces_agree_with_their_table_and_the_plane_wave(tmp_path: Path) -> None:
    traces = elastrata.time_traces(cavities(**IN_TIME), tmp_path, threads=1)
    table = np.genfromtxt(tmp_path / "traces.csv", delimiter=",", names=True).reshape(2, 2, -1)
    np.testing.assert_array_equal(table["time"][1, 1], traces.times)
    np.testing.assert_array_equal(table["scattered_y"].swapaxes(1, 2), traces.scattered[..., 1])

    def ricker(delay: float) -> Any:
        square = (np.pi * 0.4 * (traces.times - 1.5 / 0.4 - delay)) ** 2
        return (1 - 2 * square) * np.exp(-square)

    np.testing.assert_allclose(traces.pulse, ricker(0), rtol=0, atol=1e-2)
    np.testing.assert_allclose((traces.scattered - traces.total)[0, :, 0, 1], ricker(1.5), rtol=0, atol=1e-2)
    scan = plot.gather(traces, source="own", component="y", style="image").axes[0].collections[0].get_array()
    np.testing.assert_array_equal(np.asarray(scan)[:, 1], traces.total[1, :, 1, 1])
    assert {"gather-total-0.png", "b-scan-total.png", "map-total-0.gif"} <= drawn(tmp_path)
    with Image.open(tmp_path / "pictures/map-total-0.gif") as movie:
        assert getattr(movie, "n_frames", 1) == 3


@pytest.mark.parametrize("keys", [{"omega": [1, 2]}, IN_TIME])
def test_an_ensemble_is_over_seeds(tmp_path: Path, keys: dict[str, Any]) -> None:
    cavities(packings=3, **keys).save(tmp_path / "scene.toml")
    ensemble = elastrata.ensemble(elastrata.read_scene(tmp_path / "scene.toml"), tmp_path, threads=1)
    run: Any = elastrata.sweep if "omega" in keys else elastrata.time_traces
    fields = np.array([run(cavities(7 + k, **keys), threads=1).scattered for k in range(3)])
    np.testing.assert_allclose(ensemble.scattered.mean, fields.mean(axis=0), rtol=0, atol=1e-14)
    np.testing.assert_allclose(ensemble.scattered.variance, fields.var(axis=0, ddof=1), rtol=0, atol=1e-14)
    table = np.genfromtxt(tmp_path / "ensemble.csv", delimiter=",", names=True)
    rows = table[(table["source"] == 1) & (table["receiver"] == 0)]
    mean = rows["total_y_mean_re"] + 1j * rows["total_y_mean_im"] if "omega" in keys else rows["total_y_mean"]
    np.testing.assert_array_equal(mean, ensemble.total.mean[1, :, 0, 1])
    np.testing.assert_array_equal(rows["total_y_standard_error"], ensemble.total.standard_error[1, :, 0, 1])
    assert {"ensemble-total-0.png", "map-mean-total-0.png"} <= drawn(tmp_path)


def test_an_interrupted_sweep_resumes(tmp_path: Path) -> None:
    scene = cavities(omega=np.linspace(1, 3, 6))

    def stop(stage: str, fraction: float) -> None:
        if fraction > 0:
            assert "left" in stage
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        elastrata.sweep(scene, tmp_path, threads=1, progress=stop)
    with pytest.raises(elastrata.InputError, match="another scene"):
        elastrata.sweep(cavities(omega=[1, 2]), tmp_path, resume=True)
    resumed = elastrata.sweep(scene, tmp_path, resume=True, threads=1)
    np.testing.assert_array_equal(resumed.total, elastrata.sweep(scene, threads=1).total)


def test_the_wrong_call_is_refused_before_solving() -> None:
    with pytest.raises(elastrata.InputError, match=r"for elastrata\.time_traces"):
        elastrata.sweep(cavities(**IN_TIME))
    with pytest.raises(elastrata.InputError, match="give out"):
        elastrata.sweep(cavities(omega=[1, 2]), resume=True)
