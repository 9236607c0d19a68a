"""Shock fitting for two-dimensional compressible flow on triangle meshes.

>>> case = Case.load("cylinder")
>>> case.set("states.free.mach", 6)
>>> simulation = Simulation(case)
>>> simulation.run()
'converged'
>>> bow_shock = simulation.snapshot().fronts[0].points
"""

from . import _native
from .case import Case, built_in_cases
from .errors import BackendError, Error, InputError, OutputError, RunError, RunWarning
from .exact import (
    ObliqueShock,
    RiemannSolution,
    RiemannState,
    ShockPolar,
    oblique_shock,
    riemann,
    shock_polar,
)
from .mesh import Mesh
from .simulation import Simulation
from .snapshot import Snapshot
from .tables import Front, SpecialPoint, States, Wall

__version__: str = _native.VERSION

__all__ = [
    "BackendError",
    "Case",
    "Error",
    "Front",
    "InputError",
    "Mesh",
    "ObliqueShock",
    "OutputError",
    "RiemannSolution",
    "RiemannState",
    "RunError",
    "RunWarning",
    "ShockPolar",
    "Simulation",
    "Snapshot",
    "SpecialPoint",
    "States",
    "Wall",
    "built_in_cases",
    "oblique_shock",
    "riemann",
    "shock_polar",
]
