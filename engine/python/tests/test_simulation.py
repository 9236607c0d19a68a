import json
import multiprocessing
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

import shockfit
from shockfit import Case, InputError, Simulation


def moving_shock(**keys):
    case = Case.load("moving-shock")
    for key, value in keys.items():
        case.set(key.replace("__", "."), value)
    return case


def test_a_saved_run_has_the_bits_of_the_command(bow_shock, command, same_files):
    bow_shock.save("python")
    command("run cylinder --set states.free.mach=6 --out command")
    same_files("python", "command", "final.png", "case.toml", "flow.pvd")
    summary = json.loads(Path("command/summary.json").read_text())
    assert summary["status"] == "converged"
    assert {**bow_shock.summary, "stepping_seconds": 0} == {**summary, "stepping_seconds": 0}


def test_frames_go_on_through_pauses_and_the_command_resumes_them(command, same_files):
    simulation = Simulation(moving_shock(output__every=0.05))
    for _ in range(2):
        assert simulation.run(15, out="python") is None
    command("run python/case.toml --resume")
    command("run moving-shock --set output.every=0.05 --out command")
    same_files("python", "command", "flow.pvd", "frames/flow_0002.vtu", "probes.csv")


def test_a_resumed_run_takes_its_history_to_another_folder(command, same_files):
    command("run moving-shock --steps 9 --out first")
    command("run moving-shock --out whole")
    simulation = Simulation.resume("first", threads=1)
    assert simulation.steps == 9
    simulation.run()
    same_files(simulation.save("second"), "whole")


def test_the_results_of_another_run_are_kept():
    first, second = Simulation(moving_shock()), Simulation(moving_shock())
    first.save("a")
    second.step()
    with pytest.raises(InputError, match="holds earlier results"):
        second.save("a")
    second.save("a", overwrite=True)
    with pytest.raises(InputError, match="holds earlier results"):
        first.save("a")
    Path("file").touch()
    with pytest.raises(shockfit.OutputError, match="cannot write"):
        first.save("file/a")
    assert first.run() == "finished"


def test_callbacks_come_when_they_are_due_and_can_stop_the_run():
    simulation, steps, times = Simulation(moving_shock(output__times=[0.11, 0.13])), [], []
    simulation.run(callback=lambda own: steps.append(own.steps) or own.steps == 6, every=3)
    assert (steps, simulation.steps, simulation.status) == ([3, 6], 6, None)
    simulation.run(until=0.1)
    assert simulation.time == 0.1
    with pytest.raises(ZeroDivisionError):
        simulation.run(callback=lambda own: 1 / 0)
    assert simulation.run(callback=lambda own: times.append(own.time), every="frame") == "finished"
    assert times == [0.11, 0.13]


def test_bad_options_are_refused(bow_shock):
    for attempt, message in [
        (lambda: Simulation(moving_shock(), backend="cuda"), "use one of `auto`"),
        (lambda: Simulation(moving_shock(), threads=0), "1 or more"),
        (lambda: Simulation(moving_shock(), backend="cpu", precision="f32"), "only the gpu"),
        (lambda: Simulation(moving_shock(), resume="."), "no checkpoint"),
        (lambda: Simulation.resume("."), "no case.toml"),
        (lambda: Simulation(moving_shock()).run(until=99), "past the case's end"),
        (lambda: bow_shock.run(until=1), "a steady run has no time"),
        (lambda: bow_shock.run(0.5), "whole number"),
        (lambda: bow_shock.run(every=0), "whole number from 1"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()


def test_a_failed_run_can_be_read_and_saved(command):
    case = moving_shock(states__bad={"density": "1 - 20 * t", "pressure": 1, "mach": 3})
    case.set(
        "boundaries",
        dict.fromkeys(case.to_dict()["boundaries"], {"type": "inflow", "state": "bad"}),
    )
    case.set("fronts", [])
    case.set("initial.state", "bad")
    simulation = Simulation(case)
    with pytest.raises(shockfit.RunError) as fault:
        simulation.run()
    assert np.all(simulation.snapshot().pressure > 0)
    assert simulation.summary["status"] == "failed"
    simulation.save("failed")
    assert f"error: {fault.value}" in command("run failed/case.toml --out again", 1).stderr


def test_a_run_that_does_not_converge_warns(capsys):
    case = Case.load("cylinder")
    case.set("solver.max_steps", 3)
    with pytest.warns(shockfit.RunWarning, match="not converged"):
        assert Simulation(case).run(progress=True) == "step-limit"
    bar = capsys.readouterr().err
    assert "100%|" in bar
    assert "step 3, residual" in bar


@pytest.mark.parametrize("out", [None, "stopped"])
def test_ctrl_c_leaves_a_run_that_goes_on_to_the_same_bits(out):
    case = Case.load("isentropic-vortex")
    case.set("time.end", 500)
    # A background job of a shell starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    simulation, unbroken = Simulation(case), Simulation(case)
    # The timer needs the GIL, so a run that held it would come to its end first.
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.run(out=out)
    assert simulation.summary["status"] == "interrupted"
    if out:
        assert Simulation.resume(out).steps == simulation.steps
    simulation.step(5)
    unbroken.step(simulation.steps)
    assert np.array_equal(simulation.snapshot().density, unbroken.snapshot().density)


def steps_of(case):
    simulation = Simulation(case, threads=2)
    simulation.step(2)
    return simulation.steps


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_runs_cases_after_its_parent_has():
    case = Case.load("isentropic-vortex")
    case.set("mesh.refine", 1)
    assert len(case.mesh().triangles) > 10_000
    steps_of(case)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(steps_of, [case]).get(timeout=120) == 2
