"""The recipe of docs/matlab.md."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import elastrata as es
from pages import blocks
from samples import ROOT


def test_h5dump_gives_pairs_with_the_last_axis_fastest(planar: es.Solution) -> None:
    planar.save("slab")
    words = ["h5dump", "-d", "/frequencies/0/receivers/total", "-b", "NATIVE", "-o", "raw", "slab/result.h5"]
    assert "SIMPLE { ( 2, 3, 2 )" in subprocess.check_output(words, text=True)
    assert np.array_equal(np.fromfile("raw", complex), planar.total.ravel())


@pytest.mark.skipif(shutil.which("octave-cli") is None, reason="Octave is not installed")
def test_octave_reads_a_grid(planar: es.Solution) -> None:
    planar.save("slab")
    for block in blocks(ROOT / "docs/matlab.md"):
        Path(block.file_name or "unnamed").write_text(block.text)
    script = """section; shapes = read_result('slab/result.h5', '/scene/particles/shape');
        printf('%.17g ', size(vertical), x(2), y(2), real(vertical(4, 7)), imag(vertical(4, 7)), shapes)"""
    printed = subprocess.check_output(["octave-cli", "--norc", "--eval", script], text=True)
    value = planar.grids["section"].scattered[0, 3, 6, 1]
    assert [float(word) for word in printed.split()] == [
        29,
        33,
        -1.875,
        -2.875,
        value.real,
        value.imag,
        0,
        1,
        1,
    ]
