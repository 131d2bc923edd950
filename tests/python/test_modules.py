"""Rules for the sources: the order of the modules in docs/architecture.md, and portable names."""

import re

from samples import ROOT


def test_a_module_includes_only_those_that_it_uses():
    visible = {}
    for name, uses in re.findall(
        r"elastrata_module\((\w+)(?: USES ([a-z ]+))?", (ROOT / "CMakeLists.txt").read_text()
    ):
        visible[name] = {name, "elastrata"}.union(*(visible[used] for used in uses.split()))
    assert visible.keys() == {folder.name for folder in (ROOT / "src").iterdir() if folder.is_dir()}
    for name, allowed in visible.items():
        for path in (ROOT / "src" / name).rglob("*.?pp"):
            included = set(re.findall(r'^#include "(\w+)/', path.read_text(), re.M))
            assert included <= allowed, path


def test_no_source_uses_a_name_that_later_eigen_or_fmt_has_moved():
    for folder in ("src", "cli", "python", "tests", "benchmarks"):
        for path in (ROOT / folder).rglob("*.?pp"):
            text = path.read_text()
            assert not re.search(r"Eigen::(all|last|lastN)\b", text), f"{path}: use Eigen::indexing::"
            assert "<fmt/core.h>" not in text, f"{path}: include <fmt/format.h>"
            assert "fmt::join" not in text or "<fmt/ranges.h>" in text, f"{path}: include <fmt/ranges.h>"


def test_every_file_that_gives_the_version_gives_the_same():
    places = {"CMakeLists.txt": r"elastrata VERSION (\S+)", "pyproject.toml": r'\nversion = "(.+)"'}
    places["CITATION.cff"] = r"\nversion: (.+)"
    assert len({re.search(pattern, (ROOT / name).read_text())[1] for name, pattern in places.items()}) == 1
