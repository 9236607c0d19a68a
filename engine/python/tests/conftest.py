import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import shockfit

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    def run(words, code=0):
        program = Path(sys.executable).with_name("shockfit")
        done = subprocess.run([program, *words.split()], capture_output=True, text=True)
        assert done.returncode == code, done.stderr
        return done

    return run


@pytest.fixture
def same_files():
    def check(first, second, *more):
        for name in ["final.vtu", "fronts.csv", "walls.csv", "history.csv", *more]:
            assert Path(first, name).read_bytes() == Path(second, name).read_bytes(), name

    return check


@pytest.fixture
def tube():
    """A closed tube of unit length, from arrays in the order of a structured grid."""
    x, y = np.meshgrid(np.linspace(0, 1, 201), np.linspace(0, 0.05, 11))
    number = np.arange(x.size).reshape(x.shape)
    a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    triangles = np.stack([a, b, c, a, d, c], axis=-1).reshape(-1, 3)
    sides = {"far end": lambda x, y: x > 0.9999, "tube": lambda x, y: True}
    case = shockfit.Case.from_dict(
        {"boundaries": {"far end": "wall", "tube": "wall"}, "time": {"end": 0.2}}
    )
    case.set_mesh(shockfit.Mesh(np.column_stack([x.ravel(), y.ravel()]), triangles, sides))
    left = np.clip((0.5 - x.ravel()) / 0.005 + 0.5, 0, 1)
    case.set_initial(0.125 + 0.875 * left, [0, 0], 0.1 + 0.9 * left)
    return case


@pytest.fixture(scope="session")
def bow_shock():
    case = shockfit.Case.load("cylinder")
    case.set("states.free.mach", 6)
    simulation = shockfit.Simulation(case)
    simulation.run()
    return simulation
