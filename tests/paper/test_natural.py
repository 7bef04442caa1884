"""Complex frequencies and natural frequencies, against mpmath and against the real axis."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.polynomial import Chebyshev

import loopcore as lc
from loopcore import exact
from loopcore._numerics import rays

HERTZ = lc.C_0 / (2 * np.pi)  # for k₀b = 1 in a loop of radius 1 m
RADIUS = 30 / (2 * np.pi)
PAPER = lc.Loop(RADIUS, 0.002 * RADIUS, 0.25 * RADIUS)
MOIST = lc.GROUNDS["moist earth"]
LOOP = lc.Loop(1, 0.001, 0.13)
GROUNDS = {
    "lossless": lc.Ground(0, 9),
    "magnetic": lc.Ground(0.01, 5, 3),
    "sea": lc.GROUNDS["sea water"],
    "dispersive": lc.LongmireSmith(2e-3),
    "Messier": lc.DispersiveGround(lambda f: (8**0.5 + np.sqrt(1.8e7 / (1j * f))) ** 2),
    "guiding": lc.Layers([(0.3, lc.Ground(0, 6))], lc.PERFECT_CONDUCTOR),
    "two layers": lc.Layers([(0.1, lc.Ground(1e-3, 3)), (0.2, lc.Ground(0.02, 12))], MOIST),
}
every_ground = pytest.mark.parametrize("ground", GROUNDS.values(), ids=GROUNDS)


def extrapolated(function, frequency, half_width):
    """The function at a complex frequency, from a polynomial through its values on the axis."""
    band = [frequency.real - half_width, frequency.real + half_width]
    return Chebyshev.interpolate(function, 19, band)(frequency)


@pytest.mark.parametrize(
    ("ground", "expected"),
    [
        (lc.FREE_SPACE, [1.035850 + 0.067071j, 2.048407 + 0.096210j]),
        (MOIST, [0.981089 + 0.055800j, 1.997118 + 0.085594j]),
        (lc.PERFECT_CONDUCTOR, [1.002218 + 0.003876j, 1.997885 + 0.014285j]),
    ],
)
def test_the_papers_loop_has_the_reference_values(ground, expected):
    kb = lc.natural_frequencies(PAPER, ground, [1, 2]) * RADIUS / HERTZ
    assert abs(kb - expected).max() < 1e-6


@every_ground
def test_mpmath_confirms_the_zero(ground):
    frequency = lc.natural_frequencies(LOOP, ground, 2)
    beta = complex(exact.beta_n(LOOP, frequency, 2, digits=10))
    assert complex(exact.z_n(LOOP, ground, frequency, 2, digits=10)) == pytest.approx(beta, 1e-8)
    assert lc.beta_n(LOOP, frequency, 2) == pytest.approx(beta, 1e-9)


@every_ground
@pytest.mark.parametrize("kb", [2.1 + 0.06j, 2.1 - 0.06j])
def test_z_n_is_the_continuation_of_its_real_values(ground, kb):
    expected = extrapolated(lambda f: lc.z_n(LOOP, ground, f, 2), kb * HERTZ, 0.15 * HERTZ)
    assert lc.z_n(LOOP, ground, kb * HERTZ, 2) == pytest.approx(expected, 1e-7)


@every_ground
@pytest.mark.parametrize("height", [2e-3, 3e-6])
def test_a_low_loop_is_continued_in_its_low_and_high_modes(ground, height):
    loop = lc.Loop(1, 1e-6, height)
    frequency = (2.1 + 0.06j) * HERTZ
    for n in 2, 300:
        expected = extrapolated(partial(lc.z_n, loop, ground, n=n), frequency, 0.15 * HERTZ)
        assert lc.z_n(loop, ground, frequency, n) == pytest.approx(expected, 1e-7)


@pytest.mark.parametrize("conductivity", [5, 300, 6e7, np.inf])
def test_the_rays_clear_a_conductors_branch_point_at_the_fastest_decay(conductivity, monkeypatch):
    arguments = lc.Loop(1, 1e-4, 4e-3), lc.Ground(conductivity), (1 + 0.5j) * HERTZ, [1, 40, 200]
    by_rays = lc.z_n(*arguments)
    monkeypatch.setattr(rays, "MAX_RAY_HEIGHT", 0)
    assert by_rays == pytest.approx(lc.z_n(*arguments), 1e-10)


@every_ground
def test_points_that_share_a_contour_agree_with_separate_calls(ground):
    frequencies = np.array([0.3 + 0.1j, 0.9 - 0.4j, 1 + 0.02j, 2.7 + 0.3j, 3.1]) * HERTZ
    separate = [[lc.z_n(LOOP, ground, f, n) for n in (0, 3)] for f in frequencies]
    together = lc.z_n(LOOP, ground, frequencies[:, None], [0, 3])
    assert together == pytest.approx(np.array(separate), 1e-10)


def test_the_highest_loop_is_continued_despite_the_rounding_error_of_its_phase():
    loop = lc.Loop(1, 0.001, 1e6)
    growth = np.exp(2 * 1e-5 * loop.height)  # of exp(−2jkd)
    expected = growth * lc.z_n(loop, MOIST, 3 * HERTZ, 1)
    assert lc.z_n(loop, MOIST, (3 + 1e-5j) * HERTZ, 1) == pytest.approx(expected, 1e-4)


def test_the_continuation_passes_smoothly_between_the_resonances_of_a_thick_layer():
    slab = lc.Layers([(5, lc.Ground(0, 9))], lc.PERFECT_CONDUCTOR)
    upwards = Chebyshev.interpolate(
        lambda decay: lc.z_n(LOOP, slab, (1.05 + 1j * decay) * HERTZ, 1), 23, [0, 0.1]
    )
    assert abs(upwards.coef[-1]) < 1e-8 * abs(upwards.coef[0])
    assert upwards(0) == pytest.approx(lc.z_n(LOOP, slab, 1.05 * HERTZ, 1), 1e-7)


def test_the_continuation_holds_in_a_lossy_medium():
    def z_1(frequency):
        return lc.z_n(LOOP, lc.FREE_SPACE, frequency, 1, medium=lc.Ground(2e-3, 4))

    frequency = (1.2 + 0.1j) * HERTZ
    assert z_1(frequency) == pytest.approx(extrapolated(z_1, frequency, 0.3 * HERTZ), 1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_random_zeros_are_zeros_of_the_real_axis_values(seed):
    random = np.random.default_rng(seed)
    loop = lc.Loop(1, 10 ** random.uniform(-4, -2.5), 0.02 * 250 ** random.uniform())
    ground = [GROUNDS[name] for name in ("lossless", "sea", "dispersive", "two layers")][seed % 4]
    n = random.integers(1, 11)
    frequency = lc.natural_frequencies(loop, ground, n)

    def net(f):
        return lc.beta_n(loop, f, n) - lc.z_n(loop, ground, f, n)

    residual = extrapolated(net, frequency, 2 * frequency.imag)
    assert abs(residual) < 1e-5 * abs(net(frequency.real))
    assert abs(frequency / HERTZ - n) < 0.2 * n


def test_a_lossy_wire_has_the_pole_of_the_solvers_current():
    loop = lc.Loop(1, 0.001, 0.4, wire_conductivity=1e4)
    frequency = lc.natural_frequencies(loop, MOIST, 1)

    def impedance(f):
        return 1 / lc.solve(loop, MOIST, f, np.cos).current(0)

    residual = extrapolated(impedance, frequency, 3 * frequency.imag)
    assert abs(residual) < 1e-6 * abs(impedance(frequency.real))


def test_it_broadcasts():
    heights = np.array([[0.1], [0.7]])
    table = lc.natural_frequencies(replace(LOOP, height=heights), lc.Ground([0, 0.1], 4), [-1, 3])
    assert table.shape == (2, 2)
    assert table[1, 0] == lc.natural_frequencies(replace(LOOP, height=0.7), lc.Ground(0, 4), 1)
    assert table[0, 1] == lc.natural_frequencies(lc.Loop(1, 0.001, 0.1), lc.Ground(0.1, 4), 3)
    assert lc.natural_frequencies(LOOP, MOIST, []).shape == (0,)

    z = lc.z_n(LOOP, MOIST, [[5e7], [5e7 + 4e6j]], [0, -2])
    assert z[0] == pytest.approx(lc.z_n(LOOP, MOIST, 5e7, [0, 2]), 1e-9)
    assert z[1, 1] == pytest.approx(lc.z_n(LOOP, MOIST, 5e7 + 4e6j, 2), 1e-13)


@pytest.mark.parametrize(
    ("loop", "n", "message"),
    [
        (LOOP, 0, "mode 0"),
        (LOOP, 101, "whole number"),
        (replace(LOOP, height=-1), 1, "buried"),
        (replace(LOOP, loads=[lc.Load(1, 50)]), 1, "loads couple"),
        (replace(LOOP, insulation=lc.Insulation(0.002, 2.3)), 1, "bare wire"),
    ],
)
def test_what_has_no_main_zero_is_refused(loop, n, message):
    with pytest.raises(ValueError, match=message):
        lc.natural_frequencies(loop, MOIST, n)


def test_a_soil_that_is_not_analytic_is_refused():
    soil = lc.DispersiveGround(lambda f: 10 - 1e8j / abs(f))
    with pytest.raises(ValueError, match="not analytic"):
        lc.natural_frequencies(LOOP, soil, 1)
    for z_n in (lc.z_n, exact.z_n):
        with pytest.raises(ValueError, match="not analytic"):
            z_n(LOOP, soil, 5e7 + 1e6j, 1)


def test_a_thick_wire_is_warned_of_once():
    with pytest.warns(lc.ThinWireWarning) as caught:
        lc.beta_n(lc.Loop(1, 0.04, 1), (4 + 0.1j) * HERTZ, 1)
    assert len(caught) == 1


def test_another_shape_is_refused():
    with pytest.raises(TypeError, match="horizontal circle"):
        lc.natural_frequencies(lc.TiltedLoop(1, 0.001, 2, 0.5), MOIST, 1)


@pytest.mark.parametrize("z_n", [lc.z_n, exact.z_n])
@pytest.mark.parametrize(
    ("ground", "kb", "message"),
    [
        (MOIST, 1 + 0.6j, "Re f/2"),
        (MOIST, -1 + 0.1j, "Re f > 0"),
        (lc.Layers([(5, lc.Ground(0, 9))], lc.PERFECT_CONDUCTOR), 1.15 + 0.1j, "own resonances"),
    ],
)
def test_a_frequency_outside_the_region_is_refused(z_n, ground, kb, message):
    with pytest.raises(ValueError, match=message):
        z_n(LOOP, ground, kb * HERTZ, 1)


def test_fast_growth_is_refused_and_other_functions_refuse_complex_frequencies():
    with pytest.raises(ValueError, match="in any medium"):
        lc.z_n(LOOP, lc.Ground(0, 81), (3 + 1j) * HERTZ, 1)
    with pytest.raises(ValueError, match="in any medium"):
        lc.beta_n(LOOP, (20 + 6j) * HERTZ, 1)
    with pytest.raises(ValueError, match="real number"):
        lc.admittance(LOOP, MOIST, 5e7 + 1e6j)
