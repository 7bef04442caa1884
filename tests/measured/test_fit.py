"""A fit finds the values that made a sweep, says how sure it is, and refuses what it cannot use."""

import warnings
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
import skrf

import loopcore as lc
from loopcore import measured, network, plots
from loopcore._model.progress import watched

BAND = np.linspace(3e6, 16e6, 101)
SOIL = {"conductivity": (1e-4, 1), "permittivity": (1, 80)}
SERIES = {"ohms": 37.0, "henries": 2.1e-6}
SERIES_RANGES = {"ohms": (1, 1e3), "henries": (1e-8, 1e-4)}


def reflection(admittance, reference=50):
    return (1 - reference * admittance) / (1 + reference * admittance)


def noisy(frequency, admittance, noise=0.003, seed=0, reference=50):
    """A sweep with Gaussian noise of this rms in S₁₁."""
    scatter = np.random.default_rng(seed).normal(size=(frequency.size, 2)) @ [1, 1j]
    s11 = reflection(admittance, reference) + noise * scatter / np.sqrt(2)
    return measured.Sweep(frequency, (1 - s11) / (1 + s11) / reference, reference)


def series(frequency, ohms, henries):
    return 1 / (ohms + 2j * np.pi * frequency * henries)


def low_circle(frequency, conductivity, permittivity, height=0.8):
    ground = lc.Ground(conductivity, permittivity)
    return lc.admittance(lc.Loop(6.4, 0.001, height), ground, frequency)


def doubted(match, model, sweep, **ranges):
    """A fit that must warn, with these words, and keep every warning as a note."""
    with pytest.warns(measured.FitWarning) as caught:
        found = measured.fit(model, sweep, **ranges)
    assert found.notes == tuple(str(warning.message) for warning in caught)
    assert any(match in note for note in found.notes), found
    assert {warning.filename for warning in caught} == {__file__}
    return found


def deviations(found, truth):
    """How many of its stated errors each value is from the truth."""
    return np.array([(found.values[name] - truth[name]) / found.errors[name] for name in truth])


@pytest.fixture
def coil():
    return noisy(BAND, series(BAND, **SERIES))


# Finding the best fit


@pytest.mark.parametrize("soil", [(0.012, 22), (0.002, 8), (0.0005, 4), (0.05, 35)])
def test_a_low_loop_gives_its_soil(soil):
    found = measured.fit(low_circle, noisy(BAND, low_circle(BAND, *soil)), **SOIL)
    assert abs(deviations(found, dict(zip(SOIL, soil, strict=True)))).max() < 3
    assert found.errors["permittivity"] < 0.05 * soil[1]
    assert found.rms == pytest.approx(0.003, rel=0.15)
    assert found.noise == pytest.approx(0.003, rel=0.25)
    assert found.calls < 80


@cache
def small_loop():
    """The frequencies, and the impedance of a small loop with no capacitor."""
    frequency = np.linspace(13.9e6, 14.5e6, 241)
    loop = lc.Loop(0.4, 0.006, 1.4, "copper")
    return frequency, 1 / lc.admittance(loop, lc.GROUNDS["average"], frequency)


def tuned_loop(frequency, farads, ohms, length):
    impedance = small_loop()[1] + ohms + 1 / (2j * np.pi * frequency * farads)
    parts = [network.Transformer(0.005), network.Line(length, velocity_factor=0.66, loss=4)]
    return network.through(1 / impedance, frequency, parts)


@pytest.mark.parametrize("seed", range(4))
def test_a_resonance_is_found_in_a_range_thousands_of_times_its_width(seed):
    random = np.random.default_rng(seed)
    frequency, impedance = small_loop()
    at = random.integers(40, 200)
    truth = {
        "farads": 1 / (2 * np.pi * frequency[at] * impedance[at].imag),
        "ohms": random.uniform(0.02, 0.3),
        "length": random.uniform(2, 28),  # four half wavelengths, each a false minimum
    }
    sweep = noisy(frequency, tuned_loop(frequency, **truth), seed=seed)
    found = measured.fit(tuned_loop, sweep, farads=(1e-12, 1e-8), ohms=(0, 10), length=(1, 30))
    assert abs(deviations(found, truth)).max() < 3.5
    assert found.errors["farads"] < 1e-4 * truth["farads"]


@pytest.mark.parametrize("farads", [(10.2e-12, 18.5e-12), (8.8e-12, 66e-12), (2.5e-12, 21e-12)])
def test_each_of_two_capacitors_gets_its_own_resonance(farads):
    def model(frequency, first, second, ohms):
        omega = 2 * np.pi * frequency
        one = series(frequency, ohms + 1 / (1j * omega * first), 20e-6)
        other = series(frequency, ohms + 1 / (1j * omega * second), 30e-6)
        return one + other

    frequency = np.linspace(3e6, 30e6, 401)
    truth = {"first": farads[0], "second": farads[1], "ohms": 25}
    sweep = noisy(frequency, model(frequency, **truth))
    found = measured.fit(model, sweep, first=(1e-12, 1e-9), second=(1e-12, 1e-9), ohms=(0.1, 1e3))
    assert abs(deviations(found, truth)).max() < 3.5


@pytest.mark.parametrize("length", [3.1, 41.7, 88.0])
def test_a_cable_of_many_wavelengths_is_measured(length):
    def model(frequency, ohms, henries, length):
        coax = network.Line(length, velocity_factor=0.66, loss=3)
        return network.through(series(frequency, ohms, henries), frequency, [coax])

    sweep = noisy(BAND, model(BAND, **SERIES, length=length))
    found = measured.fit(model, sweep, **SERIES_RANGES, length=(0, 100))
    assert abs(deviations(found, SERIES | {"length": length})).max() < 3


@pytest.mark.parametrize("span", [(-500, -1), (-500, 0), (-500, 300)])
def test_a_range_may_be_negative_or_hold_zero(span):
    sweep = noisy(BAND, np.full(BAND.size, 1 / (30 - 70j)))
    found = measured.fit(lambda frequency, x: 1 / (30 + 1j * x), sweep, x=span)
    assert found.values["x"] == pytest.approx(-70, abs=0.1)


def test_a_fit_always_gives_the_same_answer(coil):
    first = measured.fit(series, coil, **SERIES_RANGES)
    assert measured.fit(series, coil, **SERIES_RANGES).values == first.values


@pytest.mark.parametrize("limits", [(0, 3e-11), (6e-12, 1)])
def test_a_resonance_is_found_in_the_part_of_a_range_that_the_model_accepts(limits):
    def model(frequency, farads):
        if not limits[0] < farads < limits[1]:
            raise ValueError("no such capacitor")
        return series(frequency, 2 + 1 / (2j * np.pi * frequency * farads), 2e-3)

    frequency = np.linspace(1.017e6, 1.037e6, 101)
    sweep = noisy(frequency, model(frequency, 12e-12))
    found = measured.fit(model, sweep, farads=(1e-13, 1e-9))
    assert abs(deviations(found, {"farads": 12e-12})) < 3


def test_values_that_the_model_refuses_are_passed_over(coil):
    def model(frequency, ohms, henries):
        if ohms > 60:
            raise ValueError("too many ohms")
        return series(frequency, ohms, henries) if henries > 1e-6 else np.nan

    assert abs(deviations(measured.fit(model, coil, **SERIES_RANGES), SERIES)).max() < 3


def test_only_the_best_fit_has_its_warnings_shown(coil):
    def model(frequency, ohms, henries):
        warnings.warn("near" if 30 < ohms < 45 else "far", RuntimeWarning, stacklevel=1)
        return series(frequency, ohms, henries)

    with pytest.warns(RuntimeWarning) as caught:
        measured.fit(model, coil, **SERIES_RANGES)
    assert [str(warning.message) for warning in caught] == ["near"]


def test_a_one_port_network_is_a_sweep_on_its_own_reference():
    sweep = noisy(BAND, series(BAND, **SERIES), reference=75)
    s11 = reflection(sweep.admittance, 75)
    one_port = skrf.Network(frequency=skrf.Frequency.from_f(BAND, unit="Hz"), s=s11, z0=75)
    found = measured.fit(series, one_port, **SERIES_RANGES)
    assert found.values == pytest.approx(measured.fit(series, sweep, **SERIES_RANGES).values)
    assert abs(deviations(found, SERIES)).max() < 3
    difference = reflection(series(BAND, **found.values), 75) - s11
    assert found.rms == pytest.approx(np.sqrt(np.mean(abs(difference) ** 2)))


# Errors


def test_the_errors_of_a_straight_line_are_the_textbook_ones():
    x = BAND / 1e7

    def model(frequency, intercept, slope):
        s11 = intercept + slope * x
        return (1 - s11) / (1 + s11) / 50

    sweep = noisy(BAND, model(BAND, -0.2, 0.3))
    found = measured.fit(model, sweep, intercept=(-0.4, 0), slope=(0.01, 0.5))
    (slope, intercept), shape = np.polyfit(x, reflection(sweep.admittance).real, 1, cov="unscaled")
    errors = np.sqrt(np.diag(shape))
    assert found.values == pytest.approx({"slope": slope, "intercept": intercept}, abs=1e-4)
    stated = [found.errors["slope"], found.errors["intercept"]]
    assert stated == pytest.approx(errors * found.rms / np.sqrt(2), rel=0.1)
    assert found.correlation[0, 1] == pytest.approx(shape[0, 1] / errors.prod(), abs=1e-3)


POSITION = np.linspace(-1, 1, 401)  # across the band
LAG = np.abs(np.subtract.outer(np.arange(401), np.arange(401)))
NOISE_COVARIANCES = {
    "strongest at the ends of the band": np.diag(0.01 + POSITION**8),
    "correlated between neighbours": 0.7**LAG,
}


@pytest.mark.filterwarnings("ignore::loopcore.measured.FitWarning")
@pytest.mark.parametrize("noise", NOISE_COVARIANCES)
def test_the_error_of_a_slope_allows_for_noise_that_is_not_white(noise):
    """The least-squares slope is a weighted sum w·data, so its true variance is wᵀCw."""
    frequency = 1e7 + 5e6 * POSITION
    covariance = 0.003**2 * NOISE_COVARIANCES[noise]

    def model(_, slope):
        return (1 - slope * POSITION) / (1 + slope * POSITION) / 50

    stated = []
    for seed in range(8):
        white = np.random.default_rng(seed).normal(size=(POSITION.size, 2)) @ [1, 1j]
        s11 = 0.3 * POSITION + np.linalg.cholesky(covariance) @ white
        sweep = measured.Sweep(frequency, (1 - s11) / (1 + s11) / 50)
        stated.append(measured.fit(model, sweep, slope=(0.01, 0.5)).errors["slope"])

    weights = POSITION / (POSITION @ POSITION)
    assert np.mean(stated) == pytest.approx(np.sqrt(weights @ covariance @ weights), rel=0.15)


@pytest.mark.parametrize(("seed", "power"), [(3, 3), (5, 2), (8, 0.5)])
def test_a_weak_unknown_that_bends_gets_one_answer_however_wide_its_range(seed, power):
    def model(frequency, x):
        return 1 / (50 + 1j * x**power)

    sweep = noisy(BAND, np.full(BAND.size, 1 / (50 + 0.1j)), seed=seed)
    trials = np.linspace(0, 1, 20001)
    misses = reflection(model(BAND, trials[:, None])) - reflection(sweep.admittance)
    best = trials[np.sum(abs(misses) ** 2, axis=1).argmin()]
    with warnings.catch_warnings(action="ignore", category=measured.FitWarning):
        fits = [measured.fit(model, sweep, x=(0, high)) for high in (1, 10, 100, 1e4)]
    errors = np.array([found.errors["x"] for found in fits])
    assert errors.max() < 1.3 * errors.min()
    for found in fits:
        assert found.values["x"] == pytest.approx(best, abs=0.2 * errors.min())


@pytest.mark.parametrize("roughness", ["rounded", "scattered"])
def test_a_rough_model_is_not_taken_for_one_that_bends(coil, roughness):
    def model(frequency, ohms, henries):
        s11 = reflection(series(frequency, ohms, henries))
        if roughness == "rounded":
            s11 = np.round(2 * s11, 3) / 2
        else:
            s11 += 2e-4 * np.sin(1e15 * s11.real)
        return (1 - s11) / (1 + s11) / 50

    smooth = measured.fit(series, coil, **SERIES_RANGES)
    found = measured.fit(model, coil, **SERIES_RANGES)
    assert abs(deviations(smooth, found.values)).max() < 1.5
    assert found.errors == pytest.approx(smooth.errors, rel=0.3, abs=0)


def test_the_truth_lies_within_two_errors_as_often_as_it_should():
    found = []
    for seed in range(100):
        sweep = noisy(BAND[::4], series(BAND[::4], **SERIES), seed=seed)
        found.append(deviations(measured.fit(series, sweep, **SERIES_RANGES), SERIES))
    # Of 200 Gaussian values, 95.4 ± 1.5 % are within two errors and 68 ± 3.3 % within one.
    assert 0.92 <= np.mean(np.abs(found) < 2) <= 0.99
    assert 0.61 <= np.mean(np.abs(found) < 1) <= 0.78


def test_so_does_a_true_soil():
    found = []
    for seed in range(8):
        random = np.random.default_rng([seed, 1])
        truth = {"conductivity": 10 ** random.uniform(-3, -1.5)}
        truth["permittivity"] = random.uniform(4, 35)
        sweep = noisy(BAND[::2], low_circle(BAND[::2], **truth), seed=seed)
        found.append(deviations(measured.fit(low_circle, sweep, **SOIL), truth))
    assert np.sum(np.abs(found) > 2) <= 2  # of 16
    assert 0.6 < np.std(found) < 1.4


# Notes


@pytest.mark.parametrize(
    ("span", "note"),
    [((1, 36), "ohms is at its upper bound, 36"), ((38, 99), "ohms is at its lower bound, 38")],
)
def test_an_unknown_at_its_bound_is_named(coil, span, note):
    found = doubted(note, series, coil, ohms=span, henries=(1e-8, 1e-4))
    assert not any("henries" in note for note in found.notes)


def test_unknowns_that_cannot_be_told_apart_are_named(coil):
    def model(frequency, wire, joint, henries):
        return series(frequency, wire + joint, henries)

    ranges = {"wire": (1, 100), "joint": (1, 100), "henries": (1e-8, 1e-4)}
    found = doubted("wire and joint cannot be told apart", model, coil, **ranges)
    assert found.errors["wire"] == found.errors["joint"] == np.inf
    assert abs(deviations(found, {"henries": SERIES["henries"]})) < 3
    assert found.errors["henries"] < 1e-8


@pytest.mark.parametrize("lowest", [0, 1e-13])
def test_a_stray_capacitance_is_confused_with_a_cable_however_its_range_is_spaced(lowest):
    def model(frequency, stray, length):
        parts = [network.Shunt(capacitance=stray), network.Line(length, velocity_factor=0.66)]
        return network.through(1 / 400, frequency, parts)

    sweep = noisy(BAND, model(BAND, 6e-12, 9.3))
    words = "stray and length cannot be told apart"
    doubted(words, model, sweep, stray=(lowest, 1e-10), length=(8, 11))


def test_an_unknown_with_no_effect_is_named(coil):
    def model(frequency, ohms, henries, idle):
        return series(frequency, ohms, henries)

    found = doubted("idle is poorly determined", model, coil, **SERIES_RANGES, idle=(1, 2))
    assert found.errors["idle"] == np.inf


def test_a_model_that_does_not_explain_the_sweep_is_told_so():
    sweep = noisy(BAND, low_circle(BAND, 0.012, 22, height=1.3))
    found = doubted("far above the noise", low_circle, sweep, **SOIL)
    assert found.noise == pytest.approx(0.003, rel=0.3)


def count_misfit_notes(points, fault, trials):
    """In how many noisy sweeps of a load on a cable the fit remarks on the residual.

    `fault(position, s11)` is added to S₁₁, in units of the noise, for a position from −1 to 1.
    """
    frequency = np.linspace(3e6, 16e6, points)

    def model(frequency, ohms):
        return network.through(1 / ohms, frequency, [network.Line(25, velocity_factor=0.66)])

    s11 = reflection(model(frequency, 200))
    s11 = s11 + 0.003 * fault(np.linspace(-1, 1, points), s11)
    count = 0
    for seed in range(trials):
        sweep = noisy(frequency, (1 - s11) / (1 + s11) / 50, seed=seed)
        with warnings.catch_warnings(action="ignore", category=measured.FitWarning):
            notes = measured.fit(model, sweep, ohms=(150, 250)).notes
        count += any(note.startswith("the residual") for note in notes)
    return count


FAULTS = {  # each makes the residual about 1.5 times the noise
    "at the analyser": lambda position, s11: 1.1 * np.exp(2j * position),
    "at the load": lambda position, s11: 1.1 * np.exp(2j * position + 1j) * s11 / abs(s11),
}


@pytest.mark.parametrize("points", [21, 51, 101])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_smooth_fault_as_large_as_the_noise_is_noted_at_any_number_of_points(fault, points):
    assert count_misfit_notes(points, FAULTS[fault], trials=10) >= 8


@pytest.mark.parametrize("points", [21, 101])
def test_noise_alone_is_seldom_noted(points):
    assert count_misfit_notes(points, lambda position, s11: 0, trials=100) <= 2


def test_a_layered_soil_is_noted_when_the_height_is_known():
    frequency = np.linspace(6.5e6, 8e6, 51)
    layers = lc.Layers([(0.3, lc.Ground(0.02, 25))], below=lc.Ground(0.002, 8))
    sweep = noisy(frequency, lc.admittance(lc.Loop(6.4, 0.001, 0.8), layers, frequency))
    doubted("has a pattern", low_circle, sweep, **SOIL)


def test_a_second_fit_that_is_as_good_is_named_and_covered():
    def model(frequency, x):
        return 1 / (20 + x**2)

    sweep = noisy(BAND, np.full(BAND.size, model(BAND, 4)))
    found = doubted("another fit is as good", model, sweep, x=(-9, 9))
    assert abs(found.values["x"]) == pytest.approx(4, abs=0.01)
    assert 2 * found.errors["x"] > 8


@pytest.mark.parametrize("seed", [0, 2])  # with other noise, the sweep can rule the second soil out
def test_a_second_soil_beyond_a_low_ridge_is_named(seed):
    def model(frequency, conductivity, permittivity, stray):
        y = low_circle(frequency, conductivity, permittivity, height=0.9)
        return y + 2j * np.pi * frequency * stray

    frequency = np.linspace(7.4e6, 9e6, 41)
    sweep = noisy(frequency, model(frequency, 0.0017, 36, 12e-12), 0.02, seed)
    doubted("another fit is as good, with permittivity", model, sweep, **SOIL, stray=(0, 50e-12))


def test_a_few_frequencies_cannot_show_their_noise():
    sweep = noisy(BAND[::20], series(BAND[::20], **SERIES))
    assert doubted("too few frequencies (6)", series, sweep, **SERIES_RANGES).noise is None


# Bad input


@pytest.mark.parametrize(
    "span", [5, (5,), (1, 2, 3), (9, 1), (3, 3), (1, np.inf), (np.nan, 1), "ab", (1j, 2), None]
)
def test_a_bad_range_is_refused_by_name(coil, span):
    with pytest.raises((ValueError, TypeError), match=r"^ohms = .*\(low, high\)"):
        measured.fit(series, coil, ohms=span, henries=(1e-8, 1e-4))


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (3, TypeError, "model = 3"),
        (series, TypeError, "missing a required argument: 'henries'"),
        (lambda frequency, ohm=1: 1, TypeError, "unexpected keyword argument 'ohms'"),
        (lambda frequency, ohms: None, TypeError, "model returned None"),
        (lambda frequency, ohms: np.ones(3), ValueError, r"model returned shape \(3,\)"),
        (lambda frequency, ohms: np.nan * frequency, ValueError, "model failed at all .* NaN"),
        (lambda frequency, ohms: lc.Ground(-ohms), ValueError, "failed at all .* conductivity"),
        (lambda frequency, ohms: {}["mistake"], KeyError, "mistake"),
    ],
)
def test_a_bad_model_is_refused_by_name(coil, model, error, words):
    with pytest.raises(error, match=words):
        measured.fit(model, coil, ohms=(1, 100))


def test_a_bad_sweep_or_no_unknown_is_refused(coil):
    with pytest.raises(TypeError, match="sweep = 'loop.s1p'.*measured.read"):
        measured.fit(series, "loop.s1p", **SERIES_RANGES)
    with pytest.raises(ValueError, match=r"too few frequencies \(1\) for 2"):
        measured.fit(series, measured.Sweep(7e6, 0.02), **SERIES_RANGES)
    with pytest.raises(ValueError, match="no unknowns"):
        measured.fit(series, coil)


# Display


def test_progress_only_rises_and_can_cancel():
    sweep = noisy(BAND, low_circle(BAND, 0.012, 22))
    seen = []

    def watcher(label, done):
        seen.append((label, done))
        if done > 0.3:
            raise KeyboardInterrupt

    with watched(watcher), pytest.raises(KeyboardInterrupt):
        measured.fit(low_circle, sweep, **SOIL)
    labels, shares = zip(*seen, strict=True)
    assert set(labels) == {"fit"}
    assert len(shares) > 10 and np.all(np.diff(shares) > -1e-12)


def test_the_repr_gives_each_value_to_the_digits_of_its_error(coil):
    values = {"ohms": 37.01234, "farads": 4.7012e-12, "idle": 1.5}
    errors = {"ohms": 0.0456, "farads": 1.23e-13, "idle": np.inf}
    found = measured.Fit(values, errors, np.eye(3), 0.0031, 0.003, ("take care",), BAND, coil, 9)
    assert repr(found).splitlines() == [
        "Fit to 101 frequencies: rms residual 0.0031 in S11, noise 0.003",
        "  ohms   = 37.012 ± 0.046",
        "  farads = (4.70 ± 0.12)e-12",
        "  idle   = 1.5 ± inf",
        "Note: take care.",
    ]


def test_the_plot_holds_the_data_the_model_and_their_difference(coil):
    found = measured.fit(series, coil, **SERIES_RANGES)
    above, below = plots.residuals(found)
    plt.close(above.figure)
    data = reflection(coil.admittance)
    model = reflection(series(BAND, **found.values))
    expected = [part(s11) for s11 in (data, model) for part in (np.real, np.imag, np.abs)]
    expected += [(data - model).real, (data - model).imag]
    drawn = [line.get_ydata() for line in [*above.lines, *below.lines]]
    np.testing.assert_allclose(drawn, expected, atol=1e-12)
    with pytest.raises(TypeError, match="found = .*measured.fit"):
        plots.residuals(coil)
