"""The wire's cross-section in two dimensions, and on a horizontal circle near the ground."""

import numpy as np
import pytest
from scipy.integrate import quad
from support.boundary_elements import potential_coefficients
from support.compare import close
from support.filaments import as_filaments

import loopcore as lc
from loopcore import feed
from loopcore._engine import cross_section
from loopcore._engine.cross_section import Cylinders, ElectricField, Multipoles
from loopcore._model.media import C_0, EPSILON_0, MU_0

SOIL = lc.Ground(0.005, 13)
COAT = lc.Insulation(0.0018, 3.5)


@pytest.mark.parametrize(
    ("height", "frequency", "insulation", "ohms"),
    [
        (0.0018, 3.6e6, COAT, 491.5 - 134.4j),
        (0.0018, 1.9e6, COAT, 328.4 + 563.5j),
        (0.005, 3.6e6, COAT, 1142.7 + 1705.3j),
        (0.0015, 3.6e6, None, 1038.8 - 263.7j),
    ],
)
def test_a_wire_resting_on_soil(height, frequency, insulation, ohms):
    """The values are those of a separate multipole program."""
    circle = lc.Loop(3, 0.001, height, insulation=insulation)
    close(1 / lc.admittance(circle, SOIL, frequency, 0.3), ohms, 2e-4)
    close(1 / lc.solve(circle, SOIL, frequency, lc.Gap(0.3)).admittance, ohms, 2e-4)
    polygon = lc.PolygonLoop.regular(48, circle.perimeter, 0.001, height, insulation=insulation)
    close(1 / lc.admittance(polygon, SOIL, frequency, 0.3), ohms, 3e-3)


def test_unlike_wires_over_lossy_ground_match_boundary_elements():
    wires = [
        (0.0 + 2.0j, 1.0, 1.8, 3.5 - 0.35j),
        (2.5 + 1.1j, 0.7, None, 1),
        (1.9 + 4.4j, 0.4, 1.1, 2.3),
    ]
    omega = np.array([2e7])
    epsilon = 4 - 1j * 1e-3 / (omega[0] * EPSILON_0)
    image = (1 - epsilon) / (1 + epsilon)
    field = ElectricField(lc.FREE_SPACE, lc.Ground(1e-3, 4), omega)
    loops = [
        lc.Loop(1e3, a, 1, insulation=c and lc.Insulation(c, e.real, -e.imag / e.real))
        for _, a, c, e in wires
    ]
    centres = np.array([wire[0] for wire in wires])
    radii = np.array([c or a for _, a, c, _ in wires])

    total = -np.log(abs(centres[:, None] - centres) + np.diag(radii))
    total = total - image * np.log(abs(centres[:, None] - centres.conj()))
    total += np.diag([np.log((c or a) / a) / e for _, a, c, e in wires])
    dissipated = 0
    for first in range(3):  # each wire's part in turn
        turn = np.roll(np.arange(3), -first)
        sources = np.eye(3)[turn]
        cylinders = Cylinders(
            centres[None, turn], radii[None, turn], np.full(3, 30), sources, 0 * sources
        )
        responses = np.hstack([field.response(loops[i], np.arange(1, 31)) for i in turn])
        solved = Multipoles(cylinders, responses, field.image_strengths(np.ones(1), 60))
        total += solved.correction()[0]
        dissipated = dissipated + np.array(solved.losses(field))
    close(total, potential_coefficients(wires, image), 1e-6)

    in_all, _, in_sheath, in_ground = dissipated
    absorbed = (in_sheath + in_ground)[0]
    close((absorbed + absorbed.conj().T).real / 2, in_all[0], 1e-9)


@pytest.mark.parametrize("radii", [1.01, 1.3, 4])
def test_bare_wire_over_a_plane_has_the_exact_inductance_capacitance_and_loss(radii):
    radius, a = 20, 0.002
    length = 2 * np.pi * radius
    loop = lc.Loop(radius, a, radii * a)
    omega = 2 * np.pi * 100
    reactance = (1 / lc.admittance(loop, lc.PERFECT_CONDUCTOR, 100)).imag
    close(reactance, omega * MU_0 * radius * np.arccosh(radii), 1e-5)

    # A wave travels at the speed of light only if the capacitance has the same acosh. Then the
    # loop is two shorted lines, each an eighth of a wavelength long.
    z_0 = MU_0 * C_0 * np.arccosh(radii) / (2 * np.pi)
    close(1 / lc.admittance(loop, lc.PERFECT_CONDUCTOR, C_0 / length / 4), 2j * z_0, 2e-3)

    # With a thin skin, the loss in the wire and that in the plane both gain d/√(d² − a²).
    sigma = 1e20
    loop = lc.Loop(radius, a, radii * a, sigma)
    solution = lc.solve(loop, lc.Ground(sigma / 4), 1e3, lc.Gap())
    uniform = np.sqrt(10 * omega * MU_0 / (2 * sigma)) * radius / a
    crowded = uniform * radii / np.sqrt(radii**2 - 1) * abs(solution.admittance) ** 2 / 2
    close(solution.power.wire, crowded, 1e-3)
    close(solution.power.ground, 2 * crowded / radii, 1e-3)


def test_the_resonance_of_a_sheath_resting_on_a_plane():
    """The loop is a transmission line, whose capacitance comes from boundary elements."""
    frequency = np.linspace(2.3e6, 2.6e6, 601)
    loop = lc.Loop(13.3, 0.001, 0.0018, "copper", insulation=COAT)
    found = frequency[lc.admittance(loop, lc.PERFECT_CONDUCTOR, frequency).real.argmax()]

    elastance = potential_coefficients([(1.8j, 1, 1.8, 3.5)], image=-1, count=600).item().real
    skin_depth = (np.pi * found * MU_0 * 5.8e7) ** -0.5
    inductance = np.arccosh(1.8) + skin_depth / 0.002 * 1.8 / np.sqrt(1.8**2 - 1)
    close(found, C_0 / loop.perimeter * np.sqrt(elastance / inductance), 1e-3)


def test_a_buried_wire_near_the_surface_has_the_exact_conductance_to_the_soil():
    """The surface insulates, so the wire and its image are two cylinders at one potential."""
    field = ElectricField(lc.Ground(1), lc.FREE_SPACE, np.array([1.0]))
    delta = cross_section.lone_wire(field, lc.Loop(9, 1, 1), np.array([1.2]), np.ones(1))
    exact = potential_coefficients([(1.2j, 1, None, 1)], image=1).item()
    close(delta.correction().item() - np.log(2.4), exact, 1e-6)


def test_a_thin_layer_lies_between_its_own_ground_and_the_one_below():
    def impedance(ground):
        return 1 / lc.admittance(lc.Loop(3, 0.001, 0.0018, insulation=COAT), ground, 3.6e6, 0.3)

    ice = lc.Ground(0, 3)
    close(impedance(lc.Layers([(1e-9, ice)], SOIL)), impedance(SOIL), 1e-4)
    # A layer of air only raises the wire.
    raised = 1 / lc.admittance(lc.Loop(3, 0.001, 0.0023, insulation=COAT), SOIL, 3.6e6, 0.3)
    close(impedance(lc.Layers([(0.0005, lc.FREE_SPACE)], SOIL)), raised, 1e-4)


def test_the_image_of_a_current_in_a_metal_with_a_deep_skin():
    omega, height, sigma, mu = 3e3, 0.002, 2e6, 20
    field = cross_section.MagneticField(lc.FREE_SPACE, lc.Ground(sigma, 1, mu), np.array([omega]))

    def dipole_weighted(x):
        decay = np.sqrt(x**2 + 1j * omega * MU_0 * mu * sigma * (2 * height) ** 2)
        return (mu * x - decay) / (mu * x + decay) * x * np.exp(-x)

    exact, _ = quad(dipole_weighted, 0, 50, complex_func=True)
    close(field.image_strengths(np.array([height]), 2)[0, 1], exact, 1e-5)


@pytest.mark.parametrize(
    "ground",
    [SOIL, lc.Ground(1e5, 1, 30), lc.Layers([(0.001, lc.Ground(1e-3, 4))], lc.PERFECT_CONDUCTOR)],
)
@pytest.mark.parametrize("kind", [lc.Loop, lambda *a, **k: lc.TiltedLoop(*a[:3], 0, **k)])
def test_the_power_balances(ground, kind):
    coat = lc.Insulation(0.0018, 3.5, 0.05)
    loop = kind(3, 0.001, 0.0018, wire_conductivity="brass", insulation=coat)
    power = lc.solve(loop, ground, [1e4, 3.6e6], lc.Gap()).power
    close(power.total, power.input, 1e-6)


def test_the_correction_tapers_to_the_papers_theory_with_no_jump():
    heights = 0.001 * np.linspace(10, 22, 121)
    loop = lc.Loop(3, 0.001, heights)
    corrected = lc.admittance(loop, SOIL, 5e6, 0.3)
    with as_filaments():
        change = abs(corrected - lc.admittance(loop, SOIL, 5e6, 0.3))
    assert np.all(change[heights >= 0.02] == 0)
    assert np.all(change[heights < 0.0199] > 0)
    assert abs(np.diff(change)).max() < 0.03 * change.max()


def test_the_step_functions_keep_the_papers_theory():
    loop = lc.Loop(3, 0.001, 0.0015)
    n = np.arange(-5, 6)
    impedances = 4 * np.pi**2 * 3 * (lc.beta_n(loop, 3.6e6, n) - lc.z_n(loop, SOIL, 3.6e6, n))
    close(feed.slice_admittance(loop, SOIL, 3.6e6, 5), np.sum(1 / impedances), 1e-9)


def test_a_sweep_may_mix_heights_above_and_below_the_surface():
    heights = [-0.5, -0.002, 0.0018, 0.004, 0.5]
    grounds = [[0.001], [0.1]]
    swept = lc.admittance(lc.Loop(3, 0.001, heights, insulation=COAT), lc.Ground(grounds, 13), 2e6)
    for (i, j), value in np.ndenumerate(swept):
        loop = lc.Loop(3, 0.001, heights[j], insulation=COAT)
        close(value, lc.admittance(loop, lc.Ground(grounds[i][0], 13), 2e6), 1e-7)


def test_a_transient_is_the_fourier_sum_of_the_steady_state():
    """`transient` solves at complex frequencies, so the correction must be analytic."""
    loop = lc.Loop(3, 0.001, 0.0018, "copper", insulation=lc.Insulation(0.0018, 3.5))
    width = 1e-7
    time = np.linspace(0, 2e-6, 81)

    x = np.linspace(-5, 5, 801)
    pulse = lc.SampledPulse((x + 5) * width, x * np.exp(-(x**2)))

    frequency = (np.arange(600) + 0.5) * 2.5e4
    x = 2 * np.pi * frequency * width
    spectrum = -0.5j * np.sqrt(np.pi) * width * x * np.exp(-(x**2) / 4 - 5j * x)
    steady = lc.solve(loop, SOIL, frequency, lc.Gap(0.3)).current(2.0) * spectrum
    summed = 2 * 2.5e4 * (np.exp(2j * np.pi * np.outer(time, frequency)) @ steady).real
    current = lc.transient(loop, SOIL, lc.Gap(0.3), pulse, time, phi=2.0)
    assert abs(current - summed).max() < 2e-3 * abs(summed).max()


def test_a_bare_wire_that_all_but_touches_is_refused():
    with pytest.raises(ValueError, match="almost touches it: widen the gap"):
        lc.admittance(lc.Loop(3, 0.001, 0.00100001), SOIL, 1e6)


@pytest.mark.filterwarnings("ignore::loopcore.ThinWireWarning")
@pytest.mark.parametrize(
    "call",
    [
        lambda f: lc.admittance(lc.Loop(1, 0.04, 2), lc.FREE_SPACE, f),
        lambda f: lc.solve(lc.Loop(1, 0.04, 2), lc.FREE_SPACE, f, lc.Gap(voltage=-2j)).admittance,
        lambda f: lc.admittance(lc.TiltedLoop(1, 0.04, 2, 1), lc.FREE_SPACE, f),
    ],
)
def test_a_negative_conductance_is_refused(call):
    assert call(1.3e9).real > 0  # k·a is 1.09
    with pytest.raises(ValueError, match=r"frequency.*2.*k·wire_radius is 2.*negative conductance"):
        call([1.3e9, 2.6e9])
