"""Horizontal circles, alone and compared with other solvers."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import peers
from support.paper_loop import EARTH, GAP, LOOP, B, frequency_for
from timing import megabytes, report, report_job, seconds

import loopcore as lc

FIG_4 = np.linspace(5e6, 13e6, 201)
HF = np.linspace(1e6, 30e6, 201)


def race(name, ground, peer, theirs, rounds):
    """Take turns with a peer, so that a busy spell on the machine slows both."""

    def ours():
        return lc.admittance(LOOP, ground, FIG_4, GAP)

    agreement = np.median(abs(theirs().real / ours().real - 1))
    assert agreement < 0.01, f"{peer} solved another problem: G differs by {agreement:.1%}"
    own, other = np.median([(seconds(ours, 15), seconds(theirs, 1)) for _ in range(rounds)], axis=0)
    measured = f"{other / own:.3g}× ({1e3 * own:.1f} ms against {1e3 * other:.0f} ms)"
    report(f"Fig. 4, {name}, against {peer}", measured)


def nec2c(ground):
    """nec2c at its fastest: 72 segments, with the symmetry card."""
    deck = re.sub("GM .*", "GR 1 72", peers.nec_deck(LOOP, ground, FIG_4, 72))
    return lambda: peers.read_admittance(peers.run_deck(deck))


def against_peers():
    nec, momwire = peers.nec_version(), peers.version("momwire")
    race("moist earth", EARTH, nec, nec2c(EARTH), rounds=3)
    with_momwire = partial(peers.momwire_admittance, LOOP, EARTH, FIG_4)
    race("moist earth", EARTH, momwire, with_momwire, rounds=3)
    for name, ground in [("free space", lc.FREE_SPACE), ("perfect ground", lc.PERFECT_CONDUCTOR)]:
        race(name, ground, nec, nec2c(ground), rounds=9)


def large_jobs():
    heights = replace(LOOP, height=B * np.linspace(0.25, 5, 200)[:, None])
    radii = replace(LOOP, radius=np.linspace(2, 10, 200))
    loaded = replace(LOOP, loads=[lc.Load(phi, 5) for phi in np.geomspace(0.3, 6, 60)])
    band = frequency_for(np.linspace(100 / 1024, 100, 1024), 500)
    large = lc.Loop(500, 0.01, 5)
    for name, loop, frequency in [
        ("200 frequencies × 200 heights", heights, FIG_4[:200]),
        ("200 radii", radii, 10e6),
        ("60 loads", loaded, 10e6),
        ("b = 500 m, d = 5 m, 1,024 frequencies to k₀b = 100", large, band),
        ("One frequency at d/b = 0.002", lc.Loop(B, 2e-4 * B, 0.002 * B), 10e6),
        ("One frequency at d/b = 1e-5", lc.Loop(500, 0.001, 0.005), 1e6),
        ("b = 13.3 m, d = 1 cm, 201 frequencies", lc.Loop(13.3, 0.001, 0.01), HF),
    ]:
        work = partial(lc.admittance, loop, EARTH, frequency)
        report_job(name, work)


def layers():
    soils = [(0.5, lc.Ground(1e-4, 4)), (2, lc.Ground(0.02, 25)), (4, EARTH)]
    grounds = EARTH, lc.Layers(soils, lc.Ground(1e-3, 8))
    jobs = [partial(lc.admittance, LOOP, ground, FIG_4, GAP) for ground in grounds]
    uniform, layered = np.median([[seconds(job, 5) for job in jobs] for _ in range(9)], axis=0)
    measured = f"{layered / uniform:.2g}× the time for uniform ground"
    report("Fig. 4 over three layers", measured)


def complex_frequencies():
    plane = np.linspace(5e6, 25e6, 40) + 1j * np.linspace(0, 2e6, 25)[:, None]
    report_job("z₁ at 1,000 complex frequencies", partial(lc.z_n, LOOP, EARTH, plane, 1))
    zeros = partial(lc.natural_frequencies, lc.Loop(13.3, 0.001, 0.01), EARTH, [1, 2, 3])
    report_job("Three natural frequencies, b = 13.3 m, d = 1 cm", zeros)


def scaling():
    for few in (201, 4_000):
        bands = [np.linspace(5e6, 13e6, count) for count in (few, 10 * few)]
        jobs = [lambda f=f: lc.admittance(LOOP, EARTH, f, GAP) for f in bands]
        short, long = np.median([[seconds(job, 1) for job in jobs] for _ in range(7)], axis=0)
        memory = " to ".join(f"{megabytes(job):.0f} MB" for job in jobs)
        measured = f"{long / short:.1f}× the time; {memory}"
        report(f"From {few:,} to {10 * few:,} frequencies", measured)


def run():
    against_peers()
    large_jobs()
    layers()
    complex_frequencies()
    scaling()
