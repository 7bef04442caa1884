"""What `admittance`, `solve` and `transient` require of a solver, whatever the shape of the loop.

A `Problem` holds a whole sweep. It checks the points and groups them into batches that can share
work, and solving a batch gives its `Currents`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.checks import require, single, whole
from .._model.drives import Gap, PlaneWave, Source, require_source
from .._model.limits import Accuracy, ThinWireRatios
from .._model.media import AnyGround, Medium, require_lossless
from .._model.points import Points
from .._model.progress import steps
from .._model.shapes import AnyLoop
from .._model.sweep import Grid, blocks
from .._model.types import Array, ComplexResult, Numbers, Reals
from .._model.wire import gap_angle
from .circuit import MAX_LOADS, Circuit
from .fields.wire_current import Current, Path


class GapPlace(NamedTuple):
    """The position and width of a gap, in radians around its loop."""

    angle: Reals
    width: Reals


def gap_places(loop: AnyLoop, radius: Reals, source: Source | None) -> list[GapPlace]:
    """The gap of each load, and then the feed's if `source` is a `Gap`; `radius` is length/(2π)."""
    places = [
        GapPlace(load.phi, gap_angle("load width", load.width, loop.wire_radius, radius))
        for load in loop.loads
    ]
    if isinstance(source, Gap):
        width = gap_angle("gap width", source.width, loop.wire_radius, radius)
        places.append(GapPlace(source.phi, width))
    return places


class Currents(ABC):
    """The current on the loops at each point of a batch."""

    circuit: Circuit  # its loads are those of the first loop, then of the next, and so on
    points: Points  # the surroundings, and in `b` the unit of length

    @abstractmethod
    def varying(self, phi: Array, rows: Array | slice = slice(None), loop: int = 0) -> Array:
        """I(φ) minus the uniform current (A), as [row, angle], for angles phi[row or 1, angle]."""

    @abstractmethod
    def numbers_per_angle(self, loop: int) -> int:
        """About how many numbers `varying` works with for each angle."""

    @abstractmethod
    def far_field(self, rows: Array, theta: Array, phi: Array) -> Array:
        """r·exp(jkr)·(E_θ, E_φ) in volts, as [component, pair], for a point and direction each."""

    @abstractmethod
    def paths(self, row: int) -> list[Path]:
        """The path of each wire at one point; a buried wire is mirrored in the surface."""

    @abstractmethod
    def filaments(self, last: float) -> list[list[Current]]:
        """The currents for `field`, as [loop][point]. A circle's may stop at the mode `last`."""

    @abstractmethod
    def powers(self) -> Array:
        """Watts to the sky, ground, wire and insulation, as [which, point], for a Gap."""

    def at(self, phi: Array, loop: int = 0) -> Array:
        """I(φ) in amperes, as [point, angle]."""
        parts = steps(blocks(phi.size, self.numbers_per_angle(loop)))
        varying = np.hstack([self.varying(phi[None, part], loop=loop) for part in parts])
        return self.circuit.uniform[:, [loop]] + varying

    def at_pairs(self, rows: Array, phi: Array, loop: int = 0) -> Array:
        """I(φ) in amperes, for pairs of a point and an angle."""
        angles, column = np.unique(phi, return_inverse=True)
        # A whole table of points by angles is one matrix product, and worth some waste.
        if 0 < angles.size * len(self.circuit.uniform) <= 4 * phi.size:
            return self.at(angles, loop)[rows, column]
        result = self.circuit.uniform[rows, loop]
        for part in steps(blocks(phi.size, self.numbers_per_angle(loop))):
            result[part] += self.varying(phi[part, None], rows[part], loop)[:, 0]
        return result


@dataclass(frozen=True)
class Plan:
    """How a sweep is to be solved."""

    batches: list[Array]  # the rows of each
    stored: float  # about how many complex numbers the currents of all batches will hold


class Problem(ABC):
    """Loops, their surroundings and a source, to be solved batch by batch; ω may be complex."""

    sweep: Grid

    def __init__(
        self,
        loops: Sequence[AnyLoop],
        ground: AnyGround,
        medium: Medium,
        omega: Numbers,
        source: Source,
        accuracy: Accuracy,
    ) -> None:
        require_source(source)
        self.loops = tuple(loops)
        self.ground = ground
        self.medium = medium
        self.omega = omega
        self.source = source
        self.accuracy = accuracy
        count = sum(len(loop.loads) for loop in loops)
        hint = f"the limit is {MAX_LOADS}; for loss all along the wire, use wire_conductivity"
        require(count <= MAX_LOADS, "len(loads)", count, hint)
        if isinstance(source, Gap):
            self.loop_index(source.loop)
        if isinstance(source, PlaneWave):
            reason = "a plane wave cannot arrive from infinity through a lossy medium"
            require_lossless(medium, reason)

    @abstractmethod
    def plan_batches(self) -> Plan:
        """Check every point against the limits, and group the points into batches."""

    @abstractmethod
    def solve(self, batch: int) -> Currents:
        """The currents of the batch with this index."""

    # `transient` calls the next two methods on a problem whose only array is ω.

    @abstractmethod
    def thin_wire_ratios(self) -> ThinWireRatios:
        """How closely the loops approach the limits of thin-wire theory."""

    @abstractmethod
    def estimate_cost(self) -> Array:
        """The estimated seconds per frequency in a dense sweep; infinite if it is refused."""

    @cached_property
    def plan(self) -> Plan:
        """The result of `plan_batches`."""
        return self.plan_batches()

    @property
    def batches(self) -> list[Array]:
        """The rows of each batch."""
        return self.plan.batches

    def __iter__(self) -> Iterator[Currents]:
        return map(self.solve, steps(range(len(self.batches))))

    def collect(self, values: Iterable[Array]) -> ComplexResult:
        """One value per point, given batch by batch, in the shape of the sweep."""
        return self.sweep.collect(self.batches, values)

    def loop_index(self, loop: int, name: str = "loop") -> int:
        """The checked position of one of the loops."""
        count = len(self.loops)
        index = single(name, whole(name, loop))
        require(-count <= index < count, name, index, f"there are {count} loop(s), counted from 0")
        return index % count

    def load_index(self, load: int, loop: int = 0) -> int:
        """The checked position of a loop's load among the loads of all."""
        loop = self.loop_index(loop)
        count = len(self.loops[loop].loads)
        index = single("load", whole("load", load))
        hint = f"the loop has {count} load(s), counted from 0; add one with loads=[Load(...)]"
        require(-count <= index < count, "load", index, hint)
        before = sum(len(earlier.loads) for earlier in self.loops[:loop])
        return before + index % count
