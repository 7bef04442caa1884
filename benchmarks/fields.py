"""Field maps of 200 × 200 points, in the air and the soil."""

import numpy as np
from support.paper_loop import EARTH, LOOP, B, F
from timing import report_job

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


def run():
    for name, (loop, frequency, points) in MAPS.items():

        def work(loop=loop, frequency=frequency, points=points):
            cached_bessel.cache_clear()  # or a repeat would reuse the last run's Bessel functions
            return lc.solve(loop, EARTH, frequency, lc.Gap()).field(*points)

        report_job(name, work)
