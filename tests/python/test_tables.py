"""Tables from Python: their columns, units and warnings."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import elastrata as es
from samples import command, planar_scene

pytestmark = pytest.mark.filterwarnings("error::elastrata.InputWarning")


def test_every_table_takes_columns_and_units() -> None:
    Path("t.csv").write_text("East,Up,Lag\n1000,-4000,1\n3000,-4000,2\n2000,-3000,3\n")
    points = es.Table("t.csv", columns={"x": "East", "y": 2}, units={"length": "mm"}, ignore=["Lag"])
    scene = planar_scene()
    scene.shapes["wedge"] = es.Shape("polygon", file=points, boundary="free")
    scene.particles.insert(1, es.Particles("pin", file=points, scale=2))
    scene.receivers = scene.mirror = scene.far_field = points
    read = pickle.loads(pickle.dumps(scene)).prepared()
    expected = [[1, -4], [3, -4], [2, -3]]
    for found in (
        read.receivers,
        read.mirror,
        read.far_field,
        read.shapes["wedge"].vertices,
        read.positions[1:4],
    ):
        assert np.allclose(found, expected)
    assert read.particles[1].scale.tolist() == [2, 2, 2, 1, 1.5]

    times = {"units": {"time": "us"}, "ignore": "*"}
    es.Scene(
        2,
        layers=[es.Layer(vp=2, vs=1)],
        array=es.Array(
            count=3,
            pitch=1,
            width=1,
            position=[0, 0],
            delays=es.Table("t.csv", columns={"delay": "Lag"}, **times),
        ),
        time=es.Time(1e-5),
        pulse=es.Pulse("sampled", file=es.Table("t.csv", columns={"time": "Lag", "value": "East"}, **times)),
    ).save("probe.toml")
    probe = es.read_scene("probe.toml")
    assert np.allclose(probe.array.delays, [1e-6, 2e-6, 3e-6], atol=0)
    assert probe.pulse.samples == [1000, 3000, 2000]
    assert probe.pulse.step == pytest.approx(1e-6)


def test_warnings_reach_python_and_the_command_in_the_same_words() -> None:
    Path("t.csv").write_text("x,y,theta\n0,0,1\n")
    Path("scene.toml").write_text(
        "dimension = 2\nomega = 1\nlayer = { vp = 2, vs = 1 }\nreceivers.file = 't.csv'\n"
        "source = { kind = 'plane', direction = [1, 0], p = 1 }\n"
    )
    for call in (es.read_scene, es.solve, es.sweep):
        with pytest.warns(es.InputWarning, match='"theta"') as caught:
            call("scene.toml")
        assert [each.filename for each in caught] == [__file__]
    for words in (["check"], ["solve", "--out", "out"]):
        assert command(*words, "scene.toml", "--quiet").stderr == f"elastrata: warning: {caught[0].message}\n"
    with pytest.raises(es.InputWarning):
        es.read_scene("scene.toml")


def test_a_table_may_choose_shapes_and_their_axes() -> None:
    Path("t.csv").write_text("x,y,Major,Minor,kind\n0,-2,1,0.8,lens\n")
    scene = planar_scene()
    scene.particles = [es.Particles(file=es.Table("t.csv", columns={"shape": "kind"})), scene.particles[1]]
    read = scene.prepared()
    assert read.shapes[read.particles[0].shape].semi_axes == [0.5, 0.4]
    assert read.particles[1].shape == "pin"


def test_a_refusal_names_the_group() -> None:
    Path("t.csv").write_text("x,y\n0,-2\n")
    scene = planar_scene()
    scene.particles[1] = es.Particles("pin", file=es.Table("t.csv", units={"length": "furlong"}))
    with pytest.raises(es.InputError, match=r"^particles\[1\]: length is .*furlong"):
        scene.prepared()
    scene.particles[1] = es.Particles("pin", [[0, -2]], file="t.csv")
    with pytest.raises(es.InputError, match=r'^particles\[1\]: both "positions" and "file"'):
        scene.prepared()
