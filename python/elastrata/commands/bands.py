"""Find the band diagram of a lattice that fills space, or the guided modes of a periodic row."""

import argparse
from pathlib import Path

from elastrata._files import make_folder
from elastrata.band_structure import bands
from elastrata.errors import InputError


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: elastrata bands examples/phononic-crystal.toml --out crystal"
    add = parser.add_argument
    add("scene", type=Path, metavar="SCENE.toml")
    add("-o", "--out", type=Path, required=True, metavar="DIR", help="for bands.csv, gaps.csv and bands.png")
    add("--count", type=int, default=8, metavar="N", help="of bands (default: 8)")
    add("--points", type=int, default=60, metavar="N", help="of wavevectors (default: 60)")
    add("--path", nargs="+", metavar="A,B", help="its corners, in reciprocal vectors (default: by symmetry)")
    add("--no-picture", action="store_true", help="do not draw bands.png")
    add("--threads", type=int, default=0, metavar="N", help="default: all cores")


def run(
    scene: Path, out: Path, count: int, points: int, path: list[str] | None, no_picture: bool, threads: int
) -> int:
    try:
        corners = [[float(share) for share in corner.split(",")] for corner in path] if path else None
    except ValueError:
        raise InputError("--path takes corners such as 0,0 0.5,0 0.5,0.5") from None
    make_folder(out)
    found = bands(scene, count, points=points, path=corners, threads=threads)
    found.save(out)
    print(f"Bands at {len(found.labels)} wavevectors, estimated error {found.estimated_error:.1e}")
    for below, low, high in found.gaps:
        print(f"  Gap above {below} bands, from frequency {low:.6g} to {high:.6g}")
    print(f"  {'' if found.gaps else 'There is no gap. '}Results are in {out}")
    if not no_picture:
        from elastrata.plot.folders import band_diagram
        from elastrata.plot.gallery import Gallery

        band_diagram.draw(out, Gallery(out))
    return 0 if found.converged else 3
