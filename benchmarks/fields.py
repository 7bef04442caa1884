"""Maps of the field, through air and soil."""

import numpy as np
from support.paper_loop import EARTH, LOOP, B, F
from timing import report_job

import loopcore as lc
from loopcore._engine.fields.sommerfeld_contour import cached_bessel

AXIS = np.linspace(-2, 2, 200)
CABLE = lc.Loop(100, 0.001, -0.5, insulation=lc.Insulation(0.003))
UPRIGHT = lc.TiltedLoop(B, 0.002 * B, 1.25 * B, np.pi / 2)
SQUARE = lc.PolygonLoop.regular(4, 30, 0.002 * B, 1.25 * B, np.pi / 2)

# The loop, its frequency, and the places in metres.
MAPS = {
    "the paper's loop, vertical": (LOOP, F, (B * AXIS, 0, B * AXIS[:, None] / 2)),
    "the paper's loop, 1 m above it": (LOOP, F, (B * AXIS, B * AXIS[:, None], LOOP.height + 1)),
    "the paper's loop, 1 m down": (LOOP, F, (B * AXIS, B * AXIS[:, None], -1)),
    "b = 13.3 m, 1 cm up, vertical": (
        lc.Loop(13.3, 0.001, 0.01),
        3.6e6,
        (13.3 * AXIS, 0, 5 * AXIS[:, None]),
    ),
    "a buried 100 m cable, vertical": (CABLE, 1e5, (100 * AXIS, 0, 10 * AXIS[:, None])),
    "the paper's loop upright, vertical": (UPRIGHT, F, (1, B * AXIS, B * (1 + AXIS[:, None]))),
    "an upright square, vertical": (SQUARE, F, (1, B * AXIS, B * (1 + AXIS[:, None]))),
}


def run():
    for name, (loop, frequency, places) in MAPS.items():

        def work(loop=loop, frequency=frequency, places=places):
            cached_bessel.cache_clear()  # or a repeat would reuse the last run's Bessel functions
            return lc.solve(loop, EARTH, frequency, lc.Gap()).field(*places)

        report_job(f"A 200 × 200 map of the field: {name}", work, 3, 500)
