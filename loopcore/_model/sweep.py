"""Broadcasting: a sweep becomes a flat list of points, which is processed in batches.

`LevelSweep` does this for a horizontal circle, and groups the points that can share tables.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import limits
from .checks import common_shape, require
from .limits import STEADY_STATE, Accuracy
from .loop import Loop, require_loops
from .media import AnyGround, Medium, require_surroundings
from .points import Points, points_of
from .progress import steps
from .records import map_arrays, numeric_fields
from .types import Array, ComplexResult, Numbers, Reals

BLOCK = 2**20  # elements in a working array
CACHE_BLOCK = 2**13  # elements in an array that should stay in the cache during a calculation

# Until glibc has seen one block this large freed, it returns the working arrays to the system after
# every call, and faulting them in again costs a third of a sweep. This touches no memory.
np.empty(BLOCK)


def blocks(count: int, width: int, block: int = BLOCK) -> Iterator[slice]:
    """Slices of `count` rows, few enough that rows of `width` elements fit in a working array."""
    step = max(1, block // max(1, width))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def consecutive_slices(lengths: Sequence[int]) -> list[slice]:
    """Where runs of these lengths lie when they are put end to end."""
    boundaries = accumulate(lengths, initial=0)
    return [slice(start, stop) for start, stop in pairwise(boundaries)]


def ratio_bins(values: Array, ratio: float) -> Array:
    """Bins on a logarithmic scale: values with the same label differ by less than `ratio`."""
    return np.floor(np.log(values / values.min()) / np.log(ratio))


def groups(keys: Array, *within: Array) -> list[Array]:
    """Groups of equal columns of keys[key, column], each sorted by `within` (last key first)."""
    order = np.lexsort([*within, *keys])
    changes = np.diff(keys[:, order]).any(axis=0)
    return np.split(order, 1 + np.flatnonzero(changes))


def one_row_if_equal(values: Array) -> Array:
    """Only the first row if all rows are the same, so that work on them is done once."""
    return values[:1] if (values == values[:1]).all() else values


class BatchQuery(NamedTuple):
    """One batch's part of a query on a whole sweep, such as the current at φ."""

    places: Array  # indices in the flattened result
    rows: Array  # for each index, its point's position within the batch
    values: list[Array]  # each argument of the query, at those indices


class Grid:
    """Named values, broadcast together. A point's row is its index in the flattened grid."""

    def __init__(self, named: Mapping[str, Numbers]) -> None:
        self.named = dict(named)
        self.shape = common_shape(named)
        self.size = math.prod(self.shape)
        swept = {name for name, value in named.items() if np.ndim(value)}
        self._only_frequency = swept <= {"frequency"}

    def at(self, rows: Array, value: Numbers) -> Array:
        """A value for each of the rows."""
        if not isinstance(value, np.ndarray) or not value.ndim:
            return np.full(rows.size, value)
        if value.shape == (self.size,):
            return value[rows]
        return np.broadcast_to(value, self.shape).flat[rows]

    def take(self, rows: Array, item: Any) -> Any:
        """A loop, ground or source, or a list of them, whose arrays hold only these rows."""
        if self._only_frequency:
            return item
        return map_arrays(item, lambda value: self.at(rows, value))

    def take_one(self, row: int, item: Any) -> Any:
        """`take` for one row, with plain numbers in place of arrays."""
        return map_arrays(item, lambda value: self.at(np.array([row]), value).item())

    def collect(self, batches: Sequence[Array], values: Iterable[Array]) -> ComplexResult:
        """One complex value per point, given batch by batch, in the shape of the grid."""
        result = np.zeros(self.size, complex)
        for rows, value in zip(batches, values, strict=True):
            result[rows] = value
        return result.reshape(self.shape)[()]

    def spread(
        self, batches: Sequence[Array], **values: Numbers
    ) -> tuple[Array, Iterator[BatchQuery]]:
        """Broadcast further `values` against the grid without solving any point twice.

        Returns an empty result, and each batch's part of it.
        """
        # An argument may share its name with a field, as `current(phi)` does with a wave's `phi`.
        own = {
            f"the sweep's {name}" if name in values else name: v for name, v in self.named.items()
        }
        shape = common_shape(own | values)
        point = np.broadcast_to(np.arange(self.size).reshape(self.shape), shape).ravel()
        flat = [np.broadcast_to(value, shape).ravel() for value in values.values()]
        batch_of = np.zeros(self.size, int)
        row_in_batch = np.zeros(self.size, int)
        for index, rows in enumerate(batches):
            batch_of[rows] = index
            row_in_batch[rows] = np.arange(rows.size)
        by_batch = np.argsort(batch_of[point], kind="stable")
        stops = np.cumsum(np.bincount(batch_of[point], minlength=len(batches)))
        parts = np.split(by_batch, stops[:-1]) if point.size else []
        queries = (
            BatchQuery(places, row_in_batch[point[places]], [value[places] for value in flat])
            for places in parts
        )
        return np.zeros(shape, complex), queries


MAX_MODAL_WORK = 2e13  # points × modes²: hours of work if no points share tables
CHUNK = 2**15  # points that are sorted into batches at a time
LEAST_WIDTH = 512  # the fewest numbers assumed per point, for its quadrature nodes

# A classifier takes some rows and their points, as seen from the wire. It returns the keys that the
# points of a batch must share, and the approximate storage per point, which bounds a batch's
# memory.
Classifier: TypeAlias = Callable[[Array, Points], tuple[Sequence[Array], int | Array]]


class LevelSweep(Grid):
    """A loop, its surroundings and frequencies ω (rad/s), broadcast with any `others`."""

    def __init__(
        self,
        loop: Loop,
        ground: AnyGround,
        medium: Medium,
        omega: Numbers,
        others: Mapping[str, Numbers] | None = None,
        accuracy: Accuracy = STEADY_STATE,
    ) -> None:
        require_loops(loop=loop)
        require_surroundings(ground, medium)
        limits.refuse_fine_wire(loop.wire_radius, loop.radius)
        self.loop = loop
        self.ground = ground
        self.medium = medium
        self.omega = omega
        self.accuracy = accuracy
        named = numeric_fields(loop) | numeric_fields(ground) | numeric_fields(medium, "medium.")
        super().__init__({**named, "frequency": omega, **(others or {})})
        shapes = (np.shape(value) for name, value in named.items() if not name.startswith("loads"))
        shape = np.broadcast_shapes(*shapes)
        self._family = np.arange(math.prod(shape)).reshape(shape)

    def points(self, rows: Array, omega: Array | None = None) -> Points:
        """The points at `rows`, at their own frequencies or at others."""
        if omega is None:
            omega = self.at(rows, self.omega)
        loop, ground, medium = self.take(rows, (self.loop, self.ground, self.medium))
        return points_of(loop, ground, medium, omega)

    def family(self, rows: Array) -> Array:
        """Labels that are equal where the loop (apart from loads) and its surroundings match."""
        return self.at(rows, self._family)

    def plan_batches(
        self, classify: Classifier, least_kb: Callable[[Points], Reals] = lambda _: 0.0
    ) -> list[Array]:
        """Check every point, and group the rows by family, in order of increasing frequency.

        Each point is grouped as if its |kb| were at least `least_kb`.
        """
        batches: list[Array] = []
        ratios = []
        work = 0.0
        for chunk in steps(blocks(self.size, 1, CHUNK), share=0.03):
            rows = np.arange(chunk.start, chunk.stop)
            omega = self.at(rows, self.omega)
            above = self.points(rows)
            limits.refuse_past_limits(above, omega, self.accuracy)
            p = above.from_wire()
            ratios.append(limits.thin_wire_ratios(p))

            keys, width = classify(rows, p)
            width = np.broadcast_to(width, rows.shape)
            # Each mode needs as many nodes as there are modes, up to about 4|k|b + 1000.
            work += np.sum(width * np.minimum(width, 4 * abs(p.kb) + 1e3), dtype=float)
            hint = "at these sizes that is many hours of work; split the sweep"
            require(work <= MAX_MODAL_WORK, "points in the sweep", self.size, hint)

            size_bins = ratio_bins(np.maximum(abs(p.kb), least_kb(p)), self.accuracy.batch_ratio)
            table = np.array([*keys, above.buried, size_bins], float)
            for group in groups(table, omega.real, self.family(rows)):
                numbers = group.size * max(LEAST_WIDTH, int(width[group].max()))
                batches += np.array_split(rows[group], min(math.ceil(numbers / BLOCK), group.size))
        if self.accuracy.warns_of_thick_wire:
            limits.warn_if_not_thin(limits.worst_ratios(ratios))
        return batches
