from collections.abc import Iterator
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import elastrata as es
from samples import planar_scene, solid_scene

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    """Each test works in an empty folder, with its own cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    monkeypatch.setenv("MPLCONFIGDIR", matplotlib.get_cachedir())
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def planar() -> es.Solution:
    return es.solve(planar_scene(), cache=False)


@pytest.fixture(scope="session")
def solid() -> es.Solution:
    return es.solve(solid_scene(), cache=False)
