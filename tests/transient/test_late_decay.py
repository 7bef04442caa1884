"""Decays far below the peak: what is said of them, and when nothing is."""

import re
from typing import NamedTuple

import numpy as np
import pytest
from support.compare import close
from support.paper_loop import EARTH, LOOP

import loopcore as lc
from loopcore._engine.transient import band_refinement, out_of_band
from loopcore._engine.transient.pulse_transform import BandContent, PiecewiseLinearTransform

# A small loop in free space is an R-L circuit, whose current after a pulse is known.
OHMS = 0.5
COIL = lc.Loop(0.1, 1e-3, 1, loads=[lc.Load(resistance=OHMS)])
TAU = lc.MU_0 * 0.1 * (np.log(800) - 2) / OHMS
EDGE = TAU / 5


def box(start, length):
    return lc.SampledPulse(start + np.array([0, EDGE, length, length + EDGE]), [0, 1, 1, 0])


def circuit_current(pulse, time):
    """The sum of the circuit's responses to a ramp from each corner."""
    elapsed = np.maximum(time[:, None] - pulse.time, 0)
    ramps = elapsed + TAU * np.expm1(-elapsed / TAU)
    return ramps @ np.array([1, -1, -1, 1]) / (EDGE * OHMS)


def coil(pulse, time, **options):
    return lc.transient(COIL, lc.FREE_SPACE, lc.Gap(), pulse, time, **options)


class Stated(NamedTuple):
    onset: float
    error: float
    peak: float


def stated(caught, unit):
    """The numbers in the only warning."""
    assert len(caught) == 1
    message = str(caught[0].message)
    assert "outside the times asked for" in message
    assert "Solution.field" in message and "The decay after switch-off" in message
    patterns = [r"from t = (\S+) s on", rf"error of (\S+) {unit},", rf"peak of (\S+) {unit} "]
    return Stated(*(float(re.search(pattern, message)[1]) for pattern in patterns))


@pytest.mark.parametrize(
    ("start", "length", "after"),
    [
        (0, 3, np.geomspace(1, 300, 30)),
        (-40, 200, np.geomspace(0.5, 50, 20)),
        (0, 3, np.array([1, 3, 10, 30])),
        (7, 3, np.linspace(20, 200, 50)),
        (0, 3, np.array([40])),
        (0, 3, np.array([1, 30])),
        (0, 3, np.geomspace(1, 300, 30) * np.tile([1, 1.15], 15)),
    ],
    ids=["logarithmic", "late switch-off", "sparse", "all late", "one time", "two", "uneven"],
)
def test_a_decay_below_the_error_is_reported(start, length, after):
    pulse = box(start * TAU, length * TAU)
    time = pulse.time[-1] + after * TAU
    with pytest.warns(lc.AccuracyWarning, match="may be noise") as caught:
        values = coil(pulse, time)
    said = stated(caught, "A")
    exact = circuit_current(pulse, time)

    close(said.peak, circuit_current(pulse, pulse.time).max(), 0.05)
    close(said.onset, time[exact < said.error][0], 1e-5)
    assert abs(values - exact).max() < said.error < 0.005 * said.peak


def test_times_that_step_over_the_peak_are_reported():
    time = np.linspace(0, 2000 * TAU, 51)
    with pytest.warns(lc.AccuracyWarning) as caught:
        coil(box(0, 3 * TAU), time, load=0)
    said = stated(caught, "V")
    close(said.onset, time[1], 1e-5)
    close(said.peak, 1 - np.exp(-3), 0.05)


def test_a_sweep_reports_the_case_that_sinks_first():
    loops = lc.Loop(0.1, 1e-3, 1, loads=[lc.Load(resistance=np.array([[OHMS / 100], [OHMS]]))])
    pulse = box(0, 3 * TAU)
    time = np.geomspace(4, 100, 12) * TAU
    with pytest.warns(lc.AccuracyWarning) as caught:
        lc.transient(loops, lc.FREE_SPACE, lc.Gap(), pulse, time)
    said = stated(caught, "A")
    close(said.onset, time[circuit_current(pulse, time) < said.error][0], 1e-5)


@pytest.mark.parametrize(
    "time",
    [
        np.linspace(0, 100, 401),
        np.append(np.linspace(0, 20, 81), np.linspace(25, 200, 36)),
        np.geomspace(1e-3, 6, 40),
        np.array([1e-4]),
    ],
    ids=["linear", "fine and then coarse", "logarithmic but short", "yet to rise"],
)
def test_an_ordinary_waveform_raises_no_alarm(time):
    pulse = box(0, 3 * TAU)
    close(coil(pulse, time * TAU), circuit_current(pulse, time * TAU), 0, 0.005 / OHMS)


def test_a_zero_crossing_raises_no_alarm():
    given = LOOP, EARTH, lc.PlaneWave(np.pi / 4), lc.BELL_LABS_PULSE
    time = np.linspace(20e-9, 50e-9, 3001)
    current = lc.transient(*given, time)
    crossing = time[abs(current).argmin()]
    assert abs(lc.transient(*given, crossing)) < 1e-3 * abs(current).max()


def test_a_snapshot_while_the_wavefront_crosses_the_loop_raises_no_alarm():
    phi = np.linspace(1.5, 1.7, 101)
    current = lc.transient(LOOP, EARTH, lc.PlaneWave(np.pi / 4), lc.BELL_LABS_PULSE, -2.5e-9, phi)
    assert current.any() and not current.all()


def sounding(pulse, time):
    """The voltage in a small coil at the centre of a large loop, as 1 A is switched on."""
    loops = [lc.Loop(b, 0.001, 1, loads=[lc.Load(resistance=1e3)]) for b in (20, 0.564)]
    return lc.transient(loops, lc.Ground(0.1, 1), lc.Gap(voltage=1e3), pulse, time, load=0, on=1)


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
        sounding(lc.SampledPulse([0, 1e-5, 1], [0, 1, 1]), 5e-6)
    assert not scanned
