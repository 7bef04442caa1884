"""The fast path against the mpmath table, and the table against mpmath run now."""

import csv
import json
import math
from concurrent.futures import ThreadPoolExecutor, wait

import mpmath
import pytest
from make_exact_values import compute, layered
from support.paper_loop import EARTH, LOOP, F
from support.paths import ROOT

import loopcore as lc
from loopcore import exact, kernel, special

with (ROOT / "data" / "exact_values.csv").open() as file:
    TABLE = list(csv.DictReader(file))
with (ROOT / "data" / "exact_layers.csv").open() as file:
    TABLE += [{"quantity": "z_n"} | row for row in csv.DictReader(file)]
GUIDED = next(row for row in TABLE if row.get("ground") == "[[[6, [0, 9, 1]]], [Infinity, 1, 1]]")


def arguments(row):
    loop = lc.Loop(*(float(row[name]) for name in ("radius", "wire_radius", "height")))
    if "ground" in row:
        ground = layered(*json.loads(row["ground"]))
    else:
        names = ("conductivity", "permittivity", "permeability")
        ground = lc.Ground(*(float(row[name]) for name in names))
    return loop, ground, float(row["frequency"]), int(row["n"])


def name(row):
    return f"{row['quantity']}-{TABLE.index(row)}"


@pytest.mark.parametrize("row", TABLE, ids=name)
def test_fast_path_meets_the_table(row):
    loop, ground, f, n = arguments(row)
    value, floor = {
        "M_n": lambda: (
            kernel.M_n(loop, f, n, 2 * loop.height),
            kernel.M_n(loop, f, 0, 2 * loop.height),
        ),
        "K_n": lambda: (kernel.K_n(loop, f, n), 0),
        "beta_n": lambda: (lc.beta_n(loop, f, n), 0),
        "zeta_n": lambda: (
            special.zeta_by_integral(loop, f, n),
            special.zeta_by_integral(loop, f, 0),
        ),
        "z_n": lambda: (lc.z_n(loop, ground, f, n), lc.beta_n(loop, f, n)),
    }[row["quantity"]]()
    expected = complex(float(row["real"]), float(row["imag"]))
    assert abs(value - expected) <= max(1e-9 * abs(expected), 1e-12 * abs(floor))


@pytest.mark.parametrize("row", [*TABLE[7:12], GUIDED], ids=name)
def test_table_is_reproduced_to_25_digits(row):
    value = compute(row["quantity"], *arguments(row))
    with mpmath.workdps(40):
        assert abs(value / mpmath.mpc(row["real"], row["imag"]) - 1) < 1e-25


def test_twin_meets_equation_94_at_50_digits():
    with mpmath.workdps(60):
        kb = 2 * mpmath.pi * F / lc.C_0 * LOOP.radius
        image = 1j / kb * exact.M_n(LOOP, F, 2, 2 * LOOP.height, digits=50)
        assert abs(exact.zeta_n(LOOP, F, 2, digits=50) / image - 1) < 1e-49


def test_twin_meets_equation_94_for_a_loop_a_hair_above_the_ground():
    """The path ends after a million ripples of J_n², which are faded out."""
    loop, f = lc.Loop(1, 1e-6, 1e-5), 1e8
    image = 1j * lc.C_0 / (2 * math.pi * f) * exact.M_n(loop, f, 3, 2e-5, digits=10)
    assert abs(exact.zeta_n(loop, f, 3, digits=10) / image - 1) < 1e-10


@pytest.mark.parametrize("soil", [lc.Ground(0, 4, 2), lc.LongmireSmith(1e-3)])
def test_twins_path_over_layers_agrees_with_its_path_along_the_axis(soil):
    uniform = exact.z_n(LOOP, soil, F, 2, digits=12)
    assert abs(exact.z_n(LOOP, lc.Layers([(0.7, soil)], soil), F, 2, 12) / uniform - 1) < 1e-12
    assert abs(lc.z_n(LOOP, soil, F, 2) / uniform - 1) < 1e-9


def test_twin_averages_round_the_wire_as_equation_78_says():
    def m_n(theta):
        return exact.M_n(LOOP, F, 1, float(2 * LOOP.wire_radius * mpmath.sin(theta)), digits=12)

    # M_n(x) + ln(x)/π is smooth enough for a few midpoints, and the mean of ln(2 sin θ) is 0.
    thetas = [mpmath.pi * (i + 0.5) / 16 for i in range(8)]
    mean = sum(m_n(t) + mpmath.log(2 * mpmath.sin(t)) / mpmath.pi for t in thetas) / 8
    assert abs(mean / exact.K_n(LOOP, F, 1, digits=12) - 1) < 1e-8


def test_threads_get_all_their_digits_and_never_touch_the_callers_precision():
    def m_n(digits):
        return exact.M_n(LOOP, F, 1, 2.0, digits)

    digits, seen = [40, 8, 30, 12] * 2, {mpmath.mp.dps}
    with ThreadPoolExecutor(4) as pool:
        jobs = [pool.submit(m_n, count) for count in digits]
        while not all(job.done() for job in jobs):
            seen.add(mpmath.mp.dps)
            wait(jobs, 1e-3)
    assert seen == {mpmath.mp.dps}
    best = m_n(50)
    with mpmath.workdps(60):
        for job, count in zip(jobs, digits, strict=True):
            assert type(job.result()) is mpmath.mpc
            assert abs(job.result() / best - 1) < 10.0**-count


def test_twin_has_no_echo_in_free_space():
    assert exact.z_n(LOOP, lc.FREE_SPACE, F, 1) == 0


@pytest.mark.parametrize(
    ("loop", "ground", "f", "message"),
    [
        (LOOP, EARTH, [F, F], "frequency has shape"),
        (LOOP, lc.Layers([([1, 2], EARTH)], EARTH), F, "layers.* has shape"),
        (lc.Loop(5, 0.001, -0.5), EARTH, F, "height = -0.5: .* buried"),
        (LOOP, EARTH, 1e15, "panels"),
    ],
)
def test_twin_names_what_it_cannot_do(loop, ground, f, message):
    with pytest.raises(ValueError, match=message):
        exact.z_n(loop, ground, f, 1)


def test_twin_takes_only_the_level_circle():
    for loop in (lc.TiltedLoop(1, 0.001, 2, 0.3), lc.PolygonLoop.regular(4, 8, 0.001, 2)):
        with pytest.raises(TypeError, match=f"(?s){type(loop).__name__}.* horizontal circle"):
            exact.beta_n(loop, F, 1)
