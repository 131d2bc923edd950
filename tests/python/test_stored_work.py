"""Damage to a file is noticed, and a file that h5py holds or has changed is not taken for damaged."""

import random
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest

import elastrata as es
from samples import ROOT, command

SCENES = ROOT / "tests/stored/81587cb"


def save_image(folder):
    grid = es.Grid("section", box=[[0, -1], [1, 0]], count=[3, 2])
    es.save_images([es.Image(grid, np.ones((2, 3)), "L-L", "tfm", [], [es.Layer(vacuum=True)])], folder)


def run(verb, name):
    return lambda folder: command(verb, SCENES / f"{name}.toml", "--out", folder, check=True)


KINDS = {
    "solution": (run("solve", "direct"), "result.h5", es.load),
    "sweep": (run("solve", "sweep"), "result.h5", es.load_sweep),
    "traces": (run("solve", "traces"), "result.h5", es.load_traces),
    "ensemble": (run("solve", "ensemble"), "ensemble.h5", es.load_ensemble),
    "dort": (run("dort", "dort"), "dort.h5", es.load_imaging),
    "image": (save_image, "image.h5", es.load_images),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file(kind):
    write, name, load = KINDS[kind]
    write("out")
    path = Path("out", name)
    whole = path.read_bytes()
    assert whole[-26:] == b"\nelastrata crc32 %08x\n" % zlib.crc32(whole[:-26])

    dice = random.Random(1)
    for at in [len(whole) - 20, *dice.sample(range(len(whole)), 30)]:
        damaged = bytearray(whole)
        damaged[at] ^= 1 << dice.randrange(8)
        path.write_bytes(damaged)
        with pytest.raises(es.InputError, match=f"{name}: it is damaged"):
            load("out")
    path.write_bytes(whole)

    for mode, locking in [("r", None), ("r", False), ("r+", None)]:
        with h5py.File(path, mode, locking=locking):
            load("out")
    with h5py.File(path, "r+") as file:
        file.attrs["note"] = "mine"
    load("out")


def test_a_flipped_bit_in_the_cache_changes_no_answer():
    scene = SCENES / "cache-2d.toml"
    first = es.solve(scene, cache="cache").scattered
    entries = {path: path.read_bytes() for path in Path("cache").iterdir()}
    assert entries
    for path, whole in entries.items():
        middle = len(whole) // 2
        path.write_bytes(whole[:middle] + bytes([whole[middle] ^ 64]) + whole[middle + 1 :])
    np.testing.assert_allclose(es.solve(scene, cache="cache").scattered, first, rtol=1e-12)
