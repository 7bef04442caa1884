"""The contour of the Sommerfeld integrals (52), (53) and (92), and the Gauss panels along it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._model.points import Points
from .._model.sweep import blocks
from .._model.types import Array
from . import ground_reflection
from .ground_reflection import layered_reflection, root
from .quadrature import MAX_PHASE, ORDER, QuadratureRule, gauss, graded_edges, legendre_tail

# --------------------------------------------------------------------------------------------------
# Graded and adaptive Gauss panels along a Sommerfeld contour, shared by a batch of points.
#
# In x = kbτ the integrand of (53) is (Bessel factors) · R · exp(−2ud/b), with u = √(x² − (kb)²).
# Three things limit a panel's length: its distance from the branch points, which are known; the
# phase of the Bessel factors and the exponential; and the guided-wave poles of a layered ground.
# The positions of those poles are not known, so panels are bisected until R⊥ and R∥ are resolved on
# each.


DECAY_NEPERS = 36.0  # the integrand is then below rounding error: exp(−36) is 2e-16

# R is resolved on a panel when its last Legendre coefficients are below this fraction of its
# magnitude. A Gauss rule is exact to twice the degree, so its error is about the square of that.
LAYER_TOLERANCE = 1e-8
REFLECTION_NOISE = 1e-14  # the rounding error of R, which no bisection can remove
FINEST_BISECTION = 1e-7  # relative to |x|; on a shorter panel the indicator is only rounding noise
MAX_LAYER_PANELS = 2**15  # 800,000 nodes; a ground that needs more is refused


def decay_cutoff(p: Points) -> Array:
    """For each point, the real x at which exp(−2ud/b) has fallen by DECAY_NEPERS."""
    last_u = abs(p.kb.imag) + DECAY_NEPERS / (2 * p.d)
    return np.hypot(abs(p.kb), last_u)


def path_rule(
    p: Points, corners: Sequence[complex], rate: float, also_singular: Sequence[float] = ()
) -> QuadratureRule:
    """The quadrature rule in x along the contour whose vertices are `corners`.

    The phase of the Bessel factors changes by `rate` radians per unit of x. Panels are graded
    towards the branch points, and towards any points in `also_singular`.
    """
    branch_points = _branch_points(p)
    singular = np.concatenate([branch_points, -branch_points, also_singular])
    edges = graded_edges(corners, singular, _phase_limit(p, rate))
    return gauss(bisect_for_layers(p, edges, lambda x: root(x**2 - p.kb**2)))


def _branch_points(p: Points) -> Array:
    """The x of the branch points: kb above the ground and in the half-space. A layer has none."""
    # A branch point where the integrand is already negligible is ignored, since the contour may
    # cross it.
    half_space = p.ground_kb[-1]
    counts = half_space.real < decay_cutoff(p)
    return np.unique(np.concatenate([p.kb, half_space[counts]]))


def _phase_limit(p: Points, rate: float) -> Callable[[complex, complex], float]:
    """The `limit` for `graded_edges`: how much of a step from x one panel can integrate."""
    kb = np.unique(p.kb)
    kb_squared = kb**2
    smallest_kb = abs(kb).min()
    lowest = p.d.min()
    highest = p.d.max()

    def limit(x: complex, step: complex) -> float:
        # A magnetic ground has poles far below the axis. A panel no longer than three times its
        # distance from the origin avoids them.
        length = min(abs(step), 3 * max(abs(x), smallest_kb))

        # Most panels are accepted from the estimate |Δu|² ≤ |Δ(x²)|, which needs no arrays.
        most_u_change = (length * (2 * abs(x) + length)) ** 0.5
        if rate * length + 2 * highest * most_u_change <= MAX_PHASE:
            return length

        # The further the integrand has decayed, the fewer digits a panel needs: one more radian is
        # allowed per neper. Points whose integrand is negligible are ignored.
        u = np.sqrt(x**2 - kb_squared + 0j)
        decay = 2 * lowest * (u.real + kb.imag)
        alive = decay < DECAY_NEPERS
        allowed_phase = MAX_PHASE + min(max(decay.min(), 0), DECAY_NEPERS)
        if rate:
            length = min(length, allowed_phase / rate)
        while True:
            stop = x + length * step / abs(step)
            u_change = abs(np.sqrt(stop**2 - kb_squared + 0j) - u).max(initial=0, where=alive)
            if rate * length + 2 * highest * u_change <= allowed_phase:
                return length
            length *= 0.9

    return limit


def bisect_for_layers(p: Points, edges: Array, u_at: Callable[[Array], Array]) -> Array:
    """The `edges`, with panels bisected until a layered ground's R⊥ and R∥ are resolved on each.

    The path may be in any variable. `u_at` takes that as [panel, node, 1], and gives u.
    """
    found = [edges]
    starts = edges[:-1]
    stops = edges[1:]
    while p.layers and starts.size:
        unresolved = _unresolved(p, starts, stops, u_at)
        middles = (starts + stops)[unresolved] / 2
        found.append(middles)
        starts = np.append(starts[unresolved], middles)
        stops = np.append(middles, stops[unresolved])
        if sum(map(len, found)) > MAX_LAYER_PANELS:
            thickest = max((layer.thickness * p.b).max() for layer in p.layers)
            hint = (
                "the layers guide too many waves to resolve; make them thinner, or give them some "
                "loss"
            )
            raise ValueError(f"thickness = {thickest:g}: {hint}")
    return np.sort(np.concatenate(found))  # every path moves to the right, or straight up


def _unresolved(p: Points, starts: Array, stops: Array, u_at: Callable[[Array], Array]) -> Array:
    """Which panels are too long for R⊥ or R∥, at any point of the batch."""
    fractions = gauss([0, 1]).nodes
    unresolved = np.zeros(starts.size, bool)
    # The 16 leaves room for the temporaries of the recursion through the layers.
    for part in blocks(starts.size, 16 * ORDER * p.kb.size):
        start = starts[part, None]
        nodes = start + (stops[part, None] - start) * fractions
        u = u_at(nodes[..., None])  # [panel, node, point]
        attenuation = np.exp(-2 * p.d * (u.real.min(axis=1) + p.kb.imag))
        for R in layered_reflection(u * (-1j / p.kb), p):
            error = legendre_tail(R.swapaxes(1, 2)) * attenuation  # [panel, point]
            allowed = LAYER_TOLERANCE * abs(R).max(axis=1) + REFLECTION_NOISE
            unresolved[part] |= (error > allowed).any(axis=1)
    return unresolved & (abs(stops - starts) > FINEST_BISECTION * abs(stops))


# --------------------------------------------------------------------------------------------------
# The deformed Sommerfeld contour for (52), (53) and (92): an arch, and a tail on the real axis.
#
# In x = kbτ the Bessel factors depend on neither frequency, height nor soil, so one contour serves
# a whole batch of points. The other factors are R⊥, R∥ and exp(−2ud/b), with u = √(x² − (kb)²).
# Their branch points and poles all lie on or below the real axis. The arch rises at 45°, runs
# parallel to the real axis until it has passed those near the axis, and returns to the axis.
#
# The return to the axis matters for a small loop. On the real axis the real and imaginary parts do
# not mix, so even a resistance that is 1e-18 of the reactance stays accurate. Only the arch mixes
# them, and its contribution is as small as the resistance that it yields.


# The maximum of Im x. J_n(x)² grows as exp(2 Im x), so this costs a factor of 20 in rounding error.
# A lower arch would pass closer to the singularities, and need more panels.
MAX_ARCH_HEIGHT = 1.5
# A singularity with −Im x above this fraction of Re x is left below the tail, whose panels are
# graded towards it. The arch then need not extend to the large wavenumber of a good conductor.
NEAR_AXIS_SLOPE = 0.1


class _ArchSize(NamedTuple):
    height: float  # Im x of its horizontal segment
    landing: float  # the x at which it is back on the real axis


def singular_extent(p: Points) -> Array:
    """For each point, the Re x up to which singularities lie on the real axis or close under it."""
    k = p.ground_kb
    cutoff = decay_cutoff(p)
    near_axis = -k.imag < np.minimum(NEAR_AXIS_SLOPE * k.real, MAX_ARCH_HEIGHT)
    # Beyond the cutoff, the half-space's branch point is negligible. A layer still matters, since
    # its guided waves have poles all the way out to its k.
    near_axis[-1] &= k[-1].real < cutoff
    in_ground = np.max(near_axis * np.minimum(k.real, cutoff), axis=0)
    return np.maximum(abs(p.kb), in_ground)


def _arch_size(p: Points, rho: float = 1.0) -> _ArchSize:
    extent = singular_extent(p).max()
    height = min(extent, 2 * MAX_ARCH_HEIGHT / (1 + rho))  # J(x) J(ρx) grows as exp((1 + ρ) Im x)
    return _ArchSize(height, landing=extent + 2 * height)


def landing_point(p: Points) -> float:
    """The x at which the `arch` returns to the real axis and the `tail` begins."""
    return _arch_size(p).landing


def arch(p: Points, rho: float = 1.0) -> QuadratureRule:
    """The rule in x from 0, over the singularities, for a field at the radius ρ/b = `rho`."""
    height, landing = _arch_size(p, rho)
    corners = [0j, height * (1 + 1j), landing - 2 * height + 1j * height, landing + 0j]
    return path_rule(p, corners, rate=1 + rho)


def tail(p: Points, rho: float = 1.0, stop: float | None = None) -> QuadratureRule:
    """The rule in x along the real axis, from the arch to `stop` or else to the decay cutoff."""
    landing = _arch_size(p, rho).landing
    if stop is None:
        stop = decay_cutoff(p).max()
    return path_rule(p, [landing, max(landing, stop)], rate=1 + rho)


def grazing_scale(p: Points) -> Array:
    """For each point, about the least |s| at which R⊥ or R∥ has a pole or a branch point.

    It is the width of their features near grazing incidence, s = 0. Each has its pole at s = −y.
    """
    y = ground_reflection.admittances(0j, p)
    branch_point = np.sqrt(p.epsilon * p.mu - 1)
    distances = np.abs([y.perpendicular, y.parallel, branch_point])
    distances[distances <= 1e-50] = 1  # a ground equal to the air gives zero, and has no feature
    return np.clip(distances.min(axis=0), 1e-14, 1)  # a narrower one adds only rounding error


def evanescent_arches(p: Points) -> list[QuadratureRule]:
    """For each point, a rule in u from τ = 1 to where the batch's `tail` begins.

    The medium must be lossless. Taking u as the variable removes the branch point at τ = 1.
    """
    size = _arch_size(p)
    return [_evanescent_arch(p[[i]], size) for i in range(p.kb.size)]


def _evanescent_arch(point: Points, size: _ArchSize) -> QuadratureRule:
    kb = point.kb.real[0]
    d = point.d[0]
    stop = np.sqrt(size.landing**2 - kb**2)
    descent = max(size.height, stop - 2 * size.height)
    corners = [0j, size.height * (1 + 1j), descent + 1j * size.height, stop + 0j]

    singular = [0j]  # the surface-wave pole may lie as close to u = 0 as `grazing_scale`
    branch_point = kb * np.sqrt(point.epsilon * point.mu - 1)[0]
    if branch_point.real < DECAY_NEPERS / (2 * d):
        singular += [branch_point, -branch_point]

    def limit(u: complex, _: complex) -> float:
        """The Bessel factors vary at a rate of 2, and exp(−2ud/b) at 2d/b until negligible."""
        alive = 2 * d * u.real < DECAY_NEPERS
        return MAX_PHASE / (2 + 2 * d * alive)

    edges = graded_edges(corners, singular, limit, shortest=kb * grazing_scale(point)[0] / 4)
    return gauss(bisect_for_layers(point, edges, lambda u: u))
