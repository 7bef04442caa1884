"""Decays far below the peak, against closed forms, empymod and a transform along the real axis."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.special import erfc, roots_legendre
from support.compare import close
from support.paper_loop import EARTH, LOOP

import loopcore as lc
from loopcore._engine.transient import band_refinement, out_of_band
from loopcore._engine.transient.pulse_transform import BandContent, PiecewiseLinearTransform

NEIGHBOURS = 2 ** np.linspace(-1, 1, 401)  # multiples of a time, within a factor of two


def within_promise(actual, exact, time, floor):
    """Each value is within 1 % of the largest nearby value of `exact(time)`, or of the `floor`."""
    around = np.array([exact(factor * time) for factor in NEIGHBOURS])
    local = np.maximum(abs(around).max(axis=0), floor)
    close((actual - exact(time)) / local, 0, 0, 0.01)


# A small loop in free space is an R-L circuit, whose current after a pulse is known.
OHMS = 0.5
COIL = lc.Loop(0.1, 1e-3, 1, loads=[lc.Load(resistance=OHMS)])
SQUARE_COIL = lc.PolygonLoop.regular(4, 0.7, 1e-3, 1, loads=[lc.Load(resistance=OHMS)])


def time_constant(loop):
    impedance = 1 / lc.admittance(loop, lc.FREE_SPACE, 1e3)
    return impedance.imag / (2e3 * np.pi) / OHMS


TAU = time_constant(COIL)


def boxes(*starts, length, edge=0.2):
    """Boxes of one volt, with times in units of TAU."""
    corners = np.add.outer(starts, [0, edge, length, length + edge])
    return lc.SampledPulse(TAU * corners.ravel(), np.tile([0, 1, 1, 0], len(starts)))


def circuit_current(pulse, time, tau=TAU):
    """The convolution of the pulse with exp(−t/τ)/L, segment by segment."""
    starts, stops = pulse.time[:-1], pulse.time[1:]
    time = time[:, None]
    elapsed = np.clip(time, starts, stops) - starts
    slopes = np.diff(pulse.values) / (stops - starts)
    charged = -np.expm1(-elapsed / tau)
    reached = pulse.values[:-1] * charged + slopes * (elapsed - tau * charged)
    return np.sum(reached * np.exp(-np.maximum(time - stops, 0) / tau), axis=1) / OHMS


def coil(pulse, time, loop=COIL):
    return lc.transient(loop, lc.FREE_SPACE, lc.Gap(), pulse, time)


DECAYS = {  # a pulse, and times in units of TAU
    "logarithmic": (boxes(0, length=3), np.geomspace(4, 300, 30)),
    "linear": (boxes(0, length=3), np.linspace(0, 2000, 201)),
    "one time": (boxes(0, length=3), np.array([38])),
    "unsorted": (boxes(0, length=3), np.array([30, 1, 45, 10])),
    "long pulse": (boxes(0, length=400), np.linspace(0, 2000, 41)),
    "brief pulse": (boxes(0, length=2e-2, edge=1e-2), np.geomspace(1, 1e5, 30)),
    "between pulses": (boxes(0, 450, length=1), np.linspace(0, 480, 97)),
    "switch-off": (boxes(-300, length=300), np.geomspace(0.5, 50, 20)),
}


@pytest.mark.parametrize("name", DECAYS)
def test_a_circles_current_is_followed_for_eight_decades(name):
    pulse, time = DECAYS[name]
    floor = 1e-8 * circuit_current(pulse, pulse.time).max()
    within_promise(coil(pulse, time * TAU), lambda t: circuit_current(pulse, t), time * TAU, floor)


@pytest.mark.parametrize("name", ["logarithmic", "switch-off"])
def test_a_squares_current_is_followed_for_five_decades(name):
    pulse, time = DECAYS[name]
    tau = time_constant(SQUARE_COIL)
    floor = 1e-5 * circuit_current(pulse, pulse.time, tau).max()
    actual = coil(pulse, time * TAU, SQUARE_COIL)
    within_promise(actual, lambda t: circuit_current(pulse, t, tau), time * TAU, floor)


def test_each_case_of_a_sweep_is_held_to_its_own_decay():
    ratios = np.array([[0.01], [1]])
    pulse, time = DECAYS["switch-off"]
    swept = coil(pulse, time * TAU, replace(COIL, loads=[lc.Load(resistance=OHMS * ratios)]))
    for current, ratio in zip(swept * ratios, ratios.flat, strict=True):
        exact = partial(circuit_current, pulse, tau=TAU / ratio)
        within_promise(current, exact, time * TAU, 1e-8 / OHMS)


def test_faint_ringing_that_outlasts_the_rest_is_followed():
    # The load damps the modes cos nφ. The mode sin φ has a null there, and a wave from the azimuth
    # δ drives it in proportion to sin δ.
    loop = replace(LOOP, loads=[lc.Load(0, 660)])
    time = np.linspace(20e-6, 20.2e-6, 50)
    pulse = lc.DoubleExponential(1, 2e7, 1e8)

    def odd_part(azimuth):
        wave = lc.PlaneWave(1, azimuth)
        left, right = lc.transient(loop, lc.PERFECT_CONDUCTOR, wave, pulse, time, [[1], [-1]])
        return (left - right) / np.sin(azimuth)

    strong = odd_part(0.5)
    close(odd_part(1e-4), strong, 0, 0.01 * abs(strong).max())


def test_a_faint_zigzag_in_a_sampled_tail_is_resolved():
    # Behind a large load, the voltage is proportional to the slope of the pulse.
    loop = replace(COIL, loads=[lc.Load(resistance=20)])
    tail = TAU * np.linspace(100, 400, 601)
    zigzag = 1e-6 * (-1) ** np.arange(tail.size) * np.hanning(tail.size)
    pulse = lc.SampledPulse(np.append(TAU * np.arange(3), tail), np.append([0, 1, 0], zigzag))
    step = tail[1] - tail[0]
    time = tail[400:420] + 0.7 * step
    volts = lc.transient(loop, lc.FREE_SPACE, lc.PlaneWave(np.pi / 2), pulse, time, load=0)
    slopes = np.diff(zigzag)[400:420] / step
    close(volts, np.pi * 0.1**2 * slopes / lc.C_0, 0.01)


def test_a_decay_that_is_out_of_reach_is_reported(monkeypatch):
    monkeypatch.setattr(band_refinement, "MAX_SAMPLES", 600)
    with pytest.warns(lc.AccuracyWarning, match="out of reach.*local magnitude"):
        coil(boxes(-300, length=300, edge=1), TAU * np.array([22.0, 40]))


@pytest.mark.parametrize(
    "time",
    [np.linspace(0, 1e-4, 1001), np.linspace(0, 1e-3, 101), np.array([1e-3, 1e-5, 1e-4, 4e-5])],
    ids=["to 100 µs", "to 1 ms", "four times"],
)
def test_the_tail_of_the_iec_pulse_on_a_loaded_loop(time):
    loop = lc.Loop(4.775, 0.00955, 1.194, "copper", loads=[lc.Load(0, 50)])
    current = lc.transient(loop, lc.Ground(0.005, 15), lc.PlaneWave(np.pi / 4), lc.IEC_PULSE, time)
    for moment, amperes in {1e-5: 5.177e-4, 4e-5: 1.339e-5, 1e-4: 1.315e-6, 1e-3: 4.089e-9}.items():
        if moment <= time.max():
            close(current[abs(time - moment).argmin()], amperes, 1e-3)


def along_the_real_axis(transfer, pulse, time):
    """(1/π) Re ∫ H(ω) P(jω) exp(jωt) dω by Gauss quadrature, tapered off to nothing at ωt = 300."""
    edges = np.concatenate([[0], np.geomspace(1e-4, 10, 12), np.arange(20, 301, 10)])
    nodes, weights = roots_legendre(12)
    phase = (edges[:-1, None] + np.outer(np.diff(edges), (1 + nodes) / 2)).ravel()
    weights = np.outer(np.diff(edges) / 2, weights).ravel() * erfc(phase / 25 - 6) / 2
    omega = np.outer(1 / time, phase)
    if isinstance(pulse, lc.DoubleExponential):
        spectrum = 1 / (1j * omega + pulse.alpha) - 1 / (1j * omega + pulse.beta)
    else:
        middles = (pulse.time[1:] + pulse.time[:-1]) / 2
        halves = np.multiply.outer(omega, np.diff(pulse.time)) / 2
        delays = np.exp(-1j * np.multiply.outer(omega, middles))
        spectrum = (delays * np.sinc(halves / np.pi)) @ np.diff(pulse.values) / (1j * omega)
    return ((transfer(omega) * spectrum) @ (weights * np.exp(1j * phase))).real / (np.pi * time)


WAVE = lc.PlaneWave(1.0, 0.9, 0.6, 0.8)
CABLE = lc.Loop(3, 0.001, 0.1, "copper", [lc.Load(2.0, 300)], lc.Insulation(0.003, 3.0))
LOSSY_CABLE = replace(CABLE, insulation=lc.Insulation(0.003, 3.0, loss_tangent=0.05))
SURROUNDINGS = {
    "dispersive": (CABLE, lc.LongmireSmith(5e-3)),
    "layers": (CABLE, lc.Layers([(3, lc.Ground(1e-4, 4))], lc.Ground(2e-2, 20))),
    "buried": (replace(CABLE, height=-0.5), EARTH),
    "buried bare": (replace(CABLE, height=-0.5, insulation=None), lc.Ground(0.1, 20)),
    "loss tangent": (LOSSY_CABLE, EARTH),
}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(SURROUNDINGS)))
def test_a_late_tail_is_that_of_real_frequencies(seed, name):
    loop, ground = SURROUNDINGS[name]
    random = np.random.default_rng(seed)
    rise = random.uniform(2e-8, 1e-7)
    exponential = lc.DoubleExponential(1, 0.2 / rise, 1 / rise)
    triangle = lc.SampledPulse(rise * np.array([0, 1, 4]), [0, 1, 0])
    source, load = [(WAVE, 0), (lc.Gap(0.1), None), (WAVE, None)][seed % 3]
    pulse = [exponential, triangle][seed % 2]
    time = np.array([1e-5, 6e-5]) * random.uniform(1, 2, 2)

    def transfer(omega):
        solution = lc.solve(loop, ground, omega / (2 * np.pi), source)
        return solution.current(0.7) if load is None else solution.load_voltage()

    early = np.linspace(0, 5 * rise, 50)
    response = lc.transient(loop, ground, source, pulse, np.append(early, time), 0.7, load=load)
    floor = 1e-10 * abs(response).max()
    close(response[early.size :], along_the_real_axis(transfer, pulse, time), 0.01, floor)


def test_a_constant_loss_angle_makes_a_later_pulse_felt_before_it_arrives():
    corners = np.add.outer([0, 6e-5], [0, 1e-6, 2e-6]).ravel()
    pulse = lc.SampledPulse(corners, [0, 1, 0, 0, 30, 0])
    loop = replace(LOSSY_CABLE, loads=[lc.Load(0, 100, capacitance=1e-9, capacitor_q=10)])
    time = np.array([2.5e-5])

    def transfer(omega):
        return lc.solve(loop, EARTH, omega / (2 * np.pi), lc.Gap()).current(0)

    expected = along_the_real_axis(transfer, pulse, time)
    close(lc.transient(loop, EARTH, lc.Gap(), pulse, time), expected, 0.01)


def sounding(pulse, time):
    """The voltage in a small coil at the centre of a large loop, in which 1 A follows the pulse."""
    loops = [lc.Loop(b, 0.001, 1, loads=[lc.Load(resistance=1e3)]) for b in (20, 0.564)]
    return lc.transient(loops, lc.Ground(0.1, 1), lc.Gap(voltage=1e3), pulse, time, load=0, on=1)


def test_a_sounding_agrees_with_empymod():
    # The values of empymod 2.6.1 that notebook 14b quotes, with the call that gave them.
    volts = sounding(lc.SampledPulse([0, 1e-5, 1], [0, 1, 1]), [1e-4, 3e-4, 1e-3])
    close(volts, [-6.0695e-6, -3.9203e-7, -1.9555e-8], 0.01)


def test_the_sounding_after_a_long_box_is_the_sum_of_two_ramps():
    gates = np.geomspace(1e-4, 5e-4, 9)
    both = np.append(gates + 1e-3, gates)
    rising, falling = np.split(sounding(lc.SampledPulse([0, 1e-5, 1], [0, 1, 1]), both), 2)
    box = lc.SampledPulse([-1e-3, -0.99e-3, 0, 1e-5], [0, 1, 1, 0])
    close(sounding(box, gates), rising - falling, 0.01)


def test_ringing_that_lasts_until_a_late_time_is_reported_if_out_of_reach(monkeypatch):
    monkeypatch.setattr(band_refinement, "MAX_SECONDS", 0.05)
    wave = lc.PlaneWave(np.pi / 4)
    low = replace(LOOP, height=0.2)
    lc.transient(low, EARTH, wave, lc.IEC_PULSE, 5e-6)  # over soil it has died by then
    with pytest.warns(lc.AccuracyWarning, match="out of reach"):
        lc.transient(low, lc.PERFECT_CONDUCTOR, wave, lc.IEC_PULSE, 5e-6)


def test_the_faint_coupling_to_a_small_coil_does_not_drift(monkeypatch):
    def nothing_above(self, edges, *_):
        return BandContent(np.zeros(edges.size - 1), np.zeros(edges.size - 1))

    # To clear the corners between the samples is slow, and changes no value.
    monkeypatch.setattr(PiecewiseLinearTransform, "band_content", nothing_above)
    width = 1e-2
    x = np.linspace(-5, 5, 20001)
    pulse = lc.SampledPulse(width * x, np.exp(-(x**2)))
    volts = sounding(pulse, width * x[::500])
    # So slow a pulse hardly stirs the soil, and the voltage is −M dI/dt.
    mutual_inductance = lc.MU_0 * np.pi * 0.564**2 / (2 * 20)
    expected = mutual_inductance * 2 * x * np.exp(-(x**2)) / width
    close(volts, expected[::500], 0, 0.005 * expected.max())


def test_no_scan_is_made_that_cannot_lower_the_error(monkeypatch):
    scanned = []
    scan = out_of_band.OutOfBandEstimator._scan

    def counted(self, half_octave):
        scanned.append(half_octave)
        return scan(self, half_octave)

    monkeypatch.setattr(out_of_band.OutOfBandEstimator, "_scan", counted)
    monkeypatch.setattr(band_refinement, "MAX_SECONDS", 0.1)
    monkeypatch.setattr(out_of_band, "MAX_SECONDS", 2)
    with pytest.warns(lc.AccuracyWarning, match="out of reach"):
        sounding(lc.SampledPulse([0, 1e-5, 1], [0, 1, 1]), [3e-7, 5e-6])
    assert not scanned
