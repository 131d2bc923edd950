"""python -m experiments [PART ...]"""

import argparse
import sys
from pathlib import Path

import matplotlib

from experiments import clusters, focusing, manufactured, spheres
from experiments.folder import Folder

PARTS = {
    "manufactured": manufactured.run,
    "nine": manufactured.draw_fields,
    "tables": clusters.make_tables,
    "clusters": clusters.draw_fields,
    "spheres": spheres.run,
    "focusing": focusing.run,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        "python -m experiments",
        description="Regenerate the paper's tables and figures. What the folder already holds is kept, so a "
        "stopped run continues; remove a file, or the folder, to make it again.",
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--out", type=Path, default=Path("out/experiments"), help="default: %(default)s")
    parser.add_argument("--build", type=Path, default=Path("build"), help="where the benchmarks are built")
    parser.add_argument("--quick", action="store_true", help="few rows and coarse grids, in OUT/quick")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {name!r}; choose from {', '.join(PARTS)}")
    matplotlib.use("agg")
    folder = Folder(arguments.out / ("quick" if arguments.quick else ""), arguments.build, arguments.quick)
    try:
        for name in arguments.parts or PARTS:
            PARTS[name](folder)
    except KeyboardInterrupt:
        print("interrupted; run it again to continue", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
