"""`paper.py` runs alone, agrees with the fast solver, and its steps lead to one another."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.compare import close

import loopcore as lc
from loopcore import paper

PERFECT = 1 - 1e30j
EPSILONS = [1, 1.01, 4, 80, 3 - 0.01j, 15 - 9j, 70 - 1e4j, 1 - 1e12j]
FIG_4 = {"kb": 1.0, "thickness": 0.002, "height": 0.25, "epsilon": 15 - 9j, "gap_fraction": 1 / 72}


def hertz(kb):
    """The frequency for a loop of radius 1 m."""
    return kb * lc.C_0 / (2 * np.pi)


def ground_of(epsilon, kb, mu=1):
    conductivity = -np.imag(epsilon) * 2 * np.pi * hertz(kb) * lc.EPSILON_0
    return lc.Ground(conductivity, np.real(epsilon), mu)


def fast(kb, thickness, height, ground, gap_fraction):
    loop = lc.Loop(1, thickness, height)
    return lc.admittance(loop, ground, hertz(kb), 2 * np.pi * gap_fraction)


@pytest.mark.parametrize("seed", range(16))
def test_it_agrees_with_the_fast_solver(seed):
    random = np.random.default_rng(seed)
    kb = np.append(random.uniform(0, 10, 3), 10 ** random.uniform(-6, 0, 2))
    height = 0.05 * 100 ** random.uniform()
    thickness = min(0.1 / kb.max(), height / 20) * 10 ** random.uniform(-3, 0)
    gap_fraction = 10 ** random.uniform(-3, -0.7)
    epsilon = EPSILONS[seed % len(EPSILONS)]
    expected = fast(kb, thickness, height, ground_of(epsilon, kb), gap_fraction)
    close(paper.admittance(kb, thickness, height, epsilon, gap_fraction), expected, 1e-4)


@pytest.mark.parametrize(("thickness", "height"), [(0.0025, 0.05), (0.01, 5), (1e-6, 0.2)])
def test_it_agrees_at_the_sharpest_resonances_and_the_ends_of_its_range(thickness, height):
    kb = np.array([1e-6, 0.5, 1, 1.001, 2, 5, 10])
    expected = fast(kb, thickness, height, lc.PERFECT_CONDUCTOR, 0.01)
    close(paper.admittance(kb, thickness, height, PERFECT, 0.01), expected, 1e-4)


def test_it_agrees_for_the_thickest_wire_and_broadcasts():
    kb = np.array([0.3, 1.1, 2])
    height = np.array([[1], [3]])
    expected = fast(kb, 0.05, height, ground_of(6 - 2j, kb), 0.25)
    close(paper.admittance(kb, 0.05, height, 6 - 2j, 0.25), expected, 1e-4)
    assert np.isscalar(paper.admittance(**FIG_4))


@pytest.mark.parametrize(("n", "mu"), [(0, 1), (1, 1), (-3, 2.5)])
def test_the_long_way_from_the_spectrum_arrives_at_equation_53(n, mu):
    """Each plane wave is built, split and reflected as a vector, and the waves are summed.

    This route uses neither the φ component (42) nor the integrals over ψ, (48)-(50).
    """
    kb, height, epsilon, phi = 1.7, 0.6, 7 - 3j, 0.8
    current = 2 - 1j

    # τ = sin α for the propagating waves and cosh α for the rest, which cancels the 1/s in τ dτ.
    near_grazing = np.pi / 2 - np.geomspace(np.pi / 2, 0.01, 6)
    angle, d_angle = paper.path_rule(np.append(near_grazing, np.pi / 2))
    rapidity, d_rapidity = paper.path_rule(np.linspace(0, 3.3, 23))
    tau = np.append(np.sin(angle), np.cosh(rapidity))[:, None]
    d_tau = np.append(np.cos(angle) * d_angle, np.sinh(rapidity) * d_rapidity)[:, None]
    psi = np.arange(96) * 2 * np.pi / 96
    l = tau * np.cos(psi)
    m = tau * np.sin(psi)
    one_way = np.exp(-1j * kb * height * paper.cosine(tau))

    P, Q = paper.spectrum({n: current}, kb, tau, psi)
    E, H = paper.amplitudes(P, Q, l, m)
    coefficients = paper.reflection(tau, epsilon, mu)
    E_2, _ = paper.reflect(E * one_way, H * one_way, l, m, *coefficients)
    along_wire = E_2[1] * np.cos(phi) - E_2[0] * np.sin(phi)
    back_to_wire = one_way * np.exp(1j * kb * tau * np.cos(psi - phi))
    e_phi = np.sum(along_wire * back_to_wire * tau * d_tau) * 2 * np.pi / psi.size  # (47)
    ohms = 4 * np.pi**2 * e_phi / (2 * np.pi * current * np.exp(1j * n * phi))  # (51)

    by_42 = paper.e_phi_amplitude(P, Q, paper.cosine(tau), psi, phi, *coefficients) * one_way
    close(by_42, along_wire, 1e-7, atol=1e-10)
    ground = [lambda tau, _: paper.reflection(tau, epsilon, mu)]
    close(paper.reflected_table(4, [kb], [height], ground)[0, abs(n)], ohms, 1e-6)
    if mu == 1:
        path = paper.contour(kb, height)
        close(paper.reflected_impedance(n, kb, height, epsilon, path), ohms, 1e-6)


def test_the_series_of_reflections_sums_to_the_mode_current():
    beta = paper.self_impedance(paper.kernel_coefficients(4, 0.8, 0.002), 0.8)
    z = paper.reflected_table(3, [0.8], [0.4], [15 - 9j])[0]
    terms = paper.bounce(1 + 2j, beta, z, np.arange(60)[:, None])
    close(terms.sum(axis=0), paper.mode_current(1 + 2j, beta - z), 1e-12)


def test_a_readers_own_coefficients_are_used():
    """A resistive sheet in free space is compared with a thin conducting layer."""
    ohms_per_square = 150
    y = paper.ETA_0 / ohms_per_square

    def sheet(tau, kb):
        s = paper.cosine(tau)
        return -y / (2 * s + y), y * s / (2 + y * s)

    kb = np.array([0.4, 1.05, 3])
    layer = lc.Layers([(1e-7, lc.Ground(1e7 / ohms_per_square))], lc.FREE_SPACE)
    close(paper.admittance(kb, 0.002, 0.2, sheet, 0.02), fast(kb, 0.002, 0.2, layer, 0.02), 1e-4)


def test_a_readers_function_is_told_the_frequency():
    def soil(tau, kb):
        return paper.reflection(tau, 15 - 9j / kb, mu=2)

    kb = np.array([0.4, 1.05])
    expected = fast(kb, 0.002, 0.2, ground_of(15 - 9j / kb, kb, mu=2), 0.02)
    close(paper.admittance(kb, 0.002, 0.2, soil, 0.02), expected, 1e-4)


def plasma_slab(tau, kb):
    """It guides a backward wave, whose pole lies above the real axis."""
    epsilon = -0.5 - 0.05j
    crossing = np.exp(-2j * kb * 0.3 * paper.cosine(tau, epsilon))
    return [R * (1 - crossing) / (1 - R**2 * crossing) for R in paper.reflection(tau, epsilon)]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("kb", value) for value in (0, 10.5, [1, np.nan], 1j, "1", [])],
        *[("height", value) for value in (0.04, 6, -1)],
        *[("thickness", value) for value in (0, 0.013, [0.001, 0.002])],
        *[("gap_fraction", value) for value in (0, 1e-5, 0.6)],
        *[("epsilon", value) for value in (15 + 9j, 0.5, np.inf, "soil")],
        ("epsilon", lambda tau, kb: (np.nan, 1)),
        ("epsilon", lambda tau, kb: -np.ones_like(tau)),
        ("epsilon", lambda tau, kb: paper.reflection(tau, 15 + 9j)),
        ("epsilon", lambda tau, kb: paper.reflection(tau.real, 15 - 9j)),
        ("epsilon", plasma_slab),
        ("epsilon", paper.reflection),
    ],
)
def test_what_it_cannot_compute_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        paper.admittance(**FIG_4 | {name: value})


def test_a_wire_that_is_thick_for_its_wavelength_is_refused():
    with pytest.raises(ValueError, match="thickness = 0.02: keep it between 1e-06 and 0.01"):
        paper.admittance(10, 0.02, 5, 1, 0.1)


def test_importing_it_needs_only_numpy_and_scipy():
    statements = ast.parse(Path(paper.__file__).read_bytes()).body
    modules = [node.module for node in statements if isinstance(node, ast.ImportFrom)]
    modules += [node.names[0].name for node in statements if isinstance(node, ast.Import)]
    packages = {module.split(".")[0] for module in modules}
    assert packages - sys.stdlib_module_names == {"numpy", "scipy"}


def test_a_copy_in_an_empty_folder_draws_the_figures(tmp_path):
    shutil.copy(paper.__file__, tmp_path)
    without_the_package = "import runpy, sys; sys.modules['loopcore'] = None"
    code = f"{without_the_package}; runpy.run_path('paper.py', run_name='__main__')"
    environment = os.environ | {"MPLBACKEND": "Agg"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    pictures = sorted(path.name for path in tmp_path.glob("*.png"))
    assert pictures == ["paper_figure_4.png", "paper_figure_5.png"]
