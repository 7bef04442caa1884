"""§II to §V, each step against a route that does not use it."""

import numpy as np
import pytest
from scipy import special as sp
from support.compare import close
from support.paper_loop import EARTH, LOOP, B, F, K, frequency_for
from support.plain_integrals import filament_fields, gauss, tau_rule

import loopcore as lc
from loopcore import fresnel, kernel, reflected, series, sources, special, spectrum
from loopcore._model.points import points_of
from loopcore._numerics.ring import first_ewald_mode, ring_by_ewald, ring_by_quadrature

CURRENTS = {0: 0.3, 1: 1.0, -1: 0.4j, 2: -0.2}
MAGNETIC = lc.Ground(2e-3, 6, 3)
L, M = np.array([0.3, -1.2, 0.0, 2.0]), np.array([0.5, 0.4, 0.0, -1.5])


def plane_wave_sum(amplitude, x, y):
    """∬ amplitude(l, m) exp(jk(lx + my)) dl dm."""
    tau, weights = tau_rule(24)
    psi = np.arange(96)[:, None] * 2 * np.pi / 96
    l, m = tau * np.cos(psi), tau * np.sin(psi)
    waves = np.array(amplitude(l, m)) * np.exp(1j * K * (l * x + m * y))
    return 2 * np.pi * waves.mean(axis=-2) @ weights


def test_transform_equals_bessel_series():
    def current(phi):
        return sum(value * np.exp(1j * n * phi) for n, value in CURRENTS.items())

    by_series = spectrum.by_series(LOOP, F, CURRENTS, L, M)
    close(spectrum.by_transform(LOOP, F, current, L, M), by_series, 1e-10, 1e-15)


@pytest.mark.parametrize("z", [8.0, -5.0])
def test_spectrum_rebuilds_the_field_on_both_sides(z):
    e, h = plane_wave_sum(lambda l, m: spectrum.amplitudes(LOOP, F, CURRENTS, l, m, z), 2, 1)
    direct_e, direct_h = filament_fields(LOOP, K, CURRENTS, (2, 1, z))
    close(e, direct_e, 1e-9)
    close(h, direct_h, 1e-9)


def test_branch_decays_whatever_the_sign_of_zero():
    close(fresnel.cosine([1.25, -1.25, complex(1.25, -0.0), 0.6]), [-0.75j] * 3 + [0.8], 1e-15)


def test_split_gives_equations_21_to_27():
    l, m = L[[0, 1, 3]], M[[0, 1, 3]]
    parts = fresnel.split(*spectrum.amplitudes(LOOP, F, CURRENTS, l, m), l, m)
    p, q = spectrum.by_series(LOOP, F, CURRENTS, l, m)
    tau, falling = np.hypot(l, m), fresnel.direction(l, m)
    s, across = fresnel.cosine(tau), np.array([m, -l, 0 * l]) / tau
    fall = np.exp(-1j * K * LOOP.height * s)
    close(fresnel.local_frame(l, m)[1], np.cross([0, 0, 1], across, axis=0), 1e-14)
    close(parts.h_perpendicular, across * (l * q - m * p) / tau * fall, 1e-12)
    close(parts.e_perpendicular, across * lc.ETA_0 * (l * p + m * q) / (tau * s) * fall, 1e-12)
    close(parts.h_parallel, np.cross(falling, parts.e_perpendicular, axis=0) / lc.ETA_0, 1e-12)
    close(parts.e_parallel, -lc.ETA_0 * np.cross(falling, parts.h_perpendicular, axis=0), 1e-12)


@pytest.mark.parametrize("ground", [EARTH, MAGNETIC, lc.Ground(0, 4)])
def test_total_field_continues_into_the_ground_as_one_plane_wave(ground):
    falling = spectrum.amplitudes(LOOP, F, CURRENTS, L, M)
    e, h = np.add(falling, fresnel.reflect(*falling, L, M, ground, F))
    epsilon = ground.permittivity - 1j * ground.conductivity / (2 * np.pi * F * lc.EPSILON_0)
    mu = ground.permeability
    e[2], h[2] = e[2] / epsilon, h[2] / mu  # normal D and B are continuous
    down = np.array([-L, -M, 1j * np.sqrt(L**2 + M**2 - epsilon * mu + 0j)])
    close(np.cross(down, e, axis=0), lc.ETA_0 * mu * h, 1e-11, 1e-14)


def test_fresnel_limits():
    close(
        fresnel.reflection_coefficients(lc.Ground(0, 4), F, np.sqrt(0.8)), (-0.6, 0), 1e-14, 1e-15
    )
    for ground, expected in [(lc.PERFECT_CONDUCTOR, [-1, 1]), (lc.FREE_SPACE, [0, 0])]:
        both = fresnel.reflection_coefficients(ground, F, [0, 0.5, 1, 3])
        close(np.transpose(both), [expected] * 4, 1e-15)


def test_reflected_e_phi_equals_the_sum_of_reflected_waves():
    rho, phi, z = 3.0, 0.7, 5.0
    along = np.array([-np.sin(phi), np.cos(phi), 0])

    def both_routes(l, m):
        e, _ = fresnel.reflect(*spectrum.amplitudes(LOOP, F, CURRENTS, l, m), l, m, MAGNETIC, F)
        tau, psi = np.hypot(l, m), np.arctan2(m, l)
        by_42 = reflected.e_phi_amplitude(LOOP, MAGNETIC, F, CURRENTS, tau, psi, phi)
        rise = np.exp(-1j * K * z * fresnel.cosine(tau))
        return np.tensordot(along, e, 1) * rise, by_42 * rise

    summed = plane_wave_sum(both_routes, rho * np.cos(phi), rho * np.sin(phi))
    close(summed, reflected.e_phi(LOOP, MAGNETIC, F, CURRENTS, rho, phi, z), 1e-9)


@pytest.mark.parametrize(("rho", "z"), [(0, 1), (B, 0), (2, 0.3), (60, 2), (3, 400)])
def test_perfect_ground_reflects_the_field_of_an_image(rho, z):
    e, _ = filament_fields(LOOP, K, CURRENTS, (rho, 0, -z))
    close(reflected.e_phi(LOOP, lc.PERFECT_CONDUCTOR, F, CURRENTS, rho, 0, z), -e[1], 1e-10)


def test_z_n_at_the_wire_is_z_n():
    n = np.arange(4)
    close(reflected.z_n_at(LOOP, EARTH, F, n, B, LOOP.height), lc.z_n(LOOP, EARTH, F, n), 1e-13)


def test_the_integrand_gives_z_n_along_the_axis_and_along_the_contour():
    tau, weights = tau_rule(80)
    on_axis = reflected.integrand(LOOP, EARTH, F, 2, tau) @ (weights / tau)
    x, weights = reflected.contour(LOOP, EARTH, F)
    lifted = reflected.integrand(LOOP, EARTH, F, 2, x / (K * B)) @ weights / (K * B)
    close([on_axis, lifted], lc.z_n(LOOP, EARTH, F, 2), 1e-9)


def test_beta_n_are_the_fourier_coefficients_of_g():
    # G is not integrable at 0, so weigh it by a test function with a zero there: sin⁴(x/2).
    x, w = gauss(np.concatenate([[0], np.geomspace(1e-5, np.pi, 25)]))
    integral = (kernel.G(LOOP, F, x) * np.sin(x / 2) ** 4) @ w / np.pi
    close(integral, lc.beta_n(LOOP, F, [0, 1, 2]) @ [3 / 8, -1 / 2, 1 / 8], 1e-10)


def test_k_n_tends_to_the_straight_wire_form():
    n = np.array([5000, 100_000, 1_000_000])
    y = 0.002 * np.sqrt(n**2 - (K * B) ** 2)
    close(kernel.K_n(LOOP, F, n), sp.i0e(y) * sp.k0e(y) / np.pi, 1e-8)


@pytest.mark.parametrize(("kb", "a"), [(1e-3, 1e-6), (1, 0.05), (30, 0.002)])
def test_the_two_routes_to_k_n_agree(kb, a):
    omega = kb * lc.C_0 * np.array([1, np.exp(-0.7j)])
    p = points_of(lc.Loop(1, a, 1), EARTH, lc.FREE_SPACE, omega)
    n = first_ewald_mode(p.kb) + np.arange(0, 60)
    low = ring_by_quadrature(p, n)
    high, neighbours = ring_by_ewald(p, n)
    close(high, low, 2e-10)
    close(neighbours[:, 1:-1], (low[:, :-2] + low[:, 2:]) / 2, 2e-10)


def test_alpha_n_of_smooth_and_broken_fields():
    n = np.arange(-40, 41)
    close(sources.alpha_n(lambda phi: np.exp(3j * np.sin(phi)), n), sp.jv(n, 3), 0, 1e-14)
    box = 0.7 / (2 * np.pi) * np.sinc(n * 0.35 / np.pi) * np.exp(-1j * n * 1.35)
    close(sources.alpha_n(lambda phi: 1.0 if 1 < phi < 1.7 else 0.0, n), box, 0, 1e-12)
    close(sources.alpha_n(lambda phi: 2.0, [0, 1]), [2, 0], 0, 1e-14)


@pytest.mark.parametrize("mode", [-255, 256, -300, 512, 8192])
def test_alpha_n_does_not_alias_a_high_mode(mode):
    alphas = sources.alpha_n(lambda phi: 1 + 1e-3j * np.exp(1j * mode * phi), [0, mode, -mode])
    close(alphas, [1, 1e-3j, 0], 0, 1e-11)


def test_series_sums_to_the_closed_form_or_says_it_does_not():
    good = series.bounces(LOOP, EARTH, F, 1, 200)
    assert good.converges
    close(good.terms.sum(), good.closed_form, 1e-12)
    kb = np.linspace(1, 1.1, 1001)
    bad = series.bounces(LOOP, lc.PERFECT_CONDUCTOR, frequency_for(kb), 1, 3)
    close(kb[~bad.converges][[0, -1]], [1.009, 1.073], 0, 6e-4)
    close(abs(bad.ratio).max(), 1.108, 0, 5e-4)


@pytest.mark.parametrize(("kb", "d"), [(1e-4, 0.01), (1, 0.25), (20, 0.05), (3, 300)])
def test_integral_and_image_agree(kb, d):
    loop, f, n = lc.Loop(B, 1e-4 * B, d * B), frequency_for(kb), np.array([0, 1, -2, 7])
    zeta = special.zeta_by_image(loop, f, n)
    close(special.zeta_by_integral(loop, f, n), zeta, 1e-10, 1e-13 * abs(zeta).max())
    difference = special.z_star_by_integral(loop, f, n) - special.z_star_by_image(loop, f, n)
    assert np.all(abs(difference) < 1e-12 * abs(lc.beta_n(loop, f, n)))


def test_small_loop_meets_the_textbook():
    loop, f = lc.Loop(1, 1e-4, 0.5), frequency_for(1e-4, 1)
    omega = 2 * np.pi * f
    primary = special.primary_impedance(loop, f)
    close(primary.real, lc.ETA_0 * np.pi / 6 * 1e-16, 1e-7)
    close(primary.imag, omega * lc.MU_0 * (np.log(8e4) - 2), 1e-7)
    m = 1 / (1 + 0.5**2)  # Maxwell's mutual inductance of the loop and its image
    mutual = lc.MU_0 * ((2 - m) * sp.ellipk(m) - 2 * sp.ellipe(m)) / np.sqrt(m)
    secondary = special.secondary_impedance(loop, lc.PERFECT_CONDUCTOR, f)
    close(secondary.imag, -omega * mutual, 1e-7)
