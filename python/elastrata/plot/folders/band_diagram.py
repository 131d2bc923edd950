"""The bands.csv of `elastrata bands`."""

from pathlib import Path

from elastrata import plot
from elastrata._tables import has_heading
from elastrata.band_structure import load_bands
from elastrata.plot.gallery import Gallery


def holds(folder: Path) -> bool:
    return has_heading(folder / "bands.csv", "point,label,kx,")


def draw(folder: Path, gallery: Gallery) -> None:
    gallery.save("bands", plot.bands(load_bands(folder)))
