import numpy as np
import pytest

from shockfit import InputError, oblique_shock, riemann, shock_polar


@pytest.mark.parametrize(
    ("left", "right", "star"),
    [
        ((1, 0, 1), (0.125, 0, 0.1), (0.30313, 0.92745, 0.42632, 0.26557)),
        ((1, 0, 0.01), (1, 0, 100), (46.0950, -6.19633, 5.99242, 0.57511)),
    ],
)
def test_toros_riemann_problems(left, right, star):
    waves = riemann(left, right)
    densities = waves.left_star.density, waves.right_star.density
    assert (waves.left_star.pressure, waves.contact_speed, *densities) == pytest.approx(star, 2e-5)
    assert np.transpose(waves.sample([-99, 99], 2)).tolist() == [list(left), list(right)]
    assert waves.left_wave[1] < waves.contact_speed < waves.right_wave[1]


def test_the_tables_of_naca_report_1135():
    assert oblique_shock(2, 10)[:4] == pytest.approx((39.31, 10, 1.641, 1.707), 5e-4)
    assert oblique_shock(2, 10, strong=True).angle == pytest.approx(83.70, abs=0.01)
    normal = (90, 0, 0.5774, 4.5, 2.667, 1.688, 0.7209)
    assert oblique_shock(2, 0, strong=True) == pytest.approx(normal, 5e-4, 1e-12)
    assert oblique_shock(2, 0).angle == pytest.approx(30)
    assert shock_polar(2).detachment == pytest.approx(22.97, abs=0.005)


def test_polars_meet_the_theta_beta_mach_relation():
    for mach, gamma in np.random.default_rng(1).uniform([1.01, 1.05], [30, 3], (50, 2)):
        polar = shock_polar(mach, gamma, points=20)
        angle = np.radians(polar.angle)
        rise = 2 * ((mach * np.sin(angle)) ** 2 - 1) / np.tan(angle)
        turn = np.degrees(np.arctan2(rise, mach**2 * (gamma + np.cos(2 * angle)) + 2))
        assert polar.turn == pytest.approx(turn, abs=1e-9)
        assert oblique_shock(mach, polar.turn[2], gamma).angle == pytest.approx(polar.angle[2])


def test_problems_without_a_solution_are_refused():
    for attempt, message in [
        (lambda: oblique_shock(2, 30), "detachment angle of 22.97"),
        (lambda: oblique_shock(0.5, 3), "mach"),
        (lambda: oblique_shock(2, np.nan), "turn"),
        (lambda: shock_polar(2, gamma=1), "gamma"),
        (lambda: riemann((1, -9, 1), (1, 9, 1)), "vacuum"),
        (lambda: riemann((1, 0, 1), (1, 0, -1)), "right"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
