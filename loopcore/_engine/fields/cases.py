"""Which cases of a sweep share the work of a field.

At a few field points, most of the work does not depend on the media or on the current: the panels
along the wire, the cells of the table, their contours and the Bessel functions on them. Cases with
the same wires and field points are therefore computed together, as arrays, with quadrature rules
that are fine enough for all of them. They may differ in frequency, ground, source and loads, and
in the height of a horizontal circle.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from ..._model.media import is_perfect
from ..._model.points import Layer, Points, points_of
from ..._model.progress import steps
from ..._model.records import numeric_fields
from ..._model.shapes import unchecked_loop
from ..._model.sweep import BatchQuery, blocks, ratio_bins
from ..._model.types import Array
from ..._numerics.interpolation import soils_are_smooth
from ..interface import Currents, Problem
from .green import Spectrum
from .wire_current import Current, Path

CASES_AT_ONCE = 1024  # small batches are joined up to this many; a current takes about 30 kB
PLACES_IN_GROUP = 2**16  # field points times cases, so that a large map is computed on its own

# A group uses the quadrature rules of its most demanding case. These limits bound the wasted work,
# and the rounding error of a case whose rule is longer than it needs. benchmarks/fields.py shows
# the effect of new values.
PHASE_RATIO = 4  # between the cases' phase delays from the wire to the field points
SMALL_PHASE = 32  # rad: resolving this much costs less than a second group would
PHASE_SPREAD = 256  # rad: a contour is finely divided over the range of its cases' branch points
HEIGHT_RATIO = 8  # for heights of more than a loop's radius


class Cases:
    """The cases of one or more solved batches, and the field points that are requested of each."""

    def __init__(
        self,
        problem: Problem,
        batches: Sequence[Array],
        solved: Sequence[Currents],
        queries: Sequence[BatchQuery],
    ) -> None:
        self._problem = problem
        self._solved = solved
        self._origins = [(i, row) for i, rows in enumerate(batches) for row in range(rows.size)]
        self.rows = np.concatenate(batches)  # in the sweep
        self.p = _joined([currents.points for currents in solved])

        targets = []
        places = []
        for rows, query in zip(batches, queries, strict=True):
            # By broadcasting, every case has the same number of field points.
            by_case = np.argsort(query.rows, kind="stable").reshape(rows.size, -1)
            targets.append(query.places[by_case])
            places.append([axis[by_case] for axis in query.values])
        self.targets = np.vstack(targets)  # [case, column]: indices in the flattened result
        self.places = np.hstack(places)  # [xyz, case, column], in metres

    def paths(self, case: int) -> list[Path]:
        """The path of each wire in one case."""
        batch, row = self._origins[case]
        return self._solved[batch].paths(row)

    def filaments(self, last: float) -> list[list[Current]]:
        """The currents as [wire][case]. Those on circles may stop at the mode `last`."""
        by_batch = [currents.filaments(last) for currents in steps(self._solved)]
        by_wire = zip(*by_batch, strict=True)
        return [[current for batch in wire for current in batch] for wire in by_wire]

    @cached_property
    def groups(self) -> list[Array]:
        """The indices of the cases in each group that is computed together."""
        if self.rows.size == 1:
            return [np.zeros(1, int)]
        p = self.p
        perfect = [is_perfect(epsilon) for epsilon, _ in p.media]
        labels = np.transpose([p.b, p.c, p.reflects, p.buried, *perfect, *self._size_bins()])
        shapes = [_shape_of(currents) for currents in self._solved]
        alike: dict[Hashable, list[int]] = {}
        for case, (batch, _) in enumerate(self._origins):
            key = shapes[batch], labels[case].tobytes(), self.places[:, case].tobytes()
            alike.setdefault(key, []).append(case)
        return [
            np.array(members[part])
            for members in alike.values()
            for part in blocks(len(members), self.places.shape[2], PLACES_IN_GROUP)
        ]

    def _size_bins(self) -> list[Array]:
        """Labels that are equal for cases whose quadrature rules would be similar."""
        p = self.p
        vertices = np.hstack([path.vertices for path in self.paths(0)])
        centre = vertices.mean(axis=1)[:, None, None]
        distance = np.linalg.norm(self.places / p.b[:, None] - centre, axis=0).max(axis=1)
        reach = distance + np.ptp(vertices, axis=1).max()
        in_ground = np.where([is_perfect(epsilon) for epsilon, _ in p.media], p.kb, p.ground_kb)
        phases = reach * abs(np.vstack([p.kb, in_ground]))
        least = phases.min(axis=0)
        return [
            ratio_bins(SMALL_PHASE + least, PHASE_RATIO),
            ratio_bins(SMALL_PHASE + phases.max(axis=0), PHASE_RATIO),
            (least - least.min()) // PHASE_SPREAD,
            ratio_bins(1 + p.d, HEIGHT_RATIO),
        ]

    def spectrum(self, members: Array) -> Spectrum:
        """The frequencies of a group. Each family is labelled by its first index in `members`."""
        problem = self._problem
        sweep = problem.sweep
        rows = self.rows[members]
        b = self.p.b[members[0]]
        heights = self.p.height[members]
        omega = sweep.at(rows, problem.omega)
        surroundings = problem.ground, problem.medium

        swept = [sweep.at(rows, x) for x in numeric_fields(surroundings).values() if np.ndim(x)]
        first_alike: dict[tuple[float, ...], int] = {}
        parameters = enumerate(zip(heights, *swept, strict=True))
        family = np.array([first_alike.setdefault(values, case) for case, values in parameters])

        def media_at(families: Array, omega: Array) -> Points:
            loop = unchecked_loop(b, wire_radius=0.01, height=b * heights[families])
            ground, medium = sweep.take(rows[families], surroundings)
            return points_of(loop, ground, medium, omega).from_wire()

        return Spectrum(omega, family, media_at, soils_are_smooth(*surroundings, omega))


def split_sweep(
    problem: Problem, solved: Sequence[Currents], queries: Sequence[BatchQuery]
) -> list[Cases]:
    """All the cases, in runs of batches whose currents can be held at once."""
    if not queries:
        return []
    counts = [rows.size for rows in problem.batches]
    run_of_batch = (np.cumsum(counts) - counts) // CASES_AT_ONCE
    edges = [0, *(1 + np.flatnonzero(np.diff(run_of_batch))), len(counts)]
    runs = map(slice, edges[:-1], edges[1:])
    return [Cases(problem, problem.batches[run], solved[run], queries[run]) for run in runs]


def _shape_of(currents: Currents) -> Hashable:
    """A key that is equal for batches whose wires are the same, apart from a circle's height."""
    raised = np.array([[0], [0], [currents.points.from_wire().height[0]]])
    return tuple(
        (path.is_circle, path.outer_radius, (path.vertices - raised).tobytes())
        for path in currents.paths(0)
    )


def _joined(parts: Sequence[Points]) -> Points:
    """The points of several batches, one after another."""
    names = Points.__dataclass_fields__.keys() - {"layers"}
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    by_layer = zip(*(part.layers for part in parts), strict=True)
    layers = [Layer(*map(np.concatenate, zip(*layer, strict=True))) for layer in by_layer]
    return Points(layers=tuple(layers), **arrays)
