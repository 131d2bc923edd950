"""python benchmarks/ranks [--build DIR] [--ranks 1,2,3,4,8] [SCENE.toml ...]

Shares one solve among one-thread ranks of this machine. For the rank with the most of each, it prints the
peak memory, the processor time, and the bytes and messages that Open MPI saw it send.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = Path(__file__).parents[2] / "tests" / "cases"
ON_THIS_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    # Counts collectives by the messages that make them up, and writes a file for each rank.
    "OMPI_MCA_pml": "ob1,monitoring",
    "OMPI_MCA_pml_monitoring_enable": "1",
    "OMPI_MCA_pml_monitoring_enable_output": "3",
}


def be_rank(folder: Path, words: list[str]) -> None:
    """Runs the command, and notes what it used."""
    _, status, usage = os.wait4(subprocess.Popen(words, close_fds=False).pid, 0)
    used = [usage.ru_maxrss / 2**10, usage.ru_utime + usage.ru_stime]
    (folder / f"{os.getpid()}.used").write_text(json.dumps(used))
    sys.exit(os.waitstatus_to_exitcode(status))


def sent(profile: Path) -> tuple[float, float]:
    """Mebibytes and messages."""
    rows = [line.split("\t") for line in profile.read_text().splitlines() if line[:2] in ("E\t", "I\t")]
    return sum(int(row[3].split()[0]) for row in rows) / 2**20, sum(int(row[4].split()[0]) for row in rows)


def measure(program: Path, scene: Path, ranks: int, folder: Path) -> str:
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
    rank = [sys.executable, "-S", __file__, "--be-rank", str(folder)]
    solve = [program, "solve", scene, "--out", folder / "out", "--threads", "1", "--no-cache", "--quiet"]
    settings = ON_THIS_MACHINE | {"OMPI_MCA_pml_monitoring_filename": str(folder / "sent")}
    start = time.perf_counter()
    subprocess.run([*launcher, *rank, *solve], env=os.environ | settings, check=True)
    seconds = time.perf_counter() - start
    report = json.loads((folder / "out" / "report.json").read_text())
    used = [json.loads(path.read_text()) for path in folder.glob("*.used")]
    memory, work = map(max, zip(*used, strict=True))
    traffic, messages = map(max, zip((0, 0), *map(sent, folder.glob("sent.*.prof")), strict=True))
    return f"{seconds:.1f} | {report['iterations']} | {memory:.0f} | {work:.1f} | {traffic:.0f} | {messages}"


def main() -> None:
    if sys.argv[1:2] == ["--be-rank"]:
        be_rank(Path(sys.argv[2]), sys.argv[3:])
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--ranks", default="1,2,3,4,8")
    usual = [CASES / "scale-10000-grains-probed.toml", CASES / "scale-1000-spheres-probed.toml"]
    parser.add_argument("scenes", type=Path, nargs="*", default=usual)
    arguments = parser.parse_args()
    print("| Scene | Ranks | Seconds | Iterations | MiB | Processor, s | MiB sent | Messages |")
    for scene in arguments.scenes:
        for ranks in map(int, arguments.ranks.split(",")):
            with tempfile.TemporaryDirectory() as folder:
                row = measure(arguments.build / "elastrata", scene, ranks, Path(folder))
            print(f"| `{scene.stem}` | {ranks} | {row} |", flush=True)


main()
