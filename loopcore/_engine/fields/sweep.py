"""`Solution.field` over a sweep: every place is checked before any field is computed.

This file only deals the places out among the points of the sweep.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._model.checks import require
from ..._model.drives import PlaneWave
from ..._model.messages import AccuracyWarning, warn
from ..._model.progress import portion, steps
from ..._model.sweep import BatchQuery, blocks
from ..._model.types import Array, Reals
from ..interface import Currents, Problem
from .incident import plane_wave
from .limits import review
from .site import Site

MAX_FIELD_SWEEP = 10**5  # each point of a sweep needs tables of its own
MAX_FIELD_WORK = 2e10  # pairs of a place and a node on a wire: a few hours
PLACES_AT_ONCE = 2**17  # which keeps a call within about 400 MB
FIELD_ACCURACY = 1e-6  # as promised in docs/fields.md
TOO_LONG = "that is hours of work; ask for fewer at a time"


class _BatchPlaces:
    """The places at which one solved batch is asked for its field."""

    def __init__(self, rows: Array, currents: Currents, query: BatchQuery) -> None:
        self.rows = rows
        self.currents = currents
        self.query = query
        # By broadcasting, every point of the batch has the same number of places.
        self.by_point = np.argsort(query.rows, kind="stable").reshape(rows.size, -1)

    def sites(self, point: int) -> Iterator[tuple[Array, Site]]:
        """One point's flat places in the result, and their site, a bounded number at a time."""
        own = self.by_point[point]
        for part in steps(blocks(own.size, 1, PLACES_AT_ONCE)):
            xyz = np.array([axis[own[part]] for axis in self.query.values])
            site = Site(self.currents.points[point], self.currents.paths(point), xyz)
            yield self.query.places[own[part]], site


def field_over_sweep(
    problem: Problem, solved: Sequence[Currents], x: Reals, y: Reals, z: Reals
) -> Array:
    """E and H as [which, component, ...], at x, y and z (m) broadcast against the sweep."""
    sweep = problem.sweep
    require(sweep.size <= MAX_FIELD_SWEEP, "points in the sweep", sweep.size, TOO_LONG)
    layout, queries = sweep.spread(problem.batches, x=x, y=y, z=z)
    batches = list(map(_BatchPlaces, problem.batches, solved, queries))
    _review_all(batches, layout.size)

    result = np.empty((2, 3, layout.size), complex)
    for batch in steps(batches):
        with portion(0.1):
            filaments = batch.currents.filaments()
        for point in steps(range(batch.rows.size)):
            source = sweep.take_one(batch.rows[point], problem.source)
            for places, site in batch.sites(point):
                result[..., places] = site.field([loop[point] for loop in filaments])
                if isinstance(source, PlaneWave):
                    result[..., places] += plane_wave(site.p, source, site.places)
    return result.reshape(2, 3, *layout.shape)


def _review_all(batches: Sequence[_BatchPlaces], count: int) -> None:
    """Refuse any of the `count` places that is past a limit, and warn of one that loses digits."""
    total_work = 0.0
    worst_error = 0.0
    points = [(batch, point) for batch in batches for point in range(batch.rows.size)]
    for batch, point in steps(points, share=0.03):
        for _, site in batch.sites(point):
            work, error = review(site)
            total_work += work
            worst_error = max(worst_error, error)
            require(total_work <= MAX_FIELD_WORK, "places", count, TOO_LONG)
    if worst_error > FIELD_ACCURACY:
        where = "far from the loop, where the field is a small remainder"
        warn(f"{where}, it may be off by {worst_error:.0e} of itself, or more", AccuracyWarning)
