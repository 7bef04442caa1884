"""Layered ground, against summed echoes, real-axis fluxes and its own limits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special as sp
from support.compare import close
from support.paper_loop import EARTH, GAP, LOOP, B, F, K, frequency_for
from support.plain_integrals import tau_rule

import loopcore as lc
from loopcore import fresnel, reflected, special

G = lc.Ground
THREE = lc.Layers([(0.5, G(1e-4, 4)), (2, G(0.02, 25))], below=G(1e-3, 8))
MAGNETIC = lc.Layers([(0.7, G(3e-3, 3, 4)), (0.2, lc.FREE_SPACE), (1.1, G(0.01, 9))], G(0.02, 5, 2))


def slab(conductivity=0):
    return lc.Layers([(6, G(conductivity, 9))], lc.PERFECT_CONDUCTOR)


def summed_echoes(ground, tau):
    """R⊥ and R∥ from one interface's coefficients at a time, bottom first."""
    media = [lc.FREE_SPACE, *(medium for _, medium in ground.layers), ground.below]
    epsilon = [m.permittivity - 1j * m.conductivity / (2 * np.pi * F * lc.EPSILON_0) for m in media]
    mu = [m.permeability for m in media]
    u = [np.sqrt(tau**2 - e * m + 0j) for e, m in zip(epsilon, mu, strict=True)]
    depths, both = [0, *(thickness for thickness, _ in ground.layers)], []
    for weight in mu, epsilon:
        r = 0
        for i in reversed(range(len(depths))):
            step = (u[i] / weight[i] - u[i + 1] / weight[i + 1]) / (
                u[i] / weight[i] + u[i + 1] / weight[i + 1]
            )
            r = (step + r) / (1 + step * r) * np.exp(-2 * K * u[i] * depths[i])
        both.append(r)
    return both


def test_values_from_a_plain_modal_program_and_empymod():
    close(1 / lc.admittance(LOOP, THREE, F, GAP), 100.6526 + 57.4317j, 0, 1e-4)
    close(1 / lc.admittance(LOOP, slab(), F, GAP), 52.6027 + 99.1631j, 0, 1e-4)
    deep = lc.Layers([(5, G(0.01, 10)), (12, G(0.2, 30))], G(1e-3, 6))
    z = special.secondary_impedance(lc.Loop(10, 0.001, 1), deep, 1e3)
    close(z, 1.004498e-3 - 1.49528e-4j, 0, 1e-9)


@pytest.mark.parametrize("ground", [THREE, MAGNETIC])
def test_reflection_is_the_sum_of_the_echoes(ground):
    tau = np.array([0, 0.4, 0.99, 1.3, 2.5, 9])
    close(fresnel.reflection_coefficients(ground, F, tau), summed_echoes(ground, tau), 1e-11)
    close(fresnel.reflection_coefficients(ground, F, 1), [-1, -1], 1e-9)


def test_z_n_equals_the_real_axis_integral():
    tau, weights = tau_rule(80)
    on_axis = reflected.integrand(LOOP, THREE, F, 2, tau) @ (weights / tau)
    close(lc.z_n(LOOP, THREE, F, 2), on_axis, 1e-7)


@pytest.mark.parametrize("ground", [MAGNETIC, lc.Layers([], G(2e-3, 6, 3))])
def test_the_grounds_power_is_the_flux_through_its_surface(ground):
    solution = lc.solve(replace(LOOP, wire_radius=1e-5), ground, F, lc.Gap(8.0, phi=0.7))
    modes = np.fft.fft(solution.current(np.arange(4096) * np.pi / 2048)) / 4096
    n, (tau, weights) = np.arange(-40, 41), tau_rule(60)
    x, s, strength = K * B * tau, fresnel.cosine(tau), abs(modes[n]) ** 2
    across, along = summed_echoes(ground, tau)
    j = sp.jv(np.arange(-41, 42)[:, None], x)
    # Re(E × H*) at z = 0 for each polarisation, per unit of its falling wave.
    te = ((1 + across) * np.conj(s * (1 - across))).real * (strength @ (j[:-2] - j[2:]) ** 2)
    tm = (s * (1 - along) * np.conj(1 + along)).real * (strength @ (j[:-2] + j[2:]) ** 2)
    flux = (te / abs(s) ** 2 + tm) * abs(np.exp(-2j * K * LOOP.height * s)) @ weights
    close(solution.power.ground, np.pi * lc.ETA_0 * (K * B) ** 2 / 16 * flux, 1e-6)


def test_guided_power_is_what_a_trace_of_loss_would_absorb():
    lossless, nearly = (lc.solve(LOOP, slab(sigma), F, lc.Gap()).power for sigma in (0, 1e-10))
    assert lossless.ground > 0.3 * lossless.input
    close([lossless.sky, lossless.ground], [nearly.sky, nearly.ground], 1e-5)


def random_case(seed):
    rng = np.random.default_rng(seed)
    b, d, kb = 10 ** rng.uniform([-1, -4 if seed % 4 == 0 else -1.5, -4], [2, 0.5, 1])

    def soil():
        sigma = 10 ** rng.uniform(-6, 0) * (rng.random() < 0.6)
        return G(sigma, rng.uniform(1, 40), rng.uniform(1, 9) if rng.random() < 0.2 else 1)

    layers = [(b * 10 ** rng.uniform(-3, 0.5), soil()) for _ in range(rng.integers(1, 5))]
    below = soil() if seed % 3 else lc.PERFECT_CONDUCTOR
    return lc.Loop(b, b * 1e-6, b * d), lc.Layers(layers, below), frequency_for(kb, b)


@pytest.mark.parametrize("seed", range(16))
def test_passivity_and_power_balance(seed):
    loop, ground, f = random_case(seed)
    power = lc.solve(loop, ground, f, lc.Gap(phi=1)).power
    assert power.sky > 0
    close(power.total, power.input, 1e-7)
    lossy = any(medium.conductivity for _, medium in ground.layers)
    if lossy or ground.below != lc.PERFECT_CONDUCTOR:  # it absorbs, or lets waves through
        assert power.ground > 0
    else:  # only a guided wave takes power, and its share vanishes with the stack's thickness
        optical_path = sum(t * np.sqrt(m.permittivity * m.permeability) for t, m in ground.layers)
        radians = 2 * np.pi * f / lc.C_0 * optical_path
        assert 0 <= power.ground < radians * power.input


def test_a_lossless_stack_that_guides_nothing_takes_nothing():
    air_over_metal = lc.Layers([(0.8, lc.FREE_SPACE)], lc.PERFECT_CONDUCTOR)
    power = lc.solve(LOOP, air_over_metal, F, lc.Gap(phi=1)).power
    close([power.sky / power.input, power.ground / power.input], [1, 0], 0, 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_equal_layers_are_no_layers(seed):
    loop, ground, f = random_case(seed)
    uniform = ground.below if seed % 2 else ground.layers[0][1]
    equal = lc.Layers([(thickness, uniform) for thickness, _ in ground.layers], uniform)
    layered, plain = (lc.solve(loop, g, f, lc.Gap()) for g in (equal, uniform))
    close(layered.admittance, plain.admittance, 1e-8)
    close(layered.admittance.real, plain.admittance.real, 1e-7)
    close(layered.gain(1, 2), plain.gain(1, 2), 1e-7)


@pytest.mark.parametrize(("kb", "medium"), [(1e-5, G(0)), (1, G(0)), (1, G(2e-3, 4))])
@pytest.mark.parametrize("below", [EARTH, lc.PERFECT_CONDUCTOR])
def test_a_layer_of_the_medium_only_raises_the_loop(below, kb, medium):
    f = frequency_for(kb)
    raised = lc.admittance(replace(LOOP, height=LOOP.height + 0.8), below, f, medium=medium)
    y = lc.admittance(LOOP, lc.Layers([(0.8, medium)], below), f, medium=medium)
    close([y.real, y.imag], [raised.real, raised.imag], 1e-7)


def test_thicknesses_and_constants_broadcast_and_layers_nest():
    def y(thickness, sigma):
        return lc.admittance(LOOP, lc.Layers([(thickness, G(sigma, 4))], THREE), F)

    close(
        y([[0.1], [3]], [0, 0.01]), [[y(t, sigma) for sigma in (0, 0.01)] for t in (0.1, 3)], 1e-9
    )
    assert lc.Layers(THREE.layers[:1], lc.Layers(THREE.layers[1:], THREE.below)) == THREE


@pytest.mark.parametrize(("conductivity", "shared"), [(0.01, True), (1e-15, False)])
def test_decades_of_frequency_share_a_batch_only_over_a_lossy_ground(conductivity, shared):
    """The loop is open, so that its conductance is a tiny part of its admittance."""
    loop = lc.Loop(50, 0.002, 0.5, loads=[lc.Load(2.0, np.inf)])
    ground = lc.Layers([(10, G(conductivity, 10))], lc.PERFECT_CONDUCTOR)
    frequency = np.geomspace(1, 1e5, 6)
    solution = lc.solve(loop, ground, frequency, lc.Gap())
    assert (len(solution._problem.batches) == 1) == shared
    one_by_one = [lc.admittance(loop, ground, f).real for f in frequency]
    close(solution.admittance.real, one_by_one, 1e-7)
