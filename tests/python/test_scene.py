import copy
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import elastrata as es
from elastrata import _core
from samples import CASES, DISKS, ROOT, command, planar_scene, unsolved_solids

FILES = sorted([*CASES.glob("*.toml"), *(ROOT / "examples").rglob("*.toml")])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_loses_nothing_on_its_way_through_python(path: Path) -> None:
    _core.write_scene(_core.read_scene(path, pytest.fail), "direct/scene.toml")
    pickle.loads(pickle.dumps(es.read_scene(path))).save("through/scene.toml")
    for file in Path("direct").iterdir():
        assert Path("through", file.name).read_text() == file.read_text()


def test_a_saved_scene_reads_back_with_its_names_and_numbers() -> None:
    name = 'a "b" \\ $c$ é 粒 😀'
    scene = unsolved_solids()
    scene.shapes[name] = es.Shape(
        "sphere", radius=0.1 / 3, boundary="elastic", material=es.Material(young=2.5, poisson=0.25, qs=30)
    )
    sizes = es.SizeDistribution("lognormal", sigma=0.1, classes=3)
    scene.particles.append(es.Pack(name, count=20, box=[[4, 4, 4], [6, 6, 6]], seed=7, scale=sizes))
    scene.save("scene.toml")
    again = es.read_scene("scene.toml")
    material = again.shapes[name].material
    assert material is not None and (material.lambda_, material.mu, material.qs) == (1, 1, 30)
    assert again.shapes[name].radius == 0.1 / 3
    assert again.positions.shape == (22, 3)
    assert np.array_equal(again.positions, scene.positions)
    assert all(isinstance(group, es.Particles) for group in again.prepared().particles)
    assert command("check", "scene.toml").returncode == 0


def test_a_refusal_of_a_file_is_the_commands() -> None:
    for wrong, right in [("radius = -0.7", "radius = 0.7"), ("[[1.8, -4.0]]", "[[0.0, -4.0]]")]:
        Path("bad.toml").write_text(DISKS.read_text().replace(right, wrong))
        with pytest.raises(es.InputError, match=r"bad\.toml:\d+") as refusal:
            es.solve("bad.toml")
        assert command("solve", "bad.toml", "--out", "out").stderr == f"elastrata: {refusal.value}\n"


def setting(name: str, value: Any) -> Callable[[es.Scene], None]:
    return lambda scene: setattr(scene, name, value)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (setting("tolerance", 2), "tolerance is 2"),
        (setting("dimension", 4), "dimension is 4"),
        (setting("omega", 1 + 2j), "a scene cannot hold (1+2j)"),
        (setting("receivers", np.zeros((2, 5))), "receivers has the shape (2, 5)"),
        (setting("receivers", [[0, 1], [2]]), "receivers must be an array of real numbers"),
        (setting("receivers", [[0, np.nan]]), "receiver 0"),
        (setting("sources", es.Source("plane")), "sources must be a list"),
        (setting("particles", [es.Particles("pim", [0, -1])]), "particles[0]: unknown shape 'pim'"),
        (setting("particles", [es.Particles("pin", [0, -1], angles=[1, 2])]), "particles[0].angles has the"),
        (setting("particles", [es.Particles("pin", [[0, -1], [0, -1.1]])]), "particle"),
        (lambda scene: setattr(scene.layers[1], "vs", 3), "layers[1]: vs is 3"),
        (lambda scene: setattr(scene.layers[1], "density", float("nan")), "layers[1]: density is nan"),
        (lambda scene: setattr(scene.shapes["pin"], "kind", "disc"), "shapes['pin']: unknown kind"),
        (
            lambda scene: setattr(scene.sources[1], "direction", [0, 0, -1]),
            "sources[1]: direction is a list of 3",
        ),
        (lambda scene: setattr(scene.grids[0], "count", [0, 3]), "grids[0]: an item of count is 0"),
    ],
)
def test_a_refusal_of_code_names_the_place(spoil: Callable[[es.Scene], None], message: str) -> None:
    scene = planar_scene()
    spoil(scene)
    with pytest.raises(es.InputError, match=f"^{re.escape(message)}"):
        es.solve(scene)


def test_misspelt_names_are_refused() -> None:
    with pytest.raises(AttributeError):
        planar_scene().tolerence = 1e-3  # type: ignore[attr-defined]
    with pytest.raises(AttributeError):
        planar_scene().layers[0].rho = 1  # type: ignore[attr-defined]
    with pytest.raises(TypeError, match="'thread'"):
        es.solve(DISKS, thread=1)  # type: ignore[call-arg]
    with pytest.raises(es.InputError, match=r"nowhere\.toml"):
        es.solve("nowhere.toml")


def test_a_solver_keeps_its_own_copy_of_the_scene() -> None:
    scene = es.read_scene(DISKS)
    before = copy.deepcopy(scene)
    solver = es.Solver(scene)
    np.asarray(scene.receivers)[:] = 9
    solver.scene.particles.clear()
    assert np.array_equal(solver.scene.receivers, before.receivers)
    assert np.array_equal(solver.scene.positions, before.positions)
