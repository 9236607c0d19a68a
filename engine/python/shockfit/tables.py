"""The parts of a snapshot."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ._arrays import Floats


class States:
    """The gas at some points.

    Attributes:
        density: Shape (n,), like the others but for `velocity`.
        velocity: Shape (n, 2).
        pressure: The static pressure.
        mach: The Mach number.
        entropy: p/ρ^γ.
        total_enthalpy: Per mass.
        temperature: p/(ρR), with the case's `gas.gas_constant`.
    """

    def __init__(self, table: Floats) -> None:
        self.density: Floats = table[..., 0].copy()
        self.velocity: Floats = table[..., 1:3].copy()
        self.pressure: Floats = table[..., 3].copy()
        self.mach: Floats = table[..., 4].copy()
        self.entropy: Floats = table[..., 5].copy()
        self.total_enthalpy: Floats = table[..., 6].copy()
        self.temperature: Floats = table[..., 7].copy()

    def __repr__(self) -> str:
        return f"<shockfit.States of shape {self.density.shape}>"


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """A fitted shock or slip line.

    Attributes:
        kind: Which of the two.
        points: Shape (n, 2), in order. A closed front ends on its first point.
        speed: Along the normal, positive to the left.
        upstream: The states on the left, which is ahead of a shock.
        downstream: Those on the right.
    """

    kind: Literal["shock", "slip"]
    points: Floats
    speed: Floats
    upstream: States
    downstream: States

    def __repr__(self) -> str:
        return f"<shockfit.Front: a {self.kind} of {len(self.points)} points>"


class SpecialPoint(NamedTuple):
    """A place where a front ends, such as a triple point."""

    kind: str
    x: float
    y: float


class Wall:
    """The nodes along a wall, as in `walls.csv`.

    Attributes:
        points: Shape (n, 2), in order with the gas on their left.
        pressure: Shape (n,), like the others.
        cp: The pressure coefficient; NaN if the reference stream is at rest.
        temperature: That of the gas.
        heat_flux: Into the wall. It is zero on a slip wall, like the next two.
        shear: Positive along the reference stream.
        cf: The friction coefficient.
    """

    def __init__(self, table: Floats) -> None:
        self.points: Floats = table[:, :2].copy()
        self.pressure: Floats = table[:, 2].copy()
        self.cp: Floats = table[:, 3].copy()
        self.temperature: Floats = table[:, 4].copy()
        self.heat_flux: Floats = table[:, 5].copy()
        self.shear: Floats = table[:, 6].copy()
        self.cf: Floats = table[:, 7].copy()

    def __repr__(self) -> str:
        return f"<shockfit.Wall of {len(self.points)} points>"
