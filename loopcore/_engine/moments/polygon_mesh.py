"""Graded meshes on a polygon, their refinement, and their polynomials, as in hp finite elements.

There are two levels. The coarse panels carry the unknowns, and shrink towards each gap, where the
current has a kink. The fine panels divide them further, down to the wire's radius at corners and at
the ends of gaps, and serve only the static condensation in `charge_condensation.py`.

Edges, cuts and other positions are distances along the wire, in metres.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from ..._model.geometry import all_pairs, dot, norm
from ..._model.polygon import PolygonLoop
from ..._model.shapes import Shape
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.quadrature import gauss
from .basis import Gaps

# These set the first mesh, which refinement then corrects. All are empirical.
USUAL_DEGREE = 5
LOW_DEGREE = 3  # for many short sides; it needs 3/5 of the unknowns
MANY_CORNERS = 64  # in all the loops, above which the low degree is considered
# The charge at sharp corners is so uneven that the low degree would be refined to more unknowns
# than the usual one has. But above this many corners the usual one might not fit in memory.
MOST_CORNERS = 200
SHARP_SECANT = 1.2  # a turn of 67°
PHASE_BY_DEGREE = {LOW_DEGREE: 0.35, USUAL_DEGREE: 1.8}  # the maximum phase along a panel
COARSE_GRADING = 5.0  # the ratio of one coarse panel's length to the next, towards a gap
FINE_GRADING = 15.0  # the same ratio for fine panels
HEIGHT_GRADING = 15.0  # the same ratio for coarse panels, towards a corner near the ground
EVEN_PIECES = 7  # a panel that needs more parts is halved instead, since its clearance may vary
FEW_CORNERS = 16  # up to this many are resolved at once; more only as refinement requires
CORNER_SECANT = 1.01  # a turn of 16°: a gentler one does not count as a corner

# A panel's greatest length, per degree, divided by its distance from an image or a circle.
# Empirical. Those fields get no near-singular correction, and no error indicator monitors their
# quadrature. On three low squares, twice this changed Y or G by up to 3e-6, and four times by up to
# 6e-4.
LENGTH_PER_CLEARANCE = 0.3

# Near the ground, the length of a coarse panel at a corner divided by its distance from its image.
CORNER_LENGTH_PER_CLEARANCE = 8.0


@dataclass(frozen=True)
class PolygonMesh:
    """The `Discretisation` of a polygon. A corner's data are stored with the following panel."""

    loop: PolygonLoop
    gaps: Gaps
    degree: int  # of the current on each coarse panel
    edges: Array  # of the coarse panels, from 0 to the perimeter
    secants: Array  # [panel], from `turn_secants`
    resolved: Array  # [panel], whether the fine panels are graded towards its start
    extra_cuts: Array  # in the fine panels, which refinement has asked for
    near_ground: bool

    @property
    def panel_count(self) -> int:
        return self.edges.size - 1

    @property
    def order(self) -> int:
        """Gauss nodes on a panel: one more than a product of two basis functions needs."""
        return self.degree + 2

    @property
    def size(self) -> int:
        return self.panel_count * self.degree

    @property
    def fine_nodes(self) -> int:
        return (self.fine_edges.size - 1) * self.order

    @cached_property
    def fine_edges(self) -> Array:
        """The coarse edges, and more that are graded towards the resolved corners and the gaps."""
        radius = outer_radius(self.loop)
        # The length of the fine panels on either side of each coarse edge.
        smallest = np.where(self.resolved, 2 * radius * self.secants, np.inf)
        ends = _gap_ends(self.loop, self.gaps)
        at_gap = abs(self.edges - ends[:, None]).argmin(axis=1) % self.panel_count
        half_lengths = np.diff(self.edges) / 2
        shorter_half = np.minimum(half_lengths[at_gap], half_lengths[at_gap - 1])
        smallest[at_gap] = np.minimum(radius, shorter_half)

        cuts = _graded_cuts(self.edges, smallest, np.roll(smallest, -1), FINE_GRADING)
        edges = with_cuts(self.edges, cuts)
        # A cut that nearly coincides with an edge would leave a useless sliver.
        return with_cuts(edges, self.extra_cuts, slack=1e-3 * np.diff(edges).min())


def polynomial_degree(loops: Sequence[Shape], k: float) -> int:
    """The degree for all the polygons, at wavenumbers up to `k` (rad/m)."""
    corners = sum(loop.corner_angles.size for loop in loops)
    phase = k * sum(loop.perimeter for loop in loops)
    sides_are_short = phase < PHASE_BY_DEGREE[LOW_DEGREE] * corners
    if corners <= MANY_CORNERS or not sides_are_short:
        return USUAL_DEGREE
    polygons = [loop for loop in loops if isinstance(loop, PolygonLoop)]
    secants = np.concatenate([turn_secants(loop, _corner_edges(loop)) for loop in polygons])
    mostly_sharp = np.median(secants) > SHARP_SECANT
    return USUAL_DEGREE if mostly_sharp and corners <= MOST_CORNERS else LOW_DEGREE


def first_mesh(
    loop: PolygonLoop,
    gaps: Gaps,
    degree: int,
    k: float,
    circles: Sequence[Array],
    *,
    over_ground: bool,
    near_ground: bool,
    resolve_corners: bool,
) -> PolygonMesh:
    """A mesh for wavenumbers up to `k` (rad/m). `circles` are the outlines of circular loops."""
    edges = _edges_graded_to_gaps(loop, gaps)
    if near_ground and resolve_corners:
        edges = _edges_graded_to_height(loop, gaps, edges)
    keep_clear = over_ground and not near_ground
    while True:
        clearance = _panel_clearances(loop, edges, circles, over_ground=keep_clear)
        longest = np.minimum(PHASE_BY_DEGREE[degree] / k, LENGTH_PER_CLEARANCE * degree * clearance)
        pieces = np.ceil(np.diff(edges) / longest - 1e-6).astype(int)  # rounding adds no piece
        if pieces.max() <= 1:
            break
        pieces[pieces > EVEN_PIECES] = 2
        cuts = [
            np.linspace(start, stop, count + 1)
            for (start, stop), count in zip(pairwise(edges), pieces, strict=True)
        ]
        edges = with_cuts(edges, np.concatenate(cuts))

    secants = turn_secants(loop, edges)
    is_corner = secants > CORNER_SECANT
    resolved = is_corner & (resolve_corners and is_corner.sum() <= FEW_CORNERS)
    return PolygonMesh(loop, gaps, degree, edges, secants, resolved, np.zeros(0), near_ground)


def turn_secants(loop: PolygonLoop, edges: Array) -> Array:
    """sec(half the turn) where each panel starts: 1 if straight on, and √2 at a right angle."""
    middles = edges[:-1] + np.diff(edges) / 2
    axes = loop.tangents(2 * np.pi * middles / loop.perimeter).T
    cosines = dot(axes, np.roll(axes, 1, axis=0))
    return np.sqrt(2 / np.maximum(1 + cosines, 1e-12))  # finite even if the wire doubles back


def with_cuts(edges: Array, cuts: Array, slack: float = 0.0) -> Array:
    """The sorted edges and cuts, without any cut within `slack`, or rounding, of another."""
    slack = max(slack, 1e-14 * edges[-1])
    cuts = np.unique(cuts)
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > slack]
    after = np.clip(np.searchsorted(edges, cuts), 1, edges.size - 1)
    to_nearest_edge = np.minimum(edges[after] - cuts, cuts - edges[after - 1])
    return np.union1d(edges, cuts[to_nearest_edge > slack])


def _corner_edges(loop: PolygonLoop) -> Array:
    """The edges of the coarsest mesh, which has a panel for each side."""
    return np.append(loop.corner_angles / (2 * np.pi), 1) * loop.perimeter


def _edges_graded_to_gaps(loop: PolygonLoop, gaps: Gaps) -> Array:
    """Edges at the corners and at each gap's ends and middle, with more graded towards gaps."""
    perimeter = loop.perimeter
    ends = _gap_ends(loop, gaps)
    middles = gaps.angles / (2 * np.pi) % 1 * perimeter
    widths = np.tile(gaps.widths, 2) * perimeter / (2 * np.pi)  # of the gap at each end
    negligible = 1e-5 * np.min(widths, initial=float(loop.wire_radius))
    edges = with_cuts(_corner_edges(loop), np.append(ends, middles), slack=negligible)

    # The distance is through space, since a gap also disturbs another turn that passes it.
    distances = norm(_points_at(loop, edges)[:, None] - _points_at(loop, ends))  # [edge, end]
    smallest = np.min(2 * widths + COARSE_GRADING * distances, axis=1, initial=np.inf)
    return with_cuts(edges, _graded_cuts(edges, smallest[:-1], smallest[1:], COARSE_GRADING))


def _edges_graded_to_height(loop: PolygonLoop, gaps: Gaps, edges: Array) -> Array:
    """Further edges graded towards the corners and the gaps' ends, down to the image's distance.

    The charge's structure there has every scale. The condensation ignores the ground, so the coarse
    panels must represent every feature that is large enough to be affected by it.
    """
    is_corner = turn_secants(loop, edges) > CORNER_SECANT
    is_sharp = np.append(is_corner, is_corner[0])
    is_sharp[abs(edges - _gap_ends(loop, gaps)[:, None]).argmin(axis=1)] = True
    to_image = 2 * _points_at(loop, edges)[:, 2]
    smallest = np.where(is_sharp, CORNER_LENGTH_PER_CLEARANCE * to_image, np.inf)
    return with_cuts(edges, _graded_cuts(edges, smallest[:-1], smallest[1:], HEIGHT_GRADING))


def _graded_cuts(edges: Array, first: Array, last: Array, ratio: float) -> Array:
    """Cuts in geometric progression from both ends of each panel.

    They leave pieces of length first[panel] at its start and last[panel] at its end.
    """
    progression = ratio ** np.arange(16.0)  # more than ten decades
    reach = 0.4 * np.diff(edges)[:, None]  # short of half, so that no sliver is left in the middle
    from_start = np.outer(first, progression)
    from_end = np.outer(last, progression)
    early = edges[:-1, None] + from_start
    late = edges[1:, None] - from_end
    return np.append(early[from_start < reach], late[from_end < reach])


def _panel_clearances(
    loop: PolygonLoop, edges: Array, circles: Sequence[Array], *, over_ground: bool
) -> Array:
    """The distance (m) from each panel to its image or to a circle, whichever is nearer."""
    path = _points_at(loop, edges)
    clearance = np.full(edges.size - 1, np.inf)
    if over_ground:
        clearance = 2 * np.minimum(path[1:, 2], path[:-1, 2])
    for outline in circles:
        to_circle = all_pairs(path, outline).distance().min(axis=1)
        clearance = np.minimum(clearance, to_circle)
    return clearance


def _gap_ends(loop: PolygonLoop, gaps: Gaps) -> Array:
    """The arc lengths where the gaps begin, and then those where they end."""
    angles = gaps.angles + np.outer([-0.5, 0.5], gaps.widths)
    fractions = angles.ravel() / (2 * np.pi) % 1
    return fractions * loop.perimeter


def _points_at(loop: PolygonLoop, places: Array) -> Array:
    """The points of the wire's axis, as [point, xyz]."""
    return loop.points(2 * np.pi * places / loop.perimeter).T


# --------------------------------------------------------------------------------------------------
# Adaptive h-refinement of a polygon's mesh, with bulk marking of its error indicators.
#
# The smallest indicators are left unmarked, as long as together they take no more than half of the
# loop's allowance. The rest are marked. A marked panel is cut, and a marked corner is resolved by
# the fine panels. The polynomials' degree never changes.


UNMARKED_SHARE = 0.5  # of the allowance; the rest is for the marked parts' remaining error


class MeshIndicators(NamedTuple):
    """A polygon's three kinds of error indicator, in the order in which they are joined."""

    coarse: Array  # [..., coarse panel], for the current
    corners: Array  # [..., coarse panel], for the charge at its start, if that is not resolved
    fine: Array  # [..., fine panel], for the charge


def refine_mesh(mesh: PolygonMesh, shares: Array) -> PolygonMesh:
    """A finer mesh, given the joined `MeshIndicators` as fractions of the loop's allowance."""
    count = mesh.panel_count
    marked = MeshIndicators(*np.split(_mark(shares), [count, 2 * count]))

    # The error on a very poor coarse panel is likely to lie next to a corner, if it has one.
    very_poor = shares[:count] > UNMARKED_SHARE
    starts_at_corner = mesh.secants > CORNER_SECANT
    coarse_cuts = _bisections(
        mesh.edges,
        halved=marked.coarse,
        near_start=very_poor & starts_at_corner,
        near_end=very_poor & np.roll(starts_at_corner, -1),
    )
    edges = with_cuts(mesh.edges, coarse_cuts)

    # On a fine panel it is likely to lie next to a much shorter neighbour, or at a corner. Halving
    # would take many passes to approach a corner, so there the panel is cut only near its end.
    lengths = np.diff(mesh.fine_edges)
    after_corner = np.isin(mesh.fine_edges[:-1], mesh.edges[:-1][starts_at_corner])
    before_corner = np.roll(after_corner, -1)
    fine_cuts = _bisections(
        mesh.fine_edges,
        halved=marked.fine & ~after_corner & ~before_corner,
        near_start=marked.fine & (after_corner | (np.roll(lengths, 1) < lengths / 3)),
        near_end=marked.fine & (before_corner | (np.roll(lengths, -1) < lengths / 3)),
    )

    resolved_places = mesh.edges[:-1][mesh.resolved | marked.corners]
    return PolygonMesh(
        loop=mesh.loop,
        gaps=mesh.gaps,
        degree=mesh.degree,
        edges=edges,
        secants=turn_secants(mesh.loop, edges),
        resolved=np.isin(edges[:-1], resolved_places),
        extra_cuts=np.append(mesh.extra_cuts, fine_cuts),
        near_ground=mesh.near_ground,
    )


def _mark(shares: Array) -> Array:
    """Which indicators call for refinement."""
    rising = np.argsort(shares)
    marked = np.empty(shares.size, bool)
    marked[rising] = np.cumsum(shares[rising]) > UNMARKED_SHARE
    return marked


def _bisections(edges: Array, *, halved: Array, near_start: Array, near_end: Array) -> Array:
    """Cuts in the middle of some panels, and an eighth of the way from either end of some."""
    half_lengths = np.diff(edges) / 2
    middles = edges[:-1] + half_lengths
    early = middles - 0.75 * half_lengths
    late = middles + 0.75 * half_lengths
    return np.concatenate([middles[halved], early[near_start], late[near_end]])


# --------------------------------------------------------------------------------------------------
# Hierarchical polynomials on straight panels, and the Gauss-Legendre rule that samples them.
#
# These are the shape functions of p-version finite elements. On a panel, with −1 ≤ x ≤ 1, they are
# the halves (1 ∓ x)/2 of two triangle (hat) functions, and the bubbles
#
#     (P_n(x) − P_(n−2)(x)) / (2n − 1),   n = 2 … degree,
#
# which vanish at both ends and whose slope is the Legendre polynomial P_(n−1). So the current is
# continuous, and the charge may jump. A position (`place`) is an arc length along the wire, in
# metres.


class PanelPlaces(NamedTuple):
    """Positions on a polygon, in the coordinates of its panels."""

    panel: Array  # the index of each one's panel
    x: Array  # from −1 at the panel's start to 1 at its end


class SampledFunctions(NamedTuple):
    """A polygon's basis functions at some positions, as [place, function]."""

    values: sparse.csr_array  # f_n
    slopes: sparse.csr_array  # df_n/dl, in 1/m


class Panels:
    """The straight panels between `edges` (m along the wire), with `order` Gauss nodes on each."""

    def __init__(self, loop: Shape, edges: Array, order: int) -> None:
        self.edges = edges
        self.order = order
        self.count = edges.size - 1
        self.radians_per_metre = 2 * np.pi / loop.perimeter  # from arc length to φ

        self.half_lengths = np.diff(edges) / 2
        self.middles = edges[:-1] + self.half_lengths
        self.centres = loop.points(self.middles * self.radians_per_metre).T  # [panel, xyz]
        self.axes = loop.tangents(self.middles * self.radians_per_metre).T

        self.places, self.weights = gauss(edges, order)  # [node], panel after panel
        self.points = loop.points(self.places * self.radians_per_metre).T  # [node, xyz]

    def locate(self, places: Array) -> PanelPlaces:
        """The panel that contains each arc length, and the coordinate within that panel."""
        panel = np.searchsorted(self.edges[1:-1], places)
        return PanelPlaces(panel, (places - self.middles[panel]) / self.half_lengths[panel])


def sample_polynomials(panels: Panels, degree: int, where: PanelPlaces) -> SampledFunctions:
    """The basis functions up to `degree` at some positions, as sparse [place, function].

    Function 0 is the uniform current. It replaces the triangle at the first edge, and the triangles
    at the other edges follow. Then come all the bubbles of degree 2, and so on.
    """
    panel, x = where
    count = panels.count
    n = np.arange(2, degree + 1)
    legendre = legvander(x, degree)
    bubbles = (legendre[:, n] - legendre[:, n - 2]) / (2 * n - 1)
    falls = panel > 0  # whether there is a triangle at the panel's start
    rises = panel < count - 1  # and at its end

    # The functions that are nonzero on each position's panel: uniform, falling, rising, and the
    # bubbles.
    values = np.column_stack([np.ones_like(x), falls * (1 - x) / 2, rises * (1 + x) / 2, bubbles])
    per_x = np.column_stack([np.zeros_like(x), falls * -0.5, rises * 0.5, legendre[:, n - 1]])
    slopes = per_x / panels.half_lengths[panel, None]
    bubble_numbers = panel[:, None] + count * (n - 1)
    numbers = np.column_stack([np.zeros_like(panel), panel, (panel + 1) % count, bubble_numbers])

    row_starts = np.arange(0, numbers.size + 1, numbers.shape[1])
    shape = (x.size, count * degree)
    return SampledFunctions(
        values=sparse.csr_array((values.ravel(), numbers.flatten(), row_starts), shape),
        slopes=sparse.csr_array((slopes.ravel(), numbers.flatten(), row_starts), shape),
    )
