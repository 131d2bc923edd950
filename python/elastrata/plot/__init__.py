"""Pictures by matplotlib. Each function returns its figure, to show, save or change."""

from elastrata.plot._curves import convergence, far_field, receivers
from elastrata.plot._fields import field, image
from elastrata.plot._geometry import geometry
from elastrata.plot._imaging import eigenvalues, focus, music

__all__ = [
    "convergence",
    "eigenvalues",
    "far_field",
    "field",
    "focus",
    "geometry",
    "image",
    "music",
    "receivers",
]
