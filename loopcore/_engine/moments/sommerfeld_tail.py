"""The tail of the Sommerfeld integrals, on the real axis or along two rays in the complex plane.

On the real axis the integrand dies as exp(−xζ), after ρ/ζ oscillations of J_0(xρ). For a wire on
the ground that can be a million. So, once the poles and branch points are behind, split

    J_0(xρ) = ½ H_0⁽¹⁾(xρ) + ½ H_0⁽²⁾(xρ),

and send the first half along a rising ray and the second along a falling one. Each then dies within
a few oscillations, and panels that double in length serve every ρ at once: the nodes grow only as
log(ρ/ζ). Lengths are in units of half the greatest ρ.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import hankel1, jv

from ..._model.points import Points
from ..._model.types import Array
from ..._numerics import contour, rays
from ..._numerics.contour import decay_cutoff
from ..._numerics.quadrature import QuadratureRule, gauss, graded_edges

RAY_DIRECTION = np.exp(1j * np.pi / 6)  # clear of a conductor's singularities, which lie at −45°
RAY_ORDER = 12  # Gauss nodes on a panel as long as its distance from the start: good to 1e-8
RAY_MARGIN = 1.3  # of the last singularity's |x|, where the rays may start
SHORT_TAIL = 200  # in x: up to this length the real axis, with its cheap J_0, is the quicker way
RAY_NEPERS = 25.0  # after which a wave on the rays is left out


class TailPaths(NamedTuple):
    """Nodes x and weights along the real axis, and then along the rising ray if there is one."""

    axis: QuadratureRule
    ray: QuadratureRule | None


def tail_paths(p: Points) -> TailPaths:
    """The path from where the arch lands, for points at the least and the greatest height."""
    # Starting at 1 or beyond also keeps clear of the Hankel functions' singularity at x = 0.
    start = max(RAY_MARGIN * rays.last_singularity(p).max(), contour.landing_point(p), 1.0)
    end = decay_cutoff(p).max()
    if end < 2 * start + SHORT_TAIL:
        return TailPaths(contour.tail(p), None)

    # The falling ray is the mirror image of this one, so it is the singularities that are mirrored.
    singular = np.append(p.kb, p.ground_kb).conj()

    def longest_panel(x: complex, _: complex) -> float:
        return max(abs(x - start), 1.0)

    corners = [start, start + end * RAY_DIRECTION]
    edges = graded_edges(corners, np.unique(singular), longest_panel)
    return TailPaths(contour.tail(p, stop=start), gauss(edges, RAY_ORDER))


def rising_half(x: Array, rho: Array, zeta: float) -> Array:
    """The half of J_0(xρ) that goes with the rising ray, as [x, ρ]; the other is its conjugate."""
    argument = np.outer(x, rho)
    half = np.zeros(argument.shape, complex)
    # H_0 is infinite at ρ = 0. Near there J_0 is simply halved, as exp(−xζ) outruns its growth.
    near_axis = rho <= zeta / 2
    half[:, near_axis] = jv(0, argument[:, near_axis]) / 2
    alive = (argument.imag < RAY_NEPERS) & ~near_axis
    half[alive] = hankel1(0, argument[alive]) / 2
    return half
