"""Users' arrays, checked."""

import os
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
PathLike: TypeAlias = str | os.PathLike[str]


def floats(name: str, values: ArrayLike) -> Floats:
    """Return a copy of some real numbers."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name}: its rows differ in length; give an array") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}: has the type {array.dtype}; give real numbers")
    return array.astype(np.float64)


def rows(name: str, values: ArrayLike, columns: int) -> Floats:
    """Return a table of shape (n, columns)."""
    array = floats(name, values)
    if array.size == 0:
        return array.reshape(0, columns)
    if array.ndim != 2 or array.shape[1] != columns:
        raise InputError(f"{name}: has the shape {array.shape}; give one of (n, {columns})")
    return array


def indices(name: str, values: ArrayLike, columns: int, points: int) -> Indices:
    """Return a table of the numbers of points, of which there are `points`."""
    array = rows(name, values, columns)
    strays = array[(array != np.floor(array)) | (array < 0) | (array >= points)]
    if strays.size:
        raise InputError(
            f"{name}: uses point {strays[0]:g}, and there are {points}; count them from 0"
        )
    return array.astype(np.int64)


def at_points(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Return a value for each point, from those or from one for all."""
    array = floats(name, values)
    if array.shape not in (shape, shape[1:]):
        raise InputError(
            f"{name}: has the shape {array.shape}; give one of {shape}, or one value for all points"
        )
    return np.broadcast_to(array, shape)
