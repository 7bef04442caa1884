"""Wires that run close to each other or to the ground, against solutions with no multipoles."""

import numpy as np
import pytest
from support.boundary_elements import coaxial_turns, potential_coefficients
from support.compare import close
from support.filaments import as_filaments

import loopcore as lc
from loopcore._model.media import C_0, MU_0

FREE = lc.FREE_SPACE
SOIL = lc.Ground(0.005, 13)
SIGMA = 1e18  # S/m, for a thin skin at a frequency too low for any charge to matter


def coil(pitch, turns=8, radius=0.25, sides=16, metal="copper", bottom=1, **wire):
    """A helix of wire 1 mm in radius, closed by a wire down its outside."""
    angle = np.arange(turns * sides + 1) * 2 * np.pi / sides
    radius *= np.pi / sides / np.sin(np.pi / sides)  # for the length of the round coil
    z = bottom + pitch * angle / (2 * np.pi)
    helix = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    back = [(radius + 0.01, 0, z[-1]), (radius + 0.01, 0, bottom)]
    return lc.PolygonLoop([*helix, *back], 0.001, wire_conductivity=metal, **wire)


def surface_resistance(frequency):
    return np.sqrt(np.pi * frequency * MU_0 / SIGMA)


@pytest.mark.parametrize(
    ("turns", "pitch", "added"), [(2, 1.1, 0.299), (2, 2, 0.116), (8, 1.1, 2.34), (8, 1.5, 0.796)]
)
def test_smiths_table(turns, pitch, added):
    """G. S. Smith's (1972) added resistance of parallel wires; the pitch is in diameters."""
    squares = [
        lc.PolygonLoop.regular(4, 40, 0.001, 1 + 0.002 * pitch * i, wire_conductivity=SIGMA)
        for i in range(turns)
    ]
    in_series = np.linalg.inv(lc.admittance_matrix(squares, FREE, 100, gap=1)).sum()
    skin = turns * 40 * surface_resistance(100) / (2 * np.pi * 0.001)
    close(in_series.real / skin - 1, added, 5e-3)


@pytest.mark.parametrize(("pitch", "ohms"), [(0.0022, 0.297), (0.003, 0.206), (0.006, 0.150)])
def test_eight_copper_turns_whose_skin_is_not_thin(pitch, ohms):
    close((1 / lc.admittance(coil(pitch), FREE, 5e4)).real, ohms, 0.015)


@pytest.mark.parametrize(("turns", "pitch", "radius"), [(20, 0.004, 0.03), (24, 0.0022, 0.1)])
def test_a_solenoid_is_in_the_field_of_all_its_turns(turns, pitch, radius):
    loop = coil(pitch, turns, radius, sides=12, metal=SIGMA)
    centres = radius + 1j * pitch * np.arange(turns)
    _, squares = coaxial_turns(centres, np.full(turns, 0.001), np.ones(turns))
    way_back = (loop.perimeter - turns * 2 * np.pi * radius) / (2 * np.pi * 0.001)
    resistance = (1 / lc.admittance(loop, FREE, 1e3)).real
    close(resistance, (squares + way_back) * surface_resistance(1e3), 0.03)


@pytest.mark.parametrize("currents", [(1, 1, 1), (1, -1, 0), (0.3, 1, -2)])
def test_unlike_circles_with_unlike_currents(currents):
    centres = np.array([0.2 + 1j, 0.2075 + 1.002j, 0.201 + 1.0085j])
    radii = [0.004, 0.002, 0.003]
    circles = [
        lc.TiltedLoop(centre.real, a, centre.imag, 0, wire_conductivity=SIGMA)
        for centre, a in zip(centres, radii, strict=True)
    ]
    # The second is turned over, and so runs backwards.
    circles[1] = lc.TiltedLoop(0.2075, 0.002, 1.002, np.pi, wire_conductivity=SIGMA)
    signed = np.multiply(currents, [1, -1, 1])
    z = signed @ np.linalg.inv(lc.admittance_matrix(circles, FREE, 100)) @ signed
    inductance, squares = coaxial_turns(centres, radii, np.array(currents), count=64)
    # The rings' curvature is left out of their cross-section, which errs by up to a/b.
    close(z.imag, 2 * np.pi * 100 * MU_0 * inductance, 0.004 / 0.2)
    close(z.real, squares * surface_resistance(100), 0.004 / 0.2)


def test_the_direction_in_which_a_neighbour_is_drawn_changes_nothing():
    def impedance(tilt):
        inner = lc.TiltedLoop(0.1, 0.004, 1, 0, wire_conductivity=SIGMA)
        outer = lc.TiltedLoop(0.1075, 0.002, 1.002, tilt, wire_conductivity=SIGMA)
        return 1 / lc.admittance([inner, outer], FREE, 100)

    close(impedance(np.pi).real, impedance(0).real, 1e-6)


@pytest.mark.parametrize("radii", [2.1, 5])
def test_a_two_wire_line_is_exact(radii):
    hairpin = lc.PolygonLoop.rectangle(radii * 0.001, 5, 0.001, 1, wire_conductivity=SIGMA)
    z = 1 / lc.admittance(hairpin, FREE, [100, C_0 / 40], gap=0.001)
    crowding = (1 - (2 / radii) ** 2) ** -0.5
    close(z[0].real, 10 * surface_resistance(100) / (2 * np.pi * 0.001) * crowding, 3e-3)
    # At an eighth of a wavelength, the reactance is the characteristic impedance.
    close(z[1].imag, MU_0 * C_0 / np.pi * np.arccosh(radii / 2), 6e-3)


def test_a_line_that_tapers_to_a_point_has_the_local_loss_of_each_spacing():
    wedge = lc.PolygonLoop([(0, 0, 1), (5, 0.01, 1), (5, -0.01, 1)], 0.001, wire_conductivity=SIGMA)
    resistance = (1 / lc.admittance(wedge, FREE, 100, gap=0.1)).real
    # The wires are one for the first 0.5 m. Then ∫ dl/√(1 − (0.5/l)²) has a closed form.
    length = 2 * (0.5 + np.sqrt(5**2 - 0.5**2))
    close(resistance, length * surface_resistance(100) / (2 * np.pi * 0.001), 0.015)


def test_touching_sheaths():
    """With opposite currents the squares are a line, whose half wave is a null of Y₁₁ − Y₁₂."""
    coat = lc.Insulation(0.00125, 3.5)
    squares = [lc.PolygonLoop.regular(4, 8, 0.0005, z, insulation=coat) for z in (1, 1.00251)]
    frequency = np.array([12.4e6, 12.7e6])
    y = lc.admittance_matrix(squares, FREE, frequency)
    null = np.interp(0, (y[:, 0, 0] - y[:, 0, 1]).imag, frequency)
    close(null, 12.55e6, 3e-3)

    p = potential_coefficients([(1j, 0.5, 1.25, 3.5), (2.51 + 1j, 0.5, 1.25, 3.5)]).real
    close(null, C_0 / 16 * np.sqrt((p[0, 0] - p[0, 1]) / np.arccosh(2.51)), 3e-3)


def test_a_pair_resting_on_a_plane_has_the_capacitances_of_boundary_elements():
    coat = lc.Insulation(0.002, 3.5)
    loops = [
        lc.PolygonLoop.regular(4, 40, 0.001, 0.002, insulation=coat),
        lc.PolygonLoop.regular(4, 40 + 8 * 0.004, 0.0015, 0.0025),
    ]
    frequency = 1.5e6
    y = lc.admittance_matrix(loops, lc.PERFECT_CONDUCTOR, frequency, gap=0.05)

    elastance = potential_coefficients([(2j, 1, 2, 3.5), (4 + 2.5j, 1.5, None, 1)], -1).real
    inductance = potential_coefficients([(2j, 1, None, 1), (4 + 2.5j, 1.5, None, 1)], -1).real
    # Each mode of the pair of lines is shorted half way round.
    squares, modes = np.linalg.eig(np.linalg.solve(elastance, inductance))
    phase = 2 * np.pi * frequency / C_0 * np.sqrt(squares) * 20
    per_mode = modes * (phase / np.tan(phase)) @ np.linalg.inv(modes)
    expected = per_mode @ np.linalg.inv(
        2j * np.pi * frequency * MU_0 / (2 * np.pi) * inductance * 40
    )
    assert abs(y - expected).max() < 5e-3 * abs(expected).max()


def test_a_sloping_wire_has_the_local_inductance_of_each_height():
    corners = [(0, 0, 0.0011), (10, 0, 0.008), (10, 10, 0.008), (0, 10, 0.003)]
    z = 1 / lc.admittance(lc.PolygonLoop(corners, 0.001), lc.PERFECT_CONDUCTOR, 100)
    heights = np.interp(np.arange(0.5, 4000) / 1000, range(5), [1.1, 8, 8, 3, 1.1])
    close(z.imag, 100 * MU_0 * 40 * np.arccosh(heights).mean(), 5e-4)


@pytest.mark.parametrize("height", [0.006, -0.006])
def test_a_circle_with_a_slight_tilt_is_the_horizontal_one(height):
    def admittance(tilt):
        loop = lc.TiltedLoop(0.5, 0.003, height, tilt, insulation=lc.Insulation(0.005, 3))
        return lc.admittance(loop, SOIL, 3e7, 0.05)

    horizontal = admittance(0)
    with as_filaments():
        correction = horizontal - admittance(0)
    assert abs(admittance(1e-7) - horizontal) < 0.01 * abs(correction)


def test_two_close_circles_on_the_ground_are_two_many_sided_polygons():
    wire = {"wire_conductivity": "copper", "insulation": lc.Insulation(0.005, 3)}
    sizes = [(0.3, 0.005), (0.311, 0.006)]
    circles = [lc.TiltedLoop(b, 0.003, z, 0, **wire) for b, z in sizes]
    polygons = [lc.PolygonLoop.regular(40, 2 * np.pi * b, 0.003, z, **wire) for b, z in sizes]
    y, expected = (lc.admittance_matrix(loops, SOIL, 2e7, 0.1) for loops in (circles, polygons))
    close(y, expected, 5e-3)


LOSSY = {"wire_conductivity": "brass", "insulation": lc.Insulation(0.0015, 3, 0.05)}
SKEW = [(0.003, 0.5, 0.0016), (0.006, 0.003, 0.002), (1.2, -0.1, 0.02), (0.7, 0.8, 0.006)]
TANGLE = [
    lc.PolygonLoop([(0, 0, 0.0015), (0, 1, 0.0015), (-1, 0.4, 0.004)], 0.001, **LOSSY),
    lc.PolygonLoop(np.add(SKEW, [0.0002, 0, 0]), 0.0007, **LOSSY),
]


@pytest.mark.parametrize("ground", [FREE, SOIL, lc.PERFECT_CONDUCTOR])
def test_the_power_balances(ground):
    power = lc.solve(TANGLE, ground, [1e5, 3e7], lc.Gap(0.05)).power
    close(power.total, power.input, 1e-6)
    assert np.all(power.ground == 0) == (ground is not SOIL)


def test_a_flat_coil_that_crosses_its_turns_conserves_power_and_is_reciprocal():
    quarters = np.arange(9)
    half_sides = 0.05 + 0.0031 * quarters / 4
    turns = half_sides * np.sqrt(2) * np.exp(1j * np.pi * (quarters / 2 + 0.25))
    spiral = np.column_stack([turns.real, turns.imag, np.full(9, 0.0015)])
    bridge = spiral[[-1, 0]] + [0, 0, 0.0035]
    loop = lc.PolygonLoop([*spiral, *bridge], 0.001, **LOSSY)
    solution = lc.solve(loop, lc.PERFECT_CONDUCTOR, 5e7, lc.Gap(0.01, phi=1))
    close(solution.power.total, solution.power.input, 1e-6)
    returned = lc.solve(loop, lc.PERFECT_CONDUCTOR, 5e7, lc.Gap(0.01, phi=4))
    close(solution.current(4), returned.current(1), 1e-3)


def test_a_sweep_is_its_single_frequencies():
    frequency = np.linspace(1e7, 1.2e7, 41)
    swept = lc.solve(TANGLE, FREE, frequency, lc.Gap(0.05))
    single = lc.solve(TANGLE, FREE, frequency[17], lc.Gap(0.05))
    close(swept.admittance[17], single.admittance, 2e-4)
    close(swept.power.insulation[17], single.power.insulation, 1e-3)


@pytest.mark.parametrize(
    "loop",
    [
        lc.PolygonLoop([(0, 0, 0.6), (0, 1.2, 7.3), (0, -1.2, 7.3)], 0.002),  # a corner of 20°
        lc.PolygonLoop.regular(4, 0.2, 0.001, 0.0201),
        lc.PolygonLoop.regular(40, 0.3, 0.002, 1, 0.5),
        lc.TiltedLoop(0.05, 0.002, 0.0901, np.pi / 2),
    ],
)
def test_a_lone_loop_clear_of_the_ground_has_no_correction(loop):
    admittance = lc.admittance(loop, SOIL, 2e7)
    with as_filaments():
        assert lc.admittance(loop, SOIL, 2e7) == admittance


def test_the_correction_tapers_off_between_two_wires_with_no_jump():
    def resistances():
        squares = [
            lc.PolygonLoop.regular(4, 4, 0.001, z, wire_conductivity="copper")
            for z in (1, 1 + 0.001 * np.arange(24, 44))
        ]
        return np.linalg.inv(lc.admittance_matrix(squares, FREE, 1e5, 0.1))[:, 0, 0].real

    with as_filaments():
        uncorrected = resistances()
    change = resistances() / uncorrected - 1
    assert change[0] > 1e-3
    assert np.all(change[-3:] == 0)
    assert abs(np.diff(change)).max() < 0.15 * change[0]
