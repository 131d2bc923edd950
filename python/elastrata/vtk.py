"""Grids and particles as VTK XML files, for ParaView. Writing them needs no VTK."""

import base64
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
from numpy.typing import NDArray

from elastrata._arrays import FilePath, Integers, three_columns
from elastrata._bodies import Bodies
from elastrata._cells import cells_of
from elastrata._files import Names, staged
from elastrata.scene import Scene
from elastrata.solution import PARTS, GridField, Solution

__all__ = ["export", "write_grid", "write_particles"]

_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8")}


def export(solution: Solution, folder: FilePath) -> list[Path]:
    """Writes particles.vtp, and grid-NAME.vti for each grid. Returns their paths."""
    names = Names()
    paths = [Path(folder, "particles.vtp")]
    write_particles(solution, paths[0])
    for name, field in solution.grids.items():
        paths.append(Path(folder, names.make(f"grid-{name}", "vti")))
        write_grid(field, paths[-1])
    return paths


def write_grid(field: GridField, path: FilePath) -> None:
    """An image (.vti), with arrays such as total_re and total_im.

    With several sources the names end in the source's number: total_re_0. Vectors have three components and
    stresses have ParaView's six (xx, yy, zz, xy, yz, xz), in 2D too, where stress zz is not known and is 0.
    """
    axes = [*field.grid.axes, np.zeros(1)][:3]
    extent = " ".join(f"0 {len(axis) - 1}" for axis in axes)
    root, image = _document("ImageData")
    image.set("WholeExtent", extent)
    image.set("Origin", " ".join(repr(float(axis[0])) for axis in axes))
    steps = [(axis[-1] - axis[0]) / max(len(axis) - 1, 1) for axis in axes]
    image.set("Spacing", " ".join(repr(float(step or max(steps) or 1)) for step in steps))
    _add_arrays(SubElement(image, "Piece", Extent=extent), "PointData", dict(_point_arrays(field)))
    _write(root, path)


def write_particles(subject: Scene | Solution | FilePath, path: FilePath) -> None:
    """Polygons (.vtp): outlines in 2D, surfaces in 3D. Each has its particle's and shape's index.

    A core has those of the particle that holds it, and of its own shape. VTK draws only convex polygons
    rightly, so a concave outline is cut into triangles. A crack or a profile in 2D is a line.
    """
    bodies = Bodies(subject)
    blocks = [block for each in bodies.copies for block in cells_of(each, bodies.scene.dimension)]
    blocks.sort(key=lambda block: not block.are_lines)  # VTK numbers its cells so.
    starts = np.cumsum([0, *(len(block.points) for block in blocks)])
    root, data = _document("PolyData")
    piece = SubElement(data, "Piece", NumberOfPoints=str(starts[-1]))
    _add_arrays(piece, "Points", {"points": np.concatenate([np.empty((0, 3)), *(b.points for b in blocks)])})
    for tag, are_lines in (("Lines", True), ("Polys", False)):
        cells = [
            b.cells + start for b, start in zip(blocks, starts, strict=False) if b.are_lines == are_lines
        ]
        ends = np.cumsum(_joined(np.full(len(each), each.shape[1]) for each in cells))
        piece.set(f"NumberOf{tag}", str(len(ends)))
        _add_arrays(piece, tag, {"connectivity": _joined(each.ravel() for each in cells), "offsets": ends})
    particles = _joined(block.particles for block in blocks)
    shapes = _joined(np.full(len(block.cells), block.shape) for block in blocks)
    _add_arrays(piece, "CellData", {"particle": particles, "shape": shapes})
    _write(root, path)


def _joined(arrays: Iterable[Integers]) -> Integers:
    return np.concatenate([np.empty(0, dtype=np.int64), *arrays])


def _point_arrays(field: GridField) -> Iterator[tuple[str, NDArray[Any]]]:
    for part in PARTS:
        array = getattr(field, part)
        for source, values in enumerate(() if array is None else array):
            rows = values.reshape(-1, values.shape[-1])
            suffix = f"_{source}" if len(array) > 1 else ""
            yield f"{part}_re{suffix}", _as_paraview_orders(part, rows.real)
            yield f"{part}_im{suffix}", _as_paraview_orders(part, rows.imag)


def _as_paraview_orders(part: str, rows: NDArray[Any]) -> NDArray[Any]:
    if part.endswith("stress"):
        tensor = np.zeros((len(rows), 6))
        tensor[:, {2: [4, 5], 3: [0, 1, 3], 6: [0, 1, 2, 4, 5, 3]}[rows.shape[1]]] = rows
        return tensor
    if rows.shape[1] == 1 and not part.endswith("pressure"):
        return np.pad(rows, ((0, 0), (2, 0)))
    return rows if part.endswith("pressure") else three_columns(rows)


def _document(kind: str) -> tuple[Element, Element]:
    root = Element("VTKFile", type=kind, version="1.0", byte_order="LittleEndian", header_type="UInt64")
    return root, SubElement(root, kind)


def _add_arrays(piece: Element, tag: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    parent = SubElement(piece, tag)
    for name, array in arrays.items():
        kind, layout = _TYPES[array.dtype.kind]
        data = array.astype(layout).tobytes()
        width = str(array.shape[1] if array.ndim == 2 else 1)
        element = SubElement(
            parent, "DataArray", type=kind, Name=name, NumberOfComponents=width, format="binary"
        )
        element.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()


def _write(root: Element, path: FilePath) -> None:
    indent(root)
    with staged(path) as staging:
        ElementTree(root).write(staging, encoding="utf-8", xml_declaration=True)
