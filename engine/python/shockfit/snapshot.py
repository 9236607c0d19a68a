"""A copy of the flow."""

from __future__ import annotations

import tempfile
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Indices, PathLike, at_points, floats
from .errors import InputError
from .tables import Front, SpecialPoint, States, Wall

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FRONT_COLOUR = "#e31a1c"


class Snapshot(States):
    """The mesh, the flow at its points, and the fronts. Later steps do not change it.

    It has the arrays of `States`. Each point of a front is two points of the mesh, one for each
    side. A notebook shows it as a picture.

    Attributes:
        points: Shape (n, 2).
        triangles: Shape (m, 3), anticlockwise.
        fronts: Those of the case in their order, as far as they are left, and then any found.
        special_points: Where they end.
    """

    def __init__(self, native: _native.Solution) -> None:
        super().__init__(native.states())
        self._native = native
        self.points: Floats = native.points()
        self.triangles: Indices = native.triangles()
        self.fronts: list[Front] = [
            Front(kind, points, np.array(speed), States(upstream), States(downstream))
            for kind, points, speed, upstream, downstream in native.fronts()
        ]
        self.special_points: list[SpecialPoint] = [
            SpecialPoint(*point) for point in native.special_points()
        ]

    @cached_property
    def walls(self) -> dict[str, Wall]:
        """The values along each wall, by its name."""
        return {name: Wall(table) for name, table in self._native.walls()}

    def sample(self, points: ArrayLike) -> States:
        """Interpolate at points of shape (..., 2), each on its own side of any front.

        A point outside the mesh gets NaN. Each call indexes the mesh, so pass many points at once.
        """
        places = floats("points", points)
        if places.shape[-1:] != (2,):
            raise InputError(f"points: has the shape {places.shape}; give one of (..., 2)")
        table = self._native.sample(places.reshape(-1, 2))
        return States(table.reshape(*places.shape[:-1], table.shape[1]))

    def plot(
        self,
        field: str | ArrayLike | None = None,
        *,
        ax: Axes | None = None,
        fronts: bool = True,
        mesh: bool = False,
        colorbar: bool = True,
        **contours: Any,
    ) -> Axes:
        """Draw filled contours with Matplotlib, and return the axes.

        Args:
            field: The name of a scalar array, or a value for each point. The default is the
                case's `output.field`.
            ax: The axes; by default, the current ones.
            fronts: Whether to draw the fronts and the special points.
            mesh: Whether to draw the triangles.
            colorbar: Whether to add a colour bar.
            **contours: Arguments of `tricontourf`, such as `levels` and `cmap`.
        """
        is_named = field is None or isinstance(field, str)
        name = self._native.field(field if isinstance(field, str) else None) if is_named else ""
        given: Any = getattr(self, name) if is_named else field
        values = _without_noise(at_points("field", given, self.density.shape))
        ax = ax or _current_axes()
        x, y = self.points.T
        filled = ax.tricontourf(x, y, self.triangles, values, **{"levels": 32, **contours})
        if colorbar:
            ax.figure.colorbar(filled, ax=ax, label=name.replace("_", " "))
        if mesh:
            ax.triplot(x, y, self.triangles, color="black", linewidth=0.2)
        if fronts:
            self._draw_fronts(ax)
        (left, bottom), (right, top) = self._native.window()
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x", ylabel="y")
        return ax

    def _draw_fronts(self, ax: Axes) -> None:
        for front in self.fronts:
            ax.plot(*front.points.T, "-" if front.kind == "shock" else "--", color=_FRONT_COLOUR)
        for point in self.special_points:
            ax.plot(point.x, point.y, ".", color=_FRONT_COLOUR)

    def save_picture(self, path: PathLike, field: str | None = None) -> None:
        """Write a PNG file like the command's `final.png`. It needs no Matplotlib."""
        self._native.draw(path, field)

    def _repr_png_(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "flow.png"
            self.save_picture(path)
            return path.read_bytes()

    def __repr__(self) -> str:
        return f"<shockfit.Snapshot: {len(self.triangles)} triangles, {len(self.fronts)} fronts>"


def _without_noise(values: Floats) -> Floats:
    """Round off what would speckle a uniform stream whose value is that of a contour."""
    quantum = 1e-6 * float(np.ptp(values))
    return np.round(values / quantum) * quantum if quantum > 0 else values


def _current_axes() -> Axes:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot needs Matplotlib; run `pip install matplotlib`") from error
    return pyplot.gca()
