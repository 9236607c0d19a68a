import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

import shockfit
from shockfit import Case, InputError, Mesh, Simulation


def test_values_of_any_kind_reach_their_keys():
    case = Case.load("cylinder")
    case.set("states.free.mach", np.float32(6.5))
    case.set("solver", {"max_steps": np.int64(7), "implicit": np.True_, "cfl": None})
    case.set("output.window", np.array([[0.0, -1], [2, 1]]))
    case.set("output.field", "mach")
    case.set("mesh.spacing", "0.1 + x / 100")
    keys = Case.from_dict(case.to_dict()).to_dict()
    assert keys["states"]["free"]["mach"] == 6.5
    assert keys["solver"] == {"max_steps": 7, "implicit": True}
    assert keys["output"] == {"field": "mach", "window": [[0, -1], [2, 1]]}
    assert keys["mesh"]["spacing"] == "0.1 + x / 100"


@pytest.mark.parametrize("key", ["mesh.spaceing", "mesh.spacing"])
def test_a_fault_has_the_message_of_the_command(command, key):
    def set_up():
        case = Case.load("cylinder")
        case.set(key, -1)
        Simulation(case)

    with pytest.raises(InputError) as fault:
        set_up()
    assert command(f"run cylinder --set {key}=-1", 2).stderr == f"error: {fault.value}\n"


def test_a_dict_is_refused_by_its_key():
    loop = {}
    loop["mesh"] = loop
    for data, message in [
        ({"mesh": {"spaceing": 1}}, "^case: mesh.spaceing: .* did you mean `spacing`"),
        ({"fronts": [{"line": {1, 2}}]}, "^fronts.0.line: cannot be"),
        (loop, "nested too deeply"),
        ([1], "not a table"),
    ]:
        with pytest.raises(InputError, match=message):
            Case.from_dict(data)


def test_copies_are_apart_and_keep_their_arrays(tube):
    first = Simulation(tube).snapshot()
    for other in [tube.copy(), copy.copy(tube), pickle.loads(pickle.dumps(tube))]:
        other.set("time.end", 1)
        assert np.array_equal(Simulation(other).snapshot().density, first.density)
    assert tube.to_dict()["time"]["end"] == 0.2


def test_arrays_pose_sods_problem(tube):
    simulation = Simulation(tube)
    assert simulation.run() == "finished"
    flow = simulation.snapshot()
    exact, _, _ = shockfit.riemann([1, 0, 1], [0.125, 0, 0.1]).sample(flow.points[:, 0] - 0.5, 0.2)
    assert np.abs(flow.density - exact).mean() < 4e-3
    assert np.all(flow.walls["far end"].points[:, 0] == 1)


def test_a_run_from_arrays_is_saved_whole(tube, command, same_files):
    simulation = Simulation(tube)
    simulation.step(20)
    simulation.save("half").rename("moved")
    simulation.run()
    command("run moved/case.toml --out again")
    Simulation(tube, resume="moved").run(out="moved")
    same_files("again", "moved")
    resumed = Simulation.resume("moved")
    assert np.array_equal(resumed.snapshot().density, simulation.snapshot().density)
    tube.set_mesh(Case.load("sod").mesh())
    tube.set("boundaries", {"tube": "wall"})
    with pytest.raises(InputError, match="another problem"):
        Simulation(tube, resume="moved")


@pytest.mark.parametrize("refine", [0, 1])
def test_a_state_is_laid_on_the_mesh_that_a_case_makes(refine):
    case = Case.load("sod-captured")
    case.set("mesh.refine", refine)
    x, y = case.mesh().points.T
    case.set_initial(1 + x, np.column_stack([y, 0 * x]), 2)
    flow = Simulation(case).snapshot()
    assert len(flow.points) == len(x)
    assert flow.density == pytest.approx(1 + flow.points[:, 0], abs=1e-12)
    case.set("mesh.spacing", 0.1)
    with pytest.raises(InputError, match="set those first"):
        Simulation(case)


def test_bad_arrays_are_refused(tube):
    points, cells = [[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]

    def run_on(*arrays):
        tube.set_mesh(Mesh(*arrays))
        Simulation(tube)

    for attempt, message in [
        (lambda: tube.set_initial([1, 2], [0, 0], 1), r"density: has the shape \(2,\)"),
        (lambda: tube.set_initial(1, [0, np.nan], 1), r"point 0, at \(0"),
        (lambda: tube.set_initial(1, [0, 0], 0), "positive density and pressure"),
        (lambda: Mesh(points, [[1, 2, 3]]), "uses point 3, and there are 3"),
        (lambda: Mesh(points, [[0, 1, -1]]), "uses point -1"),
        (lambda: Mesh(points, [[0, 1, 1.5]]), "uses point 1.5"),
        (lambda: Mesh(np.transpose(points), cells), r"\(n, 2\)"),
        (lambda: Mesh([[0, 0], [1]], cells), "points"),
        (lambda: Mesh(points, cells, {"top": lambda x, y: y > 9}), "no outer edge"),
        (lambda: run_on(points, []), "no triangles"),
        (lambda: run_on(points, cells, {'"': [[0, 1]]}), "cannot name"),
        (lambda: run_on(points, [[0, 1, 1]]), "no area"),
        (lambda: run_on([[0, 0], [1, 0], [0, np.inf]], cells), "finite"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()


def test_an_aerofoil_is_put_in_a_stream(command):
    x = (1 + np.cos(np.linspace(0, 2 * np.pi, 81))) / 2
    y = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    np.savetxt("wing.dat", np.column_stack([x, y * np.sign(40 - np.arange(81))]), "%.6f")
    Path("wing.toml").write_text(command("new wing.dat --mach 0.5 --angle 2").stdout)
    assert Case.around("wing.dat", 0.5, 2).to_dict() == Case.load("wing.toml").to_dict()
