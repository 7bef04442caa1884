"""A function of φ as the source of a transient."""

import numpy as np
import pytest
from support.compare import close

import loopcore as lc

LOOP = lc.Loop(4.775, 0.00955, 1.194)
EARTH = lc.Ground(5e-3, 15)
TIME = np.linspace(-20e-9, 200e-9, 45)


@pytest.mark.parametrize("loop", [LOOP, lc.TiltedLoop(4.775, 0.00955, 1.194, 0.0)])
def test_in_free_space_a_uniform_field_is_a_wave_from_the_zenith(loop):
    """The wave reaches the whole loop at once, d/c before it reaches the origin."""
    wave = lc.PlaneWave(0, phi=0.7, e_phi=2)
    early = TIME - 1.194 / lc.C_0
    expected = lc.transient(LOOP, lc.FREE_SPACE, wave, lc.IEC_PULSE, early, phi=0.3)

    def field(phi):
        return 2 * np.cos(phi - 0.7)

    current = lc.transient(loop, lc.FREE_SPACE, field, lc.IEC_PULSE, TIME, phi=0.3)
    close(current, expected, 0, atol=0.005 * abs(expected).max())
    assert not current[TIME < 0].any()


def test_a_slow_total_field_drives_the_direct_current_of_a_buried_ring():
    """The current returns through the soil, whose resistance is that of a ring and its image."""
    b, a, depth, sigma = 1000, 0.005, 1, np.array([[1e-4], [1e-3]])
    ring = lc.Loop(b, a, -depth, "copper")
    soil = lc.Ground(sigma, 10)
    slow = lc.DoubleExponential(0.04, 0, 1)
    logarithms = np.log(8 * b / a) - 2 + np.log(8 * b / (2 * depth)) - 2
    leakage = logarithms / (2 * np.pi * sigma * b**2)  # ohm/m, for the mode cos φ
    wire = 1 / (lc.METALS["copper"] * np.pi * a**2)
    total = lc.transient(ring, soil, np.cos, slow, [20, 30])
    close(total, 0.04 / (leakage + wire) * np.ones(2), 0.005)
    incident = lc.transient(ring, soil, lc.PlaneWave(0), slow, [20, 30])
    assert np.all(abs(incident) < 1e-3 * total)


def test_a_current_that_vanishes_by_symmetry_is_zero():
    assert not lc.transient(LOOP, EARTH, np.sin, lc.IEC_PULSE, TIME).any()


@pytest.mark.parametrize(
    ("field", "cause"),
    [(lambda phi: np.exp(1j * phi), "in time is real"), (lambda phi: np.nan, "finite")],
)
def test_a_field_must_be_real_and_finite(field, cause):
    with pytest.raises(ValueError, match=f"wave.*{cause}"):
        lc.transient(LOOP, EARTH, field, lc.IEC_PULSE, TIME)


def test_the_late_phase_of_a_high_altitude_pulse_on_a_loop_of_2_km():
    ring = lc.Loop(1000 / np.pi, 0.001, -0.5, "copper")
    late_phase = lc.DoubleExponential(0.0423, 0.02, 2)  # a peak of 40 V/km
    current = lc.transient(ring, lc.Ground(1e-3, 10), np.cos, late_phase, np.linspace(0, 10, 101))
    close(current.max(), 1.15, 0.005)
