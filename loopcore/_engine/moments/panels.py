"""Hierarchical polynomials on straight panels, and the Gauss-Legendre rule that samples them.

These are the shape functions of p-version finite elements. On a panel, with −1 ≤ x ≤ 1, they are
the halves (1 ∓ x)/2 of two triangle (hat) functions, and the bubbles

    (P_n(x) − P_(n−2)(x)) / (2n − 1),   n = 2 … degree,

which vanish at both ends and whose slope is the Legendre polynomial P_(n−1). So the current is
continuous, and the charge may jump. A place is a distance along the wire, in metres.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from ..._model.polygon import PolygonLoop
from ..._model.types import Array
from ..._numerics.quadrature import gauss


class PanelPlaces(NamedTuple):
    """Places on a polygon, in the coordinates of its panels."""

    panel: Array  # the index of each one's panel
    x: Array  # from −1 at the panel's start to 1 at its end


class SampledFunctions(NamedTuple):
    """A polygon's basis functions at some places, as [place, function]."""

    values: sparse.csr_array  # f_n
    slopes: sparse.csr_array  # df_n/dl, in 1/m


class Panels:
    """The straight panels between `edges` (m along the wire), with `order` Gauss nodes on each."""

    def __init__(self, loop: PolygonLoop, edges: Array, order: int) -> None:
        self.edges = edges
        self.order = order
        self.count = edges.size - 1
        self.radians_per_metre = 2 * np.pi / loop.perimeter  # from a place to its φ

        self.half_lengths = np.diff(edges) / 2
        self.middles = edges[:-1] + self.half_lengths
        self.centres = loop.points(self.middles * self.radians_per_metre).T  # [panel, xyz]
        self.axes = loop.tangents(self.middles * self.radians_per_metre).T

        self.places, self.weights = gauss(edges, order)  # [node], panel after panel
        self.points = loop.points(self.places * self.radians_per_metre).T  # [node, xyz]

    def locate(self, places: Array) -> PanelPlaces:
        """The panel of each place, and where on it the place is."""
        panel = np.searchsorted(self.edges[1:-1], places)
        return PanelPlaces(panel, (places - self.middles[panel]) / self.half_lengths[panel])


def sample_polynomials(panels: Panels, degree: int, where: PanelPlaces) -> SampledFunctions:
    """The basis functions up to `degree` at some places, as sparse [place, function].

    Function 0 is the uniform current. It takes the place of the triangle at the first edge, and
    the triangles at the other edges follow. Then come all the bubbles of degree 2, and so on.
    """
    panel, x = where
    count = panels.count
    n = np.arange(2, degree + 1)
    legendre = legvander(x, degree)
    bubbles = (legendre[:, n] - legendre[:, n - 2]) / (2 * n - 1)
    falls = panel > 0  # whether there is a triangle at the panel's start
    rises = panel < count - 1  # and at its end

    # The functions that live on each place's panel: uniform, falling, rising, and the bubbles.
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
