"""The radiation integral along one wire, by composite Gauss-Legendre quadrature.

    field(point) = Σ over the point's panels, Σ over their nodes, of G(point, node) · sources(node)

The panels come from `panels.py`. The sources are the current and its divergence, with the weights
folded in (`current.py`). G is the closed form of `images.py` plus the table of `table.py`.

A row is one point with one of its panels. Lengths are in units of b.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._model.progress import steps
from ..._model.sweep import CACHE_BLOCK, blocks
from ..._model.types import Array
from .attenuation import effective_depth, effective_wavenumber
from .current import WIRE_ORDER, Current
from .green import DyadicKernels, HalfSpaceGreen, Separation
from .images import closed_form_kernels
from .panels import WireQuadrature, adaptive_panels, estimate_panel_count
from .path import Path
from .table import CELL_PHASE, tabulated_kernels

# These bound the memory. Each group of pairs builds a table of its own, so larger ones are faster.
ROWS_AT_ONCE = 2**21
PAIRS_AT_ONCE = 2**20  # of a point and a node; their tabulated kernels take up to 150 MB
CLOSING_PANELS = 32  # an allowance for the panels that close up towards a point

# Past this many loop radii, a distance in doubles would place each element only to 1e-10 of the
# loop's size. The elements' fields nearly cancel, so long doubles are used.
LONG_DOUBLE_DISTANCE = 1e6
# A loop this many times smaller than a cell of the table takes all its elements from one cell.
SHARED_CELL_RATIO = 1000


class _WireElements(NamedTuple):
    """The current elements at the nodes of the panels."""

    positions: Array  # [xyz, panel, node]
    sources: Array  # J_x, J_y, J_z and ∇·J, times the weights, as [which, panel, node]


def integrate_along_wire(
    path: Path, current: Current, green: HalfSpaceGreen, points: Array
) -> Array:
    """E and 4πb H as [6, point], at points[xyz, point]."""
    by_height = np.argsort(points[2], kind="stable")  # points of like height share a table's cells
    rows_per_point = int(estimate_panel_count(path, green, points).max()) + CLOSING_PANELS
    result = np.empty((6, by_height.size), complex)
    for part in steps(blocks(by_height.size, rows_per_point, ROWS_AT_ONCE)):
        chosen = by_height[part]
        result[:, chosen] = _sum_over_panels(path, current, green, points[:, chosen])
    return result


def _sum_over_panels(path: Path, current: Current, green: HalfSpaceGreen, points: Array) -> Array:
    """The same, for as many points as can have their panels found at once."""
    rule = adaptive_panels(path, current, green, points)
    elements = _elements_of(path, rule)

    # The rows of point i run from first_row[i] to first_row[i + 1]. Take whole points at a time.
    count = points.shape[1]
    first_row = np.searchsorted(rule.point_of_row, np.arange(count + 1))
    group_of_point = first_row[:-1] * WIRE_ORDER // PAIRS_AT_ONCE
    group_starts = 1 + np.flatnonzero(np.diff(group_of_point))

    result = np.empty((6, count), complex)
    for start, stop in steps(pairwise([0, *group_starts, count])):
        rows = slice(first_row[start], first_row[stop])
        row_points = points[:, rule.point_of_row[rows]]
        fields = _panel_fields(path, green, row_points, rule.panel_of_row[rows], elements)
        result[:, start:stop] = np.add.reduceat(fields, first_row[start:stop] - rows.start, axis=1)
    return result


def _elements_of(path: Path, rule: WireQuadrature) -> _WireElements:
    """J ds = I t (ds/dφ) dφ and ∇·J ds = (dI/dφ) dφ at each node."""
    current_weights, divergence = rule.weights
    jx, jy, jz = path.loop.tangents(rule.angles) * path.length_per_radian * current_weights
    return _WireElements(path.loop.points(rule.angles), np.array([jx, jy, jz, divergence]))


def _panel_fields(
    path: Path, green: HalfSpaceGreen, points: Array, panels: Array, elements: _WireElements
) -> Array:
    """E and 4πb H as [6, row], that each row's panel makes at points[xyz, row]."""
    if abs(points - path.start).max() > LONG_DOUBLE_DISTANCE * path.length_per_radian:
        points = points.astype(np.longdouble)
    dx, dy = points[:2, :, None] - elements.positions[:2, panels]
    z = points[2, :, None]
    # On a level wire, one height serves all the nodes of a panel.
    heights = elements.positions[2, :, :1] if green.level else elements.positions[2]
    source_z = heights[panels]
    separation = Separation.from_offsets(dx, dy, z, source_z)
    if green.has_sommerfeld_part:
        anchor = _cell_anchors(path, green, points, separation)
        table = tabulated_kernels(green, separation, anchor)

    result = np.empty((6, panels.size), complex)
    ones = np.ones(WIRE_ORDER)  # a product with it sums a short axis faster than `sum` does
    for part in blocks(panels.size, WIRE_ORDER, CACHE_BLOCK):
        kernels = closed_form_kernels(green, separation.rho[part], z[part], source_z[part])
        if green.has_sommerfeld_part:
            totals = [kernels[i] + table[part, :, i] for i in range(green.kernel_count)]
            kernels = DyadicKernels(*totals)
        sources = elements.sources[:, panels[part]]
        components = green.element_field(kernels, dx[part], dy[part], sources)
        result[:, part] = [component @ ones for component in components]
    return result


def _cell_anchors(
    path: Path, green: HalfSpaceGreen, points: Array, separation: Separation
) -> Separation:
    """The separations that choose the table's cells: each pair's own, unless the loop is far off.

    Seen from far off, the elements' fields nearly cancel. So do their errors of interpolation, if
    all come from one polynomial. They then all take the cell of the wire's start.
    """
    from_start = Separation.between(points[..., None], path.start)
    distance = from_start.rho + from_start.upper + effective_depth(green, from_start.lower)
    cells_per_length = np.maximum(
        1 / distance, effective_wavenumber(green, from_start) / CELL_PHASE
    )
    far = SHARED_CELL_RATIO * path.length_per_radian * cells_per_length < 1
    if not far.any():
        return separation
    return Separation(
        rho=np.where(far, from_start.rho, separation.rho),
        upper=np.where(far, from_start.upper, separation.upper),
        lower=np.where(far, from_start.lower, separation.lower),
    )
