"""Plane waves, loads, lossy wire, radiation and other media."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special as sp
from support.compare import close
from support.paper_loop import EARTH, GAP, LOOP, B, F, K, frequency_for
from support.plain_integrals import filament_fields, gauss

import loopcore as lc
from loopcore import fresnel, reflected

THETA, PHI = np.radians([50, 30])


def test_gain_and_received_current_at_12_mhz():
    gain = lc.solve(LOOP, EARTH, 12e6, lc.Gap(GAP)).gain(THETA, PHI)
    close(10 * np.log10(gain), -4.56, 0, 0.005)
    wave = lc.PlaneWave(THETA, PHI, e_theta=[1, 0], e_phi=[0, 1])
    current = lc.solve(LOOP, EARTH, 12e6, wave).current(0)
    close(1e3 * current, [4.4540 - 4.7115j, 10.4307 - 1.5073j], 0, 8e-5)


def test_axial_directivity_in_free_space():
    a = 2 * np.pi * B * np.exp(-np.array([10, 12, 20]) / 2)
    gain = lc.solve(lc.Loop(B, a, 1), lc.FREE_SPACE, frequency_for(1), lc.Gap(GAP)).gain(0, 0)
    close(10 * np.log10(gain), [3.412, 3.442, 3.476], 0, 0.005)  # Balanis, at second hand


def test_plane_wave_equals_its_field_given_as_a_function():
    ground, e_theta, e_phi = lc.Ground(1e-3, 6, 2), 0.7, -0.4j
    perpendicular, parallel = fresnel.reflection_coefficients(ground, 3 * F, np.sin(THETA))
    up = np.exp(3j * K * LOOP.height * np.cos(THETA))

    def field(phi):
        across = e_phi * (up + perpendicular / up) * np.cos(phi - PHI)
        along = e_theta * np.cos(THETA) * (up - parallel / up) * np.sin(PHI - phi)
        return (across + along) * np.exp(3j * K * B * np.sin(THETA) * np.cos(phi - PHI))

    phi, wave = np.arange(6.0), lc.PlaneWave(THETA, PHI, e_theta, e_phi)
    expected = lc.solve(LOOP, ground, 3 * F, field).current(phi)
    close(lc.solve(LOOP, ground, 3 * F, wave).current(phi), expected, 1e-10)


def test_small_loop_obeys_faradays_law():
    f = frequency_for(1e-6)
    solution = lc.solve(LOOP, lc.FREE_SPACE, f, lc.PlaneWave(np.pi / 2))
    flux = np.pi * B**2 * -1 / lc.C_0  # B_z = −E_y/c for a wave travelling along −x
    close(solution.open_circuit_voltage(np.pi / 2), -2j * np.pi * f * flux, 1e-8)


def test_load_voltage_follows_thevenin():
    wave, load = lc.PlaneWave(THETA, PHI, 1, 0.5), lc.Load(1.0, 50, 1e-6, 2e-10, width=GAP)
    z_load = 50 + 2j * np.pi * F * 1e-6 + 1 / (2j * np.pi * F * 2e-10)
    z_in = 1 / lc.admittance(LOOP, EARTH, F, GAP)
    shorted = lc.solve(LOOP, EARTH, F, wave)
    x, w = gauss([1 - GAP / B / 2, 1 + GAP / B / 2])
    thevenin = shorted.current(x) @ w / w.sum() * z_in
    close(shorted.open_circuit_voltage(1.0, GAP), thevenin, 1e-10)
    loaded = lc.solve(replace(LOOP, loads=[load]), EARTH, F, wave)
    close(loaded.load_voltage(), thevenin * z_load / (z_in + z_load), 1e-10)


@pytest.mark.parametrize("kb", [1e-6, 1.0])
def test_a_load_in_the_feed_gap_is_in_series(kb):
    f, c = frequency_for(kb), np.array([1e-12, 1e-9])
    z = 1 / lc.admittance(replace(LOOP, loads=[lc.Load(capacitance=c)]), EARTH, f)
    expected = 1 / lc.admittance(LOOP, EARTH, f) + 1 / (2j * np.pi * f * c)
    close(z, expected, 1e-9)
    close(z.real, expected.real, 1e-6)


@pytest.mark.parametrize("skin_depths", [0.01, 2, 50])
def test_wire_resistance_follows_kelvins_functions(skin_depths):
    a, sigma = 1e-3, 5.8e7
    f = skin_depths**2 / (np.pi * lc.MU_0 * sigma * a**2)
    loop, q = lc.Loop(0.05, a, 1), np.sqrt(2) * skin_depths
    added = np.diff(
        1 / lc.admittance(replace(loop, wire_conductivity=[np.inf, sigma]), lc.FREE_SPACE, f)
    )
    kelvin = 1j * q / 2 * (sp.ber(q) + 1j * sp.bei(q)) / (sp.berp(q) + 1j * sp.beip(q))
    close(added, 2 * 0.05 / (sigma * a**2) * kelvin, 2e-3 if skin_depths > 10 else 1e-7)


def test_far_field_equals_the_field_of_the_current_far_away():
    r, phi = 2e7, np.arange(64) * 2 * np.pi / 64
    solution = lc.solve(LOOP, EARTH, F, lc.PlaneWave(0.4, 1, 1, 1j))
    modes = np.fft.fft(solution.current(phi)) / 64
    currents = {n: modes[n] for n in range(-12, 13)}
    out = np.array([np.sin(THETA) * np.cos(PHI), np.sin(THETA) * np.sin(PHI), np.cos(THETA)])
    phi_hat = np.array([-np.sin(PHI), np.cos(PHI), 0])
    direct, _ = filament_fields(LOOP, K, currents, r * out)
    mirrored, _ = filament_fields(LOOP, K, currents, r * out * [1, 1, -1])
    perpendicular, parallel = fresnel.reflection_coefficients(EARTH, F, np.sin(THETA))
    image = mirrored * [-1, -1, 1]
    expected = [
        (direct + parallel * image) @ np.cross(phi_hat, out),
        (direct - perpendicular * image) @ phi_hat,
    ]
    close(solution.far_field(THETA, PHI), np.array(expected) * r * np.exp(1j * K * r), 2e-6)
    # The Sommerfeld integral itself, far up, shows the same reflected wave.
    near = reflected.e_phi(LOOP, EARTH, F, currents, 5e3 * np.sin(THETA), PHI, 5e3 * np.cos(THETA))
    close(
        near * 5e3 * np.exp(5e3j * K),
        -perpendicular * image @ phi_hat * r * np.exp(1j * K * r),
        5e-3,
    )


@pytest.mark.parametrize("ground", [lc.FREE_SPACE, EARTH, lc.PERFECT_CONDUCTOR, lc.Ground(0, 4)])
def test_gain_integrates_to_the_efficiency(ground):
    loop = lc.Loop(B, 1e-4, 2, wire_conductivity=5.8e7, loads=[lc.Load(2, 20)])
    solution = lc.solve(loop, ground, 2 * F, lc.Gap(voltage=3 - 4j))
    theta, w = gauss(np.linspace(0, np.pi if ground is lc.FREE_SPACE else np.pi / 2, 5))
    mean = solution.gain(theta, np.arange(32)[:, None] * np.pi / 16).mean(axis=0)
    close(mean @ (np.sin(theta) * w) / 2, solution.efficiency, 1e-8)
    power = solution.power
    assert min(power.sky, power.wire, power.loads) > 0
    assert (power.ground == 0) == (ground in (lc.FREE_SPACE, lc.PERFECT_CONDUCTOR))
    close(power.total, power.input, 1e-9)


def test_equal_media_reflect_nothing():
    sea = lc.GROUNDS["sea water"]
    assert not lc.z_n(LOOP, sea, 1e4, [0, 1], medium=sea).any()
    nearly = lc.Ground(5 * (1 + 1e-9), 70)
    close(
        lc.admittance(LOOP, nearly, 1e4, medium=sea),
        lc.admittance(LOOP, sea, 1e4, medium=sea),
        1e-9,
    )


def test_a_lossless_medium_only_rescales():
    epsilon, mu = 4.0, 2.25
    index, impedance = np.sqrt(epsilon * mu), np.sqrt(mu / epsilon)
    ground = lc.Ground(5e-3 * epsilon / index, 15 * epsilon, mu)
    inside = lc.solve(LOOP, ground, F / index, lc.Gap(), medium=lc.Ground(0, epsilon, mu))
    outside = lc.solve(LOOP, EARTH, F, lc.Gap())
    close(inside.admittance * impedance, outside.admittance, 1e-12)
    close(inside.gain(THETA, PHI), outside.gain(THETA, PHI), 1e-12)


def test_power_balances_under_total_internal_reflection():
    power = lc.solve(LOOP, lc.FREE_SPACE, F, lc.Gap(), medium=lc.Ground(0, 9)).power
    close(power.total, power.input, 1e-9)


@pytest.mark.parametrize(
    ("above", "below", "f"), [((4, 80), (0, 1), 1e4), ((1e-3, 9), (0.1, 30), F)]
)
def test_z_n_in_a_lossy_medium_equals_a_real_axis_integral(above, below, f):
    omega, n = 2 * np.pi * f, 2
    e1, e2 = (eps * lc.EPSILON_0 - 1j * sigma / omega for sigma, eps in (above, below))
    q, w = gauss(np.concatenate([[0], np.geomspace(1e-6, 0.1, 40), np.arange(0.15, 20, 0.05)]))
    u1, u2 = (np.sqrt(q**2 - omega**2 * lc.MU_0 * e + 0j) for e in (e1, e2))
    charge = (n * sp.jv(n, q * B) / (q * B)) ** 2 * u1 / (1j * omega * e1)
    current = sp.jvp(n, q * B) ** 2 * 1j * omega * lc.MU_0 / u1
    waves = charge * (e2 * u1 - e1 * u2) / (e2 * u1 + e1 * u2) - current * (u1 - u2) / (u1 + u2)
    expected = B / (4 * np.pi) * (waves * q * np.exp(-2 * u1 * LOOP.height)) @ w
    close(lc.z_n(LOOP, lc.Ground(*below), f, n, medium=lc.Ground(*above)), expected, 1e-9)


def test_beta_n_in_a_lossy_medium_follows_from_the_image():
    # Over a perfect conductor z_n is the field of a filament 2d away, and β_n that of one a away.
    sea, n = lc.GROUNDS["sea water"], np.array([0, 1, 3])
    image = lc.z_n(lc.Loop(1, 1e-4, 2e-3), lc.PERFECT_CONDUCTOR, 1e5, n, medium=sea)
    close(lc.beta_n(lc.Loop(1, 4e-3, 1), 1e5, n, medium=sea), image, 1e-4)


def test_longmire_smith_is_the_ground_that_its_formula_gives():
    a = np.array(
        [3.4e6, 2.74e5, 2.58e4, 3.38e3, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173]
    )
    f = np.array([1e3, 1e6, 1e8])
    x = f[:, None] / (10.0 ** np.arange(13) * (125 * 5e-3) ** 0.8312)
    sigma = 5e-3 + 2 * np.pi * f * lc.EPSILON_0 * (x / (1 + x**2) @ a)
    same = lc.Ground(sigma, 5 + 1 / (1 + x**2) @ a)
    close(lc.admittance(LOOP, lc.LongmireSmith(5e-3), f), lc.admittance(LOOP, same, f), 1e-11)


@pytest.mark.parametrize("sigma", [1e-17, 1e-9])
def test_a_tiny_loop_in_a_faintly_lossy_medium_keeps_its_resistance(sigma):
    f = frequency_for(1e-6, 1)
    k = 1e-6 * np.sqrt(1 - 1j * sigma / (2 * np.pi * f * lc.EPSILON_0))
    series = (
        2j * np.pi * f * lc.MU_0 * (2 / 3 * k**2 - 1j * np.pi / 6 * k**3)
    )  # exp(−jkR)/R, expanded
    beta = lc.beta_n(lc.Loop(1, 1e-5, 1), f, 0, medium=lc.Ground(sigma))
    close(4 * np.pi**2 * beta.real, series.real, 1e-7)


def test_the_far_field_of_a_feed_and_load_off_the_axis_is_that_of_their_current():
    loop = replace(LOOP, loads=[lc.Load(2.3, 200, width=1.5)])
    solution = lc.solve(loop, lc.FREE_SPACE, 2 * F, lc.Gap(2.0, 1j, phi=0.8))
    phi = np.arange(2048) * np.pi / 1024
    phase = 2 * K * (B * np.sin(THETA) * np.cos(phi - PHI) + LOOP.height * np.cos(THETA))
    along = np.array([np.cos(THETA) * np.sin(PHI - phi), np.cos(phi - PHI)])
    moment = 2 * np.pi * B * np.mean(along * solution.current(phi) * np.exp(1j * phase), axis=1)
    close(solution.far_field(THETA, PHI), -2j * K * lc.ETA_0 / (4 * np.pi) * moment, 1e-7)


def test_directions_that_share_their_elevation_agree_with_separate_calls():
    loop = replace(LOOP, loads=[lc.Load(2, 300)])
    solution = lc.solve(loop, EARTH, [[[9e6]], [[23e6]]], lc.Gap(phi=0.4))
    theta = np.linspace(0.1, 1.5, 6)
    phi = np.linspace(-1, 5, 6)
    separate = np.array([[solution.far_field(t, p) for p in phi] for t in theta])
    separate = separate[..., 0, 0].transpose(2, 3, 0, 1)
    close(solution.far_field(theta[:, None], phi), separate, 1e-12)
    scattered = np.array(solution.far_field(theta, phi))[:, :, 0]
    close(scattered, np.diagonal(separate, axis1=2, axis2=3), 1e-12)
