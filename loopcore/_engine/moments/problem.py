"""The Galerkin moment method for tilted circles, polygons and lists of loops, as a `Problem`.

A sweep is divided into batches. The points of one share their geometry and their ground, and lie in
one band of frequencies, so they share their bases and the samples of their impedance matrix.
Planning checks every batch and discretises it, and `refinement.py` then solves them one at a time.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import sources
from ..._model import limits
from ..._model.checks import require
from ..._model.drives import Gap, SliceGenerator, Source
from ..._model.limits import STEADY_STATE, Accuracy
from ..._model.media import AnyGround, Medium, require_surroundings, strata
from ..._model.points import earth_of
from ..._model.progress import steps
from ..._model.records import numeric_fields, replace_unchecked
from ..._model.reuse import reused
from ..._model.shapes import Loops, Shape, as_shapes, outline
from ..._model.sweep import Grid, groups
from ..._model.types import Array, Numbers
from ..._model.wire import outer_radius
from ..._numerics.interpolation import soils_are_smooth
from ...sources import field_modes
from ..interface import GapPlace, Plan, Problem, gap_places
from ..wire_impedances import load_impedances
from . import validity
from .basis import Gaps
from .circle_basis import FourierModes
from .close_wires import find_stretches
from .currents import MomentCurrents, currents_of
from .discretisation import (
    WAVE_UNKNOWNS,
    LoopDiscretisation,
    discretise,
    highest_wavenumber,
)
from .frequency_sweep import MOST_OUTLIERS, WIDEST_RATIO
from .impedance_block import SMALL_PHASE
from .ports import Drive
from .refinement import BatchSolution, solve_adaptively
from .scene import Scene, longest_path, mirror_image

# Points that differ only in these, in frequency or in an applied field have the same matrix.
CIRCUIT_VALUES = ("resistance", "inductance", "capacitance", "capacitor_q", "voltage")

# A batch is discretised for its highest frequency, and a wider band needs more samples of Z.
# These empirical bounds trade that waste against the cost of setting up another batch.
BAND_PHASE = 60.0  # radians, about ten wavelengths, by which the longest wire may change in a batch
NARROW_RATIO = 4  # a band with a frequency ratio up to this needs none of the checks in `_bands`
INDEX_RATIO = 4  # limits the medium's dispersion in a band, which has a single sheath contrast
# A loop that is not electrically small at the top of its band gets its radiation resistance from
# the Green's function, whose rounding error would swamp it below this electrical size (rad).
LEAST_LARGE_PHASE = SMALL_PHASE / NARROW_RATIO
# These bound the arrays of coefficients, of which a solve holds about ten.
MAX_BATCH_POINTS = 4096
MAX_BATCH_COEFFICIENTS = 2**22  # points × feeds × unknowns: 64 MB

# The length in radians, about ten wavelengths, above which `Accuracy.long_wire_tolerance` applies.
LONG_WIRE_PHASE = 60.0

# Beyond these, a sweep would take hours.
MAX_BATCH_COUNT = 10_000
MAX_SOLVE_WORK = 1e15  # points × unknowns³: eight hours at the rate in `estimate_cost`
TOO_MUCH_WORK = "at these sizes that is many hours of work; split the sweep"


@dataclass(frozen=True)
class MomentPlan(Plan):
    """A plan with each batch's meshes and mode counts, which are small compared with its bases."""

    discretisations: list[list[LoopDiscretisation]]  # [batch][loop]
    separations: list[Array]  # [batch][loop], metres from each loop to the nearest other


class MomentProblem(Problem):
    """Any loops, above the ground or in it. With `every_feed`, a `Gap` drives each in turn."""

    loops: tuple[Shape, ...]
    plan: MomentPlan

    def __init__(
        self,
        loop: Loops,
        ground: AnyGround,
        medium: Medium,
        omega: Numbers,
        source: Source,
        accuracy: Accuracy = STEADY_STATE,
        every_feed: bool = False,
    ) -> None:
        loops = as_shapes(loop)
        require_surroundings(ground, medium)
        geometry = numeric_fields(loops, "loop") if len(loops) > 1 else numeric_fields(loops[0])
        of_media = numeric_fields(ground, "ground.") | numeric_fields(medium, "medium.")
        of_source = numeric_fields(source, "source.")
        self.sweep = Grid(geometry | of_media | {"frequency": omega} | of_source)
        super().__init__(loops, ground, medium, omega, source, accuracy)

        if isinstance(source, Gap):  # its position and width determine the mesh
            geometry |= of_source
        # In this order the soils of one geometry are solved in turn, and can reuse its integrals.
        self._structural_arrays = _structural_arrays(of_media | geometry)
        self._gaps = [self._gap_places(index, every_feed=every_feed) for index in range(len(loops))]
        self._feed_count = len(loops) if every_feed else 1
        self._field_alphas: Array = np.zeros(1)
        if callable(source):
            a_over_b = 2 * np.pi * loops[0].wire_radius / loops[0].perimeter
            self._field_alphas = field_modes(source, np.max(a_over_b, initial=0))

    def _gap_places(self, index: int, *, every_feed: bool) -> list[GapPlace]:
        """The gaps of one loop, over the whole sweep."""
        loop = self.loops[index]
        source = self.source
        is_fed = isinstance(source, Gap) and (every_feed or index == self.loop_index(source.loop))
        return gap_places(loop, loop.perimeter / (2 * np.pi), source if is_fed else None)

    def _wavenumber(self) -> Array:
        """|k| (rad/m) in the medium around the wires, over the whole sweep."""
        earth = earth_of(self.ground, self.medium, self.omega, 1.0)
        return abs(np.where(np.less(self.loops[0].lowest, 0), earth.ground_kb[0], earth.kb))

    def plan_batches(self, most_points: int = MAX_BATCH_POINTS) -> MomentPlan:
        if not self.sweep.size:
            return MomentPlan(batches=[], stored=0, discretisations=[], separations=[])
        batches = self._group_points(most_points)
        discretisations = []
        separations = []
        ratios = []
        stored = 0.0
        work = 0.0
        for rows in steps(batches[::-1], share=0.05):  # the highest frequencies fail soonest
            loops, scene = self._as_wires_see(rows)
            as_given = self.sweep.take_one(rows[0], self.loops)
            validity.require_within_limits(as_given, self._upright_scene(rows), self.accuracy)
            validity.require_affordable(loops, scene)
            check = partial(validity.checked_separations, loops)
            separations.append(reused(check, "separations", loops))
            chosen = discretise(loops, self._batch_gaps(rows), separations[-1], scene)
            discretisations.append(chosen)

            unknowns = sum(one.size for one in chosen)
            points_that_fit = MAX_BATCH_COEFFICIENTS // (unknowns * self._feed_count)
            if rows.size > points_that_fit:
                return self.plan_batches(points_that_fit)
            # A circle keeps about 500 high modes too, and a polygon its current on the fine panels.
            stored += rows.size * (unknowns + max(500, sum(one.fine_nodes for one in chosen)))
            stored += sum(one.stored for one in chosen if isinstance(one, FourierModes))
            work += rows.size * (unknowns + 100.0) ** 3  # 100 allows for a point's overhead
            require(work <= MAX_SOLVE_WORK, "points in the sweep", self.sweep.size, TOO_MUCH_WORK)
            ratios.append(validity.worst_thin_wire_ratios(loops, scene))
        if self.accuracy.warns_of_thick_wire:
            limits.warn_if_not_thin(limits.worst_ratios(ratios))
        return MomentPlan(batches, stored, discretisations[::-1], separations[::-1])

    def _group_points(self, most_points: int) -> list[Array]:
        """The rows of each batch, in order of increasing frequency."""
        sweep = self.sweep
        rows = np.arange(sweep.size)
        k = sweep.at(rows, self._wavenumber())
        longest = max(np.max(loop.perimeter) for loop in self.loops)
        omega = sweep.at(rows, self.omega).real
        structure_keys = [sweep.at(rows, values) for values in self._structural_arrays]
        alike = groups(np.array([k * longest // BAND_PHASE, *structure_keys]), omega)
        require(len(alike) <= MAX_BATCH_COUNT, "points in the sweep", sweep.size, TOO_MUCH_WORK)
        batches = []
        for group in alike:
            for band in self._bands(group, omega, k):
                batches += np.array_split(band, math.ceil(band.size / most_points))
        return batches

    def _bands(self, rows: Array, omega: Array, k: Array) -> list[Array]:
        """Divide rows of one geometry and ground into bands, from the highest frequency down."""
        ratio = self.accuracy.moment_batch_ratio
        if omega[rows[-1]] <= NARROW_RATIO * omega[rows[0]] or np.isinf(ratio):
            return [rows]
        loops, scene = self._as_wires_see(rows)
        if not soils_are_smooth(scene.ground, scene.medium, scene.omega):
            ratio = NARROW_RATIO  # over which the user's soil may still be interpolated
        over_ground = bool(scene.media.reflects.any())
        paths = [longest_path(outline(loop), over_ground=over_ground) for loop in loops]
        bands: list[Array] = []
        while rows.size:
            top = rows[-1]
            is_beyond = omega[rows] < omega[top] / WIDEST_RATIO
            is_beyond &= np.unique(omega[rows[is_beyond]]).size > MOST_OUTLIERS
            is_beyond |= omega[rows] < omega[top] / ratio
            is_beyond |= k[rows] / omega[rows] > INDEX_RATIO * k[top] / omega[top]
            for path in paths:
                if k[top] * path >= SMALL_PHASE:
                    is_beyond |= k[rows] * path < LEAST_LARGE_PHASE
            first = np.max(np.flatnonzero(is_beyond) + 1, initial=0)
            bands.insert(0, rows[first:])
            rows = rows[:first]
        return bands

    def _batch_gaps(self, rows: Array) -> list[Gaps]:
        """The gaps of each loop, which are the same for all of a batch."""
        gaps = []
        for loop, places in zip(self.loops, self.sweep.take_one(rows[0], self._gaps), strict=True):
            angles, widths = np.reshape(places, (-1, 2)).T
            gaps.append(Gaps(angles, widths, len(loop.loads)))
        return gaps

    def _upright_scene(self, rows: Array) -> Scene:
        """The surroundings of a batch, as the user gave them."""
        ground, medium = self.sweep.take_one(rows[0], (self.ground, self.medium))
        return Scene(ground, medium, self.sweep.at(rows, self.omega))

    def _as_wires_see(self, rows: Array) -> tuple[list[Shape], Scene]:
        """A batch's wires and its scene, with its tolerance; mirrored if they are buried."""
        unloaded = [replace_unchecked(loop, loads=()) for loop in self.loops]
        loops = list(self.sweep.take_one(rows[0], unloaded))
        scene = self._upright_scene(rows)
        if validity.are_buried(loops, scene):
            loops = [mirror_image(loop) for loop in loops]
            _, soil = strata(scene.ground)  # layers are refused
            scene = Scene(scene.medium, soil, scene.omega, buried=True)
        lowest_k = abs(scene.media.kb).min()
        is_short = lowest_k * max(loop.perimeter for loop in loops) < LONG_WIRE_PHASE
        accuracy = self.accuracy
        tolerance = accuracy.moment_tolerance if is_short else accuracy.long_wire_tolerance
        resolves = accuracy.resolves_conductance
        return loops, replace(scene, tolerance=tolerance, resolves_conductance=resolves)

    def _drive(self, rows: Array, loops: Sequence[Shape], omega: Array) -> Drive:
        """The source and the loads of a batch. A field along the wire drives the first loop."""
        source = self.sweep.take(rows, self.source)
        loads = self.sweep.take(rows, [load for loop in self.loops for load in loop.loads])
        alphas = self._field_alphas
        if isinstance(source, SliceGenerator):
            alpha = sources.slice_alpha(source.voltage, loops[0].perimeter / (2 * np.pi))
            alphas = np.outer(alpha, np.ones(2 * source.modes + 1))
        on_first = np.broadcast_to(alphas, (rows.size, alphas.shape[-1]))
        on_others = [np.zeros((rows.size, 1)) for _ in loops[1:]]
        return Drive(source, load_impedances(loads, omega), [on_first, *on_others])

    def _solve_batch(self, batch: int) -> BatchSolution:
        rows = self.batches[batch]
        discretisations = self.plan.discretisations[batch]
        loops, scene = self._as_wires_see(rows)
        over_ground = bool(scene.media.reflects.any())
        find = partial(find_stretches, loops, self.plan.separations[batch], over_ground=over_ground)
        stretches = reused(find, "stretches", loops, over_ground)
        drive = self._drive(rows, loops, scene.omega)
        solved = solve_adaptively(discretisations, stretches, scene, drive)
        _refuse_negative_conductance(solved, loops)
        return solved

    def solve(self, batch: int) -> MomentCurrents:
        return currents_of(self._solve_batch(batch))

    def feed_admittances(self) -> Array:
        """Y[..., i, j] in siemens between the feeds, of a problem with `every_feed`."""
        count = len(self.loops)
        y = np.empty((self.sweep.size, count, count), complex)
        for batch, rows in steps(enumerate(self.batches)):
            solved = self._solve_batch(batch)
            feeds = solved.system.ports.feeds
            for driven, solution in enumerate(solved.by_feed):
                y[rows, :, driven] = solution.gap_currents[:, feeds]
        return y.reshape(*self.sweep.shape, count, count)

    def thin_wire_ratios(self) -> limits.ThinWireRatios:
        loops, scene = self._as_wires_see(np.arange(self.sweep.size))
        return validity.worst_thin_wire_ratios(loops, scene)

    def estimate_cost(self) -> Array:
        k = self._wavenumber()
        kb = k * max(loop.perimeter for loop in self.loops) / (2 * np.pi)
        share_of_highest = k / highest_wavenumber(self.loops, self.accuracy.moment_tolerance)
        as_long_wire = highest_wavenumber(self.loops, self.accuracy.long_wire_tolerance)
        corners = sum(loop.corner_angles.size for loop in self.loops)
        # Besides the unknowns for the wave, allow six panels' worth for each corner and each loop.
        unknowns = WAVE_UNKNOWNS * k / as_long_wire + 30 * (corners + len(self.loops))

        # The coefficients are seconds, fitted to timed sweeps. They only cap a transient's band, so
        # a factor of a few does no harm. To recalibrate, see docs/maintainers/development.md.
        overhead = 1e-3
        greens_functions = 2e-5 * kb**2  # a Sommerfeld table has knots as kb in both ρ and ζ
        matrix_fill = 1e-7 * unknowns**2
        factorisation = 3e-11 * unknowns**3
        seconds = overhead + greens_functions + matrix_fill + factorisation

        share_of_limits = np.maximum(share_of_highest, kb / limits.MAX_KB)
        allowed = share_of_limits < 0.95  # damping will add a little to |k|
        return np.where(allowed, seconds, np.inf)


def _refuse_negative_conductance(solved: BatchSolution, loops: Sequence[Shape]) -> None:
    """Check the conductance at each feed."""
    source = solved.drive.source
    if not isinstance(source, Gap):
        return
    ka = abs(solved.scene.media.kb) * max(outer_radius(loop) for loop in loops)
    for solution in solved.by_feed:
        admittance = solution.circuit.feed * np.conj(source.voltage)  # times |V|²
        limits.refuse_negative_conductance(admittance, ka, solved.scene.omega)


def _structural_arrays(named: Mapping[str, Numbers]) -> list[Numbers]:
    """Those of the values that are swept, and that change the bases or the matrix."""
    return [
        value
        for name, value in named.items()
        if np.ndim(value) and not name.endswith(CIRCUIT_VALUES)
    ]
