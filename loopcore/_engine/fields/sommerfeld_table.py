"""An interpolation table of the Sommerfeld integrals: piecewise Chebyshev, on graded dyadic cells.

A map needs the integrals for millions of pairs of a point and a node of the wire, but they depend
only on three lengths, a `green.Separation`: the horizontal distance ρ, and the heights `upper` and
`lower` that the wave crosses above and below the surface.

That space is divided into cells whose sides are powers of two, each shorter than about half a
wavelength, and shorter than half its distance from the element. A cell gets its series
(`sommerfeld_series.py`) only if a pair lies in it. Cells with the same range of ρ form a column,
which shares one contour.

The cases share the cells and the contours. In a dense sweep of frequency, the table is built at a
few frequencies, and its values are interpolated to the rest.

Arrays are [row, node], or [row, 1] if all of a row's nodes agree. A row is one point with one panel
of the wire, and a pair is identified by its flat index in [row, node].
"""

from typing import NamedTuple

import numpy as np

from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.interpolation import along_frequency
from .green import HalfSpaceGreen, Separation
from .sommerfeld_contour import NODE_FRACTIONS, TableColumn
from .sommerfeld_series import CellHeights, sommerfeld_series, truncated_polynomial
from .spectral_green import CELL_DEGREE, effective_depth, effective_wavenumber

CELL_PHASE = 4.0  # the maximum phase across a cell (rad); see `spectral_green.CELL_DEGREE`
# This is relative to a kernel's largest coefficient. It is far below the stated accuracy of 1e-6,
# since the sum along the wire cancels, as do a wave and its reflection.
CELL_TOLERANCE = 1e-10
# The same for the interpolation in frequency, relative to a kernel's largest value on a panel.
FREQUENCY_TOLERANCE = 1e-11
# Beyond this phase (rad), the interpolation error would exceed 1e-9: the samples' phases are
# rounded, and along the surface the kernels nearly cancel the closed form.
MAX_INTERPOLATED_PHASE = 1e4
CELLS_AT_ONCE = 64  # their factors take up to 60 MB
CASES_PER_CELL = 8  # the series of this many cases take as much memory as one cell's factors
MONOMIALS_AT_ONCE = 2**18  # 2 MB, which stay in the processor's cache


class _CellAxis(NamedTuple):
    """Where each pair lies along one of ρ, upper and lower."""

    level: Array  # log₂ of its cell's size
    size: Array
    number: Array  # of its cell, which runs from number·size to (number + 1)·size
    local: Array  # its coordinate in the cell, from −1 to 1
    only_value: Array | None  # of a height that all pairs share, which is then not interpolated


def tabulated_kernels(green: HalfSpaceGreen, separation: Separation, anchor: Separation) -> Array:
    """The Sommerfeld part of the kernels at each `separation`, as [case, row, node, kernel].

    Each pair takes the cell that holds its `anchor`. That is its own separation, except far from
    a small loop, where all the elements share one anchor, and so one polynomial.
    """
    if green.case_count == 1:
        return _table(green, separation, anchor)
    omega, family, _, is_smooth = green.spectrum
    # Cases may differ only in their current, as in a sweep of a load. Complex numbers are sorted by
    # their real parts first, so the distinct cases are in order of family and then of frequency.
    _, distinct, copy_of = np.unique(family + 1j * omega, return_index=True, return_inverse=True)
    green = green.select(distinct)
    shape = (-1, *separation.rho.shape, green.kernel_count)

    def evaluate(cases: Array, omega: Array) -> Array:
        return _table(green.select(cases, omega), separation, anchor).reshape(cases.size, -1)

    def good_enough(samples: Array, _: Array, error: Array) -> bool:
        scale = abs(samples).reshape(shape).max(axis=2, keepdims=True).min(axis=0)
        return bool(np.all(abs(error).reshape(shape) <= FREQUENCY_TOLERANCE * scale))

    phase = _longest_phase(green, separation)
    tolerance = FREQUENCY_TOLERANCE if is_smooth and phase.max() <= MAX_INTERPOLATED_PHASE else 0
    values = along_frequency(
        evaluate, omega[distinct], family[distinct], phase, tolerance, good_enough
    )
    return values.reshape(shape)[copy_of]


def _longest_phase(green: HalfSpaceGreen, separation: Separation) -> Array:
    """Each case's greatest phase (rad) from an element to a point, which sets the sample count."""
    rho, upper, _ = (float(length.max()) for length in separation)
    # A lateral wave is followed for 10 nepers. The phase of the depth is not in the kernels.
    lateral_range = rho / np.maximum(1, rho * green.excess_attenuation / 10)
    lateral = (green.wavenumbers.real * lateral_range).max(axis=0)
    return lateral + green.k_upper.real * (upper + green.lifts)


def _table(green: HalfSpaceGreen, separation: Separation, anchor: Separation) -> Array:
    """`tabulated_kernels`, with a series computed for every case."""
    rows, nodes = separation.rho.shape
    axes = _locate_cells(green, separation, anchor)
    rho_axis, upper_axis, lower_axis = axes
    varying = tuple(index for index, axis in enumerate(axes) if axis.only_value is None)

    def at(values: Array, pairs: Array) -> Array:
        """`values` for these pairs, whether they are given by node or only by row."""
        return values.take(pairs if values.shape[1] > 1 else pairs // nodes)

    def heights(axis: _CellAxis, cells: list[Array]) -> Array:
        """Where the cells are sampled along an axis, as [cell, node]."""
        if axis.only_value is not None:
            return np.full((len(cells), 1), axis.only_value)
        first_pairs = np.array([cell[:1] for cell in cells])
        return at(axis.size, first_pairs) * (at(axis.number, first_pairs) + NODE_FRACTIONS)

    result = np.empty((rows * nodes, 2 * green.case_count * green.kernel_count))  # Re and Im

    def fill(cell: Array, series: Array, tolerance: float) -> None:
        """Evaluate a cell's series for all its pairs."""
        polynomial = truncated_polynomial(series.reshape(len(series), -1), varying, tolerance)
        for part in blocks(cell.size, len(polynomial.coefficients), MONOMIALS_AT_ONCE):
            pairs = cell[part]
            variables = np.array([at(axes[index].local, pairs) for index in varying])
            result[pairs] = polynomial.evaluate(variables)

    for cells in steps(_pairs_by_column_and_cell(axes), share=0.8):
        any_pair = cells[0][0]
        column = TableColumn(
            at(rho_axis.size, any_pair).item(), at(rho_axis.number, any_pair).item()
        )
        # Columns beyond number 5 are wavelengths away, where the cancellation is more complete.
        tolerance = CELL_TOLERANCE / max(1, column.number - 4)
        for part in steps(blocks(len(cells), green.case_count // CASES_PER_CELL, CELLS_AT_ONCE)):
            some = cells[part]
            sampled = CellHeights(heights(upper_axis, some), heights(lower_axis, some))
            series = sommerfeld_series(green, column, sampled, varying)
            for cell, own_series in zip(some, series, strict=True):
                fill(cell, own_series, tolerance)
    return np.moveaxis(result.view(complex).reshape(rows, nodes, green.case_count, -1), 2, 0)


def _locate_cells(
    green: HalfSpaceGreen, separation: Separation, anchor: Separation
) -> list[_CellAxis]:
    """Each pair's cell, along ρ, upper and lower. A row's cells are sized for its nearest node."""
    nearest = Separation(*(length.min(axis=1, keepdims=True).astype(float) for length in anchor))
    axes = []
    for index, largest in enumerate(_largest_cells(green, nearest)):
        length = separation[index]
        level = np.floor(np.log2(largest)).astype(int)
        size = 2.0**level
        number = (anchor[index] / size).astype(int)
        local = np.asarray(2 * (length / size - number) - 1, float)
        is_shared_height = index > 0 and not np.ptp(length)
        only_value = length.flat[:1].astype(float) if is_shared_height else None
        axes.append(_CellAxis(level, size, number, local, only_value))
    return axes


def _largest_cells(green: HalfSpaceGreen, separation: Separation) -> Separation:
    """The maximum size of a cell along each axis, at these separations.

    Far along the surface, the field is the small remainder when a wave and its reflection have
    cancelled. Two of the rules allow for this. Their numbers are empirical. Without the first, the
    field of a large loop over dry soil changes by 4e-7; without the second, that of a small loop by
    7e-8. The tests are too coarse to notice either. To check a change, compare the two sides of the
    surface kilometres from the loop, as in tests/fields/test_laws.py.
    """
    rho, upper, lower = separation
    distance = np.maximum(rho, np.maximum(upper, effective_depth(green, lower)))
    wavenumber = effective_wavenumber(green, separation)
    # First rule: beyond 8 radians, cells shrink so that their error falls as 1/ρ.
    phase = CELL_PHASE / np.maximum(1, wavenumber * rho / 8) ** (1 / CELL_DEGREE)
    size = np.minimum(distance / 2, phase / wavenumber)

    def height_limit(height: Array) -> Array:
        """Second rule: no cell reaches from near the surface to far from it.

        This is the power of 16 between 4 and 64 times the height; such a large step keeps the cells
        few.
        """
        return 16 ** np.ceil(np.log2(height) / 4 + 0.5)

    skin_depth = 1 / abs(green.wavenumbers).max()
    upper_limit = np.minimum(height_limit(upper), phase / abs(green.k_upper).max())
    lower_limit = height_limit(lower + skin_depth)
    return Separation(size, np.minimum(size, upper_limit), np.minimum(size, lower_limit))


def _pairs_by_column_and_cell(axes: list[_CellAxis]) -> list[list[Array]]:
    """For each occupied column, for each of its occupied cells, the pairs that lie in it."""
    rho, upper, lower = axes
    column_label = _joint_label(rho.level, rho.number)
    height_label = _joint_label(upper.level, lower.level, upper.number, lower.number)
    cell_label = _joint_label(column_label, height_label).ravel()

    by_cell = np.argsort(cell_label, kind="stable")  # so a cell's pairs are read in order
    boundaries = 1 + np.flatnonzero(np.diff(cell_label[by_cell]))
    columns: dict[int, list[Array]] = {}
    for cell in np.split(by_cell, boundaries):
        columns.setdefault(column_label.flat[cell[0]], []).append(cell)
    return list(columns.values())


def _joint_label(label: Array, *others: Array) -> Array:
    """One integer for each combination of several, in mixed radix, so that one sort groups them."""
    for other in others:
        label = label * (np.ptp(other) + 1) + (other - other.min())
    return label
