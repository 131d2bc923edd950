"""Progress, threads, Ctrl-C, the command and the compiled module itself."""

import ast
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import elastrata as es
from elastrata import _core, _libraries
from samples import CASES, DISKS, ROOT, command, expected_fields, relative_error

LONG = CASES / "2d-400-pears-rigid-4pi.toml"


def test_progress_is_reported_and_drawn(capsys: pytest.CaptureFixture[str]) -> None:
    reports: list[tuple[str, float]] = []
    es.solve(DISKS, progress=lambda stage, fraction: reports.append((stage, fraction)))
    assert len({stage for stage, _ in reports}) > 1 and all(0 <= fraction <= 1 for _, fraction in reports)
    es.solve(DISKS)
    assert capsys.readouterr().err == ""
    es.solve(DISKS, progress=True)
    drawn = capsys.readouterr().err
    assert reports[0][0] in drawn and drawn.endswith(" \r")


def test_an_exception_in_progress_stops_the_solve_and_spares_the_solver() -> None:
    fuse: list[None] = []

    def progress(stage: str, fraction: float) -> None:
        if fuse and stage == "fields":
            raise LookupError("enough")

    solver = es.Solver(DISKS, progress=progress)
    fuse.append(None)
    with pytest.raises(LookupError, match="enough"):
        solver.solve()
    fuse.clear()
    assert relative_error(solver.solve().scattered, expected_fields(DISKS)[1]) < 1e-10


def test_another_thread_runs_during_a_solve_and_its_ctrl_c_stops_it() -> None:
    # A built-in function runs no Python code, so it does not itself notice a signal.
    reports: dict[str, float] = {}
    solver = es.Solver(LONG, progress=reports.__setitem__)
    started = threading.Event()

    def interrupt() -> None:
        started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    # The interpreter now changes threads only where its lock is given up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    # A shell starts its background jobs deaf to Ctrl-C.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            started.set()
            solver.solve()
        # A solve that ran to its end would have got as far as the fields.
        assert "fields" not in reports
    finally:
        sys.setswitchinterval(interval)
        thread.join()
        signal.signal(signal.SIGINT, handler)


def test_threads_may_share_a_solver() -> None:
    solver = es.Solver(DISKS, threads=1)
    with ThreadPoolExecutor(3) as pool:
        for solution in pool.map(lambda _: solver.solve(), range(3)):
            assert relative_error(solution.scattered, expected_fields(DISKS)[1]) < 1e-10


def test_a_memory_budget_is_kept() -> None:
    with pytest.raises(es.InputError, match="memory"):
        es.solve(LONG, memory="1k")
    with pytest.raises(es.InputError, match="not a size"):
        es.solve(DISKS, memory="plenty")


def test_what_else_the_process_holds_is_no_part_of_a_budget() -> None:
    ballast: list[bytes] = []
    solver = es.Solver(DISKS, memory="16M", progress=lambda *_: ballast.append(b"x" * (20 << 20)))
    assert solver.estimate().memory < solver.estimate().peak_memory < 16 << 20
    with ThreadPoolExecutor(2) as pool:
        other = pool.submit(es.solve, LONG)
        assert solver.solve().report.converged
        assert other.result().report.converged
    assert ballast


@pytest.mark.parametrize(("mebibytes", "words"), [(200, "ulimit -v"), (900, "solved")])
def test_a_limit_on_address_space_is_met_or_named(mebibytes: int, words: str) -> None:
    program = f"import elastrata; elastrata.solve({str(DISKS)!r}); print('solved')"
    line = f'ulimit -t 60; ulimit -v {mebibytes << 10}; OPENBLAS_NUM_THREADS=1 exec "$0" -c "$1" 2>&1'
    assert (
        words
        in subprocess.run(["sh", "-c", line, sys.executable, program], capture_output=True, text=True).stdout
    )


@pytest.mark.parametrize(
    "words", [["--version"], ["--help"], ["check", str(DISKS)], ["check", "none.toml"], []]
)
def test_the_packages_command_is_the_compiled_one(words: list[str]) -> None:
    ours = subprocess.run([sys.executable, "-m", "elastrata", *words], capture_output=True, text=True)
    theirs = command(*words)
    for run in (ours, theirs):
        run.stdout = re.sub(r"(Estimated time: about) .*", r"\1", run.stdout)
    assert (ours.returncode, ours.stdout, ours.stderr) == (theirs.returncode, theirs.stdout, theirs.stderr)


def test_the_version_is_that_of_the_build() -> None:
    assert es.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


@pytest.mark.parametrize(
    "stub", sorted((ROOT / "python/elastrata/_core").glob("*.pyi")), ids=lambda path: path.stem
)
def test_the_stubs_name_what_is_compiled(stub: Path) -> None:
    module = _core if stub.stem == "__init__" else getattr(_core, stub.stem)
    for node in ast.parse(stub.read_text()).body:
        if isinstance(node, ast.FunctionDef):
            assert callable(getattr(module, node.name))
        for member in node.body if isinstance(node, ast.ClassDef) else ():
            if isinstance(member, ast.FunctionDef | ast.AnnAssign):
                name = member.name if isinstance(member, ast.FunctionDef) else ast.unparse(member.target)
                assert hasattr(getattr(module, getattr(node, "name", "")), name)


def test_a_missing_system_library_names_the_packages() -> None:
    package = Path("elastrata")
    shutil.copytree(Path(es.__file__).parent, package)
    module = package / Path(_core.__file__).name
    module.write_bytes(module.read_bytes().replace(b"liblapacke.so.3", b"liblapacke.so.0"))
    run = subprocess.run([sys.executable, "-c", "import elastrata"], capture_output=True, text=True)
    assert "needs the system library liblapacke.so.0" in run.stderr
    assert "apt-get install libopenblas0-openmp liblapacke " in run.stderr


def test_the_message_at_import_covers_every_library_that_is_linked() -> None:
    listing = subprocess.check_output(["readelf", "--dynamic", _core.__file__], text=True)
    linked = set(re.findall(r"NEEDED.*\[(lib[^.]+)", listing)) - {"libc", "libm", "libgcc_s", "libstdc++"}
    assert "liblapacke" in linked
    assert {name for name in linked if not name.startswith(tuple(_libraries.PACKAGES))} == set()
