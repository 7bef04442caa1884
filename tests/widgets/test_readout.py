"""Each item of the explorer's readout, by circuit theory or brute force, to the digits shown.

An item with no entry in CHECKS fails. None of them uses `sweeps` or `tuning`.
"""

import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from support import explorer_by_hand as by_hand
from support.explorer_by_hand import (
    BARE,
    COUPLED,
    FULL,
    LINE,
    PHI,
    SMALL,
    listed_in_refusal,
    readings,
)
from support.widget_events import enter, message, send

import loopcore as lc
from loopcore import widgets
from loopcore._model.messages import warn
from loopcore.widgets import readout
from loopcore.widgets.design import Design

FEED = {"line": 75.0, "power": 40.0, "frequency_from": 5e6, "frequency_to": 13e6}
LOOPS = {
    "with every part": FULL | FEED,
    "on its line": BARE | FEED | {"length": 33.6, "height": 5.0, "line": 110.0},
    "magnetic": SMALL | FEED | {"line": 0.0, "joints": 0.02, "capacitor_q": 1500.0},
    "tilted": SMALL | FEED | {"tilt": 1.0, "frequency": 7.2e6, "capacitor_place": "at the feed"},
    "two resonances": BARE | FEED | {"length": 60.0, "frequency": 9.3e6, "frequency_from": 3e6},
    "parallel only": BARE | FEED | {"frequency": 6e6, "frequency_to": 8e6},
    "no resonance": BARE | FEED | {"length": 4.0},
}
PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, None: 1}


def assert_shows(text, wanted, unit="", digits=3):
    """The first number in `unit` is `wanted`, to its last place and to this many figures."""
    found = re.search(rf"(-?\d+(?:\.(\d+))?) ?([pnµmkM])?{unit}", text.replace("−", "-"))
    scale = PREFIXES[found[3]]
    last_place = 10.0 ** -len(found[2] or "")
    last_figure = 10 ** (np.floor(np.log10(abs(wanted / scale))) + 1 - digits)
    # A whole number may end in zeros that are no figures. Rounding errs by half a place.
    place = last_figure if digits else last_place
    assert abs(float(found[1]) - wanted / scale) <= 0.55 * place, (text, wanted)


def impedance(given, frequency=None):
    frequency = given["frequency"] if frequency is None else frequency
    return 1 / by_hand.admittance(given, frequency=frequency)


def swr(z, line):
    reflected = abs((z - line) / (z + line))
    return (1 + reflected) / (1 - reflected)


def check_impedance(given, value, remark):
    z = impedance(given)
    resistance, sign, reactance = value.removesuffix(" Ω").split()
    assert_shows(resistance, z.real, digits=4)
    assert abs(float(sign.replace("−", "-") + reactance[1:]) - z.imag) < 5e-4 * abs(z)
    assert_shows(remark, given["frequency"], "Hz", 6)


def check_swr(given, value, remark):
    z = impedance(given)
    assert_shows(value, swr(z, given["line"] or z.real))
    assert remark == (f"on {given['line']:g} Ω" if given["line"] else "via transformer")


def check_resonance(given, value, remark):
    f = np.linspace(given["frequency_from"], given["frequency_to"], 200)
    reactance = impedance(given, f).imag
    series = np.flatnonzero((reactance[:-1] < 0) & (reactance[1:] > 0))
    parallel = np.flatnonzero((reactance[:-1] > 0) & (reactance[1:] < 0))

    def nearest(crossings):
        i = min(crossings, key=lambda i: abs(f[i] - given["frequency"]))
        return brentq(lambda f: impedance(given, f).imag, f[i], f[i + 1], xtol=1)

    if series.size:
        assert_shows(value, nearest(series), "Hz", 5)
    else:
        assert value == "none"
    if parallel.size:
        assert_shows(remark.removeprefix("parallel at"), nearest(parallel), "Hz", 4)
    else:
        assert remark == "in this sweep"


def band(given, line, series_reactance):
    """The width (Hz) in which the SWR is under 2, with a reactance(frequency) in series."""
    width = 0
    for way in (-1, 1):
        offsets = given["frequency"] * np.geomspace(1e-6, 0.5, 600)
        f = given["frequency"] + way * offsets
        ratio = swr(impedance(given, f) + 1j * series_reactance(f), line)
        past = np.flatnonzero(ratio > 2)[0]
        width += np.interp(2, ratio[past - 1 : past + 1], offsets[past - 1 : past + 1])
    return width


def check_bandwidth(given, value, remark):
    z = impedance(given)
    line = given["line"] or z.real
    assert remark == f"2:1 on {line:.4g} Ω"
    if swr(z, line) < 2:
        assert_shows(value, band(given, line, np.zeros_like), "Hz")
    else:
        assert value == "none"


def check_matched_bandwidth(given, value, remark):
    z = impedance(given)

    def matching_reactance(f):
        ratio = f / given["frequency"]
        return -z.imag / ratio if z.imag > 0 else -z.imag * ratio  # a capacitor, or a coil

    assert_shows(value, band(given, z.real, matching_reactance), "Hz")


def sky(given):
    """The elevations (°) of a grid over the sky, and the gain[elevation, azimuth] on it."""
    elevation = np.arange(0.125, 90, 0.25)
    azimuth = np.radians(np.arange(0, 360, 2))
    return elevation, by_hand.solution(given).gain(np.radians(90 - elevation)[:, None], azimuth)


def check_efficiency(given, value, remark):
    elevation, gain = sky(given)
    solid_angles = 2 * np.pi * np.cos(np.radians(elevation)) * np.radians(0.25)
    share = solid_angles @ gain.mean(axis=1) / (4 * np.pi)
    assert_shows(value, 100 * share, "%")
    assert_shows(remark, 10 * np.log10(share), "dB", digits=0)


def check_gain(given, value, remark):
    elevation, gain = sky(given)
    assert_shows(value, 10 * np.log10(gain.max()), "dBi", digits=0)
    shown = float(re.match(r"at (\d+)° elevation", remark)[1])
    assert abs(shown - elevation[gain.max(axis=1).argmax()]) < 0.5 + 0.25


def check_length(given, value, remark):
    assert_shows(value, given["length"], "m", 4)
    assert_shows(remark, given["length"] / 0.3048, "ft", 4)
    assert_shows(remark, given["length"] * given["frequency"] / lc.C_0, "λ", digits=0)


def check_capacitor(given, value, remark):
    """Peak amperes at the feed from P = ½ I² R, and then V = I/ωC with the capacitor's own I."""
    at_feed = np.sqrt(2 * given["power"] / impedance(given).real)
    solution = by_hand.solution(given)
    gap_angle = 2 * np.pi * (given["gap"] or 4 * given["wire_diameter"]) / given["length"]
    nodes, weights = np.polynomial.legendre.leggauss(12)
    across_gap = solution.current(PHI[given["capacitor_place"]] + gap_angle * nodes / 2)
    ratio = across_gap @ weights / 2 / solution.admittance
    volts = at_feed * abs(ratio) / (2 * np.pi * given["frequency"] * given["capacitance"])
    assert_shows(value, given["capacitance"], "F", 4)
    assert_shows(remark, volts, "V peak")
    assert_shows(remark, given["power"], "W")


CHECKS = {
    "impedance": check_impedance,
    "SWR": check_swr,
    "series resonance": check_resonance,
    "bandwidth": check_bandwidth,
    "matched bandwidth": check_matched_bandwidth,
    "efficiency": check_efficiency,
    "peak gain": check_gain,
    "wire length": check_length,
    "capacitor": check_capacitor,
}


@pytest.mark.parametrize("given", LOOPS.values(), ids=LOOPS)
def test_every_item_has_its_value(given):
    shown = readings(widgets.explorer(view="current", **given))
    assert set(shown) == set(CHECKS) - (set() if given["capacitance"] else {"capacitor"})
    for name, (value, remark) in shown.items():
        CHECKS[name](given, value, remark)


@pytest.mark.parametrize("preset", listed_in_refusal(preset="?"))
def test_no_preset_shows_an_item_that_is_not_checked(preset):
    assert (
        set()
        < set(readings(widgets.explorer(preset=preset)))
        <= {*CHECKS, "best match", "line loss"}
    )


def test_the_readout_beyond_a_feed_line():
    given = LOOPS["on its line"] | LINE | {"feeder": 14.5, "balun": 2.0, "line": 50.0}
    shown = readings(widgets.explorer(view="current", **given))
    f = given["frequency"] + np.linspace(-3e5, 3e5, 6001)
    y, passed = by_hand.at_radio(given | {"frequency": f}, 1 / impedance(given, f))
    ratio = swr(1 / y, 50)
    check_impedance(given, *shown["impedance"])
    assert_shows(shown["SWR"][0], ratio[3000])
    assert_shows(shown["bandwidth"][0], np.ptp(f[ratio < 2]), "Hz")
    assert_shows(shown["line loss"][0], -10 * np.log10(passed[3000]), "dB", digits=0)
    assert_shows(shown["line loss"][1], (1 / y[3000]).real, digits=4)


@pytest.mark.parametrize(("frequency", "detuned"), [(7.103e6, False), (7.13e6, True)])
def test_the_readout_with_a_coupling_loop(frequency, detuned):
    given = COUPLED | {"frequency": frequency, "capacitor_q": 900.0, "power": 40.0}
    narrow = {"frequency_from": 7.05e6, "frequency_to": 7.15e6}
    shown = readings(widgets.explorer(view="current", **given, **narrow))
    f = np.linspace(7.09e6, 7.12e6, 3001)
    ratio = swr(CubicSpline(f[::20], impedance(given, f[::20]))(f), 50)
    assert_shows(shown["best match"][0], f[ratio.argmin()], "Hz", 5)
    assert_shows(shown["best match"][1], ratio.min())
    check_impedance(given, *shown["impedance"])
    solution = by_hand.solution(given)
    amperes = abs(solution.current(np.pi, 1)) * np.sqrt(40 / solution.power.input)
    volts = amperes / (2 * np.pi * frequency * given["capacitance"])
    assert float(shown["capacitor"][1].split()[0]) == pytest.approx(volts / 1e3, rel=0.005)
    assert shown["capacitor"][1].endswith("detuned") == detuned


def test_the_resonance_is_also_given_in_the_papers_variable():
    given = LOOPS["on its line"]
    value, remark = readings(widgets.explorer(paper=True, **given))["series resonance"]
    root = brentq(lambda f: impedance(given, f).imag, 8e6, 10e6, xtol=1)
    assert_shows(value, root, "Hz", 5)
    assert_shows(remark, root * given["length"] / lc.C_0, digits=0)


def test_the_readout_is_computed_again_only_when_its_inputs_change(monkeypatch):
    panel = widgets.explorer(preset="80 m band loop")
    before = readings(panel)
    with monkeypatch.context() as patch:
        patch.setattr(readout, "_readings", None)  # so that a call fails
        enter(panel, view="pattern", elevation="20")
        send(panel, action="pin")
        assert "Not drawn" not in message(panel)
        assert readings(panel) == before

    for change in {"line": "100"}, {"frequency_to": "3.5 MHz"}, {"height": "4 m"}:
        enter(panel, **change)
        assert readings(panel) != before
        before = readings(panel)


def test_a_warning_about_the_readout_outlasts_a_change_of_view(monkeypatch):
    solution = Design.solution

    def doubtful(design):
        warn("this solution is in doubt", lc.AccuracyWarning)
        return solution(design)

    monkeypatch.setattr(Design, "solution", doubtful)
    panel = widgets.explorer(view="pattern")
    enter(panel, view="G and B")
    assert "this solution is in doubt" in message(panel)
