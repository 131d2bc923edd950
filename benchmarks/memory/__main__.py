"""python benchmarks/memory [--build DIR] [--ample] [NAME or SCENE.toml ...]

Sets the forecast of `elastrata check` beside the peak that is measured, with an ample budget and with tight
ones. Each scene here is ruled by one term of the forecast, which its first line names, so a ratio that is off
tells which number to fit again. Fails if a forecast is off by a factor of two, or a peak passes what its
budget allows.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
SIZE = r"([\d.e+-]+) ([MG])iB"
FORECAST = re.compile(
    f"Estimated memory: {SIZE}, with {SIZE} for the program; the least budget is about {SIZE}"
)


class Forecast(NamedTuple):
    """In MiB."""

    peak: float
    program: float
    least: float


class Run(NamedTuple):
    outcome: str
    mebibytes: float
    seconds: float


def forecast(program: Path, scene: Path) -> Forecast:
    """The time that follows is not waited for."""
    with subprocess.Popen(
        [program, "check", scene, "--no-cache"], stdout=subprocess.PIPE, text=True
    ) as child:
        found = next(filter(None, map(FORECAST.search, child.stdout or [])), None)
        child.kill()
    if found is None:
        sys.exit(f"{scene} was not sized")
    return Forecast(*(float(found[k]) * (1024 if found[k + 1] == "G" else 1) for k in (1, 3, 5)))


def solve(program: Path, scene: Path, budget: int | None = None) -> Run:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        flags = [] if budget is None else ["--memory", f"{budget}M"]
        child = subprocess.Popen(
            [program, "solve", scene, "-o", folder, "--no-cache", "-q", *flags], stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        errors.seek(0)
        refusal = "stopped" if "in its stage" in errors.read() else "refused"
    outcome = {0: "solved", 2: refusal, 3: "missed"}.get(os.waitstatus_to_exitcode(status), "failed")
    return Run(outcome, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def print_row(program: Path, scene: Path, tries_budgets: bool) -> bool:
    """Tells whether the promises were kept."""
    expected = forecast(program, scene)
    ample = solve(program, scene)
    ratio = expected.peak / ample.mebibytes
    kept = ample.outcome == "solved" and 0.5 < ratio < 2
    cells = [f"`{scene.stem}`", f"{expected.peak:.0f}", f"{ample.mebibytes:.0f}", f"{ratio:.2f}"]
    cells.append(f"{expected.least:.0f}")
    half = (ample.mebibytes - expected.program) / 2
    for budget in (round(half), round(1.5 * expected.least) + 1) if tries_budgets else ():
        run = solve(program, scene, budget)
        kept = kept and run.outcome != "failed" and run.mebibytes <= 1.1 * budget + expected.program
        slowing = f" in {run.seconds / ample.seconds:.1f} times" if run.outcome == "solved" else ""
        cells.append(f"{budget}: {run.mebibytes:.0f}, {run.outcome}{slowing}")
    print("|", " | ".join(cells), "|" if kept else "| BROKEN", flush=True)
    return kept


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--ample", action="store_true", help="try no tight budgets")
    parser.add_argument("scenes", nargs="*")
    arguments = parser.parse_args()
    named = [Path(name) if name.endswith(".toml") else HERE / f"{name}.toml" for name in arguments.scenes]
    print("| Scene | Forecast | Peak | Ratio | Least budget | Half the need | 1.5 times the least |")
    program = arguments.build / "elastrata"
    kept = [print_row(program, scene, not arguments.ample) for scene in named or sorted(HERE.glob("*.toml"))]
    sys.exit(0 if all(kept) else 1)


if __name__ == "__main__":
    main()
