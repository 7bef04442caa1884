"""Work that is shared between frequencies, soils and the steps of a fit changes no result."""

from dataclasses import replace

import numpy as np
import pytest
from support.compare import close

import loopcore as lc
from loopcore._engine.moments import (
    circle_basis,
    cross_section_matrix,
    frequency_sweep,
    impedance_block,
    impedance_matrix,
    polygon_basis,
    superposition,
)
from loopcore._engine.moments.scene import Scene
from loopcore._engine.moments.sommerfeld_table import Bounds, TableSpan, choose_grid
from loopcore._model import reuse
from loopcore._model.progress import task

SOIL = lc.Ground(0.004, 11)
CORNERS = np.array([(0, 0, 2), (7, 1, 3), (6, 5, 5.5), (1, 6, 2.5)])
WARPED = lc.PolygonLoop(CORNERS, 0.002, loads=[lc.Load(2, 20, capacitance=2e-10)])
LYING = lc.PolygonLoop(CORNERS * [1, 1, 0] + [0, 0, 0.008], 0.001, wire_conductivity="copper")
BURIED = lc.PolygonLoop(CORNERS * [1, 1, -0.1], 0.001, insulation=lc.Insulation(0.002))
COUPLED = [
    lc.TiltedLoop(0.1, 0.001, 0.64, 1.4, y=0.02),
    lc.TiltedLoop(0.5, 0.004, 1, 1.4, loads=[lc.Load(3, 0.1, capacitance=1.6e-10)]),
]
LOOPS = {"warped": WARPED, "lying": LYING, "buried": BURIED, "coupled": COUPLED}


def alike(y, expected, tolerance):
    close(y, expected, tolerance)
    close(y.real, expected.real, tolerance)


@pytest.fixture
def counted(monkeypatch):
    """Replace a function with one that also lists its calls."""

    def count(module, name):
        calls = []
        function = getattr(module, name)

        def listed(*arguments):
            calls.append(name)
            return function(*arguments)

        monkeypatch.setattr(module, name, listed)
        return calls

    return count


@pytest.mark.parametrize("name", LOOPS)
def test_a_sweep_over_soils_matches_separate_calls(name):
    random = np.random.default_rng(0)
    soils = np.array([10 ** random.uniform(-4, -1, 9), random.uniform(2, 40, 9)])
    swept = lc.admittance(LOOPS[name], lc.Ground(*soils), 2e6)
    separate = [lc.admittance(LOOPS[name], lc.Ground(*soil), 2e6) for soil in soils.T[-3:]]
    alike(swept[-3:], np.array(separate), 1e-7)


def test_a_table_keeps_its_grid_only_while_that_is_fine_enough():
    span = TableSpan(rho=Bounds(0, 20), zeta=Bounds(0.1, 0.1))

    def grid(permittivity, known=None):
        scene = Scene(lc.Ground(0, permittivity), lc.FREE_SPACE, np.array([6e7]))
        return choose_grid(scene, span, known)

    dry, wet = grid(3), grid(80)
    assert grid(3, wet).rho is wet.rho
    assert np.diff(grid(80, dry).rho).max() < np.diff(wet.rho).max() < np.diff(dry.rho).max() / 2


def test_most_soils_of_a_sweep_need_no_assembly(counted):
    condensed = counted(polygon_basis, "condense")
    assembled = counted(impedance_block, "add_galerkin_integrals")
    soils = lc.Ground(np.geomspace(1e-4, 0.1, 10)[:, None], np.linspace(3, 40, 10))
    lc.admittance(lc.PolygonLoop.regular(4, 18, 0.001, 0.5), soils, 3.6e6)
    assert len(condensed) == 1
    assert len(assembled) < 30


BAND = np.linspace(3e6, 4e6, 20)
CHANGES = {
    "load": {"loop": replace(LYING, loads=[lc.Load(2, 70)])},
    "load's value": {"loop": replace(LYING, loads=[lc.Load(2, 5, 1e-6)])},
    "metal": {"loop": replace(LYING, wire_conductivity=1e6)},
    "sheath": {"loop": replace(LYING, insulation=lc.Insulation(0.002))},
    "sheath's permittivity": {"loop": replace(LYING, insulation=lc.Insulation(0.002, 4))},
    "corners": {"loop": replace(LYING, corners=LYING.corners * [1, 1, 1.001])},
    "gap": {"gap": 0.05},
    "band": {"frequency": BAND * 1.001},
    "permeability": {"ground": lc.Ground(0.004, 11, 1.5)},
    "layer": {"ground": lc.Layers([(0.5, SOIL)], below=lc.Ground(0.02, 20))},
    "layer's thickness": {"ground": lc.Layers([(0.6, SOIL)], below=lc.Ground(0.02, 20))},
    "perfect ground": {"ground": lc.PERFECT_CONDUCTOR},
    "no ground": {"ground": lc.FREE_SPACE},
    "medium": {"medium": lc.Ground(0, 1.1)},
}


def test_no_call_within_a_fit_gets_the_result_of_another():
    usual = {"loop": LYING, "ground": SOIL, "frequency": BAND}
    with task("fit"):
        within = {
            name: (lc.admittance(**usual), lc.admittance(**usual | change))[1]
            for name, change in CHANGES.items()
        }
    for name, change in CHANGES.items():
        alike(within[name], lc.admittance(**usual | change), 1e-7)


def test_a_soil_function_may_change_between_the_calls_of_a_fit():
    conductivity = 0.001

    def permittivity(frequency):
        return 9 + conductivity / (2j * np.pi * frequency * lc.EPSILON_0)

    soil = lc.DispersiveGround(permittivity)
    with task("fit"):
        lc.admittance(LYING, soil, BAND)
        conductivity = 0.02
        second = lc.admittance(LYING, soil, BAND)
    alike(second, lc.admittance(LYING, lc.Ground(0.02, 9), BAND), 1e-7)


def test_a_fit_of_a_load_assembles_its_matrix_once(counted):
    tables = counted(impedance_matrix, "tabulate")
    with task("fit"):
        for ohms in 0.1, 0.2, 0.3:
            tuned = replace(COUPLED[1], loads=[lc.Load(3, ohms, capacitance=1.6e-10)])
            lc.admittance([COUPLED[0], tuned], SOIL, np.linspace(7e6, 7.1e6, 30))
            if ohms == 0.1:
                at_first = len(tables)
    assert len(tables) == at_first > 0


def test_an_insulated_loop_is_condensed_once_for_all_the_calls_of_a_search(counted):
    condensed = counted(polygon_basis, "condense")
    loop = replace(LYING, insulation=lc.Insulation(0.002))
    with task("search"):
        for frequency in np.linspace(3.1e6, 3.7e6, 7):
            lc.admittance(loop, SOIL, frequency)
    assert len(condensed) == 1


def test_results_are_kept_only_within_a_call_and_within_the_limit(monkeypatch):
    monkeypatch.setattr(reuse, "MAX_KEPT_BYTES", 200)

    def result(key, size=10):
        return reuse.reused(lambda: np.zeros(size), "test", np.array([key]))

    with task("sweep"):
        first = result(1)
        second = result(2)
        assert result(1) is first
        result(3)
        assert result(1) is first
        assert result(2) is not second  # it was the least recently used
        assert result(9, size=100) is not result(9, size=100)
        first = result(1)
    assert result(1) is not first


@pytest.mark.parametrize("most_kept", [0, superposition.MAX_KEPT_ELEMENTS])
@pytest.mark.parametrize("name", ["warped", "lying", "coupled"])
def test_a_few_shapes_give_the_matrix_at_every_frequency(name, most_kept, monkeypatch):
    frequency = np.geomspace(1e5, 2e6, 12)
    monkeypatch.setattr(superposition, "MAX_KEPT_ELEMENTS", most_kept)
    by_shapes = lc.admittance(LOOPS[name], SOIL, frequency)
    monkeypatch.setattr(impedance_matrix, "LEAST_FREQUENCIES_FOR_SHAPES", 100)
    monkeypatch.setattr(superposition, "SHAPE_TOLERANCE", 0)
    alike(by_shapes, lc.admittance(LOOPS[name], SOIL, frequency), 1e-8)


@pytest.mark.parametrize("ground", [SOIL, lc.PERFECT_CONDUCTOR, lc.FREE_SPACE])
@pytest.mark.parametrize("frequency", [7e6, 90e6])
def test_only_a_circles_low_modes_radiate_or_reach_the_ground(ground, frequency, monkeypatch):
    with_low_modes = lc.admittance_matrix(COUPLED, ground, frequency)
    monkeypatch.setattr(circle_basis.FourierBasis, "low_modes", lambda self, *_: self)
    alike(with_low_modes, lc.admittance_matrix(COUPLED, ground, frequency), 1e-8)


@pytest.mark.parametrize(
    ("loop", "ground", "tolerance"),
    [
        (WARPED, SOIL, 1e-4),
        (BURIED, SOIL, 1e-4),
        (lc.TiltedLoop(2, 0.003, 3, 0.7), lc.Ground(0, 4), 1e-6),
    ],
    ids=["warped", "buried", "circle"],
)
def test_a_sweep_over_decades_matches_separate_calls(loop, ground, tolerance):
    frequency = np.geomspace(2e4, 2e7, 301)
    swept = lc.admittance(loop, ground, frequency)
    separate = [lc.admittance(loop, ground, one) for one in frequency[::37]]
    alike(swept[::37], np.array(separate), tolerance)


def test_the_lowest_points_of_an_even_sweep_are_sampled_with_the_rest(counted):
    bands = counted(frequency_sweep.ChebyshevBand, "fit")
    frequency = np.linspace(2e4, 2e6, 100)
    swept = lc.admittance(LYING, SOIL, frequency)
    assert len(bands) == 1
    alike(swept[:5], lc.admittance(LYING, SOIL, frequency[:5]), 1e-5)


@pytest.mark.parametrize("highest", [3e4, 3e6])
@pytest.mark.parametrize("ground", [lc.FREE_SPACE, lc.PERFECT_CONDUCTOR])
def test_a_small_loops_radiation_is_interpolated_even_if_its_dipole_cancels(
    ground, highest, monkeypatch
):
    crossed = [(0, 0, 1), (1, 1, 1), (2, 2, 1), (2, 0, 1), (1, 1, 1.02), (0, 2, 1)]
    figure_of_eight = lc.PolygonLoop(crossed, 0.001)
    frequency = np.geomspace(highest / 30, highest, 16)
    interpolated = lc.admittance(figure_of_eight, ground, frequency)
    monkeypatch.setattr(impedance_block, "CANCELLING_TERMS", 100)
    alike(interpolated, lc.admittance(figure_of_eight, ground, frequency), 1e-7)


def test_the_horizontal_panels_of_a_sloping_loop_need_no_cross_terms():
    corners = np.vstack([LYING.corners[:4], (0, 3, 0.03)])
    tilt = np.outer(corners[:, :2] @ [1, 2], [0, 0, 1e-12])
    level, tilted = (lc.PolygonLoop(own, 0.001) for own in (corners, corners + tilt))
    alike(lc.admittance(level, SOIL, BAND), lc.admittance(tilted, SOIL, BAND), 1e-7)


def test_a_wide_band_keeps_a_tiny_conductance_at_its_lower_end():
    loop = lc.PolygonLoop(CORNERS * [1, 1, 0] + [0, 0, 0.002], 1e-4)
    swept = lc.admittance(loop, lc.PERFECT_CONDUCTOR, [2.5e5, 3e5, 7.5e6])
    alike(swept[:2], lc.admittance(loop, lc.PERFECT_CONDUCTOR, [2.5e5, 3e5]), 1e-5)


def test_the_negligible_part_of_a_smoothed_current_is_negligible(monkeypatch):
    loop = replace(LYING, loads=[lc.Load(phi, 10) for phi in (1, 2, 3, 4)])
    monkeypatch.setattr(cross_section_matrix, "STRIP_ROWS", 8)
    banded = lc.admittance(loop, SOIL, 9e6)
    monkeypatch.setattr(cross_section_matrix, "NEGLIGIBLE", 0)
    monkeypatch.setattr(cross_section_matrix, "STRIP_ROWS", 10_000)
    alike(banded, lc.admittance(loop, SOIL, 9e6), 1e-9)


def test_a_wide_band_is_divided_if_its_samples_do_not_fit(monkeypatch, counted):
    def solution():
        solved = lc.solve(WARPED, SOIL, np.geomspace(1e6, 15e6, 150), lc.Gap())
        return solved.admittance, solved.power.ground

    fits = counted(frequency_sweep.ChebyshevBand, "fit")
    whole = solution()
    bands = len(fits)
    monkeypatch.setattr(frequency_sweep, "MAX_SAMPLED_ELEMENTS", 16 * 110**2)
    for divided, expected in zip(solution(), whole, strict=True):
        close(divided, expected, 1e-6)
    assert len(fits) > 2 * bands
