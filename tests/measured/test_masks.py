"""A masked value is left out of a sweep, and refused by name everywhere else."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loopcore as lc
from loopcore import export, measured, network, sweeps

F = np.linspace(6e6, 8e6, 21)
LOOP = lc.Loop(4.775, 0.00955, 1.194)
SOIL = lc.GROUNDS["average"]


def circuit(frequency, resistance, inductance):
    return 1 / (resistance + 2j * np.pi * frequency * inductance)


Y = circuit(F, 30, 2e-6)


def masked(values):
    """The values with the second one masked. What lies under the mask is valid."""
    values = np.ma.array(values)
    values[1] = np.ma.masked
    return values


def test_a_sweep_leaves_out_what_is_masked_in_either_array():
    admittance = np.ma.masked_invalid(np.where(F[5] == F, np.nan, Y))
    sweep = measured.Sweep(masked(F), admittance)
    assert_array_equal(sweep.frequency, np.delete(F, [1, 5]))
    assert_array_equal(sweep.admittance, np.delete(Y, [1, 5]))


def test_masked_outliers_are_not_fitted():
    is_outlier = np.isin(np.arange(F.size), [3, 4, 17])
    sweep = measured.Sweep(F, np.ma.array(np.where(is_outlier, 0.1, Y), mask=is_outlier))
    found = measured.fit(circuit, sweep, resistance=(1, 300), inductance=(1e-7, 1e-5))
    assert_allclose([found.values["resistance"], found.values["inductance"]], [30, 2e-6], 1e-6)


@pytest.mark.parametrize(
    ("frequency", "admittance", "words"),
    [
        (F, np.ma.masked_all(F.size, complex), "every point is masked"),
        (F[1:], masked(Y), r"frequency has shape \(20,\) and admittance has shape \(21,\)"),
        ([7e6, 8e6, 7e6], masked([0.02, 0.02, 0.002]), r"admittance\[2\]: 7000000 Hz is repeated"),
    ],
)
def test_a_refusal_counts_the_masked_points_too(frequency, admittance, words):
    with pytest.raises(ValueError, match=words):
        measured.Sweep(frequency, admittance)


SQUARE = [[0, 0, 1], [1, 0, 1], [1, 1, 1], masked([0, 1, 1])]
CALLS = [
    ("frequency", lambda: lc.admittance(LOOP, SOIL, masked(F))),
    ("frequency", lambda: lc.admittance(LOOP, SOIL, [7e6, np.ma.masked])),
    ("height", lambda: lc.Loop(1, 0.001, masked([1, 2]))),
    ("conductivity", lambda: lc.Ground(masked([0.1, 0.2]))),
    ("corners", lambda: lc.PolygonLoop(SQUARE, 0.001)),
    ("n", lambda: lc.beta_n(LOOP, 7e6, masked([0, 1, 2]))),
    ("field", lambda: lc.sources.alpha_n(lambda phi: np.ma.masked_less(np.cos(phi), 0), 1)),
    ("time", lambda: lc.SampledPulse(masked([0, 1, 2]), [0, 1, 0])),
    ("values", lambda: lc.SampledPulse([0, 1, 2], masked([0, 1, 0]))),
    ("time", lambda: lc.IEC_PULSE(masked([0, 1e-8]))),
    ("gap", lambda: lc.tuning.bandwidth(LOOP, SOIL, 7e6, np.ma.array([0.1], mask=True))),
    ("admittance", lambda: sweeps.swr(masked(Y))),
    ("admittance", lambda: sweeps.resonances(F, masked(Y))),
    ("function(x)", lambda: sweeps.resolve(masked, 1, 2)),
    ("admittance", lambda: network.through(masked(Y), F, [network.Line(3)])),
    ("admittance", lambda: network.efficiency(masked(Y), F, [network.Line(3)])),
    ("admittance", lambda: export.write_touchstone("a.s1p", F, masked(Y))),
    ("reference", lambda: export.write_touchstone("a.s1p", F, Y, reference=np.ma.masked)),
    ("columns['f']", lambda: export.write_csv("a.csv", {"f": masked(F)})),
    ("frequency", lambda: export.write_nec("a.nec", LOOP, SOIL, masked(F))),
    (
        "the model's result",
        lambda: measured.fit(lambda f, g: masked(g * f), measured.Sweep(F, Y), g=(1e-9, 1e-8)),
    ),
]


@pytest.mark.parametrize(("name", "call"), CALLS)
def test_other_functions_refuse_masked_values(name, call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=f"^{re.escape(name)} has masked values: .*compressed"):
        call()


def test_a_masked_array_with_nothing_masked_is_an_array():
    assert_array_equal(sweeps.swr(np.ma.masked_invalid(Y)), sweeps.swr(Y))
