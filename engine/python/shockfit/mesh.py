"""A mesh as arrays."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Indices, indices, rows
from .errors import InputError


class Mesh:
    """Points, triangles and named boundaries, in any order and orientation.

    Args:
        points: Shape (n, 2).
        triangles: Shape (m, 3): the numbers of their points, from 0.
        boundaries: By name, the edges of a boundary, of shape (k, 2); or a function of the arrays
            x and y of the midpoints of the outer edges, which is true on that boundary. A function
            gets only the edges that no earlier boundary has. Any left are the boundary "unnamed".
    """

    points: Floats
    triangles: Indices
    boundaries: dict[str, Indices]

    def __init__(
        self,
        points: ArrayLike,
        triangles: ArrayLike,
        boundaries: Mapping[str, ArrayLike | Callable[[Floats, Floats], ArrayLike]] | None = None,
    ) -> None:
        self.points = rows("points", points, 2)
        self.triangles = indices("triangles", triangles, 3, len(self.points))
        self.boundaries = {}
        for name, given in (boundaries or {}).items():
            edges = self._edges_where(name, given) if callable(given) else given
            self.boundaries[name] = indices(f"boundaries.{name}", edges, 2, len(self.points))

    def _keys(self, edges: Indices) -> Indices:
        keys: Indices = edges.min(axis=1) * len(self.points) + edges.max(axis=1)
        return keys

    def _edges_where(self, name: str, holds: Callable[[Floats, Floats], ArrayLike]) -> Indices:
        sides = self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        _, first, counts = np.unique(self._keys(sides), return_index=True, return_counts=True)
        free = sides[first[counts == 1]]
        for named in self.boundaries.values():
            free = free[~np.isin(self._keys(free), self._keys(named))]
        x, y = self.points[free].mean(axis=1).T
        edges: Indices = free[np.broadcast_to(np.asarray(holds(x, y), dtype=bool), x.shape)]
        if len(edges) == 0:
            raise InputError(
                f"boundaries.{name}: is true on no outer edge that is left; allow for round-off"
            )
        return edges

    def __repr__(self) -> str:
        sizes = f"{len(self.points)} points, {len(self.triangles)} triangles"
        return f"<shockfit.Mesh: {sizes}, boundaries {list(self.boundaries)}>"
