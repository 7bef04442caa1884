"""Bad input is refused by name; strained input is warned of; good input broadcasts."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from support.compare import close
from support.paper_loop import EARTH, LOOP, F, frequency_for

import loopcore as lc
from loopcore import feed, fresnel, kernel, reflected, series, sources, spectrum

WATER = lc.Ground(0, 80)
WAVE, PULSE = lc.PlaneWave(0.5), lc.IEC_PULSE


def fed(**options):
    return lc.solve(LOOP, EARTH, F, lc.Gap(), **options)


@pytest.mark.parametrize(
    "bad", [-1.0, 0, np.nan, np.inf, [1, -1], "1", None, 1j, True, [[1], [1, 2]]]
)
@pytest.mark.parametrize("name", ["radius", "wire_radius", "height", "frequency"])
def test_sizes_must_be_positive_and_finite(name, bad):
    if name == "height" and bad in (-1.0, [1, -1]):
        bad = -0.01  # below zero is buried, so long as the wire clears the surface
    sizes = {"radius": 2.0, "wire_radius": 0.01, "height": 1.0, "frequency": F, name: bad}
    f = sizes.pop("frequency")
    with pytest.raises(ValueError, match=f"^{name} = "):
        lc.admittance(lc.Loop(**sizes), EARTH, f)


REFUSED = {
    "wire_radius = 2: .*thick": lambda: lc.Loop(1, 2, 5),
    "height = 0.01: .*touches": lambda: lc.admittance(lc.Loop(1, 0.01, 0.01), EARTH, F),
    "height = 0: .*cuts the surface": lambda: lc.admittance(lc.Loop(1, 0.01, 0), EARTH, F),
    "height = inf: .*FREE_SPACE": lambda: lc.Loop(1, 0.01, np.inf),
    "height = -0.02: .*sheath cuts": lambda: lc.admittance(
        lc.Loop(1, 0.01, -0.02, insulation=lc.Insulation(0.03)), EARTH, F
    ),
    "insulation.radius = 0.005: .*thinner than its wire": lambda: lc.Loop(
        1, 0.01, 1, insulation=lc.Insulation(0.005)
    ),
    "insulation.loss_tangent = -1": lambda: lc.Insulation(0.01, 2, -1),
    "wire_conductivity = 'tin': .*copper": lambda: lc.Loop(1, 0.01, 1, "tin"),
    "thickness = 0: ": lambda: lc.Layers([(0, EARTH)], EARTH),
    "height = -1: .*buried in layers": lambda: lc.admittance(
        lc.Loop(1, 0.01, -1), lc.Layers([(2, WATER)], EARTH), F
    ),
    "height = -1: .*perfect conductor": lambda: lc.admittance(
        lc.Loop(1, 0.01, -1), lc.PERFECT_CONDUCTOR, F
    ),
    "loop = 1: .*1 loop": lambda: fed().current(0, loop=1),
    "conductivity = -1": lambda: lc.Ground(-1, 4),
    "conductivity = nan": lambda: lc.Ground(np.nan, 4),
    "permittivity = 1e-10": lambda: lc.Ground(0, 1e-10),
    "permeability = 0": lambda: lc.Ground(0, 1, 0),
    "wire_conductivity = 0": lambda: lc.Loop(1, 0.01, 1, wire_conductivity=0),
    "resistance = -5": lambda: lc.Load(resistance=-5),
    "capacitance = 0": lambda: lc.Load(capacitance=0),
    "n = 1.5": lambda: lc.beta_n(LOOP, F, 1.5),
    "n = nan": lambda: lc.z_n(LOOP, EARTH, F, np.nan),
    "gap = 0": lambda: lc.admittance(LOOP, EARTH, F, gap=0),
    "gap width = 31.*circumference": lambda: lc.admittance(LOOP, EARTH, F, gap=31),
    "modes = -1": lambda: feed.slice_admittance(LOOP, EARTH, F, -1),
    "other.wire_radius": lambda: feed.loop_difference(LOOP, lc.Loop(3, 0.001, 1), EARTH, F),
    "radius has shape .* height has shape": lambda: lc.Loop([1, 2], 0.01, [1, 2, 3]),
    "frequency has shape .* n has shape": lambda: lc.z_n(LOOP, EARTH, [F, F], [1, 2, 3]),
    "height has shape .* frequency has": lambda: lc.admittance(
        lc.Loop(1, 0.01, [1, 2]), EARTH, [F] * 3
    ),
    "phi has shape": lambda: lc.solve(LOOP, EARTH, [F, F], WAVE).current([0, 1, 2]),
    "phi = inf": lambda: fed().current(np.inf),
    "x = 0": lambda: kernel.G(LOOP, F, 0),
    "z = -1": lambda: reflected.z_n_at(LOOP, EARTH, F, 1, 1, -1),
    "l = 1": lambda: spectrum.amplitudes(LOOP, F, {0: 1}, 1, 0),
    "tau = nan": lambda: fresnel.cosine(np.nan),
    "field = nan": lambda: sources.alpha_n(lambda phi: phi * np.nan, 0),
    "field is too rough": lambda: sources.alpha_n(lambda phi: np.sin(1e9 * phi), 0),
    "count = 90000.*diverges": lambda: series.bounces(
        LOOP, lc.PERFECT_CONDUCTOR, 10.4e6, 1, 90_000
    ),
    "theta = 2.*below the ground": lambda: lc.PlaneWave(2.0),
    "theta = 2.*in the ground": lambda: fed().gain(2.0, 0),
    "gain needs a generator": lambda: lc.solve(LOOP, EARTH, F, WAVE).gain(0, 0),
    "voltage = 0": lambda: lc.solve(LOOP, EARTH, F, lc.Gap(voltage=0)).gain(0, 0),
    "medium.conductivity.*no gain": lambda: fed(medium=EARTH).gain(0, 0),
    "medium.conductivity.*plane wave": lambda: lc.solve(LOOP, EARTH, F, WAVE, medium=EARTH),
    "medium.conductivity = inf": lambda: fed(medium=lc.PERFECT_CONDUCTOR),
    "load = 0.*has 0 load": lambda: fed().load_voltage(),
    "time = 0.*out of order": lambda: lc.SampledPulse([0, 0], [1, 2]),
    "values has shape": lambda: lc.SampledPulse([0, 1], [1, 2, 3]),
    "beta = 1": lambda: lc.DoubleExponential(1, 2, 1),
    "e_phi = .*real": lambda: lc.transient(LOOP, EARTH, lc.PlaneWave(0, e_phi=1j), PULSE, 0),
    "theta.*critical": lambda: lc.transient(LOOP, lc.FREE_SPACE, WAVE, PULSE, 0, medium=WATER),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    with pytest.raises(ValueError, match=message):
        REFUSED[message]()


def test_wrong_kinds_of_object_are_named():
    with pytest.raises(TypeError, match="^ground = 'wet'"):
        lc.admittance(LOOP, "wet", F)
    with pytest.raises(TypeError, match="^loop = Ground"):
        lc.admittance(EARTH, LOOP, F)
    with pytest.raises(TypeError, match="^source = 1"):
        lc.solve(LOOP, EARTH, F, 1)
    with pytest.raises(TypeError, match="^source = DoubleExponential.*transient"):
        lc.solve(LOOP, EARTH, F, PULSE)
    with pytest.raises(TypeError, match="^gap = Gap.*just the width"):
        lc.admittance(LOOP, EARTH, F, lc.Gap(0.1))
    with pytest.raises(TypeError, match="^medium = Layers"):
        lc.admittance(LOOP, EARTH, F, medium=lc.Layers([], EARTH))
    with pytest.raises(TypeError, match=r"^layers\[0\] ground = 0.5"):
        lc.Layers([(EARTH, 0.5)], EARTH)


OVERSIZED = {
    "frequency": lambda: lc.admittance(LOOP, EARTH, 1e12),
    "frequency or radius": lambda: lc.admittance(lc.Loop(1e200, 1e195, 2e195), EARTH, F),
    "height": lambda: lc.admittance(lc.Loop(1, 1e-8, 1e-7), EARTH, F),
    "wire_radius": lambda: lc.admittance(lc.Loop(1, 1e-12, 1), EARTH, F),
    r"len\(loads\) = 1001": lambda: lc.admittance(
        dataclasses.replace(LOOP, loads=[lc.Load()] * 1001), EARTH, F
    ),
    "too many modes": lambda: lc.admittance(lc.Loop(1, 1e-7, 1e-5), lc.Ground(0, 1e12), F),
    "n = ": lambda: lc.z_n(LOOP, EARTH, F, 10**9),
    "rho": lambda: reflected.z_n_at(LOOP, EARTH, F, 1, 1e9, 0),
    "split the sweep": lambda: lc.z_n(LOOP, EARTH, np.full((10**4, 1), F), np.arange(10**4)),
    "points in the sweep": lambda: lc.solve(
        LOOP, EARTH, np.full(9000, F), lc.SliceGenerator(10**5)
    ),
}


@pytest.mark.parametrize("message", OVERSIZED)
def test_size_limits_refuse_before_allocating(message):
    def attempt():
        with pytest.raises(ValueError, match=message):
            OVERSIZED[message]()

    assert peak_megabytes(attempt) < 5


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_solve_refuses_millions_of_points_before_it_looks_at_them():
    loop, f = lc.Loop(5, 0.01, np.linspace(1, 2, 2000)[:, None]), np.linspace(F, 2 * F, 2000)

    def attempt():
        with pytest.raises(ValueError, match="points in the sweep = 4e"):
            lc.solve(loop, EARTH, f, lc.Gap())

    assert peak_megabytes(attempt) < 1


def test_the_power_of_a_very_high_loop_needs_little_memory():
    solution = lc.solve(lc.Loop(1, 1e-4, 1e6), EARTH, frequency_for(20, 1), lc.Gap())
    assert peak_megabytes(lambda: solution.power) < 20
    close(solution.power.total, solution.power.input, 1e-7)


@pytest.mark.parametrize(
    ("sizes", "f", "message"),
    [
        ((1, 0.01, 1), 1e9, "k·wire_radius"),
        ((1, 0.2, 5), F, "/radius"),
    ],
)
def test_strained_assumptions_warn_at_the_callers_line(sizes, f, message):
    with pytest.warns(lc.ThinWireWarning, match=message) as caught:
        lc.admittance(lc.Loop(*sizes), EARTH, f)
    assert [warning.filename for warning in caught] == [__file__]


def test_scalars_give_scalars_and_empty_gives_empty():
    solution = fed()
    values = [lc.beta_n(LOOP, F, 1), lc.z_n(LOOP, EARTH, F, 1.0), lc.admittance(LOOP, EARTH, F)]
    assert all(isinstance(value, complex) for value in [*values, solution.current(0)])
    reals = [solution.gain(0, 0), solution.efficiency, lc.transient(LOOP, EARTH, WAVE, PULSE, 0)]
    assert all(isinstance(value, float) for value in reals)
    assert lc.admittance(LOOP, EARTH, []).shape == lc.z_n(LOOP, EARTH, F, []).shape == (0,)
    assert solution.current([]).shape == solution.gain([], 0).shape == (0,)


def test_a_loop_keeps_its_own_copy_of_an_array():
    heights = np.array([1.0, 2.0])
    loop = lc.Loop(1, 0.01, heights)
    heights[0] = -1
    close(loop.height, [1, 2], 0)
    close(dataclasses.replace(loop, radius=2).height, [1, 2], 0)


@pytest.mark.parametrize("tau", [1e160, [0.5, 1e160j]])
def test_a_tau_whose_square_would_overflow_is_refused(tau):
    with pytest.raises(ValueError, match="tau = .*within 1e"):
        lc.fresnel.cosine(tau)
