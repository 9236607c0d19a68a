"""Two ramps turn a Mach 3 stream by 20°. Which first angle keeps the most total pressure?"""

import math

from scipy.optimize import minimize_scalar

import shockfit

MACH, TURN = 3.0, 20.0


def recovery(first: float) -> float:
    """Return the total pressure behind the second shock, over that of the stream."""
    kink = [1, math.tan(math.radians(first))]
    end = [1.5, kink[1] + 0.5 * math.tan(math.radians(TURN))]
    outline = [
        {"boundary": "inlet", "line": [[1.5, 1.2], [-0.2, 1.2], [-0.2, 0]]},
        {"boundary": "ramp", "line": [[-0.2, 0], [0, 0], kink, end]},
        {"boundary": "outlet", "line": [end, [1.5, 1.2]]},
    ]
    case = shockfit.Case.from_dict(
        {
            "mesh": {"spacing": 0.02, "outline": outline},
            "states": {"free": {"mach": MACH}},
            "boundaries": {
                "inlet": {"type": "inflow", "state": "free"},
                "ramp": "wall",
                "outlet": "outflow",
            },
            "fitting": {"mode": "auto"},
        }
    )
    simulation = shockfit.Simulation(case)
    simulation.run()
    gas = simulation.snapshot().sample([[-0.1, 0.5], [1.48, end[1] + 0.03]])
    total = gas.pressure * (1 + 0.2 * gas.mach**2) ** 3.5
    return float(total[1] / total[0])


def best_angle() -> float:
    """Return the first angle with the highest recovery."""
    best = minimize_scalar(lambda first: -recovery(first), bounds=(7, 13), options={"xatol": 0.02})
    return float(best.x)


if __name__ == "__main__":
    angle = best_angle()
    print(f"first ramp {angle:.2f}°, recovery {recovery(angle):.5f}")
