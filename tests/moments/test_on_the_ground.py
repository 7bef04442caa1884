"""Polygons and lists of loops that lie on the ground or in it."""

from dataclasses import replace

import numpy as np
import pytest
from support.compare import close
from support.filaments import as_filaments
from support.plain_integrals import gauss

import loopcore as lc
from loopcore._engine.moments import discretisation

SOIL, SEA = lc.GROUNDS["average"], lc.GROUNDS["sea water"]
SNOW = lc.Layers([(0.1, lc.Ground(1e-4, 4)), (1, lc.Ground(0.05, 20))], lc.Ground(1e-3, 8))
THIN, THICK = lc.Insulation(0.0018, 3.5), lc.Insulation(0.003, 2.3)
seeds = pytest.mark.parametrize("seed", range(8))


def square(side, height, **given):
    return lc.PolygonLoop.regular(4, 4 * side, 0.001, height, **given)


# Frozen values from a program of Fourier modes that is not in the project, and that takes the wire
# as a filament. momwire agrees with the first four, and empymod with the fifth: see
# test_peers_on_the_ground.py.
@pytest.mark.parametrize(
    ("side", "height", "ground", "frequency", "sheath", "ohms"),
    [
        (5, 0.01, SOIL, 3.6e6, None, 242.043 + 1363.770j),
        (4.572, 0.01, SOIL, 3.6e6, THIN, 196.046 + 1176.56j),
        (8, -0.5, SOIL, 2e6, None, 124.037 + 71.538j),
        (8, -0.5, SOIL, 2e6, THICK, 192.264 - 122.879j),
        (40, 0.01, lc.Ground(0.1, 10), 1e3, None, 0.017159 + 1.970459j),
        (100, 0.01, lc.Ground(0.01, 15), 1e5, None, 49.9796 + 611.4007j),
    ],
)
def test_squares(side, height, ground, frequency, sheath, ohms):
    with as_filaments():
        y = lc.admittance(square(side, height, insulation=sheath), ground, frequency, side / 41)
    close(y, 1 / ohms, 1e-4)
    close(y.real, (1 / ohms).real, 1e-4)


@pytest.mark.filterwarnings("ignore::loopcore.ThinWireWarning")
@pytest.mark.parametrize(
    ("height", "ground", "frequency", "sheath"),
    [
        (0.01, SOIL, 7e6, None),
        (0.0018, SOIL, 3e6, THIN),  # resting on its sheath
        (0.02, SEA, 5e6, None),
        (0.01, SNOW, 4e6, THIN),
        (0.01, lc.Ground(0, 6, 3), 4e6, None),
        (0.01, SOIL, 100, None),
        (-0.5, SOIL, 3e6, THICK),
        (-0.01, lc.Ground(1e-3, 5, 2), 5e6, None),
    ],
)
def test_a_polygon_of_many_sides_tends_to_the_circle(height, ground, frequency, sheath):
    """The circle is solved by the paper's modes, which share nothing with the panels."""
    wire = {
        "wire_conductivity": 1e7,
        "loads": [lc.Load(2 * np.pi / 3, 40, width=0.3)],
        "insulation": sheath,
    }

    def results(loop):
        sending = lc.solve(loop, ground, frequency, lc.Gap(0.3, phi=np.pi / 6))
        receiving = lc.solve(loop, ground, frequency, lc.PlaneWave(0.9, 2.0, 0.6, 0.8j))
        e, h = sending.field(1, 2, 1.5)
        y, power = sending.admittance, sending.power
        found = [y, y.real, power.sky, power.ground, sending.gain(0.7, 1), receiving.load_voltage()]
        return np.array([*found, e[1], h[2]])

    polygons = (lc.PolygonLoop.regular(n, 30, 0.001, height, **wire) for n in (24, 48, 96))
    coarse, middle, fine = map(results, polygons)
    circle = results(lc.Loop(30 / (2 * np.pi), 0.001, height, **wire))
    assert abs(coarse / circle - 1).max() > 4e-3
    # Richardson's rule, for errors in 1/n² from the shape and in 1/n from the corners.
    close((8 * fine - 6 * middle + coarse) / 3, circle, 4e-4)


@pytest.mark.parametrize("ground", [SOIL, SEA, SNOW, lc.PERFECT_CONDUCTOR])
def test_the_rules_for_low_wires_agree_with_panels_as_short_as_the_height(ground, monkeypatch):
    corners = [(0, 0, 0.08), (3, 0.5, 0.08), (2.5, 3, 0.3), (2.5, 3, 0.9), (-0.5, 2, 0.1)]
    loops = [
        lc.PolygonLoop(corners, 0.001),
        square(1, 0.035, x=4, y=1, loads=[lc.Load(1, 5)]),
        lc.TiltedLoop(1, 0.001, 0.05, 0, x=-2.5),
    ]
    low = lc.admittance_matrix(loops, ground, 12e6, 0.05)
    monkeypatch.setattr(discretisation, "NEAR_GROUND", 0)
    close(low, lc.admittance_matrix(loops, ground, 12e6, 0.05), 1e-4)


def random_layout(seed):
    """A ragged polygon, a circle and a small square, all on the ground or all in it."""
    rng = np.random.default_rng(seed)
    grounds = [SOIL, lc.Ground(0, 5, 2), lc.GROUNDS["fresh water"], lc.Ground(0.1, 10), SNOW, SEA]
    ground, side = (grounds[seed], 1) if seed < 5 else (grounds[seed - 5], -1)
    heights = side * 10 ** rng.uniform(-2, -0.7, 3)
    count = rng.integers(3, 7)
    around = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count
    z = heights[0] * (1 + seed % 2 * rng.uniform(0, 2, count))
    wire = {
        "wire_conductivity": 3e7,
        "loads": [lc.Load(rng.uniform(2, 5), 30)],
        "insulation": lc.Insulation(0.002, 3, 0.05) if seed % 3 else None,
    }
    loops = [
        lc.PolygonLoop(np.column_stack([4 * np.cos(around), 4 * np.sin(around), z]), 1e-3, **wire),
        lc.TiltedLoop(2, 0.001, heights[1], 0, 1, 7.5, 1, **wire),
        square(1, heights[2], x=-6),
    ]
    return loops, ground, 10 ** rng.uniform(5, 7)


@seeds
def test_sending_and_receiving_are_reciprocal(seed):
    loops, ground, frequency = random_layout(seed)
    theta, phi, e_theta, e_phi, fed = 1.0, 2.0, 0.6, 0.8j, seed % 2
    gap = lc.Gap(0.05, phi=0.7, loop=fed)
    sent = lc.solve(loops, ground, frequency, gap).far_field(theta, phi)
    loops[fed] = replace(loops[fed], loads=[*loops[fed].loads, lc.Load(0.7, 1e-6, width=0.05)])
    solution = lc.solve(loops, ground, frequency, lc.PlaneWave(theta, phi, e_theta, e_phi))
    received = solution.load_voltage(-1, fed) / 1e-6
    close(e_theta * sent[0] + e_phi * sent[1], -0.5j * frequency * lc.MU_0 * received, 2e-4)


@seeds
def test_power_balances_and_the_gain_accounts_for_the_sky(seed):
    loops, ground, frequency = random_layout(seed)
    solution = lc.solve(loops, ground, frequency, lc.Gap(0.05, 1 + 2j, 0.4, loop=seed % 2))
    power = solution.power
    close(power.total, power.input, 1e-6)
    assert power.ground > 0 and power.wire > 0 and (power.insulation > 0) == bool(seed % 3)
    s, weights = gauss([0, 0.003, 0.03, 0.2, 1], 12)
    gain = solution.gain(np.arccos(s)[:, None], np.arange(24) * np.pi / 12)
    close(gain.mean(axis=1) @ weights / 2, solution.efficiency, 1e-4)


@pytest.mark.parametrize("height", [0.01, -0.3])
def test_the_far_field_is_the_limit_of_the_near_field(height):
    """The near field comes from Sommerfeld integrals, and the far field from one plane wave."""
    z = height * np.array([1, 1, 4, 2])  # with a slope, so that E_z counts
    loop = lc.PolygonLoop(np.column_stack([[0, 4, 3, -1], [0, 1, 4, 2], z]), 0.001)
    solution = lc.solve(loop, lc.Ground(1e-3, 4, 1.5), 9e6, lc.Gap(phi=1))
    theta, phi, r = 0.9, 0.6, 2e6
    outward = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    around = np.array([-np.sin(phi), np.cos(phi), 0])
    e = solution.field(*(r * outward))[0] * r * np.exp(2j * np.pi * 9e6 / lc.C_0 * r)
    close([e @ np.cross(around, outward), e @ around], solution.far_field(theta, phi), 1e-4)


@pytest.mark.parametrize("tilt", [0.7, -0.4])
def test_a_buried_tilted_circle_radiates_as_the_polygon_inscribed_in_it(tilt):
    """A circle is mirrored in the surface by its height and tilt, and a polygon by its corners."""
    circle = lc.TiltedLoop(1, 0.001, -1.2, tilt, heading=0.4)
    corners = circle.points(np.arange(48) * np.pi / 24)
    polygon = lc.PolygonLoop(corners.T, 0.001)
    theta = np.array([0.3, 0.9, 1.2])
    phi = np.array([0.4, 3.5, 2.0])
    gains = [
        lc.solve(loop, lc.Ground(1e-3, 6), 9e6, lc.Gap(0.05, phi=np.pi / 3)).gain(theta, phi)
        for loop in (circle, polygon)
    ]
    np.testing.assert_allclose(*gains, rtol=0.01)


def test_a_buried_loops_share_for_the_ground_is_the_flux_out_of_a_box_round_it():
    loop = square(1, -1.5, insulation=lc.Insulation(0.003, 2.3, 0.1), wire_conductivity=1e6)
    solution = lc.solve(loop, lc.Ground(0, 9), 20e6, lc.Gap(phi=1))  # no heat inside the box
    u, weights = gauss([-1.2, 1.2], 14)
    flux = 0
    for axis in range(3):
        for side in (-1, 1):
            x, y, z = np.roll(np.broadcast_arrays(1.2 * side, u[:, None], u), axis, axis=0)
            e, h = solution.field(x, y, z - 1.5)
            flux += side * weights @ np.cross(e, h.conj(), axis=0)[axis].real @ weights / 2
    close(solution.power.ground + solution.power.sky, flux, 2e-4)


@pytest.mark.parametrize("height", [0.005, -0.2])
def test_a_distant_loop_leaves_a_circle_as_the_level_solver_has_it(height):
    circle = lc.Loop(20, 0.001, height, 1e7, [lc.Load(2, 10)])
    f, gap = np.geomspace(1e3, 2e6, 7), lc.Gap(phi=0.3)
    alone = lc.solve(circle, SOIL, f, gap)
    listed = lc.solve([circle, square(0.1, height, x=500)], SOIL, f, gap)
    close(listed.admittance, alone.admittance, 1e-6)
    close(listed.current(4), alone.current(4), 1e-6)
    close(listed.power.ground, alone.power.ground, 1e-6)


@pytest.mark.parametrize("height", [0.01, -0.3])
@pytest.mark.parametrize("kind", ["circle", "square"])
def test_a_surveys_receiver_sees_the_flux_of_the_transmitters_field(height, kind):
    sender = lc.Loop(20, 0.001, height) if kind == "circle" else square(35, height)
    receiver = square(0.5, height, x=6, y=3, loads=[lc.Load(resistance=np.inf)], insulation=THIN)
    ground, frequency = lc.Ground(0.1, 10), 1e4
    volts = lc.solve([sender, receiver], ground, frequency, lc.Gap()).load_voltage(loop=1)
    u, weights = gauss([-0.25, 0.25], 3)
    h = lc.solve(sender, ground, frequency, lc.Gap()).field(6 + u, 3 + u[:, None], height)[1][2]
    close(volts, -2j * np.pi * frequency * lc.MU_0 * (weights @ h @ weights), 1e-4)


def flat_coil(turns, side, height, pitch=0.02):
    """A square spiral, whose inner end comes back over its turns."""
    angle = np.pi / 4 + np.pi / 2 * np.arange(4 * turns + 1)
    reach = (side - 2 * pitch * np.arange(angle.size) / 4) / np.sqrt(2)
    spiral = np.column_stack([reach * np.cos(angle), reach * np.sin(angle), 0 * angle + height])
    bridge = spiral[[-1, 0]] + [0, 0, np.sign(height) * pitch]
    return lc.PolygonLoop([*spiral, *bridge], 0.001, insulation=THIN)


@pytest.mark.parametrize("height", [0.01, -0.05])
def test_the_soil_adds_to_a_coils_resistance_as_its_turns_squared(height):
    def soil_resistance(loop):
        return (1 / lc.admittance(loop, lc.Ground(0.1, 10), 3e3)).real

    mean_side = 2 - 3 * 0.02
    close(
        soil_resistance(flat_coil(3, 2, height)),
        9 * soil_resistance(square(mean_side, height, insulation=THIN)),
        0.01,
    )


@pytest.mark.parametrize("height", [0.05, -0.5])
def test_a_pulse_on_many_sides_is_the_pulse_on_the_circle(height):
    wave, time = lc.PlaneWave(0.8, 0.5, 0.6, 0.8), np.linspace(-5e-8, 1e-6, 211)
    pulse = lc.DoubleExponential(1, 4e6, 2e7)
    polygon = lc.PolygonLoop.regular(32, 30, 0.001, height, insulation=THICK)
    circle = lc.Loop(30 / (2 * np.pi), 0.001, height, insulation=THICK)
    ours, theirs = (lc.transient(loop, SOIL, wave, pulse, time, 1.0) for loop in (polygon, circle))
    close(ours, theirs, 0, 0.01 * abs(theirs).max())


def test_a_sweep_of_heights_may_cross_the_surface():
    heights, f = [-0.5, 0.01, 2], np.linspace(2e6, 5e6, 30)
    swept = lc.admittance(square(5, np.c_[heights]), SOIL, f)
    close(swept[:, 17], [lc.admittance(square(5, h), SOIL, f[17]) for h in heights], 1e-4)


@pytest.mark.parametrize(
    ("loops", "ground", "words"),
    [
        (lc.PolygonLoop.regular(4, 8, 0.001, 0.2, 1), SOIL, "touches or cuts the ground's surface"),
        (square(5, 0.0017, insulation=THIN), SOIL, "touches or cuts the ground's surface"),
        ([square(5, 0.1), square(2, -0.1)], SOIL, r"loop\[1\] is buried and loop\[0\] is not"),
        (square(5, -0.5), SNOW, "cannot be buried in layers"),
        (square(5, -0.5), lc.PERFECT_CONDUCTOR, "cannot be buried in a perfect conductor"),
        (lc.TiltedLoop(4, 0.001, -4.01, np.pi / 2), SOIL, "highest point = -0.01: .*tilted circle"),
    ],
)
def test_what_stays_out_of_reach_is_refused_by_name(loops, ground, words):
    with pytest.raises(ValueError, match=words):
        lc.admittance(loops, ground, 1e6)
