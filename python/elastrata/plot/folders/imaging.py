"""The dort.h5 of `elastrata dort`."""

from pathlib import Path

from elastrata import plot
from elastrata.imaging import load_imaging
from elastrata.plot.gallery import Gallery


def holds(folder: Path) -> bool:
    return (folder / "dort.h5").is_file()


def draw(folder: Path, gallery: Gallery) -> None:
    imaging = load_imaging(folder)
    gallery.save("eigenvalues", plot.eigenvalues(imaging))
    for name in imaging.grids:
        gallery.save(f"music-{name}", plot.music(imaging, name))
        for vector in imaging.vectors:
            gallery.save(f"focus-{name}-{vector}", plot.focus(imaging, vector, name, limit=gallery.limit))
