"""Time-reversal imaging with a scene's mirror. docs/imaging.md is the manual."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from typing import Literal, NamedTuple, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from elastrata._arrays import Complexes, FilePath, Reals
from elastrata._core import imaging as _imaging
from elastrata.errors import InputError
from elastrata.items import Grid
from elastrata.options import Options, Run, warn, warn_of_input
from elastrata.scene import Scene, from_core, prepared_core
from elastrata.solution import Report, report_from_json

Component = Literal["x", "y", "z", "p", "face"]


class Channel(NamedTuple):
    """One component of the mirror's element of this index. "p" is the pressure in a fluid.

    An element of an array has only its "face".
    """

    element: int
    component: Component


@dataclass(frozen=True, eq=False)
class Response:
    """`values[i, j]` is the scattered field that `receivers[i]` senses when `sources[j]` acts.

    Only a simulated response has a `report`, whose estimated error is that of the whole matrix.
    """

    values: Complexes
    omega: float
    receivers: Sequence[Channel]
    sources: Sequence[Channel]
    report: Report | None = None

    def with_noise(self, level: float, seed: int = 0) -> "Response":
        """With complex white noise whose Frobenius norm is `level` times that of the matrix."""
        return _response_of(_imaging.add_noise(_core_of(self), level, int(seed) % 2**64))

    def save(self, path: FilePath) -> None:
        """Writes the table that `read_response` and `elastrata dort --response` read."""
        _imaging.write_response(_core_of(self), path)


@dataclass(frozen=True, eq=False)
class Target:
    """A located scatterer, its MUSIC value, and the eigenvector that belongs to it most."""

    position: Reals
    music: float
    eigenvector: int


@dataclass(frozen=True, eq=False)
class GridImage:
    """`music` is indexed ([z,] y, x). `focus` is indexed (place in Imaging.vectors, [z,] y, x, component)."""

    grid: Grid
    music: Reals
    focus: Complexes


class Imaging:
    """The result of `dort` or `load_imaging`."""

    def __init__(self, core: _imaging.Imaging) -> None:
        self._core = core

    @property
    def scene(self) -> Scene:
        """A copy of the scene, with the grid that was searched if it had none."""
        return from_core(self._core.scene)

    @cached_property
    def response(self) -> Response:
        """The matrix F that was imaged, with any noise that was added."""
        return _response_of(self._core.response)

    @property
    def eigenvalues(self) -> Reals:
        """Of F* F, largest first."""
        return np.array(self._core.eigenvalues)

    @property
    def eigenvectors(self) -> Complexes:
        """Indexed (eigenvalue, source of the response)."""
        return self._core.eigenvectors().reshape(len(self.eigenvalues), -1)

    @property
    def rank(self) -> int:
        """How many eigenvalues were taken as signal."""
        return self._core.rank

    @property
    def vectors(self) -> list[int]:
        """The eigenvectors that were sent back."""
        return self._core.vectors

    @cached_property
    def targets(self) -> list[Target]:
        """In the order of their eigenvectors, so the strongest comes first."""
        dimension = self._core.scene.dimension
        return [Target(np.array(at[:dimension]), music, vector) for at, music, vector in self._core.targets()]

    @cached_property
    def grids(self) -> dict[str, GridImage]:
        """The images on each grid, by name."""
        images = {}
        for index, grid in enumerate(self.scene.grids):
            shape = tuple(len(axis) for axis in grid.axes[::-1])
            components = 1 if self.scene.motion == "sh" else len(shape)
            focus = self._core.focus(index).reshape(len(self.vectors), *shape, components)
            images[grid.name] = GridImage(grid, self._core.music(index).reshape(shape), focus)
        return images

    def save(self, folder: FilePath) -> None:
        """Writes the files that `elastrata dort` does."""
        _imaging.write_imaging(self._core, folder)

    def __repr__(self) -> str:
        return f"<elastrata.Imaging: {self.rank} eigenvalues of signal, {len(self.targets)} targets>"


def simulate_response(
    scene: Scene | FilePath, *, component: Component | None = None, **options: Unpack[Options]
) -> Response:
    """What the scene's particles return to its mirror. A missed tolerance gives an AccuracyWarning."""
    with Run(options) as core_options:
        response = _response_of(
            _imaging.simulate_response(prepared_core(scene), component or "", core_options)
        )
    if response.report and not response.report.converged:
        warn(f"the tolerance was not reached: {response.report.reason}")
    return response


def read_response(path: FilePath, scene: Scene | FilePath, *, component: Component | None = None) -> Response:
    """The rows of a response table at the scene's frequency."""
    return _response_of(_imaging.read_response(path, prepared_core(scene), component or "", warn_of_input))


def dort(
    scene: Scene | FilePath,
    response: Response | FilePath | ArrayLike | None = None,
    *,
    component: Component | None = None,
    noise: float = 0,
    seed: int = 0,
    rank: int | None = None,
    vectors: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Imaging:
    """Does what `elastrata dort` does: the spectrum, focused fields, MUSIC images and targets.

    Without `response`, it is simulated from the scene's particles. With one, they play no part. It may be a
    table's path, or a square array whose rows and columns run through the elements, and for each through its
    components, or only `component`.
    """
    core = prepared_core(scene)
    if response is None:
        response = simulate_response(scene, component=component, **options)
    elif isinstance(response, str | PathLike):
        response = read_response(response, scene, component=component)
    elif not isinstance(response, Response):
        channels = _channels_of(_imaging.mirror_channels(core, component or ""))
        response = Response(np.asarray(response), core.omegas[0], channels, channels)
    elif component is not None:
        response = _one_component(response, component)
    noisy = _core_of(response.with_noise(noise, seed))
    chosen = None if vectors is None else [int(vector) for vector in vectors]
    with Run(options) as core_options:
        return Imaging(_imaging.image_response(core, noisy, rank, chosen, core_options))


def load_imaging(path: FilePath) -> Imaging:
    """From a dort.h5, or the folder that holds it."""
    return Imaging(_imaging.load_imaging(path))


def _one_component(response: Response, component: Component) -> Response:
    rows, columns = (
        [index for index, channel in enumerate(side) if channel[1] == component]
        for side in (response.receivers, response.sources)
    )
    if not rows or not columns:
        raise InputError(f"the response does not hold the component {component!r} on both sides")
    receivers, sources = [response.receivers[i] for i in rows], [response.sources[j] for j in columns]
    return Response(_matrix(response)[np.ix_(rows, columns)], response.omega, receivers, sources)


def _channels_of(pairs: Iterable[tuple[int, str]]) -> list[Channel]:
    return [Channel(element, cast(Component, name)) for element, name in pairs]


def _response_of(core: _imaging.Response) -> Response:
    omega, receivers, sources, values, report = core.parts()
    known = report_from_json(report) if report else None
    return Response(values, omega, _channels_of(receivers), _channels_of(sources), known)


def _matrix(response: Response) -> Complexes:
    try:
        values = np.ascontiguousarray(response.values, dtype=np.complex128)
    except (TypeError, ValueError) as error:
        raise InputError(f"the response must be an array of complex numbers ({error})") from None
    if values.shape != (shape := (len(response.receivers), len(response.sources))):
        raise InputError(
            f"the response has the shape {values.shape}, but its receivers and sources make {shape}; "
            "for an array that senses one component, name it with component="
        )
    return values


def _core_of(response: Response) -> _imaging.Response:
    report = ""
    if response.report:  # JSON has null for what is not finite.
        report = json.dumps(json.loads(json.dumps(asdict(response.report)), parse_constant=lambda _: None))
    values = _matrix(response).ravel()
    return _imaging.make_response(response.omega, response.receivers, response.sources, values, report)
