"""The widgets on plane waves, compared with results that are obtained in other ways."""

import re

import numpy as np
import pytest
from support.widget_events import enter, message, probe

import loopcore as lc
from loopcore import widgets

K0 = 2 * np.pi * 10e6 / lc.C_0
RADIUS = 30 / (2 * np.pi)
HEIGHT = RADIUS / 4


@pytest.mark.parametrize("n", ["0", "1", "4"])
def test_the_sum_of_waves_converges_to_the_solvers_field(n):
    panel = widgets.wave_sum()
    errors = []
    for tau_max in ("0.7", "10", "45"):
        enter(panel, n=n, tau_max=tau_max)
        errors.append(float(re.search(r"([\d.]+) %", message(panel))[1]))
    assert errors[0] > 50 > errors[1] > 1 and errors[2] < 0.05


def test_the_sum_of_waves_gives_the_field_on_the_axis_of_a_uniform_current():
    panel = widgets.wave_sum()
    enter(panel, tau_max="50")
    curve = probe(panel, "waves with τ < 50", "|H| (mA/m)")
    R = np.hypot(RADIUS, HEIGHT)
    biot_savart = 1e3 * RADIUS**2 / (2 * R**3) * abs(1 + 1j * K0 * R)
    assert np.interp(0, curve["x (m)"], curve["|H| (mA/m)"]) == pytest.approx(biot_savart, 1e-4)


def horizontal_field(panel, label):
    """The heights, and the magnitude of E at each."""
    curve = probe(panel, label, "horizontal |E| (V/m)")
    return curve["z (m); the earth is shaded"], curve["horizontal |E| (V/m)"]


def test_both_polarisations_have_the_same_field_at_normal_incidence():
    panel = widgets.evanescent_reflection()
    enter(panel, tau="0")
    assert horizontal_field(panel, "TM")[1] == pytest.approx(horizontal_field(panel, "TE")[1])


def test_a_fine_harmonic_is_reflected_as_in_statics():
    panel = widgets.evanescent_reflection()
    enter(panel, tau="40", sigma="0", epsilon="3")
    z, incident = horizontal_field(panel, "free space")
    assert incident == pytest.approx(np.exp(-40 * K0 * (HEIGHT - z)), 0.01)
    assert horizontal_field(panel, "TE")[1] == pytest.approx(incident, 0.01)
    _, tm = horizontal_field(panel, "TM")
    assert tm[z <= 0] == pytest.approx(2 / (3 + 1) * incident[z <= 0], 0.01)
