"""Loops close to the ground: the rays against the real axis, the image and a straight wire."""

import numpy as np
import pytest
from scipy import special as sp
from support.compare import close
from support.filaments import as_filaments
from support.paper_loop import EARTH, frequency_for

import loopcore as lc
from loopcore import special
from loopcore._model.points import points_of
from loopcore._numerics import rays

GROUNDS = [EARTH, lc.Ground(0, 30), lc.Ground(0.3, 5, 40), lc.GROUNDS["sea water"]]


@pytest.mark.parametrize("kb", [1e-4, 8])
@pytest.mark.parametrize("ground", GROUNDS)
def test_the_rays_give_what_the_real_axis_does(monkeypatch, ground, kb):
    loop = lc.Loop(30, 0.003, 0.24)
    f = frequency_for(kb, 30)
    p = points_of(loop, ground, lc.FREE_SPACE, np.array([2 * np.pi * f]))
    n = np.array([0, 1, 7, 60, 113, 140, 200, 450, 900])
    assert rays.uses_rays(p).all()
    by_rays = lc.z_n(loop, ground, f, n)
    y = lc.admittance(loop, ground, f)
    monkeypatch.setattr(rays, "MAX_RAY_HEIGHT", 0)
    assert not rays.uses_rays(p).any()
    assert np.all(abs(lc.z_n(loop, ground, f, n) - by_rays) < 1e-12 * abs(lc.beta_n(loop, f, n)))
    on_axis = lc.admittance(loop, ground, f)
    close([y.real, y.imag], [on_axis.real, on_axis.imag], 1e-7)


@pytest.mark.parametrize(("kb", "d"), [(2, 0.008), (2, 0.019), (40, 0.004)])
@pytest.mark.parametrize("ground", [GROUNDS[2], lc.PERFECT_CONDUCTOR])
def test_the_rays_hold_at_every_mode_round_the_first_high_one(monkeypatch, ground, kb, d):
    """These cases are the first to fail when the margins in rays.py are cut."""
    loop = lc.Loop(30, 0.003, 30 * d)
    f = frequency_for(kb, 30)
    n = np.arange(400)
    by_rays = lc.z_n(loop, ground, f, n)
    monkeypatch.setattr(rays, "MAX_RAY_HEIGHT", 0)
    difference = abs(lc.z_n(loop, ground, f, n) - by_rays)
    assert difference.any()  # or both took the same route
    assert np.all(difference < 1e-12 * abs(lc.beta_n(loop, f, n)))


@pytest.mark.parametrize("kb", [1e-3, 20])
def test_the_lowest_loop_meets_its_image_and_the_straight_wire(kb):
    d = 1e-6
    loop, f, low = lc.Loop(1, 1e-8, d), frequency_for(kb, 1), np.array([0, 1, 30, 300])
    z = lc.z_n(loop, lc.PERFECT_CONDUCTOR, f, low)
    close(z, special.z_star_by_image(loop, f, low), 1e-10)
    n = np.array([100_000, 1_000_000])
    q = np.sqrt(n**2.0 - kb**2)
    straight = -1j * lc.ETA_0 / (4 * np.pi**2 * kb) * q**2 * sp.k0(2 * d * q)
    close(lc.z_n(loop, lc.PERFECT_CONDUCTOR, f, n), straight, 1e-9)


def test_fine_modes_see_the_soil_as_an_electrostatic_image():
    loop, f, n = lc.Loop(10, 1e-5, 1e-4), 1e6, np.array([50_000, 200_000])
    epsilon = 15 - 5e-3j / (2 * np.pi * f * lc.EPSILON_0)
    image = (epsilon - 1) / (epsilon + 1) * lc.z_n(loop, lc.PERFECT_CONDUCTOR, f, n)
    close(lc.z_n(loop, EARTH, f, n), image, 1e-8)


@as_filaments()  # as β_n and z_n are
def test_fractional_modes_sum_as_whole_ones_do():
    loop, f, gap, n = lc.Loop(1, 1e-4, 1e-3), frequency_for(3, 1), 0.2, np.arange(12_000)
    y = 2 / (4 * np.pi**2 * (lc.beta_n(loop, f, n) - lc.z_n(loop, EARTH, f, n)))
    rest = 2 * y[-1] / gap**2 / n[-1] / 2  # the terms fall at least as 1/n³
    brute = y @ np.sinc(n * gap / 2 / np.pi) ** 2 - y[0] / 2 + rest
    close(lc.admittance(loop, EARTH, f, gap), brute, 1e-8)


@as_filaments()  # as the reference value is
def test_a_cable_loop_five_millimetres_up():
    z = 1 / lc.admittance(lc.Loop(500, 0.001, 0.005), lc.Ground(0.01, 15), 1e5, gap=10)
    close(z, 225.2284 + 314.9422j, 0, 1e-4)
