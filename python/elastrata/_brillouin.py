"""Paths through the Brillouin zone."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from elastrata._arrays import Reals
from elastrata.errors import InputError

Corner = tuple[str, Reals]
# The vectors of a hexagonal lattice are often given with few digits.
_LIKENESS = 1e-3
# By the number of shortest reciprocal vectors: which shell holds the cubic axes, and the corners along those.
_CUBIC = {
    6: (0, "Γ X M Γ R", {"X": (1 / 2, 0, 0), "M": (1 / 2, 1 / 2, 0), "R": (1 / 2, 1 / 2, 1 / 2)}),
    8: (
        1,
        "Γ X W L Γ K",
        {"X": (1 / 2, 0, 0), "W": (1 / 2, 1 / 4, 0), "L": (1 / 4, 1 / 4, 1 / 4), "K": (3 / 8, 3 / 8, 0)},
    ),
    12: (1, "Γ H N Γ P", {"H": (1 / 2, 0, 0), "N": (1 / 4, 1 / 4, 0), "P": (1 / 4, 1 / 4, 1 / 4)}),
}


def reciprocal_of(vectors: Reals) -> Reals:
    """(vector, axis), like the lattice's own."""
    return 2 * np.pi * np.linalg.pinv(vectors).T


def usual_corners(vectors: Reals) -> list[Corner]:
    """The points of high symmetry of a row, or of a square, hexagonal or cubic lattice.

    Any other lattice gets the halves of its reciprocal vectors.
    """
    basis = reciprocal_of(vectors)
    shells = _shells(basis)
    names = {1: "Γ X", 2: "Γ X S Y Γ", 3: "Γ X S Y Γ Z"}[len(basis)]
    halves = {"X": (1, 0, 0), "S": (1, 1, 0), "Y": (0, 1, 0), "Z": (0, 0, 1)}
    places = {name: np.array(half[: len(basis)]) @ basis / 2 for name, half in halves.items()}
    if len(basis) == 2 and len(shells[0]) > 2:
        first = shells[0][0]
        second = max(shells[0][1:], key=lambda each: round(float(each @ first / (first @ first)), 2))
        if len(shells[0]) == 6:
            names, places = "Γ M K Γ", {"M": first / 2, "K": (first + second) / 3}
        elif abs(first @ second) < _LIKENESS * (first @ first):
            names, places = "Γ X M Γ", {"X": first / 2, "M": (first + second) / 2}
    if len(basis) == 3 and len(shells[0]) in _CUBIC:
        shell, path, shares = _CUBIC[len(shells[0])]
        axes = shells[shell][:3]
        if len(shells[shell]) == 6 and np.allclose(
            axes @ axes.T / (axes[0] @ axes[0]), np.eye(3), atol=_LIKENESS
        ):
            names, places = path, {name: np.array(share) @ axes for name, share in shares.items()}
    return [(name, places.get(name, 0 * basis[0])) for name in names.split()]


def _shells(basis: Reals) -> list[Reals]:
    """The shortest vectors, by length. In each shell those nearest to the first axes come first."""
    vectors = np.array([cell for cell in product(range(-3, 4), repeat=len(basis)) if any(cell)]) @ basis
    lengths = np.linalg.norm(vectors, axis=1)
    shells = []
    for _ in range(2):
        least = lengths.min()
        own = lengths < (1 + _LIKENESS) * least
        shells.append(vectors[own][np.lexsort(np.round(-vectors[own] / least, 6).T[::-1])])
        vectors, lengths = vectors[~own], lengths[~own]
    return shells


def walk(corners: Sequence[Corner], points: int) -> tuple[Reals, list[str]]:
    """So many wavevectors along the path, almost evenly, with every corner among them; and their names."""
    places = np.array([place for _, place in corners])
    distances = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1))])
    if len(corners) < 2 or (np.diff(distances) == 0).any():
        raise InputError("a path needs at least two corners, each different from the one before")
    if not len(corners) <= points <= 100_000:
        raise InputError(
            f"points is {points}; it must lie between the path's {len(corners)} corners and 100,000"
        )
    stops = np.round(distances / distances[-1] * (points - len(corners))).astype(int) + np.arange(
        len(corners)
    )
    legs = [
        np.linspace(start, end, count, endpoint=False)
        for (start, end), count in zip(pairwise(places), np.diff(stops), strict=True)
    ]
    labels = [""] * points
    for stop, (name, _) in zip(stops, corners, strict=True):
        labels[stop] = name
    return np.concatenate([*legs, places[-1:]]), labels
