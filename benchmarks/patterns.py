"""Radiation patterns over the whole sky, compared with nec2c and across a band."""

import re
from functools import partial

import numpy as np
import peers
from timing import megabytes, report, report_job, seconds

import loopcore as lc

SOIL = lc.GROUNDS["average"]
THETA = np.radians(np.arange(91))
PHI = np.radians(np.arange(361))[:, None]
LOOPS = {
    "circle": lc.Loop(84 / (2 * np.pi), 0.001, 10),
    "square": lc.PolygonLoop.regular(4, 84, 0.001, 10),
}


def gain(loop, frequency, phi=PHI):
    return lc.solve(loop, SOIL, frequency, lc.Gap()).gain(THETA, phi)


def read_gain(nec_report):
    """The gain as [φ, θ], from nec2c's column of total decibels."""
    (rows,) = peers.read_rows(nec_report, "RADIATION PATTERNS", 5, THETA.size * PHI.size)
    decibels = np.array([float(row[4]) for row in rows])
    return 10 ** (decibels.reshape(PHI.size, THETA.size) / 10)


def against_nec2c(name, loop, frequency=7.1e6):
    ours = partial(gain, loop, frequency)
    deck = peers.nec_deck(loop, SOIL, frequency, 72)
    theirs = partial(peers.run_deck, re.sub("XQ.*", "RP 0 91 361 1000 0 0 1 1", deck))
    error = abs(read_gain(theirs()) - ours()).max() / ours().max()
    assert error < 0.02, f"nec2c solved another problem: the gain differs by {error:.1%}"

    own, other = np.median([(seconds(ours, 5), seconds(theirs, 1)) for _ in range(3)], axis=0)
    times = f"{1e3 * own:.0f} ms against {1e3 * other:.0f} ms"
    work = f"Pattern of an 84 m {name} in steps of 1°, against {peers.nec_version()}"
    report(work, f"{other / own:.3g}× ({times}), {megabytes(ours):.0f} MB")


def run():
    band = np.linspace(2e6, 30e6, 41)[:, None, None]
    for name, loop in LOOPS.items():
        against_nec2c(name, loop)
        report_job(
            "The same at 41 frequencies and 73 azimuths", partial(gain, loop, band, PHI[::5])
        )
