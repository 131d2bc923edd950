"""Each way to install, in a scratch folder, with a solve there. `make test-install` runs these."""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pages import blocks
from samples import DISKS, ROOT, expected_fields, relative_error

BUILD = ROOT / os.environ.get("ELASTRATA_BUILD", "build")
USE = """
import sys, numpy, elastrata
assert elastrata.__file__.startswith(sys.prefix), elastrata.__file__
numpy.save("scattered.npy", elastrata.solve("scene.toml").scattered)
"""


def run(*words: str | Path, folder: Path, succeed: bool = True) -> str:
    done = subprocess.run(words, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert (done.returncode == 0) == succeed, done.stdout
    return done.stdout


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PATH", os.environ["PATH"].replace(f"{BUILD}:", ""))
    shutil.copy(DISKS, tmp_path / "scene.toml")


@pytest.fixture
def source(tmp_path: Path, tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Path:
    """A repository with the checkout's files as they are now."""
    copy = tmp_path / "source"
    for name in run("git", "ls-files", "-z", "-co", "--exclude-standard", folder=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, copy / name)
    run("git", "init", "-q", folder=copy)
    run("git", "add", ".", folder=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "Copy", folder=copy)
    # With every build in the same place in its source, ccache sees the same paths and the core compiles once.
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("SKBUILD_BUILD_DIR", "build")
    monkeypatch.setenv("CMAKE_CXX_COMPILER_LAUNCHER", "ccache")
    monkeypatch.setenv("CCACHE_BASEDIR", str(tmp_path_factory.getbasetemp()))
    monkeypatch.setenv("CCACHE_NODEPEND", "1")
    return copy


@pytest.mark.parametrize("way", ["folder", "wheel", "git"])
def test_pip_gives_the_module_and_the_command(way: str, source: Path, tmp_path: Path) -> None:
    run(sys.executable, "-m", "venv", "venv", folder=tmp_path)
    pip, python, elastrata = (tmp_path / "venv/bin" / name for name in ("pip", "python", "elastrata"))
    wanted = f"git+{source.as_uri()}" if way == "git" else "."
    if way == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ".", folder=source)
        (wanted,) = map(str, tmp_path.glob("elastrata-*.whl"))
    run(pip, "install", "--no-compile", wanted, folder=source)
    shutil.rmtree(source)

    run(python, "-c", USE, folder=tmp_path)
    assert relative_error(np.load(tmp_path / "scattered.npy"), expected_fields(DISKS)[1]) < 1e-10
    assert run(elastrata, "--help", folder=tmp_path) == run(BUILD / "elastrata", "--help", folder=tmp_path)
    assert "Solved" in run(elastrata, "solve", "scene.toml", "--out", "out", folder=tmp_path)
    run(elastrata, "plot", "out", "--source", "0", folder=tmp_path)
    assert (tmp_path / "out/overview-total-0.png").is_file()
    (package,) = tmp_path.glob("venv/lib/*/site-packages/elastrata")
    assert (package / "py.typed").is_file() and (package / "_core/__init__.pyi").is_file()


def test_an_outside_project_finds_the_installed_library(tmp_path: Path) -> None:
    run("cmake", "--install", BUILD, "--prefix", "first", folder=tmp_path)
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    for block in blocks(ROOT / "docs/install.md"):
        if block.file_name:
            (tmp_path / block.file_name).write_text(block.text)
    run("cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", folder=tmp_path)
    log = run("cmake", "--build", "build", "--verbose", folder=tmp_path)
    assert not any(private in log for private in ("eigen", "openmp", "hdf5", "blas", str(ROOT)))

    assert "Solved" in run(prefix / "bin/elastrata", "solve", "scene.toml", "--out", "out", folder=tmp_path)
    printed = subprocess.check_output(["build/survey", "scene.toml"], cwd=tmp_path, text=True).split()
    assert [float(word) for word in printed] == pytest.approx(
        abs(expected_fields(DISKS)[1][0, :, 0]), rel=1e-5
    )
    assert "nowhere.toml" in run("build/survey", "nowhere.toml", folder=tmp_path, succeed=False)


def test_what_is_installed_finds_the_libraries_that_it_was_linked_with(tmp_path: Path) -> None:
    run("cmake", "--install", BUILD, "--prefix", "prefix", folder=tmp_path)
    linked = Path(re.search("OPENBLAS_LIBRARY:FILEPATH=(.+)", (BUILD / "CMakeCache.txt").read_text())[1])
    for binary in (tmp_path / "prefix/bin/elastrata", *tmp_path.glob("prefix/lib*/libelastrata.so")):
        assert f"=> {linked.parent}/libopenblas" in run("ldd", binary, folder=tmp_path)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernels are those of x86")
def test_a_processor_that_openblas_does_not_know_gets_fast_kernels(tmp_path: Path) -> None:
    emerald_rapids = ["qemu-x86_64", "-cpu", "Haswell,model=207", "-E", "OPENBLAS_VERBOSE=2"]
    log = run(*emerald_rapids, BUILD / "elastrata", "solve", "scene.toml", "--out", "out", folder=tmp_path)
    assert "Solved" in log and re.findall(r"Core: (\w+)", log)[-1] == "Haswell"


def test_openblas_with_pthreads(tmp_path: Path) -> None:
    # Installed, it would become the whole system's BLAS.
    run("apt-get", "download", "libopenblas0-pthread", folder=tmp_path)
    run("dpkg-deb", "--extract", *tmp_path.glob("*.deb"), "unpacked", folder=tmp_path)
    (library,) = tmp_path.glob("unpacked/**/libopenblas.so.0")
    tests = [BUILD / "tests/test_numerics", "--gtest_filter=Blas.*:Openblas*"]
    assert "OK ] OpenblasWithPthreads" in run("env", f"LD_PRELOAD={library}", *tests, folder=tmp_path)


def test_a_build_names_the_packages_that_it_lacks(tmp_path: Path) -> None:
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("hwy", "HDF5")]
    log = run("cmake", "-S", ROOT, "-B", "build", *hidden, folder=tmp_path, succeed=False)
    assert "sudo apt-get install libhwy-dev libhdf5-dev\n" in log
