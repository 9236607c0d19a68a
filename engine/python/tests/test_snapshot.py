import gc

import matplotlib.pyplot as plt
import numpy as np
import pytest

import shockfit


def test_the_bow_shock_has_its_jump_and_the_nose_its_pitot_pressure(bow_shock):
    """NACA Report 1135, at Mach 6."""
    flow = bow_shock.snapshot()
    (front,) = flow.fronts
    nose = front.points[:, 0].argmax()
    assert front.kind == "shock"
    assert front.upstream.mach == pytest.approx(6)
    assert front.downstream.pressure[nose] == pytest.approx(41.83, rel=1e-3)
    assert flow.walls["body"].pressure.max() == pytest.approx(46.82, rel=2e-3)
    assert flow.walls["body"].cp.max() == pytest.approx(1.818, rel=2e-3)
    assert [point.kind for point in flow.special_points] == ["outlet", "outlet"]
    assert flow.velocity.shape == flow.points.shape == (flow.triangles.max() + 1, 2)


def test_samples_take_their_own_side_and_keep_their_shape(bow_shock):
    flow = bow_shock.snapshot()
    x, y = max(flow.fronts[0].points.tolist())
    gas = flow.sample([[[x + 1e-5, y], [x - 1e-5, y]], [[0, 0], [np.nan, 0]]])
    assert gas.pressure[0] == pytest.approx([1, 41.83], rel=1e-3)
    assert np.isnan(gas.velocity[1]).all()
    assert gas.velocity.shape == (2, 2, 2)
    assert flow.sample([1.9, 0]).mach == pytest.approx(6)
    assert flow.sample(np.empty((0, 2))).density.shape == (0,)


def test_arrays_outlive_their_simulation_and_its_steps():
    simulation = shockfit.Simulation(shockfit.Case.load("moving-shock"))
    flow = simulation.snapshot()
    arrays = [flow.points, flow.triangles, flow.density, flow.fronts[0].points]
    copies = [array.copy() for array in arrays]
    simulation.run()
    del simulation, flow
    gc.collect()
    assert all(map(np.array_equal, arrays, copies))


def test_pictures(bow_shock):
    flow, (_, ax) = bow_shock.snapshot(), plt.subplots()
    assert flow.plot("mach", ax=ax, levels=[0, 1, 7]) is ax
    assert np.array_equal(ax.lines[0].get_xydata(), flow.fronts[0].points)
    assert ax.figure.axes[1].get_ylabel() == "mach"
    assert not flow.plot(flow.velocity[:, 0], ax=plt.subplots()[1], fronts=False).lines
    with pytest.raises(shockfit.InputError, match="`total_enthalpy`"):
        flow.plot("speed")
    assert flow._repr_png_() == (bow_shock.save("run") / "final.png").read_bytes()
