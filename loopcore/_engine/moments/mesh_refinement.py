"""Adaptive h-refinement of a polygon's mesh, with bulk marking of its error indicators.

The smallest indicators are let be, as long as together they take no more than half of the loop's
allowance. The rest are marked. A marked panel is cut, and a marked corner is resolved by the fine
panels. The polynomials' degree never changes.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from .mesh import CORNER_SECANT, PolygonMesh, turn_secants, with_cuts

UNMARKED_SHARE = 0.5  # of the allowance; the other half is for what the marked parts will still err


class MeshIndicators(NamedTuple):
    """A polygon's three kinds of error indicator, in the order in which they are joined."""

    coarse: Array  # [..., coarse panel], for the current
    corners: Array  # [..., coarse panel], for the charge at its start, if that is not resolved
    fine: Array  # [..., fine panel], for the charge


def refine_mesh(mesh: PolygonMesh, shares: Array) -> PolygonMesh:
    """A finer mesh, given the joined `MeshIndicators` as shares of the loop's allowance."""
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
    # would take many rounds to close in on a corner, so there the short cut is the only one.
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
