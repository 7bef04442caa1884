"""What the wires' cross-section adds to the impedance matrix and to the power budget.

Along each stretch of `close_wires.py`, the multipoles of `_engine/cross_section.py` give the wire's
part of the corrections Δ, as a matrix between the sources of its cross-section. Galerkin's method
then adds

    Σ_stretches ∫ [jωμ Iᵀ Δ_magnetic I + I′ᵀ Δ_electric I′/(jωε)] dl/(2π),

where I holds the currents of those sources and I′ their slopes. The sources are the nearest wires,
and each loop's mean current, which represents all of its more distant wire.

The currents are first smoothed along the wire, as `SMOOTHING` says, or else the finest basis
functions would get a negative capacitance. The smoothed current is a piecewise polynomial, on a
circle too, so the sum is a sparse matrix.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import splu

from ..._model.progress import portion, steps
from ..._model.reuse import reused
from ..._model.shapes import Shape, is_horizontal_circle
from ..._model.sweep import BLOCK, blocks, consecutive_slices
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.quadrature import QuadratureRule, gauss, product
from ..cross_section import (
    SMOOTHING,
    Cylinders,
    ElectricField,
    Losses,
    MagneticField,
    Multipoles,
    TransverseField,
    clear_distance,
    lone_wire,
    series_order,
    taper,
)
from .basis import Basis
from .circle_basis import FourierBasis
from .close_wires import Stretch
from .frequency_sweep import sweep_matrix
from .polygon_basis import PanelBasis
from .polygon_mesh import Panels, SampledFunctions, sample_polynomials, with_cuts
from .scene import Repeats, Scene
from .superposition import Superposition, add_combinations

# In a cross-section, this many wires are sources with their own current and charge. The charge of
# the rest is left out, since a field that falls as 1/r adds only (a/r)² to the logarithms.
NEAR_WIRES = 9
# A distant wire needs fewer orders than it does in its own cross-section, but no fewer than these.
# In a row of 60 wires at a pitch of 1.1 diameters, this leaves the loss 1.7 % low.
NEAR_ORDER = 4
FAR_ORDER = 3

CIRCLE_DEGREE = 7  # of the polynomials for a circle's smoothed current
CIRCLE_PHASE = 8.0  # radians of its highest mode along one of their panels

FLOOR = 1e-100  # keeps the smoothed functions from underflowing, which makes arithmetic slow
# A smoothed polynomial decays tenfold with each panel, and is neglected where it is below this.
NEGLIGIBLE = 1e-13
STRIP_ROWS = 64  # of a `_BandedMatrix`, which share their columns; empirical
COLUMNS_AT_ONCE = 64  # more would start scipy's BLAS threads, which compete with numpy's
MATRICES_AT_ONCE = 2 * BLOCK  # elements in the matrices of the shapes that are added together

FIELDS: tuple[type[TransverseField], ...] = MagneticField, ElectricField


def _orders(
    kind: type[TransverseField], loops: Sequence[Shape], stretch: Stretch, count: int
) -> Array:
    """The highest order for each of the first `count` wires of a cross-section."""
    centres = stretch.centres[:count]
    radii = np.array([kind.solid_radius(loop) for loop in loops])[stretch.loops[:count]]
    # A wire's distance from itself is replaced by that from its image.
    distances = abs(centres[:, None] - centres)
    to_image = 2 * centres.imag if stretch.ground_strength else np.inf
    np.fill_diagonal(distances, np.clip(to_image, 2 * radii, 1e6 * radii))
    needed = series_order(radii[:, None], radii, distances, count).max(axis=1)

    from_own = distances[0, 1:]
    fractions = np.append(1, (from_own[:1] / from_own) ** 2)
    least = np.where(np.arange(count) < NEAR_WIRES, NEAR_ORDER, FAR_ORDER)
    orders = np.maximum(np.rint(needed * fractions), np.minimum(least, needed)).astype(int)
    return orders * stretch.is_within_reach[:count]


class _CrossSection:
    """The two problems of one stretch. Its sources are the near wires, and then all the loops."""

    def __init__(self, bases: Sequence[Basis], stretch: Stretch) -> None:
        self.basis = bases[stretch.loops[0]]
        self.loops = [basis.loop for basis in bases]
        self.stretch = stretch
        self.near = min(NEAR_WIRES, int(np.cumprod(stretch.is_within_reach).sum()))
        self.source_count = self.near + len(bases)
        self.cylinders = {MagneticField: self._currents(), ElectricField: self._charges()}

    def _cylinders(
        self, kind: type[TransverseField], strengths: Array, gradients: Array
    ) -> Cylinders:
        count = len(strengths)
        stretch = self.stretch
        radii = np.array([outer_radius(loop) for loop in self.loops])[stretch.loops[:count]]
        orders = _orders(kind, self.loops, stretch, count)
        strengths = stretch.weights[:count, None] * strengths
        return Cylinders(stretch.centres[None, :count], radii[None], orders, strengths, gradients)

    def _currents(self) -> Cylinders:
        stretch = self.stretch
        wires = np.arange(stretch.loops.size)
        sources = np.where(wires < self.near, wires, self.near + stretch.loops)
        strengths = np.sign(stretch.rates)[:, None] * np.eye(self.source_count)[sources]
        gradients = np.pad(stretch.gradients, [(0, 0), (self.near, 0)])
        return self._cylinders(MagneticField, strengths, gradients)

    def _charges(self) -> Cylinders:
        strengths = np.eye(self.near, self.source_count)
        return self._cylinders(ElectricField, strengths, 0 * strengths)

    def _solve(self, field: TransverseField) -> Multipoles:
        stretch = self.stretch
        cylinders = self.cylinders[type(field)]
        last = cylinders.orders.max()
        m = np.arange(1, last + 1)
        by_loop = {index: field.response(self.loops[index], m) for index in set(stretch.loops)}
        wires = zip(stretch.loops, stretch.weights, cylinders.orders, strict=False)
        responses = np.hstack(
            [weight * by_loop[index][:, :order] for index, weight, order in wires]
        )
        images = None
        if stretch.ground_strength:  # their spectrum is taken as that at the wire's own height
            height = stretch.centres[:1].imag
            images = stretch.ground_strength * field.image_strengths(height, 2 * last)
        return Multipoles(cylinders, responses, images)

    def _in_self_term(self, field: TransverseField) -> Multipoles | None:
        """The problem that a horizontal circle's self term already holds, if there is one."""
        loop = self.basis.loop
        height = self.stretch.centres[:1].imag
        strength = taper(height / clear_distance(loop))
        if self.stretch.ground_strength and strength.any() and is_horizontal_circle(loop):
            return lone_wire(field, loop, height, strength)
        return None

    def _undo_reduced_kernel(self, field: TransverseField, scene: Scene) -> tuple[Array, Array]:
        """The term that restores a polygon's true turn spacing s, and the sheath's loss in it.

        Within a polygon the kernel has √(s² + radius²) in place of s, an error as large as the
        correction Δ.
        """
        basis = self.basis
        stretch = self.stretch
        nothing = np.zeros((scene.omega.size, self.source_count, self.source_count))
        if not isinstance(basis, PanelBasis):
            return nothing, nothing
        strengths = self.cylinders[type(field)].strengths
        turns = 1 + np.flatnonzero(stretch.loops[1 : len(strengths)] == stretch.loops[0])
        distances = abs(stretch.centres[turns] - stretch.centres[0])

        def lost_logarithms(radius: float) -> Array:
            with_own = np.log1p((radius / distances) ** 2) / 2 @ strengths[turns]
            return (np.outer(strengths[0], with_own) + np.outer(with_own, strengths[0])) / 2

        at_sheath = lost_logarithms(basis.radius)
        impedance = np.multiply.outer(field.scale, at_sheath)
        if not basis.loop.insulation:
            return impedance, nothing
        # The sheath's terms already include the part between its radius and the wire's, in its own
        # ε.
        made_up = 2 * (at_sheath - lost_logarithms(float(basis.loop.wire_radius)))
        which = 0 if isinstance(field, MagneticField) else -1
        factor = basis.sheath_factors(scene)[which]
        own_loss = basis.sheath_factors(scene, own_loss_only=True)[which].real
        return impedance - np.multiply.outer(factor, made_up), -np.multiply.outer(own_loss, made_up)

    def _fields(
        self, kind: type[TransverseField], band: Scene, omega: Array
    ) -> Iterator[tuple[TransverseField, Scene]]:
        """The problem at these frequencies, in parts that fit in memory."""
        for part in blocks(omega.size, 16 * self.cylinders[kind].orders.sum() ** 2):
            yield kind(band.medium, band.ground, omega[part]), band.at(omega[part])

    def impedances(self, kind: type[TransverseField], band: Scene, omega: Array) -> Array:
        """Δ times the field's scale, as [frequency, source, source]."""
        by_part = []
        for field, scene in self._fields(kind, band, omega):
            delta = self._solve(field).correction()
            if counted := self._in_self_term(field):
                delta[:, :1, :1] -= counted.correction()
            undone, _ = self._undo_reduced_kernel(field, scene)
            by_part.append(field.scale[:, None, None] * delta + undone)
        return np.concatenate(by_part)

    def losses(self, kind: type[TransverseField], band: Scene, omega: Array) -> Array:
        """The matrices of the `Losses`, as [frequency, loss, source, source]."""
        by_part = []
        for field, scene in self._fields(kind, band, omega):
            total, wire, sheath, ground = self._solve(field).losses(field)
            undone, in_sheath = self._undo_reduced_kernel(field, scene)
            losses = np.stack([total + undone.real, wire, sheath + in_sheath, ground], axis=1)
            if counted := self._in_self_term(field):
                losses[..., :1, :1] -= np.stack(counted.losses(field), axis=1)
            by_part.append(losses)
        return np.concatenate(by_part)


class _SmoothedCurrent:
    """One loop's current, smoothed over `distance` (m), as polynomials and then its mean."""

    def __init__(self, basis: Basis, distance: float) -> None:
        loop = basis.loop
        if isinstance(basis, PanelBasis):
            self.panels = basis.panels
            self.degree = basis.discretisation.degree
        else:
            count = int(np.pi * basis.size / CIRCLE_PHASE) + 1
            self.panels = Panels(loop, np.linspace(0, loop.perimeter, count + 1), CIRCLE_DEGREE + 2)
            self.degree = CIRCLE_DEGREE
        panels = self.panels
        self.size = panels.count * self.degree + 1

        # Each pass solves Ĩ − SMOOTHING·distance²·Ĩ″ = I by Galerkin's method.
        values, slopes = sample_polynomials(panels, self.degree, panels.locate(panels.places))
        weighting = sparse.diags_array(panels.weights)
        gram = values.T @ weighting @ values
        stiffness = slopes.T @ weighting @ slopes
        operator = sparse.csc_array(gram + SMOOTHING * distance**2 * stiffness)
        # It is positive definite, and pivoting would fill in its factors.
        smoothing = splu(operator, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        tested = gram.toarray()
        if isinstance(basis, FourierBasis):
            tested = values.T @ (weighting @ basis.sample(panels.places * panels.radians_per_metre))

        self.from_basis = np.zeros((self.size, basis.size))  # [polynomial or mean, basis function]
        for part in blocks(basis.size, 1, COLUMNS_AT_ONCE):
            columns = tested[:, part]
            self.from_basis[:-1, part] = smoothing.solve(gram @ smoothing.solve(columns + FLOOR))
            self.from_basis[-1, part] = columns[0] / loop.perimeter  # polynomial 0 is uniform
        self.from_basis[1:-1, 0] = 0  # rounding must give the uniform current no charge

    def sample(self, places: Array) -> SampledFunctions:
        """The functions at some arc lengths, as sparse [point, function]. NaN selects the mean."""
        is_mean = np.isnan(places)
        on_wire = np.where(is_mean, 0, places) % self.panels.edges[-1]
        functions = sample_polynomials(self.panels, self.degree, self.panels.locate(on_wire))
        mask = sparse.diags_array(1.0 * ~is_mean)
        means = sparse.csr_array(1.0 * is_mean[:, None])
        return SampledFunctions(
            values=sparse.hstack([mask @ functions.values, means], format="csr"),
            slopes=sparse.hstack([mask @ functions.slopes, 0 * means], format="csr"),
        )


class _BandedMatrix:
    """A matrix that is negligible outside a band, once its rows are sorted by `positions`."""

    def __init__(self, matrix: Array, positions: Array) -> None:
        self.row_count = len(matrix)
        self.strips = []
        for rows in np.array_split(np.argsort(positions), self.row_count // STRIP_ROWS + 1):
            columns = np.flatnonzero(abs(matrix[rows]).max(axis=0) > NEGLIGIBLE)
            self.strips.append((rows, columns, matrix[np.ix_(rows, columns)]))

    def times(self, values: Array) -> Array:
        """The matrix product with `values`."""
        result = np.empty((self.row_count, values.shape[1]))
        for rows, columns, strip in self.strips:
            result[rows] = strip @ values[columns]
        return result


class CrossSectionMatrix:
    """The correction for some stretches, between the functions of these bases."""

    def __init__(self, bases: Sequence[Basis], stretches: Sequence[Stretch]) -> None:
        self.sections = [_CrossSection(bases, stretch) for stretch in stretches]
        distances = self._smoothing_distances(len(bases))
        self.smoothed = list(map(_SmoothedCurrent, bases, distances))
        self.rules = [self._rule(section, distances.min()) for section in self.sections]
        self.at_sources = self._sample_sources()
        pairs = zip(self.sections, self.rules, strict=True)
        # Each stretch's rows in those two tables.
        self.rows = consecutive_slices([one.source_count * rule.nodes.size for one, rule in pairs])
        size = sum(basis.size for basis in bases)
        self.shapes = Superposition(size**2, min(basis.tolerance for basis in bases))

    def _smoothing_distances(self, loop_count: int) -> Array:
        """For each loop, the least distance to a neighbour or an image; 0 if it has neither."""
        distances = np.full(loop_count, np.inf)
        for section in self.sections:
            stretch = section.stretch
            centres = stretch.centres[: section.near]
            apart = abs(centres - centres[0])
            to_image = 2 * centres[0].imag if stretch.ground_strength else np.inf
            apart[0] = apart[1:].min(initial=to_image)
            np.minimum.at(distances, stretch.loops[: section.near], apart)
        return np.where(np.isinf(distances), 0, distances)

    def _rule(self, section: _CrossSection, distance: float) -> QuadratureRule:
        """A Gauss rule along a stretch, cut wherever a panel ends on any of the near wires."""
        stretch = section.stretch
        edges = np.array([stretch.start, stretch.stop])
        for wire in range(section.near):
            other_edges = self.smoothed[stretch.loops[wire]].panels.edges
            perimeter = other_edges[-1]
            ahead = (other_edges - stretch.places[wire] + perimeter / 2) % perimeter - perimeter / 2
            cuts = stretch.places[0] + ahead / stretch.rates[wire]
            edges = with_cuts(edges, cuts, slack=distance / 4)  # smoothing leaves nothing finer
        return gauss(edges, max(one.degree for one in self.smoothed) + 1)

    def _sample_sources(self) -> SampledFunctions:
        """The smoothed functions of all loops, as [stretch × node × source, function]."""
        every_loop = np.arange(len(self.smoothed))
        loops = []
        places = []
        for section, rule in zip(self.sections, self.rules, strict=True):
            stretch, near = section.stretch, section.near
            along = np.outer(rule.nodes - stretch.places[0], stretch.rates[:near])
            of_means = np.full((rule.nodes.size, every_loop.size), np.nan)
            places.append(np.hstack([stretch.places[:near] + along, of_means]).ravel())
            loops.append(np.tile(np.append(stretch.loops[:near], every_loop), rule.nodes.size))
        loop = np.concatenate(loops)
        place = np.concatenate(places)

        by_loop = [one.sample(place[loop == index]) for index, one in enumerate(self.smoothed)]
        in_first_order = np.argsort(np.argsort(loop, kind="stable"))
        values, slopes = (
            sparse.csr_array(sparse.block_diag(tables))[in_first_order]
            for tables in zip(*by_loop, strict=True)
        )
        return SampledFunctions(values, slopes)

    @property
    def nbytes(self) -> int:
        tables = sum(table.data.nbytes + table.indices.nbytes for table in self.at_sources)
        return tables + sum(one.from_basis.nbytes for one in self.smoothed) + self.shapes.nbytes

    def add_to(self, matrix: Array, scene: Scene) -> None:
        """Add ohms to matrix[frequency, function, function], in place."""
        loops = self.sections[0].loops
        find = partial(self._impedances, scene)
        with portion(0.3):
            by_field = list(reused(find, "cross-sections", loops, scene.omega, scene.media))
        self.shapes.add_to([matrix], self._assemble, by_field, by_field, np.ones(len(matrix)))

    def _impedances(self, scene: Scene) -> Array:
        """The impedances in ohm/m, as [field, stretch × source × source, frequency]."""
        by_field = []
        for kind in steps(FIELDS):
            each = [one.impedances(kind, scene, scene.omega) for one in steps(self.sections)]
            flat = [impedances.reshape(scene.omega.size, -1) for impedances in each]
            by_field.append(np.hstack(flat).T)
        return np.ascontiguousarray(by_field)

    def _assemble(
        self, shapes: list[Array], weights: list[Array], targets: Sequence[Array]
    ) -> None:
        """The `ShapeAssembler` of the cross-sections, whose terms are the two fields."""
        (matrix,) = targets
        size = matrix.shape[1]
        # Only the smoothed functions that are nonzero along some stretch take part.
        used = np.unique(self.at_sources.values.indices)
        from_basis = block_diag(*(one.from_basis for one in self.smoothed))[used]
        panels = [np.arange(one.from_basis.shape[1]) % one.panels.count for one in self.smoothed]
        smoothing = _BandedMatrix(from_basis.T, np.concatenate(panels))
        del from_basis
        terms = zip(self.at_sources, shapes, weights, strict=True)
        for table, own_shapes, own_weights in steps(terms):
            if not own_shapes.size:
                continue
            integrals = self._integrals(table[:, used])
            for part in steps(blocks(len(own_weights), size**2, MATRICES_AT_ONCE)):
                matrices = np.empty((part.stop - part.start, size, size))
                for shape, result in zip(own_shapes.T[part], matrices, strict=True):
                    smoothed = (integrals @ shape).reshape(used.size, used.size)
                    result[:] = smoothing.times(smoothing.times(smoothed).T)
                add_combinations(matrix, own_weights[part], matrices)
            del integrals, matrices  # before the next field's are built

    def _integrals(self, table: sparse.csr_array) -> sparse.coo_array:
        """∫ f g dl on each stretch, for a function f at one source and g at another.

        The result maps the impedances, as [stretch × source × source], to the matrix between the
        functions of the `table`, as [function × function].
        """
        size = table.shape[1]
        table.eliminate_zeros()
        entries = table.tocoo()
        values = []
        elements = []
        impedances = []
        first = 0
        for section, rule, rows in zip(self.sections, self.rules, self.rows, strict=True):
            count = section.source_count
            own = slice(table.indptr[rows.start], table.indptr[rows.stop])
            node, source = np.divmod(entries.row[own] - rows.start, count)
            pairs, column = np.unique(source * size + entries.col[own], return_inverse=True)
            samples = np.zeros((rule.nodes.size, pairs.size))
            samples[node, column] = entries.data[own]
            gram = (samples.T * rule.weights) @ samples

            i, j = np.nonzero(gram)
            source, function = np.divmod(pairs.astype(np.int32), size)
            values.append(gram[i, j])
            elements.append(function[i] * size + function[j])
            impedances.append(first + source[i] * count + source[j])
            first += count**2
        indices = np.concatenate(elements), np.concatenate(impedances)
        del elements, impedances
        return sparse.coo_array((np.concatenate(values), indices), (size**2, first))

    def powers(self, scene: Scene, coefficients: Sequence[Array], samples: int) -> Losses:
        """Watts at each point, for each loop's coefficients[point, function].

        The losses of each cross-section are interpolated from this many `samples` in frequency.
        """
        pairs = zip(self.smoothed, coefficients, strict=True)
        smoothed = np.vstack([product(one.from_basis, own.T) for one, own in pairs])
        omega = scene.omega
        watts = np.zeros((len(Losses._fields), omega.size))
        stretches = zip(self.sections, self.rules, self.rows, strict=True)
        for section, rule, rows in steps(stretches, share=0.3):
            count = section.source_count
            for kind, table in zip(FIELDS, self.at_sources, strict=True):
                swept = sweep_matrix(partial(section.losses, kind, scene), omega, samples, count)
                for part in blocks(omega.size, 4 * count * (count + rule.nodes.size)):
                    repeats = Repeats(omega[part])
                    losses = swept.at(repeats.distinct)[repeats.frequency]
                    sources = table[rows] @ smoothed[:, part]
                    watts[:, part] += _dissipation(losses, sources, rule.weights)
        return Losses(*watts)


def _dissipation(losses: Array, sources: Array, weights: Array) -> Array:
    """½ ∫ Re(x*·M x) dl in watts, as [loss, point], for M = losses[point, loss, source, source].

    The x are sources[node × source, point], at the nodes of a rule with these `weights` (m).
    """
    x = sources.T.reshape(len(losses), weights.size, -1)
    integrals = (x.conj().swapaxes(1, 2) * weights) @ x
    return np.einsum("pljk,pjk->lp", losses, integrals).real / 2
