"""A lattice of coated spheres in a fluid, by acoustotreams."""

import acoustotreams as at
import numpy as np
from numpy.typing import NDArray

import elastrata as es

# It gives a frequency as the wavenumber in air.
AIR_SPEED = 343


def material_of(material: es.Material | es.Layer) -> at.AcousticMaterial:
    moduli = (material.lambda_ + 2 * material.mu, material.qp), (material.mu, material.qs)
    speeds = (
        np.sqrt(modulus * (1 - 1j / (quality or np.inf)) / material.density) for modulus, quality in moduli
    )
    return at.AcousticMaterial(material.density, *speeds)


def transmitted(scene: es.Scene, omegas: NDArray[np.float64], order: int) -> NDArray[np.complex128]:
    """The amplitude that goes straight on, for a wave that comes straight in."""
    coat = scene.shapes[scene.particles[0].shape]
    core = scene.shapes[coat.core]
    materials = [material_of(each) for each in (core.material, coat.material, scene.layers[0])]
    lattice = at.Lattice(np.asarray(scene.periodic.vectors)[:, :2])
    waves = at.ScalarPlaneWaveBasisByComp.diffr_orders([0, 0], lattice, 0)
    amplitudes = []
    for omega in omegas:
        sphere = at.AcousticTMatrix.sphere(order, omega / AIR_SPEED, [core.radius, coat.radius], materials)
        array = at.AcousticSMatrices.from_array(sphere.latticeinteraction.solve(lattice, [0, 0]), waves)
        amplitudes.append(np.asarray(array[1, 1])[0, 0])
    return np.array(amplitudes)
