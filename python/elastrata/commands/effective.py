"""Find the speed and attenuation of the coherent waves in a random medium."""

import argparse
import json
from pathlib import Path

from elastrata._files import make_folder
from elastrata.effective import effective_medium


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: elastrata effective examples/concrete-medium.toml --out concrete"
    add = parser.add_argument
    add("scene", type=Path, metavar="SCENE.toml")
    add("-o", "--out", type=Path, required=True, metavar="DIR", help="for the ensemble and effective.csv")
    add("--resume", action="store_true", help="continue from what an interrupted run saved in the folder")
    add("--no-picture", action="store_true", help="do not draw effective.png")
    add("--threads", type=int, default=0, metavar="N", help="default: all cores")


def run(scene: Path, out: Path, resume: bool, no_picture: bool, threads: int) -> int:
    make_folder(out)
    found = effective_medium(scene, out, resume=resume, threads=threads)
    print(f"Coherent waves at {len(set(found.frequency))} frequencies\n  Results are in {out}")
    if not no_picture:
        from elastrata.plot.folders import effective_medium as folder
        from elastrata.plot.gallery import Gallery

        folder.draw(out, Gallery(out))
    return 0 if json.loads((out / "report.json").read_text(encoding="utf-8"))["converged"] else 3
