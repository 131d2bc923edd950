"""Multi-frame full matrix capture files, after version 2.0.0 of the University of Bristol's specification."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from elastrata import _toml
from elastrata._arrays import Reals
from elastrata._files import open_hdf5
from elastrata._layers import specimen_of, wave_speeds
from elastrata._signals import band_of
from elastrata.captures import Capture, Drives
from elastrata.errors import InputError
from elastrata.items import Layer

# The format knows one wedge and one specimen. This attribute of a sequence keeps the whole stack.
_OWN = "ELASTRATA"


def write(capture: Capture, path: Path) -> None:
    import h5py

    if not capture.layers:
        raise InputError("MFMC needs the specimen's wave speeds; give a scene for its layers")
    normal = np.array(capture.normal, dtype=float)
    along = _unit(
        np.array([1, 0, 0]) - normal[0] * normal if abs(normal[0]) < 0.99 else np.array([0, 0, 1.0])
    )
    axes = np.array([along, np.cross(normal, along), normal])
    centres = capture.elements.mean(axis=1)
    offsets = capture.elements - centres[:, None]
    if abs(offsets - offsets[0]).max() > 1e-9 * abs(capture.elements).max():
        raise InputError("its probe turns from frame to frame, which cannot be written")
    frames, scans, _ = capture.values.shape
    with h5py.File(path, "w") as file:
        _label(file, "MFMC").attrs["VERSION"] = np.bytes_("2.0.0")
        probe = _label(file.create_group("PROBE<1>"), "PROBE")
        count = offsets.shape[1]
        half = capture.width / 2 or 1e-6 * (np.ptp(offsets) or 1)
        probe["ELEMENT_POSITION"] = offsets[0] @ axes.T
        # The strip of a 2D scene has no end.
        length = half if capture.dimension == 3 else 1000 * half
        probe["ELEMENT_MAJOR"], probe["ELEMENT_MINOR"] = np.tile(
            [[[0, length, 0]], [[-half, 0, 0]]], (1, count, 1)
        )
        probe["ELEMENT_SHAPE"] = np.full(count, capture.dimension - 1, dtype=np.int32)
        band = band_of(capture.values, capture.step)
        probe.attrs.update(CENTRE_FREQUENCY=band.centre, BANDWIDTH=band.width)
        sequence = _label(file.create_group("SEQUENCE<1>"), "SEQUENCE")
        sequence.attrs.update(TIME_STEP=float(capture.step), START_TIME=float(capture.start - capture.delay))
        _write_media(capture, probe, sequence, axes, centres[0])
        growing = {
            "MFMC_DATA": np.nan_to_num(capture.values.astype(float)),
            "PROBE_PLACEMENT_INDEX": np.repeat(
                np.arange(1, frames + 1, dtype=np.int32)[:, None], scans, axis=1
            ),
            "PROBE_POSITION": centres[:, None],
            "PROBE_X_DIRECTION": np.tile(axes[0], (frames, 1, 1)),
            "PROBE_Y_DIRECTION": np.tile(axes[1], (frames, 1, 1)),
        }
        for name, values in growing.items():
            sequence.create_dataset(name, data=values, maxshape=(None, *values.shape[1:]))
        laws = []
        for number, rows in enumerate(
            np.split(np.arange(len(capture.drives.channel)), capture.drives.starts[1:])
        ):
            law = _label(sequence.create_group(f"LAW<{number + 1}>"), "LAW")
            law.create_dataset("PROBE", data=[probe.ref] * len(rows), dtype=h5py.ref_dtype)
            law["ELEMENT"] = capture.drives.element[rows].astype(np.int32) + 1
            law["DELAY"], law["WEIGHTING"] = capture.drives.delay[rows], capture.drives.weight[rows]
            laws.append(law.ref)
        for name, channels in (("TRANSMIT_LAW", capture.transmitters), ("RECEIVE_LAW", capture.receivers)):
            sequence.create_dataset(name, data=[laws[channel] for channel in channels], dtype=h5py.ref_dtype)
        sequence.create_dataset("PROBE_LIST", data=[probe.ref], dtype=h5py.ref_dtype)


def _write_media(capture: Capture, probe: Any, sequence: Any, axes: Reals, centre: Reals) -> None:
    specimen = specimen_of(capture.layers, float(centre[2]))
    sequence.attrs["SPECIMEN_VELOCITY"] = wave_speeds(specimen.material)[::-1]
    if specimen.couplant is not None:
        sequence.attrs["WEDGE_VELOCITY"] = wave_speeds(specimen.couplant)[::-1]
        probe.attrs["WEDGE_SURFACE_POINT"] = axes[:, 2] * (specimen.front - centre[2])
        probe.attrs["WEDGE_SURFACE_NORMAL"] = axes[:, 2] * np.sign(specimen.front - centre[2])
    layers = [_toml.table_of(layer) for layer in capture.layers]
    own = {"dimension": capture.dimension, "delay": capture.delay, "wave": capture.wave, "layers": layers}
    sequence.attrs[_OWN] = np.bytes_(json.dumps(own, default=_toml.table_of))


def _label(group: Any, kind: str) -> Any:
    group.attrs["TYPE"] = np.bytes_(kind)
    return group


def read(path: Path, index: int | None) -> Capture:
    try:
        with open_hdf5(path) as file:
            sequences: list[Any] = []
            file.visititems(lambda _, item: sequences.append(item) if _kind(item) == "SEQUENCE" else None)
            if not sequences:
                raise InputError("it is not an MFMC file with data, for no group has the TYPE SEQUENCE")
            if index is None and len(sequences) > 1 or not 0 <= (index or 0) < len(sequences):
                raise InputError(f"it has {len(sequences)} sequences; choose one, counted from 0")
            sequence = sequences[index or 0]
            if not (
                version := _text(sequence.attrs.get("VERSION", file.attrs.get("VERSION", "2")))
            ).startswith("2"):
                raise InputError(f"it is of MFMC version {version}, but only version 2 is read")
            return _SequenceReader(file, sequence).read()
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise InputError(f"it is not an MFMC file, or is damaged ({error})") from None


class _SequenceReader:
    def __init__(self, file: Any, sequence: Any) -> None:
        self.file, self.sequence = file, sequence
        self.probes = self._groups(sequence, "PROBE_LIST", "PROBE")
        self.centres = [_numbers(probe, "ELEMENT_POSITION", -1, 3) for probe in self.probes]

    def read(self) -> Capture:
        data = _member(self.sequence, "MFMC_DATA")
        if data.ndim != 3 or data.size * data.dtype.itemsize > 2000 * data.id.get_storage_size():
            raise InputError(
                f"{data.name} has the shape {data.shape}, which is not (frame, scan, time) of its data"
            )
        values = data[()].astype(np.float32 if data.dtype.itemsize < 8 else float)
        origins, axes = self._placements(*values.shape[:2])
        elements = np.concatenate(
            [origins[:, [k]] + each @ axes[:, k] for k, each in enumerate(self.centres)], axis=1
        )
        transmitters, receivers, drives = self._channels()
        major, minor = (_numbers(self.probes[0], f"ELEMENT_{name}", -1, 3)[0] for name in ("MAJOR", "MINOR"))
        normal = _unit(np.cross(major, minor)) @ axes[0, 0]
        if _OWN in self.sequence.attrs:
            own = json.loads(_text(self.sequence.attrs[_OWN]))
            layers = [_toml.item_of(Layer, table) for table in own["layers"]]
            dimension, delay, wave = int(own["dimension"]), float(own["delay"]), str(own["wave"])
        else:
            turn, layers = self._site(normal, origins[0, 0], axes[0, 0], elements[0])
            elements, normal, delay, wave = elements @ turn.T, turn @ normal, 0, "L"
            dimension = 2 if abs(elements[..., 1]).max() <= 1e-9 * abs(elements).max() else 3
        step, start = (_numbers(self.sequence, name, 1).item() for name in ("TIME_STEP", "START_TIME"))
        width = 2 * float(np.linalg.norm(minor))
        return Capture(
            values,
            step,
            transmitters,
            receivers,
            elements,
            drives,
            dimension,
            start + delay,
            delay,
            width,
            tuple(normal),
            layers,
            wave,
        )

    def _groups(self, group: Any, name: str, kind: str) -> list[Any]:
        found = [self.file[reference] for reference in np.ravel(_member(group, name)[()])]
        if not found or any(_kind(each) != kind for each in set(found)):
            raise InputError(f"{group.name}/{name} must refer to groups of the TYPE {kind}")
        return found

    def _placements(self, frames: int, scans: int) -> tuple[Reals, Reals]:
        """Indexed (frame, probe, ...): each probe's origin, and its axes as rows."""
        index = _numbers(self.sequence, "PROBE_PLACEMENT_INDEX", frames, scans).astype(int) - 1
        origins, x, y = (
            _numbers(self.sequence, f"PROBE_{name}", -1, len(self.probes), 3)
            for name in ("POSITION", "X_DIRECTION", "Y_DIRECTION")
        )
        if index.min() < 0 or index.max() >= len(origins):
            raise InputError(f"PROBE_PLACEMENT_INDEX must lie between 1 and {len(origins)}")
        if np.ptp(np.concatenate([origins, x, y], axis=1)[index], axis=1).any():
            raise InputError("its probe moves within a frame, which is not supported")
        x = _unit(x)
        y = _unit(y - x * (x * y).sum(axis=-1, keepdims=True))
        return origins[index[:, 0]], np.stack([x, y, np.cross(x, y)], axis=-2)[index[:, 0]]

    def _channels(self) -> tuple[Any, Any, Drives]:
        numbers: dict[Any, int] = {}
        channels: dict[tuple[tuple[int, float, float], ...], int] = {}
        sides = [self._groups(self.sequence, name, "LAW") for name in ("TRANSMIT_LAW", "RECEIVE_LAW")]
        for law in dict.fromkeys(sides[0] + sides[1]):
            numbers[law] = channels.setdefault(self._law(law), len(channels))
        transmitters, receivers = (np.array([numbers[law] for law in side]) for side in sides)
        return transmitters, receivers, Drives.of(list(channels))

    def _law(self, law: Any) -> tuple[tuple[int, float, float], ...]:
        owners = [self.probes.index(probe) for probe in self._groups(law, "PROBE", "PROBE")]
        elements = _numbers(law, "ELEMENT", len(owners)).astype(int) - 1
        delays = _numbers(law, "DELAY", len(owners)) if "DELAY" in law else np.zeros(len(owners))
        weights = _numbers(law, "WEIGHTING", len(owners)) if "WEIGHTING" in law else np.ones(len(owners))
        drives = []
        for owner, element, weight, delay in zip(owners, elements, weights, delays, strict=True):
            if not 0 <= element < len(self.centres[owner]):
                raise InputError(
                    f"{law.name} has element {element + 1}, of a probe with {len(self.centres[owner])}"
                )
            is_dead = "DEAD_ELEMENT" in self.probes[owner] and self.probes[owner]["DEAD_ELEMENT"][element]
            drives.append((sum(map(len, self.centres[:owner])) + element, 0 if is_dead else weight, delay))
        return tuple(drives)

    def _site(self, normal: Reals, origin: Reals, axes: Reals, elements: Reals) -> tuple[Reals, list[Layer]]:
        """The turn that puts the specimen below the probe, and the layers that there are then."""
        probe, above = self.probes[0], Layer(vacuum=True)
        down, surface = normal, elements[0]
        if "WEDGE_SURFACE_POINT" in probe.attrs:
            down = _unit(_numbers(probe, "WEDGE_SURFACE_NORMAL", 3)) @ axes
            surface = origin + _numbers(probe, "WEDGE_SURFACE_POINT", 3) @ axes
            down *= np.sign(down @ (surface - elements.mean(axis=0))) or 1
            above = Layer(vp=_numbers(self.sequence, "WEDGE_VELOCITY", 2)[1], vs=0)
        level = np.eye(3)[int(abs(down[0]) > 0.9)]
        level = _unit(level - down * (level @ down))
        vs, vp = _numbers(self.sequence, "SPECIMEN_VELOCITY", 2)
        return np.array([level, np.cross(level, down), -down]), [
            above,
            Layer(top=0 - down @ surface, vp=vp, vs=vs),
        ]


def _member(group: Any, name: str) -> Any:
    if name not in group and name not in group.attrs:
        raise InputError(f"{group.name} lacks {name}")
    return group[name] if name in group else group.attrs[name]


def _numbers(group: Any, name: str, *shape: int) -> Reals:
    values = np.atleast_1d(np.asarray(_member(group, name), dtype=float))
    fits = values.ndim == len(shape) and all(
        wanted in (-1, size) for wanted, size in zip(shape, values.shape, strict=True)
    )
    if not fits or values.size == 0 or not np.isfinite(values).all():
        raise InputError(
            f"{group.name}/{name} must be finite, of the shape {shape}, not {values.shape}".replace("-1", "n")
        )
    return values


def _unit(vectors: Reals) -> Reals:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    if not lengths.all():
        raise InputError("a direction of its probe, its wedge or its elements is zero")
    units: Reals = vectors / lengths
    return units


def _text(value: Any) -> str:
    first = np.ravel(value)[0]
    return first.decode(errors="replace") if isinstance(first, bytes) else str(first)


def _kind(item: Any) -> str:
    return _text(item.attrs.get("TYPE", ""))
