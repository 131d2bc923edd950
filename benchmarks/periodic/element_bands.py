"""The bands of 2D scenes of solid disks and ellipses, by curved finite elements in ngsolve."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import eigsh

import elastrata as es

BANDS = 8
DEGREE = 7
# In multiples of the reciprocal vectors, for a row and for a plane lattice.
POINTS = {1: [[0.3], [0.5]], 2: [[0, 0], [0.5, 0], [0.5, 0.5], [0.13, 0.31]]}


def make_mesh(scene: es.Scene, vectors: NDArray[np.float64]) -> tuple[Any, dict[str, Any]]:
    """A cell about the origin, or one period of a plate; and the material of each of its domains."""
    if len(vectors) == 1:
        heights = [layer.top for layer in scene.layers[1:]]
        sides = [
            (np.array([-vectors[0, 0] / 2, low]), np.array([0, high - low]))
            for high, low in pairwise(heights)
        ]
        layers = scene.layers[1:-1]
    else:
        sides, layers = [(-vectors.sum(axis=0) / 2, vectors[1])], scene.layers
    faces, materials = {}, {}
    for index, ((corner, rise), layer) in enumerate(zip(sides, layers, strict=True)):
        plane = occ.WorkPlane().MoveTo(*corner)
        for point in (corner + vectors[0], corner + vectors[0] + rise, corner + rise):
            plane.LineTo(*point)
        faces[f"layer{index}"], materials[f"layer{index}"] = plane.Close().Face(), layer
    for group in scene.particles:
        name, (position,), (angle,) = group.shape, group.positions, group.angles
        while name is not None:
            shape = scene.shapes[name]
            plane = occ.WorkPlane().MoveTo(*position).Rotate(np.degrees(angle))
            face = (
                plane.Ellipse(*shape.semi_axes) if shape.kind == "ellipse" else plane.Circle(shape.radius)
            ).Face()
            face.edges.name = shape.boundary
            faces = {key: other - face for key, other in faces.items()}
            if shape.material:
                faces[name], materials[name] = face, shape.material
            name = shape.core
    for name, face in faces.items():
        face.faces.name = name
    cell = occ.Glue(list(faces.values()))
    for index, vector in enumerate(vectors):
        for one in cell.edges:
            for other in cell.edges:
                offset = np.array([other.center.x - one.center.x, other.center.y - one.center.y])
                if np.allclose(offset, vector, 0, 1e-6 * np.linalg.norm(vector)):
                    one.Identify(other, f"{index}", trafo=occ.gp_Trsf.Translation(occ.gp_Vec(*vector, 0)))
    size = np.linalg.norm(vectors[0]) / 6
    mesh = ng.Mesh(occ.OCCGeometry(cell, dim=2).GenerateMesh(maxh=size, curvaturesafety=3))
    mesh.Curve(DEGREE)
    return mesh, materials


def frequencies(mesh: Any, materials: dict[str, Any], wavevector: NDArray[np.float64]) -> NDArray[np.float64]:
    """The unknown is the periodic factor of the Bloch wave."""
    scalar = ng.Periodic(ng.H1(mesh, order=DEGREE, complex=True, dirichlet="rigid"))
    space = scalar * scalar
    lame, mu, density = (
        mesh.MaterialCF({name: getattr(each, key) for name, each in materials.items()})
        for key in ("lambda_", "mu", "density")
    )

    def strain(parts: Any, sign: int) -> Any:
        rows = tuple(ng.grad(part) + sign * 1j * ng.CF(tuple(wavevector)) * part for part in parts)
        return ng.Sym(ng.CF(rows, dims=(2, 2)))

    u, v = space.TnT()
    trial, test = strain(u, 1), strain(v, -1)
    work = sum(
        2 * mu * trial[i, j] * test[i, j] + lame * trial[i, i] * test[j, j] for i in (0, 1) for j in (0, 1)
    )
    free = np.flatnonzero(list(space.FreeDofs()))
    forms = [
        ng.BilinearForm(form.Compile() * ng.dx(bonus_intorder=4)).Assemble()
        for form in (work, density * (u[0] * v[0] + u[1] * v[1]))
    ]
    stiffness, mass = (csr_matrix(form.mat.CSR(), (space.ndof,) * 2)[free][:, free] for form in forms)
    squares = eigsh(stiffness, BANDS + 2, mass, sigma=-1e-3, return_eigenvectors=False)
    return np.sqrt(np.where(squares.real > 1e-8, squares.real, 0))[np.argsort(squares.real)[:BANDS]] / (
        2 * np.pi
    )


def write_element_bands(path: Path) -> NDArray[np.float64]:
    """Beside the scene: a row for each wavevector, with that and then its frequencies."""
    scene = es.read_scene(path).prepared()
    vectors = np.asarray(scene.periodic.vectors, dtype=float)
    mesh, materials = make_mesh(scene, vectors)
    wavevectors = np.array(POINTS[len(vectors)]) @ (2 * np.pi * np.linalg.pinv(vectors).T)
    table = np.array([[*each, *frequencies(mesh, materials, each)] for each in wavevectors])
    heading = f"kx, ky and frequencies, by elements of degree {DEGREE}: benchmarks/periodic elements"
    np.savetxt(path.with_suffix(".csv"), table, "%.12g", ",", header=heading)
    return table
