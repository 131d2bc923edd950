"""Times periodic scenes: build/elastrata-python benchmarks/periodic [--threads N] [NAME ...]

The row "elements" needs ngsolve. The row "treams" needs acoustotreams, which holds NumPy back, so install
that apart: pip install --target DIR acoustotreams, with DIR on PYTHONPATH.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

import elastrata as es

SCENES = Path(__file__).parents[1] / "scenes"
EXAMPLES = Path(__file__).parents[2] / "examples"
Result = TypeVar("Result")


def timed(name: str, work: Callable[[], Result]) -> Result:
    wall, processor = time.perf_counter(), time.process_time()
    result = work()
    print(
        f"{name}: {time.perf_counter() - wall:.2f} s, {time.process_time() - processor:.2f} s of CPU",
        flush=True,
    )
    return result


def spectrum(name: str, threads: int) -> es.Sweep:
    with tempfile.TemporaryDirectory() as folder:
        sweep = timed(name, lambda: es.sweep(SCENES / f"{name}.toml", folder, threads=threads))
    print(f"  estimated error {sweep.report['estimated_error']:.1e}, orders up to {sweep.report['order']}")
    return sweep


def plate(threads: int) -> None:
    spectrum("coated-spheres-in-plate", threads)


def treams(threads: int) -> None:
    """The peer gets the least order at which a sample of its spectrum is within the tolerance."""
    from treams_spectrum import transmitted

    sweep = spectrum("coated-spheres-in-water", threads)
    own = np.array([each.amplitude_of("below", "p") for each in sweep.diffraction])
    for order in range(2, 15):
        if (
            abs(transmitted(sweep.scene, sweep.omega[::-25], order) - own[::-25]).max()
            < sweep.scene.tolerance
        ):
            break
    other = timed(f"acoustotreams at order {order}", lambda: transmitted(sweep.scene, sweep.omega, order))
    print(f"  the amplitudes differ by at most {abs(other - own).max():.1e}")


def stars(threads: int) -> None:
    solution = timed(
        "periodic-stars-1000",
        lambda: es.solve(SCENES / "periodic-stars-1000.toml", threads=threads, cache=False),
    )
    report = solution.report
    print(f"  estimated error {report.estimated_error:.1e}, {report.iterations} iterations")
    print(f"  power lost {solution.diffraction.absorption[0]:.1e}")


def bands(threads: int) -> None:
    found = timed("phononic-crystal", lambda: es.bands(EXAMPLES / "phononic-crystal.toml", threads=threads))
    print(f"  estimated error {found.estimated_error:.1e}")


def elements(threads: int) -> None:
    """Writes the table that the tests compare with."""
    from element_bands import write_element_bands

    for path in sorted(Path(__file__).parents[2].glob("tests/bands/*.toml")):
        truth = write_element_bands(path)
        found = es.bands(path, truth.shape[1] - 2, wavevectors=truth[:, :2], threads=threads)
        errors = np.nanmax(abs(found.frequency - truth[:, 2:]), axis=1) / truth[:, -1]
        print(f"{path.stem}: the bands differ by at most {errors.max():.1e}", flush=True)


ROWS = {row.__name__: row for row in (plate, treams, stars, bands, elements)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(ROWS)}")
parser.add_argument("--threads", type=int, default=0)
flags = parser.parse_args()
for name in flags.names or ("plate", "stars", "bands"):
    ROWS[name](flags.threads)
