"""The effective.csv of `elastrata effective`."""

from pathlib import Path

from elastrata import plot
from elastrata._tables import has_heading
from elastrata.effective import load_effective_medium
from elastrata.plot.gallery import Gallery


def holds(folder: Path) -> bool:
    return has_heading(folder / "effective.csv", "wave,frequency,phase_velocity,")


def draw(folder: Path, gallery: Gallery) -> None:
    gallery.save("effective", plot.effective_medium(load_effective_medium(folder)))
