"""The solvers' `estimate_cost` compared with measured times, for recalibrating its coefficients.

The estimates cap a transient's band, as loopcore/_engine/transient/ explains. Each row times a
dense sweep along a Bromwich line, over the octave below the kb given. If the ratios differ from 1
by more than a factor of five or so, scale the term of `estimate_cost` that dominates there.

Usage: OPENBLAS_NUM_THREADS=1 PYTHONPATH=data:tests python benchmarks/cost_model.py
"""

import time

import numpy as np
from support.paper_loop import EARTH

import loopcore as lc
from loopcore._engine.dispatch import make_problem
from loopcore._model.limits import TRANSIENT

WAVE = lc.PlaneWave(np.pi / 4)
SNOW = lc.Layers([(3, lc.Ground(1e-4, 4))], EARTH)
LOADS = [lc.Load(phi, 50) for phi in np.linspace(0, 6, 16)]
BURIED = lc.Loop(100, 0.001, -0.5, insulation=lc.Insulation(0.003))
PAIR = [lc.Loop(5, 0.001, 2), lc.Loop(2, 0.001, 3)]
BURIED_SQUARE = lc.PolygonLoop.regular(4, 18, 0.001, -0.5, insulation=lc.Insulation(0.003))
LOW_SQUARE = lc.PolygonLoop.regular(4, 60, 0.001, 0.05, insulation=lc.Insulation(0.003))

# A transient takes 8 samples for each unit of kb, in a window of 4 laps of the wire.
SAMPLES_PER_KB = 8
FEWEST_SAMPLES = 32

JOBS = [  # the loops, the ground, and the values of kb in air for the longest loop
    ("Horizontal, on poles", lc.Loop(100, 0.01, 5), EARTH, [10, 100, 1000]),
    ("Horizontal, over a layer", lc.Loop(100, 0.01, 5), SNOW, [10, 100]),
    ("Horizontal, with 16 loads", lc.Loop(100, 0.01, 5, loads=LOADS), EARTH, [10, 100]),
    ("Horizontal, buried", BURIED, EARTH, [10, 100]),
    ("Vertical circle", lc.TiltedLoop(5, 0.001, 6, np.pi / 2), EARTH, [1, 10, 40]),
    ("Horizontal square", lc.PolygonLoop.regular(4, 30, 0.001, 3), EARTH, [1, 10, 40]),
    ("Buried square", BURIED_SQUARE, EARTH, [3, 10, 25]),
    ("Square on the ground", LOW_SQUARE, EARTH, [3, 10, 40]),
    ("Two circles", PAIR, EARTH, [1, 10, 40]),
]


def seconds_per_frequency(loop, ground, kb):
    """The estimated and the measured CPU time for one frequency of the sweep."""
    longest = loop[0] if isinstance(loop, list) else loop
    top = kb * lc.C_0 * 2 * np.pi / longest.perimeter
    count = max(FEWEST_SAMPLES, SAMPLES_PER_KB * kb // 2)
    omega, step = np.linspace(top / 2, top, count, retstep=True)
    estimated = make_problem(loop, ground, lc.FREE_SPACE, omega, WAVE, TRANSIENT).estimate_cost()

    damping = 5 * step / np.pi  # as in a time window with this step
    start = time.process_time()
    problem = make_problem(loop, ground, lc.FREE_SPACE, omega - 1j * damping, WAVE, TRANSIENT)
    for currents in problem:
        currents.at(np.zeros(1))
    measured = (time.process_time() - start) / count
    return estimated.mean(), measured


if __name__ == "__main__":
    print("| Loop | kb | Estimated (s) | Measured (s) | Measured/estimated |")
    print("|---|---|---|---|---|")
    for name, loop, ground, sizes in JOBS:
        for kb in sizes:
            estimated, measured = seconds_per_frequency(loop, ground, kb)
            ratio = measured / estimated
            print(f"| {name} | {kb} | {estimated:.1e} | {measured:.1e} | {ratio:.2f} |", flush=True)
