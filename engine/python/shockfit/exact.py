"""Exact solutions for a perfect gas. Angles are in degrees."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats
from .errors import InputError


class RiemannState(NamedTuple):
    """A state of one-dimensional flow."""

    density: float
    velocity: float
    pressure: float


class RiemannSolution:
    """The waves that a jump at x = 0 breaks into.

    Attributes:
        left_star: The state between the left wave and the contact.
        right_star: That between the contact and the right wave.
        left_wave: The speeds of its head and its tail, which for a shock are one.
        right_wave: Likewise.
        contact_speed: The velocity of both star states.
    """

    def __init__(self, native: _native.Riemann) -> None:
        self._native = native
        (left, right), (first, second) = native.inner(), native.waves()
        self.left_star: RiemannState = RiemannState(*left)
        self.right_star: RiemannState = RiemannState(*right)
        self.left_wave: tuple[float, float] = (first[0], first[1])
        self.right_wave: tuple[float, float] = (second[0], second[1])
        self.contact_speed: float = self.right_star.velocity

    def sample(self, x: ArrayLike, time: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """Return the density, the velocity and the pressure at `x`, each with its shape."""
        _check("time", time, above=0)
        speeds = floats("x", x) / time
        table = self._native.states(speeds.ravel().tolist())
        density, velocity, pressure = (column.reshape(speeds.shape) for column in table.T.copy())
        return density, velocity, pressure

    def __repr__(self) -> str:
        return f"<shockfit.RiemannSolution: {self.left_star} | {self.right_star}>"


def riemann(left: ArrayLike, right: ArrayLike, gamma: float = 1.4) -> RiemannSolution:
    """Solve the Riemann problem between two states, each (density, velocity, pressure).

    >>> round(riemann((1, 0, 1), (0.125, 0, 0.1)).left_star.pressure, 5)
    0.30313
    """
    _check("gamma", gamma, above=1)
    return RiemannSolution(_native.Riemann(_side("left", left), _side("right", right), gamma))


class ObliqueShock(NamedTuple):
    """A standing shock: its angle to the stream, its turn, the Mach number behind it, and jumps."""

    angle: float
    turn: float
    mach: float
    pressure_ratio: float
    density_ratio: float
    temperature_ratio: float
    total_pressure_ratio: float


class ShockPolar(NamedTuple):
    """The values of `ObliqueShock` from the Mach wave to the normal shock, and the largest turn."""

    angle: Floats
    turn: Floats
    mach: Floats
    pressure_ratio: Floats
    density_ratio: Floats
    temperature_ratio: Floats
    total_pressure_ratio: Floats
    detachment: float


def oblique_shock(
    mach: float, turn: float, gamma: float = 1.4, *, strong: bool = False
) -> ObliqueShock:
    """Return the weak or the strong shock of a turn. The strong one of no turn is the normal shock.

    >>> round(oblique_shock(2, 10).angle, 2)
    39.31
    """
    limit = _detachment(mach, gamma)
    if not turn >= 0:
        raise InputError(f"turn: cannot be {turn}; give its size, from 0 to {limit:.2f}°")
    if turn > limit:
        raise InputError(
            f"a Mach {mach:.3f} stream must turn by {turn:.2f}°, "
            f"past its detachment angle of {limit:.2f}°"
        )
    angle = _native.shock_angles(mach, math.radians(turn), gamma)[bool(strong)]
    return ObliqueShock(*_shocks(mach, np.array([angle]), gamma)[:, 0].tolist())


def shock_polar(mach: float, gamma: float = 1.4, *, points: int = 200) -> ShockPolar:
    """Return all the shocks that can stand in a stream, at evenly spaced angles."""
    limit = _detachment(mach, gamma)
    _check("points", points, above=1)
    angles = np.linspace(math.asin(1 / mach), math.pi / 2, points, dtype=np.float64)
    return ShockPolar._make([*_shocks(mach, angles, gamma), limit])


def _shocks(mach: float, angles: Floats, gamma: float) -> Floats:
    turn, behind, pressure, density = _native.shocks_at(mach, angles.tolist(), gamma).T
    total = (density**gamma / pressure) ** (1 / (gamma - 1))
    degrees = np.degrees([angles, np.abs(turn)])
    return np.array([*degrees, behind, pressure, density, pressure / density, total])


def _detachment(mach: float, gamma: float) -> float:
    _check("mach", mach, above=1)
    _check("gamma", gamma, above=1)
    angle = _native.shock_angles(mach, math.pi, gamma)[0]
    return math.degrees(_native.shocks_at(mach, [angle], gamma)[0, 0])


def _side(name: str, values: ArrayLike) -> list[float]:
    state = floats(name, values)
    if state.shape != (3,) or not (np.isfinite(state).all() and (state[::2] > 0).all()):
        raise InputError(f"{name}: give a positive density, a velocity and a positive pressure")
    return [float(value) for value in state]


def _check(name: str, value: float, above: float) -> None:
    if not above < value < 1e30:
        raise InputError(f"{name}: cannot be {value}; give a finite number above {above}")
