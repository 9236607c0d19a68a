"""The stand-off of a cylinder's bow shock against the Mach number, beside Billig's correlation."""

import matplotlib.pyplot as plt
import numpy as np

import shockfit


def stand_off(mach: float) -> float:
    """Return the distance from the nose to the shock, in radii."""
    case = shockfit.Case.load("cylinder")
    case.set("states.free.mach", mach)
    simulation = shockfit.Simulation(case)
    simulation.run()
    return float(simulation.snapshot().fronts[0].points[:, 0].max()) - 1


if __name__ == "__main__":
    machs = [4, 5, 6, 8, 12, 20]
    plt.plot(machs, [stand_off(mach) for mach in machs], "o", label="fitted")
    dense = np.linspace(4, 20)
    plt.plot(dense, 0.386 * np.exp(4.67 / dense**2), label="Billig (1967)")
    plt.xlabel("Mach number")
    plt.ylabel("stand-off over radius")
    plt.legend()
    plt.savefig("stand-off.png")
