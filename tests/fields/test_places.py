"""Where `field` may be asked for, and what it gives at the edges."""

import numpy as np
import pytest
from support.compare import close
from support.dipole_chain import agree
from support.paper_loop import EARTH, LOOP, B, F, K, frequency_for

import loopcore as lc
from loopcore._engine.fields import maps
from loopcore._engine.fields.radiation_integral import integrate_along_wire
from loopcore._model.progress import watched

GAP = lc.Gap(phi=0.7)
COATED = lc.Loop(5, 0.001, -1, insulation=lc.Insulation(0.003))
SQUARE = lc.PolygonLoop([(0, 0, 1), (2, 0, 1), (2, 2, 2), (0, 2, 2)], 0.01)
ICE = lc.Layers([(2, lc.GROUNDS["ice"])], lc.PERFECT_CONDUCTOR)


@pytest.mark.parametrize(
    ("loop", "ground", "point", "words"),
    [
        (LOOP, EARTH, (0, -B, LOOP.height + 0.009), "inside the wire.*0.0095493 m"),
        (COATED, EARTH, (3, [0, 4], -1.002), r"\(3, 4, -1.002\): inside the wire or its insul"),
        (SQUARE, EARTH, (2.005, 1, 1.5), "inside the wire"),
        ([LOOP, lc.TiltedLoop(1, 0.01, 4, np.pi / 2)], EARTH, (0, 0.6, 4.805), "inside the wire"),
        (LOOP, ICE, (0, 0, -1), "z = -1: .*layers"),
        (LOOP, EARTH, (1e9, 0, 0), "far_field"),
        (LOOP, lc.FREE_SPACE, (0, 0, 1e200), "far_field"),
        (LOOP, EARTH, (0, np.nan, 0), "y = nan"),
        (LOOP, EARTH, (0, 0, 1j), "z = .*real number"),
        (LOOP, EARTH, ([0, 1], [0, 1, 2], 0), "do not broadcast"),
    ],
)
def test_refusals(loop, ground, point, words):
    with pytest.raises(ValueError, match=words):
        lc.solve(loop, ground, F, GAP).field(*point)


def test_warnings_where_rounding_takes_the_field():
    sea = lc.solve(lc.Loop(1, 0.001, 1), lc.Ground(1, 30), 1e4, GAP, medium=lc.Ground(4, 80))
    with pytest.warns(lc.AccuracyWarning, match="relative error may be"):
        sea.field(120, 0, 1)


@pytest.mark.parametrize("ground", [lc.PERFECT_CONDUCTOR, ICE])
def test_a_perfect_conductor_holds_no_field(ground):
    e, h = lc.solve(LOOP, ground, F, lc.PlaneWave(0.4, 1, 1, 1)).field(1, 2, [0, -0.0, -3])
    assert e[2, 0] == e[2, 1] != 0
    assert not e[:, 2].any() and not h[:, 2].any()


def test_no_points_and_one():
    solution = lc.solve(LOOP, EARTH, F, GAP)
    assert solution.field([], 0, 0)[0].shape == (3, 0)
    assert solution.field(0, 0, 0)[1].shape == (3,)
    assert lc.solve(LOOP, EARTH, [], GAP).field(0, 0, 0)[0].shape == (3, 0)


def test_a_wave_arrives_as_described():
    """The loop is too small to scatter."""
    theta, phi, point = 0.6, 2.0, np.array([30, -20, -10])
    out = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    around = np.array([-np.sin(phi), np.cos(phi), 0])
    e = (2j * np.cross(around, out) + around) * np.exp(1j * K * out @ point)
    solution = lc.solve(lc.Loop(1e-3, 1e-5, 1), lc.FREE_SPACE, F, lc.PlaneWave(theta, phi, 2j, 1))
    agree(solution.field(*point), [e, np.cross(e, out) / lc.ETA_0], 1e-10)


@pytest.mark.parametrize("loop", [LOOP, lc.Loop(5, 0.001, -1)])
def test_a_wave_and_what_the_wire_scatters_cancel_along_it(loop):
    """The mean of E along a perfect wire, just outside it, is far below the wave's 1 V/m."""
    solution = lc.solve(loop, EARTH, F, lc.PlaneWave(0.6, 2, 1, 0.5j))
    rim = loop.radius + 1j * loop.height + loop.wire_radius * 1j ** np.arange(4)
    assert abs(solution.field(0, rim.real, rim.imag)[0][0].mean()) < 1e-4


def test_a_tiny_loop_is_a_magnetic_dipole():
    solution = lc.solve(lc.Loop(B, 0.01, 0.5), lc.FREE_SPACE, frequency_for(1e-6), lambda phi: 1)
    k, r, theta = 1e-6 / B, B * np.array([1e5, 1e7, 1e9]), 1.1
    wave = solution.current(0) * B**2 / 4 * np.exp(-1j * k * r) / r**3
    near, far = 1 + 1j * k * r, (k * r) ** 2
    e = np.outer([0, 1, 0], -1j * k * r * lc.ETA_0 * near * np.sin(theta) * wave)
    out, up = np.array([[np.sin(theta)], [0], [np.cos(theta)]]), np.array([[0], [0], [1]])
    h = wave * (far * (up - out * out[2]) + near * (3 * out * out[2] - up))
    precise = np.finfo(np.longdouble).eps < 1e-18
    chosen = slice(None if precise else 2)
    field = solution.field(*(out * r + 0.5 * up)[:, chosen])
    agree(field, [e[:, chosen], h[:, chosen]], 1e-7)


def test_a_slice_generator_is_the_function_with_the_same_modes():
    def applied(phi):
        return (1 + 2 * np.cos(np.multiply.outer(phi, np.arange(1, 41))).sum(-1)) / (2 * np.pi * B)

    point = [B, 0], 0.1, [LOOP.height + 0.05, -1]
    fields = [lc.solve(LOOP, EARTH, F, x).field(*point) for x in (lc.SliceGenerator(40), applied)]
    agree(*fields, 1e-7)


def test_equal_layers_and_no_tilt_change_nothing():
    point = [1, B + 0.03, 40], 0.05, [0, LOOP.height, 9]
    plain = lc.solve(LOOP, EARTH, F, GAP).field(*point)
    agree(lc.solve(LOOP, lc.Layers([(1, EARTH)], EARTH), F, GAP).field(*point), plain, 1e-8)
    level = lc.TiltedLoop(B, LOOP.wire_radius, LOOP.height, 0)
    agree(lc.solve(level, EARTH, F, GAP).field(*point), plain, 1e-5)


def test_a_map_is_its_points_one_by_one_and_shows_progress():
    solution, done = lc.solve(lc.Loop(B, 1e-3, 0.01), lc.Ground(5, 70), F / 100, GAP), []
    x, z = np.array([[B + 0.3], [40]]), np.append(np.linspace(-1, 6, 300), 0)
    with watched(lambda label, fraction: done.append(fraction)):
        e, h = solution.field(x, 0.2, z)
    assert len(set(done)) > 20 and done == sorted(done)
    close(done[-1], 1, 1e-9)
    for few in slice(3, None, 37), slice(-1, None):
        agree([e[..., few], h[..., few]], solution.field(x, 0.2, z[few]), 1e-7)


@pytest.mark.parametrize("ground", [EARTH, ICE, lc.Ground(0, 1.01)], ids=["soil", "ice", "snow"])
@pytest.mark.parametrize("loop", [SQUARE, lc.TiltedLoop(1, 0.002, 1.6, 1.2, heading=0.4, y=1)])
def test_a_map_taken_in_two_parts_is_its_points_one_by_one(loop, ground, monkeypatch):
    parts = set()

    def watched_integral(path, current, green, points):
        parts.add(green.only)
        return integrate_along_wire(path, current, green, points)

    monkeypatch.setattr(maps, "integrate_along_wire", watched_integral)
    solution = lc.solve(loop, ground, F, GAP)
    y = np.linspace(-1, 3, 120)
    z = np.array([[0.9], [1.3], [2.1]])
    e, h = solution.field(0.1, y, z)
    assert parts >= {"closed form", "Sommerfeld"}
    few = slice(2, None, 13)
    agree([e[..., few], h[..., few]], solution.field(0.1, y[few], z), 1e-7)


def test_a_traverse_at_one_height_agrees_with_one_whose_height_varies():
    """Near a buried loop, the table's cells may differ in a height that all the points share."""
    cable = lc.Loop(100, 0.001, -2.54, insulation=lc.Insulation(0.003))
    solution = lc.solve(cable, lc.Ground(0.0121, 10), 2.54e5, GAP)
    x = np.linspace(0, 3000, 200) + 1e-3
    y = np.linspace(0, 40, 200)
    e, h = solution.field(x, y, 1)
    few = slice(None, None, 9)
    agree([e[:, few], h[:, few]], solution.field(x[few], y[few], 1 + 1e-12 * y[few]), 1e-7)
