"""Array types, and the checks that turn what users pass into them."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elastrata.errors import InputError

# Type checkers do not take a nested list of both integers and floats for an ArrayLike.
Numbers: TypeAlias = ArrayLike | Sequence[Any]
Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
FilePath: TypeAlias = str | PathLike[str]


def reals(values: Numbers, name: str) -> Reals:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers ({error})") from None


def point_rows(values: Numbers, dimension: int, name: str) -> Reals:
    """(point, dimension), from that or from one point."""
    points = reals(values, name)
    if points.size == 0 or points.shape == (dimension,):
        return points.reshape(-1, dimension)
    if points.ndim != 2 or points.shape[1] != dimension:
        raise InputError(
            f"{name} has the shape {points.shape}; in {dimension}D it must be (count, {dimension})"
        )
    return points


def three_columns(rows: Reals) -> Reals:
    padded = np.zeros((len(rows), 3))
    padded[:, : rows.shape[1]] = rows
    return padded


def one_for_each(values: Numbers, shape: tuple[int, ...], name: str) -> Reals:
    """Of this shape, from that or from the one item that all share."""
    array = reals(values, name)
    if array.shape not in (shape, shape[1:]):
        raise InputError(
            f"{name} has the shape {array.shape}; it must be {shape}, one for each position, or {shape[1:]}"
        )
    return np.broadcast_to(array, shape).copy()
