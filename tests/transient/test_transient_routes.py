"""Transients against `solve` at real frequencies and a plain Fourier transform."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.fft import irfft, rfft
from support.compare import close
from support.paper_loop import EARTH, LOOP, B

import loopcore as lc
from loopcore._engine.transient import band_refinement

WAVE = lc.PlaneWave(1.0, 0.9, 0.6, 0.8)
COAT, LOAD = lc.Insulation(0.004, 3.0), lc.Load(2.0, 300)
CABLE = lc.Loop(B, 0.002, 0.02, loads=[LOAD], insulation=COAT)
SNOW = lc.Layers([(3, lc.Ground(1e-4, 4))], lc.Ground(2e-2, 20))
SQUARE = lc.PolygonLoop.regular(4, 12, 0.004, 3, 1.0, 0.4, x=90, y=60, loads=[LOAD])
TILTED = lc.TiltedLoop(2, 0.004, 3, 1.0, 0.4, x=9, y=6, loads=[lc.Load(1.0, 50), LOAD])
PAIR = [replace(CABLE, radius=1.5, height=1, wire_conductivity=1e4), TILTED]


def within_promise(actual, expected):
    close(actual, expected, 0, 0.005 * np.max(abs(expected)))


def compare(loop, ground, source=WAVE, width=6e-9, period=2e-6, on=0, **options):
    """A Gaussian pulse, from well before it arrives: the current, and the last load's voltage."""
    f, t = (np.arange(period / width) + 0.5) / period, np.linspace(-400e-9, 350e-9, 376)
    spectrum = width * np.sqrt(np.pi) * np.exp(-((np.pi * f * width) ** 2))
    synthesis = 2 / period * np.exp(2j * np.pi * np.outer(t, f)) * spectrum
    samples = np.linspace(-5, 5, 4001)
    given = loop, ground, source, lc.SampledPulse(width * samples, np.exp(-(samples**2))), t
    solution = lc.solve(loop, ground, f, source, **options)
    current, voltage = solution.current(0.7, loop=on), solution.load_voltage(-1, loop=on)
    within_promise(lc.transient(*given, 0.7, on=on, **options), (synthesis @ current).real)
    within_promise(lc.transient(*given, load=-1, on=on, **options), (synthesis @ voltage).real)


@pytest.mark.parametrize(
    ("height", "ground"),
    [(1.2, EARTH), (0.02, lc.LongmireSmith(5e-3)), (0.02, SNOW), (-4, lc.Ground(1e-3, 9, 1.5))],
    ids=["high", "low", "layers", "buried"],
)
def test_an_insulated_loop_at_any_height(height, ground):
    compare(replace(CABLE, height=height), ground, width=1e-8, period=3e-6)


def test_a_generator_in_a_buried_bare_loop():
    compare(
        lc.Loop(B, 0.002, -0.5, loads=[LOAD]), EARTH, lc.Gap(0.1, -2, 1.3), width=2e-8, period=8e-6
    )


def test_a_sheath_that_outruns_the_wave_in_a_dense_medium():
    cable = replace(CABLE, radius=3, height=1, wire_radius=1e-4, insulation=lc.Insulation(0.004, 1))
    water = lc.Ground(0, 80)
    compare(cable, water, lc.PlaneWave(1.5, 4.5), width=8e-9, medium=water)


@pytest.mark.parametrize(
    ("changes", "source"),
    [
        ({"insulation": replace(COAT, loss_tangent=0.3)}, WAVE),
        ({"loads": [lc.Load(2.0, 100, capacitance=3e-10, capacitor_q=8)]}, lc.Gap(0.1)),
    ],
    ids=["loss_tangent", "capacitor_q"],
)
def test_a_constant_loss_angle_gives_the_result_of_real_frequencies(changes, source):
    compare(replace(CABLE, height=-0.5, **changes), EARTH, source, width=1.5e-8, period=1e-5)


@pytest.mark.parametrize(("loop", "on"), [(SQUARE, 0), (PAIR, 1)], ids=["polygon", "pair"])
def test_other_shapes(loop, on):
    compare(loop, lc.PERFECT_CONDUCTOR, WAVE, width=4e-8, on=on)


def test_a_generator_on_one_loop_is_heard_on_another():
    compare(PAIR, lc.FREE_SPACE, lc.Gap(0.1, loop=1), width=6e-8)


@pytest.mark.filterwarnings("ignore::loopcore.ThinWireWarning")
@pytest.mark.parametrize("height", [-0.5, 0.03])
def test_a_sharp_front_is_right_from_a_fraction_of_its_band(height, monkeypatch):
    loop, pulse, period = replace(CABLE, radius=3, height=height), lc.IEC_PULSE, 2e-6
    f = (np.arange(3e9 * period) + 0.5) / period
    s = 2j * np.pi * f
    spectrum = pulse.amplitude * (1 / (s + pulse.alpha) - 1 / (s + pulse.beta))
    t = np.linspace(-15e-9, 45e-9, 601)
    current = lc.solve(loop, EARTH, f, WAVE).current(0.7)
    expected = 2 / period * (np.exp(np.outer(t, s)) @ (spectrum * current)).real

    # The plain series needs a wider band than this, and would warn.
    monkeypatch.setattr(band_refinement.ResponseTransform, "max_samples", up_to(450e6))
    within_promise(lc.transient(loop, EARTH, WAVE, pulse, t, 0.7), expected)


def up_to(hertz):
    return lambda _, window: int(2 * np.pi * hertz / window.step)


@pytest.mark.parametrize("last_time", [13e-9, 300e-9])
def test_a_buried_square_starts_as_a_long_straight_cable_does(last_time):
    # The wave arrives at 6 ns. Nothing from a corner reaches the middle of a side for 7.6 ns more.
    sheath, soil, wave = lc.Insulation(0.003), lc.GROUNDS["average"], lc.PlaneWave(0)
    square = lc.PolygonLoop.regular(4, 4 * 4.572, 0.001, -0.5, insulation=sheath)
    circle = lc.Loop(30, 0.001, -0.5, insulation=sheath)
    t = np.linspace(5e-9, 13e-9, 81)
    current = lc.transient(square, soil, wave, lc.IEC_PULSE, np.append(t, last_time))
    within_promise(current[:-1], lc.transient(circle, soil, wave, lc.IEC_PULSE, t))


def test_a_faint_ripple_far_above_a_slow_pulse_finds_the_resonance():
    t = np.linspace(0, 20e-6, 20001)
    v = np.exp(-(((t - 10e-6) / 2e-6) ** 2)) * (1 + 0.05 * np.sin(2e7 * np.pi * t))
    wave, f = lc.PlaneWave(np.pi / 4), np.arange(1, 600) / 40e-6
    gain = np.append(0, lc.solve(LOOP, EARTH, f, wave).current(0))
    expected = irfft(rfft(v, 40000)[:600] * gain, 40000)[: t.size]
    close(abs(expected).max(), 2.52e-3, 0.005)
    within_promise(lc.transient(LOOP, EARTH, wave, lc.SampledPulse(t, v), t), expected)


RESONANT = {  # a loop, its ground, its source, and whether to measure across its load
    "soil": (replace(LOOP, loads=[lc.Load(2.0, 5)]), EARTH, WAVE, False),
    "mirror": (replace(LOOP, loads=[lc.Load(2.0, 5)]), lc.PERFECT_CONDUCTOR, lc.Gap(0.1), False),
    "tuned": (lc.Loop(0.5, 0.01, 2, loads=[lc.Load(2.0, 0.3, 0, 2e-10)]), EARTH, WAVE, True),
    "coil": (lc.Loop(2, 0.005, 2, loads=[lc.Load(2.0, 10, 3e-5, 2e-11)]), EARTH, WAVE, False),
}


@pytest.mark.parametrize("name", RESONANT)
def test_random_pulses_with_a_faint_burst_at_a_resonance(name):
    loop, ground, source, across = RESONANT[name]
    random, step, size = np.random.default_rng(len(name)), 4e-9, 2**15
    f = np.maximum(np.arange(size // 4), 1e-4) / (size * step)
    solution = lc.solve(loop, ground, f, source)
    gain = solution.load_voltage() if across else solution.current(2.0)

    def response(v):  # straight lines between the samples put sinc² on their spectrum
        return irfft(rfft(v, size)[: f.size] * gain * np.sinc(f * step) ** 2, size)[: v.size]

    for uneven, width in (False, 0.1), (True, 0.01):
        t = step * np.arange(random.integers(5000, 8000))
        x, centre = t / t[-1], random.uniform(0.5, 1 - 4 * width)
        slow = np.exp(-(((x - random.uniform(0.15, 0.2)) / random.uniform(0.025, 0.035)) ** 2))
        ringing = f[np.argmax(abs(gain) * (f > 2e6) * (f < 3e7))]
        burst = np.exp(-(((x - centre) / width) ** 2))
        burst *= np.sin(2 * np.pi * ringing * t + random.uniform(0, 6))
        share = random.uniform(0.01, 0.02) * abs(response(slow)).max() / abs(response(burst)).max()
        kept = (random.random(t.size) < 0.3) | (abs(x - centre) < 0.05) | (x < 0.3) | (not uneven)
        pulse = lc.SampledPulse(t[kept], (slow + share * burst)[kept])
        actual = lc.transient(loop, ground, source, pulse, t, 2.0, load=0 if across else None)
        within_promise(actual, response(pulse(t)))


def fourier(omega, spectrum, t):
    """(1/π) ∫ spectrum·exp(jωt) dω, for one that is straight between samples and ends in zeros."""
    t, rises = t[:, None], np.diff([0, *spectrum[1:-1], 0])
    waves = np.exp(0.5j * (omega[1:] + omega[:-1]) * t) * np.sinc(np.diff(omega) * t / 2 / np.pi)
    return (1j * waves / t / np.pi) @ rises


def test_a_slow_pulse_on_a_small_loop_is_right_from_its_first_nanoseconds_to_its_tail():
    loop, wave = lc.Loop(0.5, 1e-3, 1, loads=[lc.Load(0, 50)]), lc.PlaneWave(0.9, 1, 1, -0.5)
    pulse, omega = lc.DoubleExponential(1, 100, 1e4), np.geomspace(1, 2e10, 3000)
    gain = lc.solve(loop, EARTH, omega / 2 / np.pi, wave).load_voltage()
    spectrum = gain * (1 / (1j * omega + 100) - 1 / (1j * omega + 1e4))
    tail = np.linspace(1e-4, 1e-2, 100)  # which is less than 1 % of the start
    for t in tail, np.append(np.linspace(-2e-9, 2e-8, 20), tail):
        actual = lc.transient(loop, EARTH, wave, pulse, t, load=0)
        within_promise(actual, fourier(omega, spectrum, t).real)


def test_the_spike_at_a_jump_is_not_chased_if_no_time_is_near_it():
    loop, t = lc.Loop(100, 0.01, 5, loads=[lc.Load(0, 50)]), np.linspace(1e-5, 2e-4, 20)
    omega = np.append(np.geomspace(1, 1e6, 500, endpoint=False), np.arange(1e6, 5e7, 2e4))
    conductance = lc.solve(loop, EARTH, omega / 2 / np.pi, lc.Gap()).current(0).real
    actual = lc.transient(loop, EARTH, lc.Gap(), lc.SampledPulse([0, 1], [1, 1]), t)
    within_promise(actual, 2 * fourier(omega, conductance / omega, t).imag)


def test_a_long_box_of_voltage_ramps_up_the_current_in_a_large_loop():
    loop, t = lc.Loop(100, 0.01, 5), np.linspace(0, 2e-3, 201)
    inductance = -1 / (20 * np.pi * lc.admittance(loop, EARTH, 10).imag)
    actual = lc.transient(loop, EARTH, lc.Gap(), lc.SampledPulse([0, 1e-3], [1, 1]), t)
    within_promise(actual, np.minimum(t, 1e-3) / inductance)


def test_the_corners_between_samples_are_cleared_above_the_band_that_a_polygon_affords():
    loop = lc.PolygonLoop.regular(4, 30, 0.001, 6, 1, loads=[lc.Load(2, 30)])
    t, wave = np.linspace(0, 20e-6, 4001), lc.PlaneWave(0.7, 0.3, 1, 1)
    v = np.exp(-(((t - 10e-6) / 2e-6) ** 2)) * (1 + 0.02 * np.sin(2e7 * np.pi * t))
    lines, gain = np.r_[1:40, 770:831], np.zeros(8001, complex)  # the pulse's and its ripple's
    f = lines / 80e-6
    gain[lines] = lc.solve(loop, EARTH, f, wave).current(0) * np.sinc(f * t[1]) ** 2
    expected = irfft(rfft(v, 16000) * gain)[: t.size]
    within_promise(lc.transient(loop, EARTH, wave, lc.SampledPulse(t, v), t), expected)
