"""Fits: the time to find a soil, and how often the truth lies within the stated errors.

run.py gives the times. The trials of the errors, and of the note that a model is wrong, take about
ten minutes, and run only with python benchmarks/fit.py
"""

import time
import warnings
from functools import partial

import numpy as np
from timing import report, report_job, seconds

import loopcore as lc
from loopcore import measured, network

BAND = np.linspace(3e6, 16e6, 101)
NOISE = 0.003  # rms, in S₁₁
CIRCLE = lc.Loop(6.4, 0.001, 0.8)
SQUARE = lc.PolygonLoop.regular(4, 40, 0.001, 0.8)
GARDEN = {"conductivity": 0.012, "permittivity": 22, "stray": 6e-12}
SOIL = {"conductivity": (1e-4, 1), "permittivity": (1, 80)}
SOIL_RANGES = SOIL | {"stray": (0, 50e-12)}
TRIALS = 200


def over_soil(loop, frequency, conductivity, permittivity, stray):
    ground = lc.Ground(conductivity, permittivity)
    return lc.admittance(loop, ground, frequency) + 2j * np.pi * frequency * stray


def magnetic_loop(frequency, capacitance, resistance, mutual, length):
    """A tuned loop of 2 µH, seen through a coupling loop of 0.3 µH and a cable."""
    omega = 2 * np.pi * frequency
    tuned = resistance + 1j * omega * 2e-6 + 1 / (1j * omega * capacitance)
    impedance = 1j * omega * 0.3e-6 + (omega * mutual) ** 2 / tuned
    coax = network.Line(length, velocity_factor=0.66, loss=4.6)
    return network.through(1 / impedance, frequency, [coax])


def coupled_loops(frequency, capacitance, resistance):
    """A tuned copper loop 76 cm across in free space, fed by a coupling loop 2 cm inside it."""
    capacitor = lc.Load(0, resistance, capacitance=capacitance)
    main = lc.TiltedLoop(0.38, 0.006, 1, -np.pi / 2, wire_conductivity="copper", loads=[capacitor])
    coupler = lc.TiltedLoop(0.08, 0.001, 0.72, np.pi / 2, wire_conductivity="copper")
    return lc.admittance([coupler, main], lc.FREE_SPACE, frequency)


def noisy(model, frequency, truth, random, noise=NOISE):
    y = 50 * model(frequency, **truth)
    s11 = (1 - y) / (1 + y) + random.normal(0, noise / np.sqrt(2), (frequency.size, 2)) @ [1, 1j]
    return measured.Sweep(frequency, (1 - s11) / (1 + s11) / 50)


def random_soil(random):
    """A model, its frequencies, the true values, the ranges and the noise."""
    truth = {
        "conductivity": 10 ** random.uniform(-3.3, -1.3),
        "permittivity": random.uniform(4, 40),
        "stray": random.uniform(1e-12, 15e-12),
    }
    return partial(over_soil, CIRCLE), BAND, truth, SOIL_RANGES, NOISE


def random_narrow_band(random):
    """The same for a short, noisy sweep, which may miss the resonance and admit a second soil."""
    noise = random.choice([0.003, 0.01, 0.02])
    lowest = random.uniform(2e6, 12e6)
    frequency = np.linspace(lowest, lowest * random.uniform(1.1, 2), 41)
    truth = {
        "conductivity": 10 ** random.uniform(-3.7, -0.7),
        "permittivity": random.uniform(3, 60),
        "stray": random.uniform(1e-12, 15e-12),
    }
    loop = lc.Loop(6.4, 0.001, random.uniform(0.3, 4))
    return partial(over_soil, loop), frequency, truth, SOIL_RANGES, noise


def random_magnetic_loop(random):
    """The same for a Q of 100 to 2000, with the capacitor known only to four decades."""
    omega = 2 * np.pi * random.uniform(4e6, 28e6)
    quality = 10 ** random.uniform(2, 3.3)
    resistance = omega * 2e-6 / quality
    truth = {
        "capacitance": 1 / (omega**2 * 2e-6),
        "resistance": resistance,
        "mutual": np.sqrt(50 * resistance) / omega * random.uniform(0.6, 1.8),
        "length": random.uniform(1, 29),
    }
    ranges = {
        "capacitance": (1e-12, 1e-8),
        "resistance": (1e-3, 10),
        "mutual": (1e-9, 1e-6),
        "length": (0, 30),
    }
    span = random.uniform(4, 60) / quality
    detuning = span * (np.linspace(0, 1, 101) - random.uniform(0.2, 0.8))
    return magnetic_loop, omega / (2 * np.pi) * (1 + detuning), truth, ranges, NOISE


def report_time(name, model, frequency, truth, ranges):
    sweep = noisy(model, frequency, truth, np.random.default_rng(0))
    start = time.perf_counter()
    found = measured.fit(model, sweep, **ranges)
    taken = time.perf_counter() - start
    one_sweep = seconds(partial(model, frequency, **truth), 3)
    words = f"{taken:.2g} s, or {taken / one_sweep:.0f} sweeps; {found.calls} calls"
    report(f"Fit of {name}", words)


def report_coverage(name, draw):
    within = []
    calls = []
    missed = 0
    for seed in range(TRIALS):
        random = np.random.default_rng(seed)
        model, frequency, truth, ranges, noise = draw(random)
        sweep = noisy(model, frequency, truth, random, noise)
        found = measured.fit(model, sweep, **ranges)
        within.append([abs(found.values[k] - truth[k]) < 2 * found.errors[k] for k in truth])
        calls.append(found.calls)
        # The rms of N complex samples of noise has a relative standard deviation of 1/(2√N).
        missed += found.rms > noise * (1 + 4 / (2 * np.sqrt(frequency.size)))
    fractions = np.mean(within, axis=0)
    listing = ", ".join(f"{k} {part:.1%}" for k, part in zip(truth, fractions, strict=True))
    work = f"True value within two standard errors, {TRIALS} random {name}"
    report(work, listing)
    words = f"{missed}; median of {np.median(calls):.0f} calls, most {max(calls)}"
    report("Of those, searches that missed the best fit", words)


def wrong_models(frequency):
    """A quick model of a loop on a cable, and the true admittance under each of two faults."""
    layers = lc.Layers([(0.3, lc.Ground(0.02, 25))], below=lc.Ground(0.002, 8))
    layered = lc.admittance(CIRCLE, layers, frequency)
    sweep = measured.Sweep(frequency, layered)
    uniform = measured.fit(partial(over_soil, CIRCLE, stray=0), sweep, **SOIL).admittance

    def model(frequency, ohms, length, loop=uniform, loss=4.6):
        parts = [network.Series(ohms), network.Line(length, velocity_factor=0.66, loss=loss)]
        return network.through(loop, frequency, parts)

    truths = {
        "a cable's loss": partial(model, loss=5),
        "a layered soil": partial(model, loop=layered),
    }
    return model, truths


def report_misfit_note(points):
    """How often the note on the residual appears, for a right model and for two wrong ones."""
    frequency = np.linspace(3e6, 16e6, points)
    model, truths = wrong_models(frequency)
    values = {"ohms": 5, "length": 9.3}
    ranges = {"ohms": (0, 20), "length": (9, 9.6)}

    def noted(truth, noise, trials):
        count = 0
        for seed in range(trials):
            sweep = noisy(truth, frequency, values, np.random.default_rng(seed), noise)
            notes = measured.fit(model, sweep, **ranges).notes
            count += any(note.startswith("the residual") for note in notes)
        return count / trials

    false_alarms = noted(model, NOISE, 1000)
    report(f"False alarms at {points} points", f"{false_alarms:.1%}")
    for fault, truth in truths.items():
        clean = measured.Sweep(frequency, truth(frequency, **values))
        misfit = measured.fit(model, clean, **ranges).rms
        rates = [noted(truth, misfit / np.sqrt(ratio**2 - 1), 100) for ratio in (1.2, 1.5, 1.9)]
        words = ", ".join(f"{rate:.0%}" for rate in rates)
        report(f"Notes for {fault}, at 1.2, 1.5 and 1.9 times the noise", words)


def run():
    for shape, loop in ("circle", CIRCLE), ("square", SQUARE):
        name = f"soil and stray capacitance, {shape}"
        report_time(name, partial(over_soil, loop), BAND, GARDEN, SOIL_RANGES)

    frequency = np.linspace(14e6, 14.15e6, 57)
    tuned = {"capacitance": 60.3e-12, "resistance": 0.08}
    ranges = {"capacitance": (40e-12, 90e-12), "resistance": (0.01, 1)}
    name = "Small loop and coupling loop 2 cm apart, 57 frequencies"
    report_job(name, partial(coupled_loops, frequency, **tuned))
    report_time("that loop's capacitor and its loss", coupled_loops, frequency, tuned, ranges)


if __name__ == "__main__":
    warnings.simplefilter("ignore", measured.FitWarning)
    report_coverage("soils", random_soil)
    report_coverage("soils in a narrow band", random_narrow_band)
    report_coverage("magnetic loops", random_magnetic_loop)
    for points in 21, 51, 101, 401:
        report_misfit_note(points)
