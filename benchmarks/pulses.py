"""Transients: on poles, on the ground and in it, sampled pulses, sweeps, and other shapes."""

from dataclasses import replace
from functools import partial

import numpy as np
from support.paper_loop import EARTH, LOOP, B
from timing import report, report_job, seconds

import loopcore as lc

BELL, IEC = lc.BELL_LABS_PULSE, lc.IEC_PULSE
POLES = lc.Loop(100, 0.01, 5)
CABLE = lc.Loop(100, 0.001, 0.05, insulation=lc.Insulation(0.003))
HEIGHTS = replace(LOOP, height=np.linspace(0.5, 8, 150)[:, None])
VERTICAL = lc.TiltedLoop(B, 0.002 * B, 1.25 * B, np.pi / 2)
SQUARE = lc.PolygonLoop.regular(4, 30, 0.002, 3)
SQUARE_CABLE = lc.PolygonLoop.regular(4, 400, 0.001, 0.05, insulation=lc.Insulation(0.003))
BURIED_SQUARE = lc.PolygonLoop.regular(4, 4 * 4.572, 0.001, -0.5, insulation=lc.Insulation(0.003))
AVERAGE = lc.GROUNDS["average"]
# Seven elevations and seven azimuths, in radians.
DIRECTIONS = np.radians(np.linspace(0, 80, 7))[:, None, None], np.linspace(0, np.pi, 7)[:, None]


def rippled(depth):
    """A Gaussian of 2 µs in 20,001 samples, with a ripple at the loop's resonance."""
    t = np.linspace(0, 20e-6, 20001)
    ripple = 1 + depth * np.sin(2e7 * np.pi * t)
    return lc.SampledPulse(t, np.exp(-(((t - 10e-6) / 2e-6) ** 2)) * ripple)


JOBS = [  # the loop, the pulse, and the duration in seconds
    ("Bell Labs pulse, paper's loop, 300 ns", LOOP, BELL, 300e-9),
    ("Bell Labs pulse, b = 100 m, d = 5 m, 20 µs", POLES, BELL, 20e-6),
    ("IEC pulse, b = 100 m, d = 5 m, 20 µs", POLES, IEC, 20e-6),
    ("Bell Labs pulse, b = 100 m, d = 5 cm, insulated, 5 µs", CABLE, BELL, 5e-6),
    ("The same, buried 0.5 m", replace(CABLE, height=-0.5), BELL, 5e-6),
    ("Smooth pulse of 20,001 samples, paper's loop", LOOP, rippled(0), 20e-6),
    ("The same, with a ripple of 5 % at 10 MHz", LOOP, rippled(0.05), 20e-6),
]
SLOW_JOBS = [  # each is timed only once
    ("Bell Labs pulse, paper's loop at 150 heights, 300 ns", HEIGHTS, BELL, 300e-9),
    ("Bell Labs pulse, vertical circle, 300 ns", VERTICAL, BELL, 300e-9),
    ("Bell Labs pulse, horizontal square of perimeter 30 m, 300 ns", SQUARE, BELL, 300e-9),
]


def measure(name, loop, pulse, span, repeats=3, ground=EARTH):
    given = loop, ground, lc.PlaneWave(np.pi / 4), pulse, np.linspace(0, span, 2001)
    report_job(name, partial(lc.transient, *given, progress=False), repeats)


def measure_directions(name, height):
    """The IEC pulse on a cable 200 m long: from 49 directions, from one, and from the slowest."""
    cable = replace(CABLE, radius=100 / np.pi, height=height)
    time = np.linspace(-0.2e-6, 2e-6, 2001)  # from before the first arrival from any direction

    def taken(*direction, repeats=3):
        wave = lc.PlaneWave(*direction)
        return seconds(
            partial(lc.transient, cable, AVERAGE, wave, IEC, time, progress=False), repeats
        )

    together = taken(*DIRECTIONS)
    typical = taken(np.pi / 4)
    slowest = max(taken(*direction, repeats=1) for direction in np.broadcast(*DIRECTIONS))
    ratios = f"{together / typical:.2g}× that from 45°, {together / slowest:.2g}× the slowest alone"
    report(name, f"{together:.2g} s; {ratios}")


def run():
    for job in JOBS:
        measure(*job)
    for job in SLOW_JOBS:
        measure(*job, repeats=1)
    name = "Bell Labs pulse, insulated square of side 100 m, d = 5 cm, 5 µs"
    measure(name, SQUARE_CABLE, BELL, 5e-6, repeats=1, ground=AVERAGE)
    name = "IEC pulse, insulated 15 ft square, buried 0.5 m, 300 ns"
    measure(name, BURIED_SQUARE, IEC, 300e-9, repeats=1, ground=AVERAGE)
    measure_directions("IEC pulse, insulated circle of 200 m, buried 0.5 m, 49 directions", -0.5)
    measure_directions("The same, 5 cm above the ground", 0.05)
