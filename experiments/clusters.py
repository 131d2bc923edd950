"""Tables 3 and 4, and the fields round 400 particles."""

import time
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import elastrata
from elastrata import Grid, Scene, Solution, plot
from experiments import paper
from experiments.folder import Folder, short
from experiments.scenes import BOUNDARIES, Grain, cluster, multiple_of_pi

TABLES: dict[int, Grain] = {3: "starfish", 4: "pears"}
TOLERANCE, REFERENCE_TOLERANCE = 1e-6, 1e-8


def make_tables(folder: Folder) -> None:
    headings = (
        *("Boundary", "ω", "Particles", *paper.HEADINGS),
        *("Order 5: iterations", "seconds", "error"),
        *("To 1e-6: order", "iterations", "seconds", "error"),
    )
    for table, grain in TABLES.items():
        rows = []
        sizes = product((1,), (100,)) if folder.quick else product((1, 2, 4), (100, 225, 400))
        for boundary, (multiple, count) in product(BOUNDARIES, sizes):
            scene = cluster(grain, count, boundary, multiple)
            cut, full = folder.remembered(
                f"{grain}-{boundary}-{multiple}pi-{count}", partial(_measure, scene)
            )
            rows.append(
                (
                    *(
                        boundary,
                        multiple_of_pi(multiple),
                        count,
                        *paper.cells(table, multiple, count, boundary),
                    ),
                    *(*_cells(cut), full["order"], *_cells(full)),
                )
            )
        folder.table(f"table-{table}", headings, rows)


def _cells(row: dict[str, Any]) -> tuple[object, ...]:
    return (
        row["iterations"],
        f"{row['seconds']:.2f}",
        short(row["error"]) + ("" if row["converged"] else " (!)"),
    )


def _timed_solve(scene: Scene, tolerance: float, order: int | None = None) -> tuple[Solution, float]:
    """CPU seconds on one thread, from the scene to the receivers, with no matrix kept from before."""
    scene.tolerance, scene.order = tolerance, order
    start = time.process_time()
    solution = elastrata.solve(scene, threads=1, cache=False)
    return solution, time.process_time() - start


def _measure(scene: Scene) -> list[dict[str, Any]]:
    """At the paper's order, and at the orders that the tolerance needs."""
    reference, _ = _timed_solve(scene, REFERENCE_TOLERANCE)
    truth = reference.scattered
    return [
        {
            "order": solution.report.order,
            "iterations": solution.report.iterations,
            "seconds": seconds,
            "error": float(np.linalg.norm(solution.scattered - truth) / np.linalg.norm(truth)),
            "estimated_error": solution.report.estimated_error,
            "reference_error": reference.report.estimated_error,
            "converged": solution.report.converged and reference.report.converged,
        }
        for solution, seconds in (_timed_solve(scene, TOLERANCE, 5), _timed_solve(scene, TOLERANCE))
    ]


def draw_fields(folder: Folder) -> None:
    folder.figure("cluster-point-source", partial(_fields, folder, "starfish", [[-8, -15], [8, 5]]))
    folder.figure("cluster-plane-wave", partial(_fields, folder, "pears", [[-12, -22], [12, 6]]))


def _fields(folder: Folder, grain: Grain, box: list[list[int]]) -> Figure:
    """The geometry, the field without particles, and the field with each kind."""
    figure, panels = pyplot.subplots(2, 2, figsize=(11, 10), layout="constrained")
    scenes = {boundary: cluster(grain, 100 if folder.quick else 400, boundary, 2) for boundary in BOUNDARIES}
    plot.geometry(scenes["rigid"], ax=panels[0, 0])
    bare = cluster(grain, 400, "rigid", 2)
    bare.particles = []
    titles = ("No particles", "Rigid", "Traction-free")
    limit = None
    for ax, title, scene in zip(panels.flat[1:], titles, (bare, *scenes.values()), strict=True):
        scene.tolerance, scene.receivers = 1e-3, ()
        scene.grids = [Grid("view", box=box, count=[folder.points_along(200), folder.points_along(240)])]
        plot.field(elastrata.solve(scene), component="x", value="imag", limit=limit, ax=ax)
        limit = ax.images[0].get_clim()[1]
        ax.set_title(f"{title}, ω = 2π")
    return figure
