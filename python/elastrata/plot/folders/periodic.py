"""The result.h5 of a periodic scene."""

from pathlib import Path

from elastrata import plot
from elastrata.plot._periodic import fan_of
from elastrata.plot.gallery import Gallery
from elastrata.study_results import load_sweep


def holds(folder: Path) -> bool:
    return (folder / "diffraction.csv").is_file() and (folder / "result.h5").is_file()


def draw(folder: Path, gallery: Gallery) -> None:
    sweep = load_sweep(folder, grids=False)
    if not sweep.diffraction:
        return
    for source in gallery.sources(sweep.source_count) if len(sweep.omega) > 1 else ():
        gallery.save(f"powers-{source}", plot.powers(sweep, source=source))
    left = set(range(sweep.source_count) if gallery.source is None else gallery.sources(sweep.source_count))
    while left:
        first = min(left)
        fan = fan_of(sweep, first)
        left -= set(fan)
        if len(fan) > 2:
            gallery.save(f"powers-by-angle-{first}", plot.powers_by_angle(sweep, source=first))
