"""Nine particles: Tables 1 and 2 with the manufactured solution, and their fields under a point force."""

import csv
import os
import subprocess
from functools import partial
from itertools import product

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import elastrata
from elastrata import Grid, plot
from experiments import paper
from experiments.folder import Folder, short
from experiments.scenes import multiple_of_pi, nine_particles

SHAPES = {"3": "pears", "5": "starfish"}


def run(folder: Folder) -> None:
    for table, resolution in ((1, "Points"), (2, "Order")):
        rows = [
            (
                *(multiple_of_pi(multiple := int(row["omega_over_pi"])), shape := SHAPES[row["arms"]]),
                *(row["resolution"], *paper.cells(table, multiple, int(row["resolution"]), shape)),
                *(row["iterations"], row["setup_seconds"], row["solve_seconds"], short(float(row["error"]))),
            )
            for row in _benchmark(folder, "tables")
            if row["table"] == str(table)
        ]
        ours = ("Ours: iterations", "set-up seconds", "solve seconds", "error")
        folder.table(f"table-{table}", ("ω", "Shape", resolution, *paper.HEADINGS, *ours), rows)
    folder.figure("nine-manufactured", partial(_errors_and_convergence, folder))


def _benchmark(folder: Folder, part: str) -> list[dict[str, str]]:
    """The manufactured solution needs data on the boundaries, which no scene can give."""
    name, program = f"rows/manufactured-{part}.csv", folder.build / "benchmarks" / "bench_manufactured"
    if not folder.has(name):
        if not program.is_file():
            raise SystemExit(f"{program} is not built; run make experiments, or name the folder with --build")
        one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
        folder.write(name, subprocess.check_output([program, part], text=True, env=one_thread))
    return list(csv.DictReader((folder.path / name).read_text(encoding="utf-8").splitlines()))


def _columns(rows: list[dict[str, str]], names: tuple[str, ...], **wanted: str) -> list[list[float]]:
    kept = [row for row in rows if wanted.items() <= row.items()]
    return [[float(row[name]) for row in kept] for name in names]


def _errors_and_convergence(folder: Folder) -> Figure:
    figure, panels = pyplot.subplots(2, 2, figsize=(10, 9), height_ratios=(2, 1), layout="constrained")
    errors, residuals = _benchmark(folder, "errors"), _benchmark(folder, "convergence")
    for (top, bottom), (arms, shape) in zip(panels.T, SHAPES.items(), strict=True):
        x, y, error = np.reshape(_columns(errors, ("x", "y", "error"), arms=arms), (3, -1))
        xs, ys = np.unique(x), np.unique(y)
        digits = np.log10(np.maximum(error, 1e-16)).reshape(len(ys), len(xs))
        figure.colorbar(top.pcolormesh(xs, ys, digits), ax=top, label="log10 of the error")
        top.set(aspect="equal", xlabel="x", ylabel="y", title=f"{shape.capitalize()}, order 10, ω = 2π")
        for method, label in (("direct", "direct, 64 points"), ("multipole", "multipole, order 10")):
            bottom.semilogy(
                *_columns(residuals, ("iteration", "residual"), arms=arms, method=method), label=label
            )
        bottom.set(xlabel="GMRES iteration", ylabel="relative residual")
        bottom.legend()
    return figure


def draw_fields(folder: Folder) -> None:
    folder.figure("nine-fields", partial(_fields, folder))


def _fields(folder: Folder) -> Figure:
    figure, panels = pyplot.subplots(2, 2, figsize=(10, 11), layout="constrained")
    for ax, (multiple, arms) in zip(panels.flat, product((2, 6), (3, 5)), strict=True):
        scene = nine_particles(arms, multiple)
        scene.tolerance = 1e-3
        counts = [folder.points_along(180), folder.points_along(240)]
        scene.grids = [Grid("view", box=[[-6, -11], [6, 5]], count=counts)]
        plot.field(elastrata.solve(scene), component="x", value="imag", ax=ax)
        ax.set_title(f"{arms} arms, ω = {multiple_of_pi(multiple)}")
    return figure
