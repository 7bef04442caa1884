"""The work that `field` shares across a sweep, and its two methods for a horizontal circle."""

import numpy as np
import pytest
from support import dipole_chain
from support.dipole_chain import agree, constants
from support.paper_loop import EARTH, LOOP, B, F, frequency_for

import loopcore as lc
from loopcore._engine.fields import sommerfeld_contour, sommerfeld_table, total_field

BAND = np.linspace(7e6, 11e6, 60)
GAP = lc.Gap(phi=0.7)
LAYERS = lc.Layers([(10, lc.Ground(0.01, 10)), (20, lc.Ground(0.1, 20))], lc.Ground(1e-3, 5))
NEAR_AND_FAR = np.array([[0.6 * B, 9, -2], [0.83 * B, -4, 1], [1.1, 3, -0.7]])


def spy(monkeypatch, owner, name):
    """A list that receives the arguments and the result of each call of a function."""
    calls = []
    function = getattr(owner, name)

    def watched(*arguments):
        calls.append((arguments, function(*arguments)))
        return calls[-1][1]

    monkeypatch.setattr(owner, name, watched)
    return calls


def loaded(height=1.0, resistance=50, phi=2.0):
    return lc.Loop(B, 0.005, height, loads=[lc.Load(phi, resistance)])


# Each takes the swept value, and gives the arguments of `solve`.
SWEEPS = {
    "frequency": (BAND, lambda f: (loaded(), EARTH, f, GAP)),
    "decades": (np.geomspace(1e2, 2e7, 9), lambda f: (loaded(), EARTH, f, GAP)),
    "buried": (BAND, lambda f: (loaded(-0.4), EARTH, f, lc.PlaneWave(0.5, 1, 1, 0.3j))),
    "height": (np.geomspace(0.05, 60, 9), lambda d: (loaded(d), EARTH, F, GAP)),
    "depth": (np.array([0.5, -0.3, -0.9, -2]), lambda d: (loaded(d), EARTH, F, GAP)),
    "soil": (np.geomspace(1e-5, 1, 9), lambda s: (loaded(), lc.Ground(s, 9, 2), F, GAP)),
    "load": (np.linspace(1, 5, 4), lambda phi: (loaded(phi=phi), EARTH, F, GAP)),
    "wave": (np.linspace(0, 1.4, 4), lambda t: (loaded(), EARTH, F, lc.PlaneWave(t, 2 * t, 1, t))),
}


@pytest.mark.parametrize("columns", [[0, 1, 2], [1]], ids=["near the wire", "off the wire"])
@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_is_its_cases_one_by_one(name, columns):
    values, arguments = SWEEPS[name]
    points = NEAR_AND_FAR[:, columns]
    swept = np.array(lc.solve(*arguments(values)).field(*points[..., None]))
    for case in 0, values.size // 3, -2:
        agree(swept[..., case], lc.solve(*arguments(values[case])).field(*points), 1e-7)


@pytest.mark.parametrize("height", [3.5, -3.5])
def test_a_band_is_interpolated_from_a_few_tables(height, monkeypatch):
    """The reference has the same currents, but each case has a point, and a table, of its own."""
    triangle = lc.PolygonLoop.regular(3, 12, 0.005, height, 1.0, 0.4)
    solution = lc.solve(triangle, EARTH, BAND, GAP)
    tables = spy(monkeypatch, sommerfeld_table, "_table")
    shared = solution.field(5, -3, 0.5)
    assert sum(green.case_count for (green, _, _), _ in tables) < 0.6 * BAND.size
    agree(shared, solution.field(5, -3, 0.5 + 1e-13 * np.arange(BAND.size)), 1e-8)


def test_a_soil_with_a_narrow_feature_is_not_interpolated():
    band = np.linspace(9e6, 10e6, 80)

    def permittivity(frequency):
        return 10 - 3j - 1j * np.exp(-(((frequency - band[27]) / 10) ** 2))

    soil = lc.DispersiveGround(permittivity)
    point = B + 0.05, 0.1, 1
    swept = np.array(lc.solve(loaded(), soil, band, GAP).field(*point))
    agree(swept[..., 27], lc.solve(loaded(), soil, band[27], GAP).field(*point), 1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_modes_of_a_circle_give_what_the_table_does(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    kb = 10 ** rng.uniform(-3, 0.7)
    ground = LAYERS if seed % 4 == 3 else lc.Ground(1e-3 * kb, rng.uniform(2, 9), 1 + seed % 2)
    height = B * 10 ** rng.uniform(-2.5, -0.5) * (-1 if seed % 4 == 2 else 1)
    solution = lc.solve(loaded(height), ground, frequency_for(kb if seed % 4 < 3 else 0.01), GAP)
    rho = B * np.array([0, 0.4, 2.2, 9])
    phi = rng.uniform(0, 6, 4)
    z = B * rng.uniform(0, 0.4, 4) * (1 if ground is LAYERS else np.array([1, -1, 0, -1]))
    points = rho * np.cos(phi), rho * np.sin(phi), z

    by_modes = spy(monkeypatch, total_field, "field_by_modes")
    field = solution.field(*points)
    assert sum(own.shape[1] for (*_, own), _ in by_modes) == rho.size
    monkeypatch.setattr(total_field, "FEW_PLACES", 0)  # which keeps the whole current
    agree(field, solution.field(*points), 2e-8)


def test_the_modes_of_a_large_loop_are_cut_off_beyond_those_that_radiate():
    frequency = frequency_for(40)
    loop = lc.Loop(B, 1e-3, 2)
    solution = lc.solve(loop, lc.FREE_SPACE, frequency, GAP)
    ends = GAP.phi + np.array([-4, 4]) * loop.wire_radius / B
    phi, weights = dipole_chain.angles(60, [(end, 1e-6) for end in ends])
    places, steps = dipole_chain.circle(loop, phi)
    moments = steps * (weights * solution.current(phi))[:, None]
    for point in (1.6 * B, 3, 2), (-90, 200, 30):
        expected = dipole_chain.field(point, places, moments, lc.FREE_SPACE, frequency)
        agree(solution.field(*point), expected, 1e-7)


def test_a_distant_point_needs_only_a_short_contour(monkeypatch):
    """At 100 km the Bessel functions go through 3,000 cycles. The check is the surface itself."""
    contours = spy(monkeypatch, sommerfeld_contour.HankelContour, "panels")
    e, h = lc.solve(LOOP, EARTH, F, GAP).field(6e4, -8e4, [0, -1e-300])
    assert max(panels.kind.size for _, panels in contours) < 100
    e[2, 1] *= constants(EARTH, 2 * np.pi * F)[0] / constants(lc.FREE_SPACE, 2 * np.pi * F)[0]
    agree([e[:, 1], h[:, 1]], [e[:, 0], h[:, 0]], 1e-7)


def test_filons_rule_on_the_detour_agrees_with_gausss(monkeypatch):
    solution = lc.solve(LOOP, lc.Ground(1e-6, 4), F, GAP)
    points = 3e3, -4e3, [0, 40, -3]
    monkeypatch.setattr(total_field, "FEW_PLACES", 0)  # so that the table is used
    by_filon = solution.field(*points)
    monkeypatch.setattr(sommerfeld_contour, "FILON_PHASE", 0)
    agree(by_filon, solution.field(*points), 1e-8)
