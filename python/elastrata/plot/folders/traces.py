"""Time traces and snapshots."""

from pathlib import Path
from typing import Any

from matplotlib import pyplot

from elastrata import plot
from elastrata.plot.folders.scene import draw_geometry
from elastrata.plot.gallery import Gallery
from elastrata.solution import saved_omegas
from elastrata.study_results import load_traces


def holds(folder: Path) -> bool:
    return (folder / "result.h5").is_file() and not saved_omegas(folder)


def draw(folder: Path, gallery: Gallery) -> None:
    traces = load_traces(folder)
    sources, receivers = len(traces.scene.sources), len(traces.receivers.points)
    draw_geometry(traces.scene, gallery)
    for part in gallery.parts(traces.report["particles"]):
        choices: dict[str, Any] = {"part": part, "component": gallery.component, "limit": gallery.limit}
        if sources == receivers > 1:
            gallery.save(f"b-scan-{part}", plot.gather(traces, source="own", **choices))
        for source in gallery.sources(sources):
            if receivers > 0:
                gallery.save(f"gather-{part}-{source}", plot.gather(traces, source=source, **choices))
            for name in traces.grids:
                with gallery.file(f"{name}-{part}-{source}", "gif") as path:
                    movie = plot.animation(traces, name, source=source, **choices)
                    movie.save(path, writer="pillow", dpi=gallery.dpi * 0.6)
                pyplot.close()
