"""Tilted, polygonal and coupled loops: compared with nec2c and momwire, and in large sweeps."""

import warnings
from functools import partial

import numpy as np
import peers
from support.paper_loop import EARTH, GAP, LOOP, B
from timing import megabytes, report, report_job, seconds

import loopcore as lc

FIG_4 = np.linspace(5e6, 13e6, 201)
SOIL = lc.GROUNDS["average"]
SIDE = 4.572  # of the low square: 15 feet
SEGMENTS_PER_SIDE = 41  # for momwire, whose gap is one of them


def vertical_square(perimeter, x=0.0):
    """Of the paper's wire, and fed in the middle of the bottom."""
    return lc.PolygonLoop.regular(4, perimeter, LOOP.wire_radius, 1.25 * B, np.pi / 2, x=x)


VERTICAL = {
    "Vertical circle": lc.TiltedLoop(B, LOOP.wire_radius, 1.25 * B, np.pi / 2),
    "Vertical full-wave square": vertical_square(30),
    "Two-element quad": [vertical_square(30), vertical_square(31.5, x=-4.5)],
}
LOW = {
    position: lc.PolygonLoop.regular(4, 4 * SIDE, 0.001, height)
    for position, height in [("d = 2 cm", 0.02), ("d = 1 cm", 0.01), ("buried 0.5 m", -0.5)]
}


def race(name, ours, theirs, *, rounds, with_memory=False):
    """Take turns with a peer, so that a busy spell on the machine slows both."""
    answers = []

    def keep_theirs():
        answers.append(theirs())

    turns = [(seconds(ours, 5), seconds(keep_theirs, 1)) for _ in range(rounds)]
    own, other = np.median(turns, axis=0)
    agreement = np.median(abs(answers[0].real / ours().real - 1))
    assert agreement < 0.02, f"{name}: the peer solved another problem; G is {agreement:.1%} off"

    measured = f"{other / own:.3g}× ({1e3 * own:.0f} ms against {other:.3g} s)"
    if with_memory:
        measured += f", {megabytes(ours):.0f} MB"
    report(name, measured)


def against_nec2c():
    for name, loop in VERTICAL.items():
        ours = partial(lc.admittance, loop, EARTH, FIG_4, GAP)
        theirs = partial(peers.nec_admittance, loop, EARTH, FIG_4, 72)
        name = f"{name}, 201 frequencies, against {peers.nec_version()}"
        race(name, ours, theirs, rounds=3, with_memory=True)


def against_momwire():
    """momwire keeps its tables from one call to the next, and is allowed that advantage."""
    momwire = peers.version("momwire")
    warnings.filterwarnings("ignore", "a conductor lies within a few radii")  # its own, at 1 cm

    def solvers(loop, frequency):
        ours = partial(lc.admittance, loop, SOIL, frequency, SIDE / SEGMENTS_PER_SIDE)
        theirs = partial(peers.momwire_admittance, loop, SOIL, frequency, 4 * SEGMENTS_PER_SIDE)
        return ours, theirs

    for position, loop in LOW.items():
        name = f"15 ft square, {position}, one frequency, against {momwire}"
        race(name, *solvers(loop, 3.6e6), rounds=5)
    for position, loop in LOW.items():
        name = f"15 ft square, {position}, 201 frequencies, against {momwire}"
        sweep = np.linspace(1e6, 10e6, 201)
        race(name, *solvers(loop, sweep), rounds=1, with_memory=True)


def capacitor_sweep():
    """A magnetic loop a metre across, tuned through its resonance, and fed by a coupling loop."""
    capacitor = lc.Load(0, capacitance=np.linspace(100e-12, 300e-12, 2001), capacitor_q=2000)
    main = lc.TiltedLoop(0.5, 0.011, 1.5, -np.pi / 2, wire_conductivity="copper", loads=[capacitor])
    coupler = lc.TiltedLoop(0.1, 0.001, 1.15, np.pi / 2, wire_conductivity="copper")
    return lc.admittance([coupler, main], SOIL, 7.1e6)


def sky_loop_efficiency():
    square = lc.PolygonLoop.regular(4, 84, 0.001, 10, wire_conductivity="copper")
    return lc.solve(square, SOIL, np.linspace(1e6, 30e6, 291), lc.Gap()).efficiency


def coil_sweep(turns=30, side=0.5, pitch=0.01):
    """A vertical frame antenna for medium waves, closed by a wire along the outside of one edge."""
    quarters = np.arange(4 * turns + 1)
    angles = np.pi / 4 + quarters * np.pi / 2
    x = pitch * quarters / 4
    y = side / np.sqrt(2) * np.cos(angles)
    z = side / np.sqrt(2) * np.sin(angles) + 1
    helix = np.column_stack([x, y, z])
    way_back = helix[[-1, 0]] + [0, 0.02, 0.02]
    coil = lc.PolygonLoop([*helix, *way_back], 0.0003, wire_conductivity="copper")
    return lc.admittance(coil, SOIL, np.linspace(0.5e6, 1.7e6, 121))


def flat_coil_sweep(turns=10, pitch=0.01):
    """A square spiral of side 1 m, whose inner end returns over the top of its turns."""
    quarters = np.arange(4 * turns + 1)
    angles = np.pi / 4 + quarters * np.pi / 2
    to_corner = (1 - pitch * quarters / 2) / np.sqrt(2)
    heights = np.full(quarters.size, 0.005)
    spiral = np.column_stack([to_corner * np.cos(angles), to_corner * np.sin(angles), heights])
    way_back = spiral[[-1, 0]] + [0, 0, pitch]
    coil = lc.PolygonLoop([*spiral, *way_back], 0.0005, wire_conductivity="copper")
    return lc.admittance(coil, SOIL, np.linspace(30e3, 3e6, 101))


def soil_sweep():
    soils = lc.Ground(np.geomspace(1e-4, 0.1, 10)[:, None], np.linspace(3, 40, 10))
    return lc.admittance(lc.PolygonLoop.regular(4, 4 * SIDE, 0.001, 0.5), soils, 3.6e6)


def large_jobs():
    report_job("15 ft square, d = 0.5 m, 10 × 10 soils", soil_sweep)
    report_job("Small loop with a coupling loop, 2,001 capacitances", capacitor_sweep)
    report_job("Efficiency of a square of perimeter 84 m, 291 frequencies", sky_loop_efficiency)
    report_job("Square coil of 30 turns, 121 frequencies", coil_sweep, repeats=1)
    report_job(
        "Flat square coil of 10 turns, d = 5 mm, 101 frequencies", flat_coil_sweep, repeats=1
    )


def run():
    against_nec2c()
    against_momwire()
    large_jobs()
