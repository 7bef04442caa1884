"""The moment method's memory stays bounded, and the ways in which it is saved change no result."""

import tracemalloc

import numpy as np
import pytest
from support.compare import close

import loopcore as lc
from loopcore._engine.moments import (
    charge_condensation,
    near_ground_quadrature,
    problem,
    sommerfeld_table,
)

SOIL = lc.GROUNDS["average"]


def flat_coil(turns, **given):
    """A square spiral 5 mm above the ground, whose inner end comes back over its turns."""
    angle = np.pi / 4 + np.pi / 2 * np.arange(4 * turns + 1)
    reach = (1 - 0.005 * np.arange(angle.size)) / np.sqrt(2)
    spiral = np.column_stack([reach * np.cos(angle), reach * np.sin(angle), 0 * angle + 0.005])
    bridge = spiral[[-1, 0]] + [0, 0, 0.01]
    return lc.PolygonLoop([*spiral, *bridge], 0.0005, wire_conductivity="copper", **given)


def megabytes(work):
    """What the result of `work` holds, and the peak on the way to it."""
    tracemalloc.start()
    try:
        _result = work()
        return np.array(tracemalloc.get_traced_memory()) / 1e6
    finally:
        tracemalloc.stop()


def test_a_flat_coil_does_not_hold_the_rules_of_all_its_pairs():
    kept, peak = megabytes(lambda: lc.solve(flat_coil(14), SOIL, 1e4, lc.Gap()))
    assert peak < 250  # the rules together would add about 400
    assert kept < 5  # and the static integrals would keep about 40


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (near_ground_quadrature, "STRIP_VALUES", 5000),
        (sommerfeld_table, "TYPICAL_FRACTION", 2),
        (charge_condensation, "LEAST_ROWS_IN_PLACE", 0),
    ],
    ids=["many strips", "no spline for the typical height", "solved in place"],
)
def test_the_ground_is_the_same_however_its_pairs_are_divided(module, name, value, monkeypatch):
    loops = [
        flat_coil(2),
        lc.PolygonLoop([(0.6, 0, 0.01), (1, 0.4, 0.02), (0.55, 0.5, 0.01)], 1e-3),
    ]
    usual = lc.admittance_matrix(loops, SOIL, [2e6, 3e6])
    monkeypatch.setattr(module, name, value)
    close(lc.admittance_matrix(loops, SOIL, [2e6, 3e6]), usual, 1e-9)


def test_a_batch_with_too_many_coefficients_is_divided(monkeypatch):
    loops = [lc.TiltedLoop(1, 0.002, 2, 1.0), lc.TiltedLoop(0.7, 0.002, 3, 0.4, x=2)]
    frequency = np.linspace(2e7, 3e7, 40)
    usual = lc.admittance_matrix(loops, SOIL, frequency)

    sizes = []
    solve_adaptively = problem.solve_adaptively

    def watched(*arguments):
        solved = solve_adaptively(*arguments)
        sizes.append(sum(solution.coefficients.size for solution in solved.by_feed))
        return solved

    monkeypatch.setattr(problem, "solve_adaptively", watched)
    monkeypatch.setattr(problem, "MAX_BATCH_COEFFICIENTS", 1500)
    close(lc.admittance_matrix(loops, SOIL, frequency), usual, 1e-6)
    assert max(sizes) <= 1500
