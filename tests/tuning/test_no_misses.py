"""Sharp and weakly coupled resonances, against brute force on grids far finer than any of them."""

from dataclasses import replace

import numpy as np
import pytest
from support.compare import close
from support.filaments import as_filaments

import loopcore as lc
from loopcore import sweeps, tuning
from loopcore.tuning.band import band_round

SOIL, FREE, UPRIGHT = lc.GROUNDS["average"], lc.FREE_SPACE, np.pi / 2
seeds = pytest.mark.parametrize("seed", range(6))


def tuned_loop(capacitance, radius=0.5, height=2.0, **place):
    load = lc.Load(np.pi, capacitance=capacitance)
    wire = {"wire_conductivity": "copper", "loads": [load]}
    return lc.TiltedLoop(radius, 0.011, height, UPRIGHT, **place, **wire)


def coupled(capacitance, radius=0.5):
    return [lc.TiltedLoop(0.08, 0.002, 1.61, UPRIGHT), tuned_loop(capacitance, radius)]


def is_series_resonant(loop, ground, frequency):
    z = 1 / lc.admittance(loop, ground, frequency * np.array([1 - 1e-6, 1, 1 + 1e-6]))
    return abs(z[1].imag) < 1e-3 * z[1].real and z[2].imag > z[0].imag


def test_the_reactance_may_fall_with_the_size():
    def rectangle(width):
        return lc.PolygonLoop.rectangle(width, 10.8 - width, 0.001, 12, UPRIGHT)

    width = tuning.resonant_size(rectangle, FREE, 14.55e6, near=3.4)
    close(width, 3.3815, 3e-5)
    assert is_series_resonant(rectangle(width), FREE, 14.55e6)
    assert (1 / lc.admittance(rectangle(1.01 * width), FREE, 14.55e6)).imag < 0


@pytest.mark.parametrize("side", [1, -1])
def test_of_two_roots_within_a_step_the_nearer_is_taken(side):
    def loop(size):  # resonant where the size is 1.01 or 0.97, or else 0.99 or 1.03
        offset = side * (size - 1)
        return lc.Loop(resonant * (1 + (offset - 0.01) * (offset + 0.03)), 0.001, 3)

    resonant = tuning.resonant_size(lambda b: lc.Loop(b, 0.001, 3), SOIL, 10e6, 5)
    close(tuning.resonant_size(loop, SOIL, 10e6, near=1), 1 + 0.01 * side, 1e-5)


def test_two_roots_with_no_sample_between_them_are_seen():
    def loop(size):
        return lc.Loop(resonant * (1 + (size - 1.055) * (size - 1.061)), 0.001, 3)

    resonant = tuning.resonant_size(lambda b: lc.Loop(b, 0.001, 3), SOIL, 10e6, 5)
    close(tuning.resonant_size(loop, SOIL, 10e6, near=1), 1.055, 1e-5)


def test_a_root_just_before_an_impossible_size_is_found():
    def loop(radius):
        return lc.Loop(radius, 0.001 if radius < 1.002 * resonant else -1, 3)

    resonant = tuning.resonant_size(lambda b: lc.Loop(b, 0.001, 3), SOIL, 10e6, 5)
    close(tuning.resonant_size(loop, SOIL, 10e6, near=0.9 * resonant), resonant, 1e-8)


def test_a_jump_in_the_loop_is_no_resonance():
    with pytest.raises(ValueError, match="no size"):
        tuning.resonant_size(lambda x: lc.Loop(4.5 if x < 1.1 else 5.5, 0.001, 3), FREE, 10e6, 1)


@seeds
def test_a_series_root_beside_a_parallel_one_is_found(seed):
    """The "size" is the capacitor, so that brute force is one sweep of a load."""
    rng = np.random.default_rng(seed)
    frequency, tap = rng.uniform(4e6, 12e6), rng.uniform(0.003, 0.05)
    main = lc.Loop(0.5, 0.011, 2, "copper", [lc.Load(2.5)])
    picofarads = 1e12 * tuning.resonant_capacitance(main, FREE, frequency)

    def loops(size):
        load = lc.Load(2.5, capacitance=size * 1e-12)
        return [lc.Loop(0.12, 0.002, 2 + 5 * tap), replace(main, loads=[load])]

    sizes = picofarads * np.linspace(0.98, 1.05, 1500)
    z = 1 / lc.admittance(loops(sizes), FREE, frequency)
    crossings = np.flatnonzero(np.diff(z.imag > 0))
    series = min(crossings, key=lambda i: z[i].real)
    assert crossings.size == 2 and np.ptp(sizes[crossings]) < 0.04 * picofarads
    found = tuning.resonant_size(loops, FREE, frequency, picofarads * rng.uniform(0.85, 1.15))
    assert sizes[series] <= found <= sizes[series + 1]
    close(1e12 * tuning.resonant_capacitance(loops(1), FREE, frequency, on=1), found, 1e-7)


def test_the_size_of_a_loop_with_a_coupling_loop():
    def loops(radius):
        return [lc.Loop(0.1, 0.002, 2.05), lc.Loop(radius, 0.011, 2, "copper", [capacitor])]

    capacitor = lc.Load(np.pi, capacitance=200e-12)
    assert is_series_resonant(loops(tuning.resonant_size(loops, FREE, 7.1e6, 0.55)), FREE, 7.1e6)


def test_only_the_size_that_is_found_may_warn():
    def loop(radius):
        return lc.Loop(radius, 0.26, 30)  # too thick below a radius of 5.2 m

    assert tuning.resonant_size(loop, FREE, 9e6, near=5.3) > 5.2
    with pytest.warns(lc.ThinWireWarning) as caught:
        tuning.resonant_size(loop, FREE, 14e6, near=4)
    assert len(caught) == 1


def test_a_band_ends_at_a_tuned_loop_nearby():
    square = lc.PolygonLoop.regular(4, 42.5, 0.001, 12, UPRIGHT, wire_conductivity="copper")
    band = tuning.bandwidth([square, tuned_loop(200.782e-12, height=9)], FREE, 7.2e6)
    close(band, [7.1033e6, 7.3989e6], 2e-5)


def sky_loop_and_trap(rng):
    """A full-wave loop, and a small one that is tuned to somewhere in its band."""
    trap = lc.Loop(rng.uniform(0.4, 0.9), 0.011, 10 + rng.uniform(0.3, 2), loads=[lc.Load(2)])
    trap = replace(trap, wire_conductivity=rng.choice([5.8e7, np.inf]))
    tuned_to = 7.2e6 + rng.choice([-1, 1]) * rng.uniform(2e4, 1.2e5)
    capacitor = lc.Load(2, capacitance=tuning.resonant_capacitance(trap, FREE, tuned_to))
    place = {"tilt": 0, "x": -rng.uniform(4.5, 5.5), "wire_conductivity": trap.wire_conductivity}
    trap = lc.TiltedLoop(trap.radius, 0.011, trap.height, **place, loads=[capacitor])
    # The grid's steps are a hundredth of the trap's own width, or less, all across it.
    grid = np.union1d(
        np.linspace(6.8e6, 7.6e6, 300), tuned_to + 20 * np.sinh(np.arange(-7, 7, 0.02))
    )
    return [lc.Loop(6.9, 0.001, 10), trap], grid


@seeds
def test_a_band_has_no_hole_and_is_as_wide_as_it_can_be(seed):
    rng = np.random.default_rng(seed)
    loops, grid = sky_loop_and_trap(rng)
    line = (1 / lc.admittance(loops, FREE, 7.2e6)).real
    ratio = sweeps.swr(lc.admittance(loops, FREE, grid), line)
    centre = grid.searchsorted(7.2e6)
    limit = ratio[centre] + rng.uniform(0.3, 0.6)
    too_high = np.flatnonzero(ratio > limit)
    below, above = too_high[too_high < centre][-1], too_high[too_high > centre][0]
    band = tuning.bandwidth(loops, FREE, 7.2e6, swr=limit, reference=line)
    assert grid[below] <= band.low <= grid[below + 1]
    assert grid[above - 1] <= band.high <= grid[above]


@seeds
def test_a_sweep_follows_a_weakly_coupled_loop(seed):
    loops, grid = sky_loop_and_trap(np.random.default_rng(seed))
    f, y = sweeps.resolve(lambda f: lc.admittance(loops, FREE, f), 5e6, 10e6, 61)
    close(np.interp(grid, f, y), lc.admittance(loops, FREE, grid), 0.02)


@pytest.mark.parametrize("seed", range(40))
def test_a_faint_pole_on_a_curved_background_is_resolved(seed):
    rng = np.random.default_rng(seed)
    place, width = rng.uniform(1.001, 1.999), 10 ** rng.uniform(-6.5, -3)
    height = rng.uniform(0.1, 1) * np.exp(2j * np.pi * rng.uniform())

    def function(x):
        background = 1 + 0.2 / (x - 1.4 - 0.15j) + 0.3 * np.exp(4j * x)
        return background * (1 + height * width / (x - place - 1j * width))

    x, y = sweeps.resolve(function, 1, 2, 61)
    fine = np.clip(place + width * np.linspace(-5, 5, 101), 1, 2)
    assert abs(np.interp(fine, x, y) - function(fine)).max() < 0.02 * abs(function(fine)).max()


def test_noise_in_the_samples_is_not_chased():
    rng = np.random.default_rng(0)

    def function(x):
        return 1j * (1 + x) * (1 + 1e-5 * rng.normal(size=x.size))

    assert sweeps.resolve(function, 1, 2, 25)[0].size < 200


@as_filaments()  # as the two capacitances were found
def test_the_best_match_is_not_the_series_root():
    root = tuning.resonant_capacitance(coupled(1), SOIL, 7.1e6, on=1)
    best = tuning.matching_capacitance(coupled(1), SOIL, 7.1e6, on=1)
    close([root, best], [201.62e-12, 200.87e-12], 3e-5)
    close(sweeps.swr(lc.admittance(coupled([root, best]), SOIL, 7.1e6)), [24, 2.5], 0.02)


@seeds
def test_no_capacitor_matches_better(seed):
    rng = np.random.default_rng(seed)
    frequency, line = rng.uniform(3e6, 20e6), rng.choice([12.5, 50, 450])

    def loops(capacitance):
        load = lc.Load(2, 0.02, capacitance=capacitance, capacitor_q=900)
        main = lc.Loop(0.5, 0.011, 2, "copper", [lc.Load(4, 0.01), load])
        return [lc.Loop(0.05 + 0.03 * seed, 0.002, 2.1), main] if seed else [main]

    given = {"load": 1, "on": -1, "reference": line}
    best = tuning.matching_capacitance(loops(1e-9), FREE, frequency, **given)
    tried = best * np.exp(1e-4 * np.sinh(np.linspace(-11, 11, 111)))
    assert sweeps.swr(lc.admittance(loops(tried), FREE, frequency), line).argmin() == 55


OPEN_FEED = lc.Loop(5, 0.001, 2, loads=[lc.Load(0, np.inf), lc.Load(2)])
OPEN_LOAD = lc.Loop(0.5, 0.01, 2, loads=[lc.Load(2, np.inf)])
CROSSED = [
    lc.Loop(0.1, 0.002, 2),
    lc.TiltedLoop(0.5, 0.011, 2, UPRIGHT, UPRIGHT, loads=[lc.Load()]),
]


@pytest.mark.parametrize("tune", [tuning.resonant_capacitance, tuning.matching_capacitance])
@pytest.mark.parametrize(
    ("loop", "given", "message"),
    [
        (OPEN_LOAD, {}, "resistance = inf: that load is an open circuit"),
        (OPEN_FEED, {"load": 1}, "open circuit in the feed gap"),
        (CROSSED, {"on": 1}, "load = 0: that load has no effect on the feed"),
        (CROSSED, {"on": 2}, "on = 2: there are 2 loop"),
        (replace(OPEN_FEED, height=[1, 2]), {"load": 1}, "loop.*height holds an array"),
    ],
)
def test_a_capacitor_that_cannot_tune_says_why(tune, loop, given, message):
    with pytest.raises(ValueError, match=message):
        tune(loop, FREE, 7e6, **given)


def test_a_match_that_needs_no_capacitor_says_so():
    with pytest.raises(ValueError, match="best with the capacitor shorted"):
        tuning.matching_capacitance(lc.Loop(4, 0.001, 2, loads=[lc.Load()]), FREE, 10e6)


def test_an_open_feed_has_no_band_and_no_resonant_size():
    with pytest.raises(ValueError, match="open circuit in the feed gap"):
        tuning.bandwidth(OPEN_FEED, SOIL, 7e6)
    with pytest.raises(ValueError, match="open circuit in the feed gap"):
        tuning.resonant_size(lambda b: replace(OPEN_FEED, radius=b), SOIL, 7e6, 5)


@pytest.mark.parametrize("phi", [0.3, 1.2, 2.0, 2.8])
def test_a_peak_just_off_the_zenith_is_found_on_its_own_side(phi):
    loop = lc.Loop(13.3, 0.001, 9, loads=[lc.Load(phi, 10)])
    solution = lc.solve(loop, SOIL, 3.6e6, lc.Gap(phi=4))
    theta, azimuth = np.radians(np.linspace(0, 4, 201))[:, None], np.radians(np.arange(360))
    assert tuning.peak_gain(solution).gain >= solution.gain(theta, azimuth).max() * (1 - 1e-8)


@pytest.mark.parametrize("azimuth", np.radians([30, 195]))
def test_a_lopsided_lobe_is_followed_over_the_zenith(monkeypatch, azimuth):
    """Its top is 1° to one side, and the only sample that contends is on the slope opposite."""
    off_zenith = np.radians(1)

    def gain(self, theta, phi):
        along = theta * np.cos(phi - azimuth) - off_zenith
        across = theta * np.sin(phi - azimuth)
        return np.exp(-np.where(along > 0, 40, 1) * along**2 - 9 * across**2)

    monkeypatch.setattr(lc.Solution, "gain", gain)
    peak = tuning.peak_gain(lc.solve(lc.Loop(13.3, 0.001, 9), SOIL, 3.6e6, lc.Gap()))
    assert peak == pytest.approx((1, np.pi / 2 - off_zenith, azimuth), abs=1e-3)


@pytest.mark.parametrize("frequency", [137e3, 250e3, 475e3])
@pytest.mark.parametrize("shape", ["circle", "square"])
def test_a_coupled_loop_of_perfect_wire_has_the_band_of_its_q(shape, frequency):
    main = lc.TiltedLoop(0.5, 0.011, 2, UPRIGHT)
    if shape == "square":
        main = lc.PolygonLoop.regular(4, 4, 0.005, 2, UPRIGHT)
    z = 1 / lc.admittance(main, FREE, frequency)  # its Q is 6e7 to 3e9
    coupler = lc.TiltedLoop(0.06, 0.002, 1.62, UPRIGHT)

    def loops(capacitance):
        return [coupler, replace(main, loads=[lc.Load(np.pi, capacitance=capacitance)])]

    best = tuning.matching_capacitance(loops(np.inf), FREE, frequency, on=1)
    width = tuning.bandwidth(loops(best), FREE, frequency).width
    close(width, frequency * z.real / z.imag / np.sqrt(2), 3e-3)


@seeds
def test_the_narrow_band_of_two_noisy_resonances_takes_two_calls(seed):
    random = np.random.default_rng(seed)
    q = 10 ** random.uniform(6, 10) * np.array([1, 0.3])
    centres = random.normal(size=2) / q
    couplings = 10 ** random.uniform(-4, -2, 2)
    calls = []

    def circuit(u):
        coupled_in = couplings / (1 / q + 2j * np.sinh(u[:, None] - centres))
        return 1j * np.exp(u) + coupled_in.sum(axis=1)

    def with_rounding_error(ratios):
        calls.append(ratios)
        return circuit(np.log(ratios) + 5e-16 * random.normal(size=ratios.size))

    line = abs(circuit(np.zeros(1))[0])
    centre_swr = sweeps.swr(1 / circuit(np.zeros(1))[0], line)
    band = band_round(1.0, with_rounding_error, 1.5 * centre_swr, line)
    ratios = sweeps.swr(1 / circuit(np.linspace(*np.log(band), 1001)), line) / centre_swr
    close(ratios[[0, -1]], [1.5, 1.5], 1e-4)
    assert ratios[1:-1].max() < 1.5
    assert len(calls) == 2
