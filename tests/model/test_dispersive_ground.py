"""A soil that is given as a function of frequency: its uses, and the functions that are refused."""

import math
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from support.compare import close

import loopcore as lc
from loopcore import exact, export, measured
from loopcore._engine.moments.frequency_sweep import DirectMatrix

LOOP = lc.Loop(4.775, 0.00955, 1.194)
WAVE = lc.PlaneWave(np.pi / 4)
TIME = np.linspace(0, 200e-9, 201)
SHEATH = lc.Insulation(0.004)


def conduction(frequency, sigma=1e-3):
    return sigma / (2j * np.pi * frequency * lc.EPSILON_0)


def messier(frequency, sigma=1e-3):
    return (np.sqrt(8) + np.sqrt(conduction(frequency, sigma))) ** 2


def longmire_smith(frequency):
    """For 2 mS/m, in the published form, whose real and imaginary parts are separate sums."""
    strengths = [3.4e6, 2.74e5, 2.58e4, 3380, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173]
    ratio = frequency[:, None] / (0.25**0.8312 * 10.0 ** np.arange(13))
    real = 5 + (1 / (1 + ratio**2)) @ strengths
    loss = (ratio / (1 + ratio**2)) @ strengths
    return real - 1j * loss + conduction(frequency, 2e-3)


def pulse_over(ground, loop=LOOP, **options):
    return lc.transient(loop, ground, WAVE, lc.IEC_PULSE, TIME, **options)


def test_messier_soil_has_the_reference_impedance_and_peak_current():
    soil = lc.DispersiveGround(messier)
    close(1 / lc.admittance(LOOP, soil, 10e6), 122.86 + 24.02j, 0, atol=0.01)
    current = abs(pulse_over(soil))
    close(current.max(), 341, 0.005)
    close(TIME[current.argmax()], 69e-9, 0, atol=1.1e-9)


def test_longmire_and_smiths_formula_reproduces_the_class():
    own = lc.DispersiveGround(longmire_smith)
    built_in = lc.LongmireSmith([[5e-3], [2e-3]])
    band = np.linspace(1e6, 30e6, 300)
    close(lc.admittance(LOOP, own, band), lc.admittance(LOOP, built_in, band)[1], 1e-8)
    close(pulse_over(own), pulse_over(lc.LongmireSmith(2e-3)), 1e-8, atol=1e-8)
    assert replace(built_in, conductivity=2e-3) == lc.LongmireSmith(2e-3)


RESTING = lc.Loop(3, 0.002, 0.004, insulation=SHEATH)
SQUARE = lc.PolygonLoop([(0, 0, 0.01), (3, 0, 0.01), (3, 2, 0.01), (0, 2, 0.01)], 0.002)
USES = {
    "resting": lambda soil: lc.admittance(RESTING, soil, [1e6, 9e6]),
    "buried": lambda soil: lc.admittance(replace(RESTING, height=-0.5), soil, 2e6),
    "moment method": lambda soil: lc.admittance(SQUARE, soil, 9e6),
    "layer": lambda soil: lc.admittance(RESTING, lc.Layers([(0.1, soil)], lc.Ground(1e-3)), 9e6),
    "medium": lambda soil: lc.admittance(RESTING, lc.FREE_SPACE, 2e6, medium=soil),
    "field": lambda soil: lc.solve(LOOP, soil, 9e6, lc.Gap()).field(1, 2, -0.3)[0],
    "power": lambda soil: lc.solve(LOOP, soil, 9e6, lc.Gap()).power.ground,
    "exact": lambda soil: complex(exact.z_n(LOOP, soil, 9e6, 1, digits=12)),
    "pulse": lambda soil: pulse_over(soil, RESTING)[20:],
}


@pytest.mark.parametrize("use", USES)
def test_a_function_with_constant_conductivity_acts_as_a_ground(use):
    soil = lc.DispersiveGround(lambda f: 9 + conduction(f, 0.3))
    close(USES[use](soil), USES[use](lc.Ground(0.3, 9)), 1e-8)


def tabulated(frequency):
    return np.interp(frequency, [5e6, 8e6, 11e6, 15e6], [20 - 9j, 12 - 14j, 15 - 3j, 9 - 2j])


def narrow_line(frequency):
    """A feature that lies between the nodes of the solvers' interpolation."""
    return np.interp(frequency, [9.25e6, 9.3e6, 9.35e6], [9, 14, 9]) - 2j


@pytest.mark.parametrize("loop", [LOOP, RESTING, lc.TiltedLoop(2, 0.002, 2.5, 1.0)])
@pytest.mark.parametrize("function", [messier, tabulated, narrow_line])
def test_each_frequency_of_a_sweep_sees_its_own_constants(function, loop):
    band = np.linspace(5e6, 15e6, 101)
    epsilon = function(band)
    sigma = -epsilon.imag * 2 * np.pi * band * lc.EPSILON_0
    swept = lc.admittance(loop, lc.DispersiveGround(function), band)
    for i in 0, 30, 43, 77:
        one = lc.Ground(sigma[i], epsilon[i].real)
        close(swept[i], lc.admittance(loop, one, band[i]), 1e-7 if type(loop) is lc.Loop else 1e-4)


def test_a_fit_recovers_a_parameter_of_the_function():
    def model(frequency, sigma):
        return lc.admittance(LOOP, lc.DispersiveGround(lambda f: messier(f, sigma)), frequency)

    band = np.linspace(8e6, 12e6, 21)
    found = measured.fit(model, measured.Sweep(band, model(band, 3e-3)), sigma=(1e-4, 0.1))
    close(found.values["sigma"], 3e-3, 1e-4)


def test_a_deck_for_nec_has_the_constants_of_its_frequency(tmp_path):
    export.write_nec(tmp_path / "loop.nec", LOOP, lc.DispersiveGround(messier), 10e6)
    card = next(x for x in (tmp_path / "loop.nec").read_text().splitlines() if x.startswith("GN"))
    permittivity, sigma = map(float, card.split()[-2:])
    close(permittivity + conduction(10e6, sigma), messier(10e6), 1e-4)


def test_every_uniform_ground_gives_its_complex_permittivity():
    f = np.array([1e6, 3e6 + 2e5j, -4e5j])
    sigma = np.array([[1e-3], [2e-3]])
    close(lc.Ground(sigma, 7).complex_permittivity(f), 7 + conduction(f, sigma), 1e-14)
    close(lc.LongmireSmith(sigma).complex_permittivity(f)[1], longmire_smith(f), 1e-13)
    close(lc.DispersiveGround(messier).complex_permittivity(f), messier(f), 1e-14)
    assert isinstance(lc.LongmireSmith(1e-3).complex_permittivity(1e6), complex)
    for bad in 0, -1e6, np.nan:
        with pytest.raises(ValueError, match="frequency = "):
            lc.FREE_SPACE.complex_permittivity(bad)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda f: messier(f)[:, None], "returned shape"),
        (lambda f: np.where(f > 9e6, np.nan, 9), r"1e\+07 Hz.*finite"),
        (lambda f: 9 - conduction(f), "gain.*other sign convention"),
        (lambda f: lc.EPSILON_0 * messier(f), "at least 1"),
        (lambda f: 9 + 1 / math.sqrt(f), "array of real frequencies"),
    ],
)
def test_a_faulty_function_is_refused_with_its_cause(function, cause):
    with pytest.raises(ValueError, match=cause):
        lc.admittance(LOOP, lc.DispersiveGround(function), [8e6, 10e6])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (tabulated, "cannot take a complex frequency"),
        (lambda f: messier(abs(f)), "not analytic"),
        (lambda f: 9 + 1j * conduction(f).imag, "not analytic"),
        (lambda f: np.where(f.real < 1e6, 20, 9) + conduction(f), "not analytic"),
        (lambda f: 9 - 2j, "causal"),
        (lambda f: 9 - conduction(f), "other sign convention"),
    ],
)
def test_a_transient_refuses_a_function_that_is_not_causal(function, cause):
    soil = lc.DispersiveGround(function)
    for ground in soil, lc.Layers([(0.3, soil)], lc.GROUNDS["average"]):
        with pytest.raises(ValueError, match=cause):
            pulse_over(ground)


def test_a_constant_is_not_a_function_and_a_dispersive_medium_has_no_plane_wave():
    with pytest.raises(TypeError, match="use Ground"):
        lc.DispersiveGround(9 - 2j)
    with pytest.raises(ValueError, match="lossy medium"):
        lc.solve(LOOP, lc.FREE_SPACE, 1e6, WAVE, medium=lc.DispersiveGround(messier))


@pytest.mark.parametrize("lowest", [1e6, 3e6])
def test_a_wide_sweep_of_a_polygon_over_a_smooth_soil_is_interpolated(lowest):
    def permittivity(frequency):
        s = 2j * np.pi * frequency
        return (np.sqrt(8) + np.sqrt(1e-3 / (s * lc.EPSILON_0))) ** 2

    soil = lc.DispersiveGround(permittivity)
    loop = lc.PolygonLoop([(-2, -2, 2), (2, -2, 2), (2, 2, 3), (-2, 2, 3)], 0.005)
    frequency = np.linspace(lowest, 30e6, 400)
    with mock.patch.object(DirectMatrix, "at", autospec=True, side_effect=DirectMatrix.at) as at:
        swept = lc.admittance(loop, soil, frequency)
    assembled_directly = sum(call.args[1].size for call in at.call_args_list)
    assert assembled_directly < frequency.size / 10
    assert swept[77] == pytest.approx(lc.admittance(loop, soil, frequency[77]), rel=1e-4)
