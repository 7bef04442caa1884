"""Insulated and buried loops."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special as sp
from support.compare import close
from support.filaments import as_filaments
from support.paper_loop import EARTH, LOOP, F, frequency_for
from support.plain_integrals import gauss

import loopcore as lc
from loopcore import feed, kernel, reflected, series, special, spectrum

AVERAGE = lc.GROUNDS["average"]
COAT = lc.Insulation(0.003, 2.3, 0.02)
BURIED = lc.Loop(5, 0.001, -0.5, insulation=COAT)
quiet = pytest.mark.filterwarnings("ignore::loopcore.ThinWireWarning")


@pytest.mark.parametrize(
    ("sizes", "sheath", "f", "ohms"),
    [
        ((13.3, 0.001, 10), None, 3.6e6, 107.930 + 3.777j),
        ((13.3, 0.001, 10), (0.0018, 3.5), 3.6e6, 111.994 + 83.639j),
        ((2.9, 0.001, 0.01), (0.0018, 3.5), 3.6e6, 250.395 + 1274.894j),
        ((5, 0.001, -0.5), None, 2e6, 124.416 + 70.599j),
        ((5, 0.001, -0.5), (0.003, 2.3), 2e6, 194.650 - 127.881j),
    ],
)
def test_impedances_from_a_plain_modal_program(sizes, sheath, f, ohms):
    # That program takes ln(c/a) for the sheath at every mode, which moves the third by 9e-6. It
    # has no correction for the cross-section either.
    loop = lc.Loop(*sizes, insulation=sheath and lc.Insulation(*sheath))
    with as_filaments():
        close(1 / lc.admittance(loop, AVERAGE, f, 2 * np.pi * sizes[0] / 144), ohms, 1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_sheath_of_air_is_bare_wire_even_with_a_narrow_gap(seed):
    rng = np.random.default_rng(seed)
    a, d, kb = 10 ** rng.uniform([-6, -3, -3], [-4.5, 0, 0.7])
    bare, f = lc.Loop(1, a, d, loads=[lc.Load(2, 30)]), frequency_for(kb, 1)
    coated = replace(bare, insulation=lc.Insulation(a * rng.uniform(1, 8), 1))
    close(lc.admittance(coated, EARTH, f), lc.admittance(bare, EARTH, f), 1e-6)


def test_an_insulated_loop_in_brine_is_a_shorted_coaxial_line():
    b, a, c, f = 50, 1e-4, 1e-3, 3e5
    loop, brine = lc.Loop(b, a, -3, insulation=lc.Insulation(c, 2.3, 0.05)), lc.Ground(30, 80)
    omega, k = 2 * np.pi * f, np.sqrt(-2j * np.pi * f * lc.MU_0 * 30)
    outside = np.log(2 / (1j * k * c)) - np.euler_gamma  # the return current, spread in the brine
    z = 1j * omega * lc.MU_0 / (2 * np.pi) * (np.log(c / a) + outside)
    y = 2j * np.pi * omega * lc.EPSILON_0 * 2.3 * (1 - 0.05j) / np.log(c / a)
    line = 2 * np.sqrt(z / y) * np.tanh(np.sqrt(z * y) * np.pi * b)
    close(1 / lc.admittance(loop, brine, f), line, 1e-3)


def test_the_sheaths_heat_is_that_of_the_charge_on_the_wire():
    loop = lc.Loop(5, 1e-4, 2, insulation=lc.Insulation(4e-4, 3, 0.03))
    solution = lc.solve(loop, EARTH, F, lc.Gap(2.0, phi=1))
    n = np.fft.fftfreq(1024, 1 / 1024)
    modes = np.fft.fft(solution.current(np.arange(1024) * np.pi / 512)) / 1024
    charge_squared = np.sum(abs(n * modes / (5 * 2 * np.pi * F)) ** 2)  # mean, in (C/m)²
    elastance = np.log(4) / (2 * np.pi * lc.EPSILON_0 * 3 * (1 - 0.03j))
    close(solution.power.insulation, np.pi * F * elastance.imag * charge_squared * 10 * np.pi, 1e-4)


def test_a_buried_loops_modes_equal_a_real_axis_integral():
    loop, f, gap = lc.Loop(5, 0.001, -0.5), 2e6, 4.0
    omega, n = 2 * np.pi * f, np.arange(150)
    soil, air = 15 * lc.EPSILON_0 - 5e-3j / omega, lc.EPSILON_0
    k0 = omega / lc.C_0
    steps = np.geomspace(1e-12, 1, 30)
    q, w = gauss(
        np.concatenate([k0 * (1 - steps[::-1]), k0 * (1 + steps), np.arange(0.2, 40, 0.6)]), 16
    )
    u1, u2 = (np.sqrt(q**2 - omega**2 * lc.MU_0 * e + 0j) for e in (soil, air))
    j = sp.jv(np.arange(-1, 151)[:, None], 5 * q)
    charge = ((j[:-2] + j[2:]) / 2) ** 2 * u1 / (1j * omega * soil)
    current = ((j[:-2] - j[2:]) / 2) ** 2 * 1j * omega * lc.MU_0 / u1
    waves = charge * (air * u1 - soil * u2) / (air * u1 + soil * u2) - current * (u1 - u2) / (
        u1 + u2
    )
    z = 5 / (4 * np.pi) * (waves * q * np.exp(-u1)) @ w
    beta = lc.beta_n(replace(loop, height=1), f, n, medium=EARTH)
    weights = np.where(n, 2, 1) * np.sinc(n * gap / 10 / np.pi) ** 2 / (4 * np.pi**2 * 5)
    deep = lc.admittance(replace(loop, height=1), EARTH, f, gap, medium=EARTH)
    close(lc.admittance(loop, EARTH, f, gap) - deep, weights @ (1 / (beta - z) - 1 / beta), 1e-8)


def test_a_wave_reaches_a_buried_loop_as_snell_and_fresnel_say():
    ground, f, theta, azimuth = lc.Ground(2e-3, 6, 2), 2e7, 0.9, 0.6
    k, sin, cos = 2 * np.pi * f / lc.C_0, np.sin(theta), np.cos(theta)
    epsilon = 6 - 2e-3j / (2 * np.pi * f * lc.EPSILON_0)
    inside = np.sqrt(2 * epsilon - sin**2)
    across, along = 4 * cos / (2 * cos + inside), 2 * inside * cos / (epsilon * cos + inside)

    def field(phi):
        tangential = -0.4j * across * np.cos(phi - azimuth) + 0.7 * along * np.sin(azimuth - phi)
        return tangential * np.exp(1j * k * (5 * sin * np.cos(phi - azimuth) - 0.5 * inside))

    phi, wave = np.arange(6.0), lc.PlaneWave(theta, azimuth, 0.7, -0.4j)
    expected = lc.solve(BURIED, ground, f, field).current(phi)
    close(lc.solve(BURIED, ground, f, wave).current(phi), expected, 1e-9)


@pytest.mark.parametrize("ground", [EARTH, lc.Ground(0, 4, 2)])
def test_a_buried_loops_gain_integrates_to_its_efficiency(ground):
    solution = lc.solve(replace(BURIED, loads=[lc.Load(2, 20)]), ground, 2e7, lc.Gap(phi=0.5))
    theta, w = gauss(np.linspace(0, np.pi / 2, 4))
    mean = solution.gain(theta, np.arange(32)[:, None] * np.pi / 16).mean(axis=0)
    close(mean @ (np.sin(theta) * w) / 2, solution.efficiency, 1e-8)


def test_what_rises_from_lossless_ground_is_what_sinks_when_all_is_turned_over():
    loop, rock = lc.Loop(5, 1e-5, 0.7), lc.Ground(0, 6, 2)
    buried = lc.solve(replace(loop, height=-0.7), rock, F, lc.Gap(0.1)).power
    turned = lc.solve(loop, lc.FREE_SPACE, F, lc.Gap(0.1), medium=rock).power
    close([buried.sky, buried.ground], [turned.ground, turned.sky], 1e-8)


def test_heights_broadcast_through_the_surface():
    heights, wave = np.array([-2, -0.02, 0.02, 2]), lc.PlaneWave(0.7, 0.3, 1, 1)

    def answers(height):
        loop = replace(BURIED, height=height)
        sending = lc.solve(loop, EARTH, F, lc.Gap())
        received = lc.solve(loop, EARTH, F, wave).current(1.0)
        return sending.admittance, sending.efficiency, sending.gain(0.4, 1), received

    close(answers(heights), np.transpose([answers(d) for d in heights]), 1e-8)


def test_a_loop_buried_in_air_is_only_lower():
    below, above = (
        lc.solve(replace(LOOP, height=d), lc.FREE_SPACE, F, lc.Gap()).far_field(2.5, 1)
        for d in (-3, 3)
    )
    close(below, np.multiply(above, np.exp(-12j * np.pi * F / lc.C_0 * np.cos(2.5))), 1e-10)


@quiet
@pytest.mark.parametrize("seed", range(24))
def test_passivity_and_power_balance_on_and_in_the_ground(seed):
    rng = np.random.default_rng(seed)
    b, d, kb, sigma, thin = 10 ** rng.uniform([0, -6, -5, -6, -2], [2.5, -1, 1, -1, -0.1])
    sheath = lc.Insulation(b * d, rng.uniform(1, 8), rng.uniform(0, 0.05)) if seed % 3 else None
    loop = lc.Loop(b, b * d * thin, b * d * (-1) ** seed, "copper", [lc.Load(2, 5)], sheath)
    ground = lc.Ground(sigma * (seed % 5 > 0), rng.uniform(2, 40))
    power = lc.solve(loop, ground, frequency_for(kb, b), lc.Gap(phi=0.3)).power
    assert min(power.sky, power.ground, power.wire, power.loads) > 0
    assert (power.insulation > 0) == bool(sheath)
    close(power.total, power.input, 1e-7)


@pytest.mark.parametrize(
    "step",
    [
        lambda loop: lc.z_n(loop, EARTH, F, 1),
        lambda loop: lc.beta_n(loop, F, 1),
        lambda loop: kernel.G(loop, F, 1),
        lambda loop: spectrum.by_series(loop, F, {0: 1}, 0.1, 0.2),
        lambda loop: reflected.e_phi(loop, EARTH, F, {0: 1}, 1, 0, 1),
        lambda loop: series.bounces(loop, EARTH, F, 1, 3),
        lambda loop: feed.slice_admittance(loop, EARTH, F, 3),
        lambda loop: feed.loop_difference(LOOP, loop, EARTH, F),
        lambda loop: special.zeta_by_image(loop, F, 1),
        lambda loop: special.secondary_impedance(loop, EARTH, F),
    ],
)
def test_the_papers_steps_refuse_a_buried_loop(step):
    with pytest.raises(ValueError, match="^height = -0.5: .*buried"):
        step(BURIED)
