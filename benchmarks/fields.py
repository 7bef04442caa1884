"""Fields: at one point over many frequencies, and as maps of 200 × 200 points."""

from functools import partial

import numpy as np
import peers
from support.paper_loop import EARTH, LOOP, B, F
from timing import report, report_job, seconds

import loopcore as lc
from loopcore._engine.fields.sommerfeld_contour import cached_bessel

AXIS = np.linspace(-2, 2, 200)
CABLE = lc.Loop(100, 0.001, -0.5, insulation=lc.Insulation(0.003))
VERTICAL = lc.TiltedLoop(B, 0.002 * B, 1.25 * B, np.pi / 2)
SQUARE = lc.PolygonLoop.regular(4, 30, 0.002 * B, 1.25 * B, np.pi / 2)

# The loop, its frequency, and the field points in metres.
MAPS = {
    "Paper's loop, vertical plane": (LOOP, F, (B * AXIS, 0, B * AXIS[:, None] / 2)),
    "Paper's loop, plane 1 m above it": (LOOP, F, (B * AXIS, B * AXIS[:, None], LOOP.height + 1)),
    "Paper's loop, plane 1 m deep": (LOOP, F, (B * AXIS, B * AXIS[:, None], -1)),
    "b = 13.3 m, d = 1 cm, vertical plane": (
        lc.Loop(13.3, 0.001, 0.01),
        3.6e6,
        (13.3 * AXIS, 0, 5 * AXIS[:, None]),
    ),
    "b = 100 m, buried, vertical plane": (CABLE, 1e5, (100 * AXIS, 0, 10 * AXIS[:, None])),
    "Vertical circle, vertical plane": (VERTICAL, F, (1, B * AXIS, B * (1 + AXIS[:, None]))),
    "Vertical square, vertical plane": (SQUARE, F, (1, B * AXIS, B * (1 + AXIS[:, None]))),
}


def field(loop, ground, frequency, source, points):
    """The solution, and its E and H."""
    cached_bessel.cache_clear()  # or a repeat would reuse the last run's Bessel functions
    solution = lc.solve(loop, ground, frequency, source)
    return solution, *solution.field(*points)


def sounding():
    """H outside a uniformly driven survey loop, timed alternately with empymod."""
    loop = lc.Loop(50, 0.002, 0.5)
    layers = [(10, lc.Ground(0.01, 10)), (20, lc.Ground(0.1, 20))]
    ground = lc.Layers(layers, lc.Ground(1e-3, 5))
    frequency = np.geomspace(1, 1e5, 11)
    point = 80, 0, 0.5

    def ours():
        solution, _, h = field(loop, ground, frequency, np.ones_like, point)
        return h[2] / solution.current(0)

    def theirs():
        return peers.empymod_h_z(loop, ground, frequency, point)

    difference = abs(theirs() / ours() - 1).max()
    assert difference < 1e-4, f"empymod solved another problem: H differs by {difference:.1e}"
    own, other = np.median([(seconds(ours, 5), seconds(theirs, 5)) for _ in range(9)], axis=0)
    measured = f"{other / own:.2g}× ({1e3 * own:.1f} ms against {1e3 * other:.1f} ms)"
    name = "H at one point, b = 50 m, three layers, 11 frequencies"
    report(f"{name}, against {peers.version('empymod')}", measured)


def run():
    sounding()
    band = np.linspace(5e6, 13e6, 201)
    for name, loop in [("Paper's loop", LOOP), ("Vertical square", SQUARE)]:
        work = partial(field, loop, EARTH, band, lc.Gap(), (10, 3, 2))
        report_job(f"{name}, one point, 201 frequencies", work, repeats=9)
    for name, (loop, frequency, points) in MAPS.items():
        report_job(name, partial(field, loop, EARTH, frequency, lc.Gap(), points))
