"""Each way in which the moment method saves work, against the plain route that it stands for."""

from dataclasses import replace

import numpy as np
import pytest
from support.compare import close
from support.paper_loop import EARTH

import loopcore as lc
from loopcore._engine.moments import (
    assembly,
    circle_basis,
    impedance_matrix,
    polygon_mesh,
    reduced_basis,
    refinement,
    sommerfeld_integrals,
    sommerfeld_table,
    wire_kernel,
)
from loopcore._engine.moments.greens_functions import phase_factors
from loopcore._engine.moments.impedance_matrix import ImpedanceMatrix
from loopcore._engine.moments.polygon_mesh import Panels
from loopcore._model.sweep import blocks
from loopcore._numerics.quadrature import gauss

CORNERS = np.array([(0, 0, 2), (7, 1, 3), (6, 5, 5.5), (1, 6, 2.5)])
WARPED = lc.PolygonLoop(CORNERS, 0.002, loads=[lc.Load(2, 20, capacitance=2e-10)])
CIRCLE = lc.TiltedLoop(2, 0.003, 4, 0.7, 0.4, x=12, y=-3)
FAR_AND_SMALL = lc.TiltedLoop(0.02, 0.0005, 3, 1.1, x=60, y=20)
BAND = np.linspace(8e6, 14e6, 60)


@pytest.fixture
def reductions(monkeypatch):
    """Whether each sweep was solved in a reduced basis."""
    outcomes = []

    def watched(*given):
        found = reduced_basis.solve_in_reduced_basis(*given)
        outcomes.append(found is not None)
        return found

    monkeypatch.setattr(refinement, "solve_in_reduced_basis", watched)
    return outcomes


def currents(loops, ground, frequency, source):
    solution = lc.solve(loops, ground, frequency, source)
    return np.array([solution.current([[0.3], [4]], loop) for loop in range(len(loops))])


SWEEPS = {
    "a wave": lambda: currents([WARPED], EARTH, BAND, lc.PlaneWave(0.8, 2, 1, 0.5j)),
    "a faint receiver": lambda: currents([WARPED, FAR_AND_SMALL], lc.FREE_SPACE, BAND, lc.Gap()),
    "no drive at all": lambda: currents([WARPED], lc.FREE_SPACE, BAND, lc.Gap(voltage=0)),
    "two feeds": lambda: lc.admittance_matrix([WARPED, CIRCLE], lc.PERFECT_CONDUCTOR, BAND),
    "the conductance of a tiny, lossless loop": lambda: (
        lc.admittance(replace(WARPED, loads=[]), lc.FREE_SPACE, BAND / 1e4).real
    ),
    "loads and frequencies": lambda: lc.admittance(
        replace(WARPED, loads=[lc.Load(2, [[0], [300], [np.inf]])]), lc.FREE_SPACE, BAND
    ),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_reduced_basis_gives_the_full_solution(name, reductions, monkeypatch):
    # These are too few snapshots, and the residual must show it.
    monkeypatch.setattr(reduced_basis, "LEAST_SNAPSHOTS", 1)
    monkeypatch.setattr(reduced_basis, "SNAPSHOTS_PER_RADIAN", 0)
    reduced = SWEEPS[name]()
    assert reductions[-1]
    monkeypatch.setattr(reduced_basis, "MAX_SNAPSHOT_SHARE", 0)
    close(reduced, SWEEPS[name](), 1e-6)
    assert not reductions[-1]


def test_loads_and_waves_at_one_frequency_share_its_matrix(monkeypatch):
    def solution(frequency, ohms, theta):
        loops = [replace(WARPED, loads=[lc.Load(2, ohms)]), replace(CIRCLE, loads=[lc.Load(1, 50)])]
        return lc.solve(loops, lc.PERFECT_CONDUCTOR, frequency, lc.PlaneWave(theta, 1, 1, 2j))

    factorised = []
    solve = np.linalg.solve

    def counted(matrices, right_sides):
        if matrices.ndim == 3 and matrices.shape[-1] > 20:
            factorised.append(len(matrices))
        return solve(matrices, right_sides)

    monkeypatch.setattr(np.linalg, "solve", counted)
    # In no order, and with more points at one frequency than at the other.
    points = np.array([(9e6, 0, 0.1), (8e6, 5, 1.2), (9e6, 900, 0.7), (9e6, 40, 1.4), (8e6, 70, 0)])
    sweep = solution(*points.T)
    assert set(factorised) == {2}
    for i in 1, 2, 3:
        one = solution(*points[i])
        close(sweep.current(4)[i], one.current(4), 1e-4)
        close(sweep.load_voltage(0, loop=1)[i], one.load_voltage(0, loop=1), 1e-4)


def test_the_power_balances_for_every_load_at_each_frequency():
    loop = replace(WARPED, loads=[lc.Load(2, np.geomspace(1, 1e4, 40))])
    power = lc.solve(loop, EARTH, [[8e6], [11e6]], lc.Gap(phi=0.5)).power
    close(power.total, power.input, 1e-6)


@pytest.mark.parametrize(
    ("loops", "ground", "frequency"),
    [
        ([WARPED, CIRCLE], lc.Ground(0.002, 5), 40e6),
        ([WARPED], lc.PERFECT_CONDUCTOR, 3e3),
        ([lc.PolygonLoop(CORNERS * [1, 1, 0] + [0, 0, 0.01], 1e-5)], lc.PERFECT_CONDUCTOR, 3e3),
    ],
    ids=["large", "tiny", "tiny and all but cancelled"],
)
def test_the_efficiency_is_the_mean_of_the_gain(loops, ground, frequency):
    solution = lc.solve(loops, ground, frequency, lc.Gap(phi=0.5))
    theta, weights = gauss(np.linspace(0, np.pi / 2, 4))
    gain = solution.gain(theta[:, None], np.arange(60) * np.pi / 30)
    mean = gain.mean(axis=1) @ (weights * np.sin(theta)) / 2
    close(solution.efficiency, mean, 1e-5)  # the gain is a filament's, which omits (ka)², (a/d)²


@pytest.mark.parametrize("k", [[0.1, 0.7, 2], [3 - 0.2j, 1 - 1j, 0.5], [1e-9, 2e-9, 3e-9]])
def test_phase_factors_are_exponentials(k):
    distance = np.random.default_rng(0).uniform(-3, 20, 5000)
    close(phase_factors(distance, np.array(k)), np.exp(-1j * np.outer(distance, k)), 1e-13)


def test_level_wires_need_no_cross_terms():
    level = CORNERS * [1, 1, 0] + [0, 0, 0.7]
    sloping = level + np.outer([0, 1, 0, 0], [0, 0, 1e-9])
    y, with_cross_terms = (
        lc.admittance(lc.PolygonLoop(corners, 0.002), EARTH, [1e4, 9e6])
        for corners in (level, sloping)
    )
    close(y, with_cross_terms, 1e-7)
    close(y.real, with_cross_terms.real, 1e-7)


def test_alike_loops_share_a_table(monkeypatch):
    loops = [WARPED, lc.PolygonLoop(CORNERS[::-1] * [0.9, 1, 0.8] + [3, -1, 1.9], 0.001)]
    tables = []

    def counted(*given, **options):
        tables.append(sommerfeld_table.tabulate(*given, **options))
        return tables[-1]

    monkeypatch.setattr(impedance_matrix, "tabulate", counted)
    shared = lc.admittance_matrix(loops, EARTH, 9e6)
    count = len(tables)
    monkeypatch.setattr(sommerfeld_table, "COMMON_GROWTH", 0)
    close(shared, lc.admittance_matrix(loops, EARTH, 9e6), 1e-7)
    assert len(tables) - count == 3 * count


def _each_its_own_kind(keys):
    return [np.arange(keys.shape[1])] * 2


PLAIN_ROUTES = {
    "every pair is interpolated": (sommerfeld_table, "kinds_of_pair", _each_its_own_kind),
    "every height takes the whole tail": (sommerfeld_integrals, "DECAY_NEPERS", np.inf),
    "high modes are found at every frequency": (circle_basis, "SWEPT_TOLERANCE", 0),
}


@pytest.mark.parametrize("name", PLAIN_ROUTES)
def test_a_tilted_circle_is_the_same_if(name, monkeypatch):
    coat = lc.Insulation(0.006, 3, 0.02)
    loop = replace(CIRCLE, height=1.6, loads=[lc.Load(2, 30)], insulation=coat)
    monkeypatch.setattr(sommerfeld_integrals, "HEIGHTS_BLOCK", 2**15)
    quick = lc.admittance(loop, EARTH, BAND)
    monkeypatch.setattr(*PLAIN_ROUTES[name])
    plain = lc.admittance(loop, EARTH, BAND)
    close(quick, plain, 1e-9)
    close(quick.real, plain.real, 1e-9)


def test_the_matrix_is_the_same_in_small_parts(monkeypatch):
    matrices = []
    at = ImpedanceMatrix.at

    def kept(self, omega):
        matrices.append(at(self, omega))
        return matrices[-1].copy()

    monkeypatch.setattr(ImpedanceMatrix, "at", kept)
    lc.admittance([WARPED, CIRCLE], EARTH, 9e6)
    whole = matrices[-1]
    monkeypatch.setattr(
        assembly, "blocks", lambda count, _, *inner: blocks(count, 1, 9 if inner else 20)
    )
    lc.admittance([WARPED, CIRCLE], EARTH, 9e6)
    scale = np.sqrt(abs(whole[0].diagonal()))
    assert abs((matrices[-1] - whole) / np.outer(scale, scale)).max() < 1e-12


def helix(sides, turns, jitter=0.0):
    angle = np.arange(turns * sides + 1) * 2 * np.pi / sides
    corners = np.column_stack([np.cos(angle), np.sin(angle), 1 + angle / 300])
    corners = np.vstack([corners, corners[[-1, 0]] + [0.1, 0, 0]])
    return lc.PolygonLoop(
        corners + np.random.default_rng(0).normal(0, jitter, corners.shape), 0.001
    )


def graded_panels(loop):
    corners = np.append(loop.corner_angles / (2 * np.pi), 1) * loop.perimeter
    cuts = np.add.outer(corners[1:-1], [-0.03, -0.002, 0.01]).ravel()
    return Panels(loop, np.union1d(corners, cuts), 7)


@pytest.mark.parametrize("jitter", [0, 1e-6, 1e-3])
def test_only_congruent_pairs_share_an_integral(jitter, monkeypatch):
    panels = graded_panels(helix(4, 3, jitter))
    shared = wire_kernel.reduced_kernel(panels, 0.001)
    monkeypatch.setattr(wire_kernel, "kinds_of_pair", _each_its_own_kind)
    close(shared, wire_kernel.reduced_kernel(panels, 0.001), 1e-7)


def test_the_exact_kernel_has_its_series_far_along_the_wire(monkeypatch):
    panels = graded_panels(helix(4, 2))
    by_series = wire_kernel.exact_less_reduced(panels, 0.001)
    monkeypatch.setattr(wire_kernel, "SERIES_DISTANCE", 1500)
    by_agm = wire_kernel.exact_less_reduced(panels, 0.001)
    assert (by_series != by_agm).any()
    close(by_series, by_agm, 1e-5)  # of a difference that is itself 2e-4 of the kernel at most


def test_many_sharp_corners_keep_the_usual_degree():
    assert polygon_mesh.polynomial_degree([helix(4, 20)], 0.01) == polygon_mesh.USUAL_DEGREE
    assert polygon_mesh.polynomial_degree([helix(16, 5)], 0.01) == polygon_mesh.LOW_DEGREE
