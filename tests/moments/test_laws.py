"""What must hold for any loops, tried on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.compare import close
from support.paper_loop import EARTH, B, F, frequency_for

import loopcore as lc
from loopcore._engine.moments import (
    circle_basis,
    discretisation,
    polygon_mesh,
    refinement,
    sommerfeld_table,
)

GROUNDS = [
    EARTH,
    lc.Layers([(1, lc.Ground(0, 6))], below=lc.Ground(0.05, 20)),
    lc.PERFECT_CONDUCTOR,
    lc.Ground(0, 4, 2),
    lc.FREE_SPACE,
]
seeds = pytest.mark.parametrize("seed", range(5))


def random_loops(seed, lift=0.0):
    """A warped polygon and a tilted circle, each 30 m round or so, with real wire and loads."""
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 7)
    around = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count
    corners = np.column_stack([5 * np.cos(around), 5 * np.sin(around), rng.normal(0, 1, count)])
    corners = Rotation.from_rotvec(rng.normal(size=3)).apply(corners)
    corners[:, 2] += lift + rng.uniform(0.5, 3) - corners[:, 2].min()
    coat = lc.Insulation(0.006, 3, 0.05) if seed % 2 else None
    load = lc.Load(rng.uniform(1, 5), 30, capacitance=1e-10)
    tilt, heading = rng.uniform(0, np.pi, 2)
    height = lift + 4 * np.sin(tilt) + rng.uniform(0.5, 3)
    loops = [
        lc.PolygonLoop(corners, 0.003, wire_conductivity=1e7, loads=[load], insulation=coat),
        lc.TiltedLoop(4, 0.002, height, tilt, heading, 11, 2, loads=[load], insulation=coat),
    ]
    return loops, GROUNDS[seed], frequency_for([1.1, 2.7, 1e-4, 0.02, 0.6][seed])


def moved(loop, turn, shift):
    """Turned about z, and then shifted."""
    rotation = Rotation.from_euler("z", turn)
    if isinstance(loop, lc.PolygonLoop):
        return replace(loop, corners=rotation.apply(np.array(loop.corners)) + shift)
    x, y, z = rotation.apply([loop.x, loop.y, loop.height]) + shift
    return replace(loop, heading=loop.heading + turn, x=x, y=y, height=z)


@seeds
def test_power_balances(seed):
    loops, ground, frequency = random_loops(seed)
    power = lc.solve(loops, ground, frequency, lc.Gap(0.05, 1 + 2j, 0.4, loop=seed % 2)).power
    close(power.total, power.input, 1e-6)
    assert power.sky > 0 and power.wire > 0 and power.loads > 0


@seeds
def test_power_balances_with_no_loss_to_hide_behind(seed):
    loops, ground, frequency = random_loops(seed)
    loop = lc.PolygonLoop(loops[0].corners, 0.001)
    power = lc.solve(loop, ground, frequency, lc.Gap()).power
    close(power.sky + power.ground, power.input, 1e-6)


@seeds
def test_sending_and_receiving_are_reciprocal(seed):
    loops, ground, frequency = random_loops(seed)
    theta, phi, e_theta, e_phi = 1.0, 2.0, 0.6, 0.8j
    sent = lc.solve(loops, ground, frequency, lc.Gap(0.01, phi=0.7)).far_field(theta, phi)
    wave = lc.PlaneWave(theta, phi, e_theta, e_phi)
    received = lc.solve(loops, ground, frequency, wave).current(0.7)
    close(e_theta * sent[0] + e_phi * sent[1], -0.5j * frequency * lc.MU_0 * received, 3e-4)


@pytest.mark.parametrize(
    ("heights", "wire_radius", "ground", "frequency"),
    [
        ((-0.3, -0.5, -1), 0.001, lc.Ground(0.005, 13), 2e7),
        ((-0.1, -0.1, -0.1), 0.001, lc.Ground(4, 80), 1e6),
        ((2, 2, 3), 0.01, lc.Ground(0.005, 13), 6e7),
    ],
    ids=["in soil", "in the sea", "thick, in air"],
)
@pytest.mark.parametrize("radii_past_corner", [0, 3, -20])
def test_reciprocity_holds_at_a_corner_and_near_it(
    heights, wire_radius, ground, frequency, radii_past_corner
):
    loop = lc.PolygonLoop(np.column_stack([(0, 3, 1.2), (0, 0.3, 2.4), heights]), wire_radius)
    wave = lc.PlaneWave(0.9, 0.7, 1, 0.6j)
    received = lc.solve(loop, ground, frequency, wave)
    radius_angle = 2 * np.pi * wire_radius / loop.perimeter
    for phi in loop.corner_angles + radii_past_corner * radius_angle:
        gap = lc.Gap(2 * wire_radius, phi=phi)
        sent = lc.solve(loop, ground, frequency, gap).far_field(wave.theta, wave.phi)
        mean_over_gap = received.current(phi + radius_angle * np.linspace(-0.95, 0.95, 20)).mean()
        reaction = wave.e_theta * sent[0] + wave.e_phi * sent[1]
        close(-0.5j * frequency * lc.MU_0 * mean_over_gap, reaction, 3e-4)


@seeds
def test_the_matrix_is_reciprocal_and_matches_each_feed(seed):
    loops, ground, frequency = random_loops(seed)
    y = lc.admittance_matrix(loops, ground, frequency, 0.01)
    metered = replace(loops[0], loads=[*loops[0].loads, lc.Load(0, 1e-6, width=0.01)])
    driven = lc.solve([metered, loops[1]], ground, frequency, lc.Gap(0.01, loop=1))
    close([1e6 * driven.load_voltage(-1), driven.admittance], [y[1, 0], y[1, 1]], 1e-4)
    assert np.linalg.eigvalsh(y.real).min() > 0


@seeds
def test_turning_and_shifting_change_nothing(seed):
    loops, ground, frequency = random_loops(seed)
    others = [moved(loop, 2.2, [70, -31, 0]) for loop in loops]
    y, again = (lc.admittance_matrix(x, ground, frequency) for x in (loops, others))
    close(again, y, 1e-6)
    close(again.real.diagonal(), y.real.diagonal(), 1e-6)


def test_a_polygon_may_start_anywhere_and_run_either_way():
    (loop, _), ground, frequency = random_loops(0)
    loop = replace(loop, loads=[])
    y = lc.solve(loop, ground, frequency, lc.Gap(phi=loop.corner_angles[2])).admittance
    backward = np.roll(loop.corners, -3, axis=0)[::-1]
    close(lc.admittance(replace(loop, corners=backward), ground, frequency), y, 1e-4)


@pytest.mark.parametrize("kind, rtol", [(0, 1e-4), (1, 1e-6)])
def test_a_perfect_conductor_is_an_image(kind, rtol):
    loop, raised = (random_loops(1, lift)[0][kind] for lift in (0, 50))
    if kind == 0:
        image = replace(raised, corners=raised.corners * [1, 1, -1] + [0, 0, 100])
    else:
        image = replace(raised, height=100 - raised.height, tilt=-raised.tilt)
    y = lc.admittance_matrix([raised, image], lc.FREE_SPACE, F)
    close(lc.admittance(loop, lc.PERFECT_CONDUCTOR, F), y[0, 0] - y[0, 1], rtol)


def test_a_sweep_is_its_points():
    loops, frequency = random_loops(0)[0], np.linspace(9e6, 11e6, 16)
    sweep = lc.solve(loops, EARTH, frequency, lc.Gap())
    for i in 3, 14:
        one = lc.solve(loops, EARTH, frequency[i], lc.Gap())
        close(sweep.admittance[i], one.admittance, 1e-4)
        close(sweep.current(np.arange(16) / 3, loop=1)[i], one.current(i / 3, loop=1), 1e-4)
        close(sweep.gain(1, 2)[i], one.gain(1, 2), 1e-4)
        close(sweep.power.ground[i], one.power.ground, 1e-4)


def test_loops_grounds_and_loads_broadcast():
    def y(height, sigma, ohms):
        loop = lc.TiltedLoop(B, 0.002, height, 1, loads=[lc.Load(2, ohms)])
        return lc.admittance(loop, lc.Ground(sigma, 9), F)

    grid = y(np.array([5.0, 7.0])[:, None, None], np.array([1e-3, 1.0])[:, None], [0, 20, 90])
    assert grid.shape == (2, 2, 3)
    close([grid[1, 0, 2], grid[0, 1, 1]], [y(7, 1e-3, 90), y(5, 1, 20)], 1e-9)


def coil():
    quarter = np.arange(9)
    turns = np.column_stack([np.cos(quarter * np.pi / 2), np.sin(quarter * np.pi / 2), quarter])
    turns = turns * [1, 1, np.sqrt(2) / 200] + [0, 0, 1]
    return lc.PolygonLoop([*turns, turns[-1] + [0.05, 0, 0], turns[0] + [0.05, 0, 0]], 0.001)


HARD = {
    "close turns": (coil(), 9e6, None),
    "a narrow gap in a sharp corner": (
        lc.PolygonLoop([(0, 0, 1), (12, 0, 2), (12, 4, 2)], 0.005),
        17e6,
        1e-4,
    ),
    "thick wire at antiresonance": (lc.PolygonLoop.regular(4, 30, 0.01, 5, np.pi / 2), 5e6, None),
    "a low circle": (lc.TiltedLoop(B, 0.002, B + 0.15, np.pi / 2), frequency_for(5), None),
}


@pytest.mark.parametrize("name", HARD)
def test_a_finer_solution_agrees(name, monkeypatch):
    loop, frequency, gap = HARD[name]
    y = lc.admittance(loop, EARTH, frequency, gap)
    monkeypatch.setattr(refinement, "BASIS_ALLOWANCE", refinement.BASIS_ALLOWANCE / 10)
    monkeypatch.setattr(polygon_mesh, "polynomial_degree", lambda *_: 6)
    monkeypatch.setitem(polygon_mesh.PHASE_BY_DEGREE, 6, 1.8)
    monkeypatch.setattr(
        discretisation,
        "first_mode_count",
        lambda *given: 20 + circle_basis.first_mode_count(*given),
    )
    monkeypatch.setattr(sommerfeld_table, "KNOT_PHASE", 0.25)
    finer = lc.admittance(loop, EARTH, frequency, gap)
    rtol = 1e-4 if isinstance(loop, lc.PolygonLoop) else 1e-6
    assert y != finer
    close(y, finer, rtol)
    close(y.real, finer.real, rtol)


def test_a_poor_first_guess_is_caught_and_refined(monkeypatch):
    loops = [lc.PolygonLoop.regular(4, 30, 0.01, 5, np.pi / 2), lc.TiltedLoop(B, 0.002, 5.2, 1.5)]
    good = [lc.admittance(loop, EARTH, 25e6) for loop in loops]
    monkeypatch.setitem(polygon_mesh.PHASE_BY_DEGREE, 5, 6)
    monkeypatch.setattr(polygon_mesh, "FEW_CORNERS", 0)
    monkeypatch.setattr(discretisation, "first_mode_count", lambda *_: 6)
    for loop, y, rtol in zip(loops, good, (1e-4, 1e-6), strict=True):
        close(lc.admittance(loop, EARTH, 25e6), y, rtol)
    monkeypatch.setattr(refinement, "MAX_REFINEMENTS", 0)
    for loop, y, rtol in zip(loops, good, (1e-4, 1e-6), strict=True):
        with pytest.warns(lc.AccuracyWarning, match="may be off by"):
            assert abs(lc.admittance(loop, EARTH, 25e6) / y - 1) > rtol


def test_a_poor_result_that_cannot_be_refined_is_refused(monkeypatch):
    loop = lc.PolygonLoop.regular(4, 30, 0.01, 5, np.pi / 2)
    monkeypatch.setitem(polygon_mesh.PHASE_BY_DEGREE, 5, 20)
    monkeypatch.setattr(polygon_mesh, "FEW_CORNERS", 0)
    monkeypatch.setattr(refinement, "fit_in_memory", lambda _: False)
    with pytest.raises(ValueError, match="frequency = 9e.07: the estimated error is"):
        lc.admittance(loop, EARTH, 90e6)


def test_too_few_frequency_samples_are_caught(monkeypatch):
    loop, frequency = lc.TiltedLoop(B, 0.002, 7, 1), np.linspace(5e6, 13e6, 60)
    good = lc.admittance(loop, EARTH, frequency)
    monkeypatch.setattr(refinement, "sample_count", lambda *_: 4)
    close(lc.admittance(loop, EARTH, frequency), good, 1e-6)


@pytest.mark.parametrize(
    "ground", [lc.FREE_SPACE, lc.PERFECT_CONDUCTOR, lc.Layers([(1, lc.Ground(1e-4, 4))], EARTH)]
)
def test_an_interpolated_pattern_is_the_sum_over_the_wire(ground):
    warped = lc.PolygonLoop([(0, 0, 2), (7, 1, 3), (6, 5, 5.5), (1, 6, 2.5)], 0.002)
    circle = lc.TiltedLoop(2, 0.003, 4, 0.7, 0.4, x=12, y=-3)
    solution = lc.solve([warped, circle], ground, [[[1e4]], [[2.9e7]], [[3.7e7]]], lc.Gap(phi=1))
    theta = np.linspace(0, np.pi if ground == lc.FREE_SPACE else np.pi / 2, 40)[:, None]
    phi = np.linspace(-1, 7, 50)
    whole = np.array(solution.far_field(theta, phi))
    few = np.array(solution.far_field(theta[::3], phi[::7]))  # too few to be interpolated
    peak = abs(few).max(axis=(0, 2, 3), keepdims=True)
    close(whole[..., ::3, ::7] / peak, few / peak, 0, 1e-10)
