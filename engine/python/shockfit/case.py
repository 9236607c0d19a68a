"""The description of a flow problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, PathLike, at_points
from .mesh import Mesh


def built_in_cases() -> list[str]:
    """Return the names that `Case.load` knows."""
    return _native.built_in_cases()


class Case:
    """A flow problem, with the keys of a case file. Make one with `load` or `from_dict`.

    A case can be copied, and pickled for other processes.
    """

    def __init__(self, native: _native.Case) -> None:
        if not isinstance(native, _native.Case):
            raise TypeError("make a case with Case.load or Case.from_dict")
        self._native = native
        self._has_own_mesh = False
        self._initial: Floats | None = None

    @classmethod
    def load(cls, source: PathLike) -> Case:
        """Load a case file or an UnDiFi-2D folder, or else the built-in case of that name."""
        return cls(_native.Case.load(source))

    @classmethod
    def from_dict(cls, data: Mapping[str, object], name: str = "case") -> Case:
        """Make a case of the tables of a case file. Paths are relative to the working directory."""
        return cls(_native.Case.from_dict(name, data))

    @classmethod
    def from_toml(cls, text: str, name: str = "case") -> Case:
        """Make a case of the text of a case file."""
        return cls(_native.Case.from_toml(name, text))

    @classmethod
    def around(cls, geometry: PathLike, mach: float, angle: float = 0.0) -> Case:
        """Put a mesh file or an aerofoil's coordinates in a stream, at an `angle` in degrees.

        The types of a mesh's boundaries are guesses, which `notes` lists.
        """
        return cls(_native.Case.around(geometry, mach, angle))

    @property
    def name(self) -> str:
        """The built-in name, or that of the file or folder."""
        return self._native.name()

    @property
    def notes(self) -> list[str]:
        """What you should know about how the case was read."""
        return self._native.notes()

    def set(self, key: str, value: object) -> None:
        """Override a key, such as "states.free.mach". A value that is refused changes nothing.

        The value may be a number, a path, a list, an array or a dict. Text is read as by `--set`.
        """
        self._native = self._native.with_key(key, value)

    def mesh(self) -> Mesh:
        """Return the mesh that `set_mesh` was given, or else the one the case reads or makes."""
        return Mesh(*self._native.mesh())

    def set_mesh(self, mesh: Mesh) -> None:
        """Take a copy of a mesh in place of the file or the outline, and undo `set_initial`."""
        if not isinstance(mesh, Mesh):
            raise TypeError("set_mesh takes a shockfit.Mesh(points, triangles, boundaries)")
        mesh = Mesh(mesh.points, mesh.triangles, mesh.boundaries)
        edges = {str(name): own.astype(np.uintp) for name, own in mesh.boundaries.items()}
        self._native = self._native.with_mesh(mesh.points, mesh.triangles.astype(np.uintp), edges)
        self._has_own_mesh, self._initial = True, None

    def set_initial(self, density: ArrayLike, velocity: ArrayLike, pressure: ArrayLike) -> None:
        """Start from a state at each point of `mesh()`. The case keeps that mesh from now on.

        The shapes are (n,), (n, 2) and (n,). Any of the three may be one value for all points.
        """
        count = len(self.mesh().points)
        columns = [
            at_points("density", density, (count,)),
            at_points("velocity", velocity, (count, 2)),
            at_points("pressure", pressure, (count,)),
        ]
        self._start_from(np.column_stack(columns))

    def _start_from(self, states: Floats) -> None:
        self._native = self._native.with_initial(states)
        self._has_own_mesh, self._initial = True, states

    def to_dict(self) -> dict[str, Any]:
        """Return the keys that were given or set, without a mesh or a state of arrays."""
        return self._native.to_dict()

    def to_toml(self) -> str:
        """Return the same as the text of a case file."""
        return self._native.to_toml()

    def copy(self) -> Case:
        """Return a case that can be changed apart from this one."""
        other = Case(self._native)
        other._has_own_mesh, other._initial = self._has_own_mesh, self._initial
        return other

    __copy__ = copy

    def __getstate__(self) -> tuple[str, str, Mesh | None, Floats | None]:
        mesh = self.mesh() if self._has_own_mesh else None
        return self.name, self.to_toml(), mesh, self._initial

    def __setstate__(self, state: tuple[str, str, Mesh | None, Floats | None]) -> None:
        name, text, mesh, initial = state
        Case.__init__(self, _native.Case.from_toml(name, text))
        if mesh is not None:
            self.set_mesh(mesh)
        if initial is not None:
            self._start_from(initial)

    def __repr__(self) -> str:
        return f"<shockfit.Case {self.name!r}>"
