"""The field of a circle from the low Fourier modes of its current, at a few points off the wire.

For a horizontal circle of radius R, the Sommerfeld part of the integral along the wire is known in
closed form. By Graf's addition theorem (DLMF §10.23(ii)), at the field point (ρ, φ),

    ∮ J₀(x·distance) exp(jnφ′) dφ′ = 2π J_n(xR) J_n(xρ) exp(jnφ),

as in the paper's (52). The same holds for a Hankel function, which then takes the larger of the two
radii. Each point therefore needs one Sommerfeld integral and no table. The integrand is that of
`spectral_green.py`, on the path of `sommerfeld_contour.py`. Lengths are in units of b.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import jv

from ..._model.loop import Loop
from ..._model.progress import steps
from ..._model.sweep import CACHE_BLOCK, blocks
from ..._model.types import Array
from ..._numerics.bessel import bessel_table, hankel_table, negligible_order
from ..._numerics.quadrature import ORDER, unit_rule
from .green import DyadicKernels, HalfSpaceGreen, Separation
from .radiation_integral import integrate_along_wire
from .sommerfeld_contour import BesselKind, HankelContour, TableColumn
from .spectral_green import (
    effective_depth,
    spectral_cutoff,
    spectral_kernels,
    surviving_wavenumbers,
)
from .wire_current import Current, CurrentStack, Path

MODE_NEPERS = 30.0  # a mode is neglected once its field has decayed by this much, which is 1e-13


def last_significant_mode(path: Path, green: HalfSpaceGreen, points: Array) -> int:
    """The highest mode of any circle's current whose field reaches one of points[xyz, point].

    Mode n excites the n-th Fourier coefficient of G along the wire. Beyond n = kb it decays as
    exp(−√(n² − (kb)²)·Im φ), where φ is the complex angle at which the distance vanishes.
    """
    radius = path.length_per_radian
    x, y, z = points
    depth = np.maximum(-z, 0)
    seen_at = np.array([x, y, z + depth - effective_depth(green, depth)])
    distance = path.distance(seen_at, green.lifts).min(axis=0)
    # The squared distance to the wire is distance² + 4Rρ sin²(φ/2), with ρ in the circle's plane.
    rho, _ = path.cylindrical(seen_at)
    cosecant = (2 * np.sqrt(radius * rho) / distance).max()
    imaginary_angle = 2 * np.arcsinh(1 / max(cosecant, 1))  # capped at the decay rate of J_n(kb)
    radiating = negligible_order(_largest_wavenumber(path, green, points) * radius)
    return int(np.hypot(radiating, MODE_NEPERS / imaginary_angle)) + 1


def _largest_wavenumber(path: Path, green: HalfSpaceGreen, points: Array) -> float:
    """The largest |kb| of the waves that reach any of the points from a circle."""
    if not green.has_sommerfeld_part:
        return green.direct_wavenumber
    radius = path.length_per_radian
    rho, upper, lower = Separation.between(points, path.centre)
    nearest_rho = max(rho.min() - radius, 0)
    surviving = surviving_wavenumbers(green, nearest_rho, upper.max() + radius, lower.max())
    return max(abs(surviving).max(), green.direct_wavenumber)


# --------------------------------------------------------------------------------------------------
# The choice between this method and the table, which are equally accurate.
#
# A contour's cost is counted in radians of its Bessel functions, for each case. The costs are
# fitted to timings, and affect no result; benchmarks/fields.py shows the effect of new values.


MAX_MODE = 128  # beyond this, H_n may overflow where the path divides
# The least |ρ − R|/(ρ + R) at which J is split into Hankel functions. Nearer to the wire, J_n(xR)
# may overflow on the rays.
LEAST_SPLIT_RATIO = 0.06
RAY_COST = 150  # the two rays together cost this times (ρ + R)/|ρ − R|
MAX_PATH_COST = 3000  # on a longer path the table is faster, since it uses Filon's rule
CLIMB_COST = 200  # of the panels that are graded towards the branch points
BESSEL_COST = 25  # the Bessel functions of one point cost as much as this many cases
TABLE_COST = 5e5  # of a table for one height of the field points
MAX_TABLE_HEIGHTS = 5  # further heights mostly fall in cells that are already filled


def modes_are_faster(
    path: Path, currents: Sequence[Current], green: HalfSpaceGreen, points: Array
) -> bool:
    """Whether `field_by_modes` applies, and costs less than a table."""
    if not (isinstance(path.loop, Loop) and green.has_sommerfeld_part):
        return False
    if any(current.parts or current.modes.size > 2 * MAX_MODE + 1 for current in currents):
        return False
    path_costs = np.minimum(*_path_costs(path, green, points))
    by_modes = np.sum(CLIMB_COST + path_costs) * (BESSEL_COST + green.case_count)
    by_table = TABLE_COST * min(np.unique(points[2]).size, MAX_TABLE_HEIGHTS)
    return path_costs.max() <= MAX_PATH_COST and by_modes < by_table


def _path_costs(path: Path, green: HalfSpaceGreen, points: Array) -> tuple[Array, Array]:
    """For each point, the cost of a path that keeps J whole, and of one that splits it."""
    radius = path.length_per_radian
    rho, upper, lower = Separation.between(points, path.centre)
    farthest = rho + radius
    ratio = abs(rho - radius) / farthest
    whole = farthest * spectral_cutoff(green, upper, lower)
    detour = farthest * _largest_wavenumber(path, green, points)
    split = detour + RAY_COST / np.maximum(ratio, LEAST_SPLIT_RATIO)
    return whole, np.where(ratio < LEAST_SPLIT_RATIO, np.inf, split)


# --------------------------------------------------------------------------------------------------
# The integral. Horizontal vectors are written as V± = V_x ± jV_y, so that the source is
#
#     J± ds = ±jR I exp(±jφ′) dφ′,    ∇·J ds = (dI/dφ′) dφ′,
#
# and the gradient of a cylinder function is ∇± [Z_n(xρ) exp(jnφ)] = ∓x Z_(n±1)(xρ) exp(j(n±1)φ).


def field_by_modes(
    path: Path, currents: Sequence[Current], green: HalfSpaceGreen, points: Array
) -> Array:
    """E and 4πb H as [6, case, point], for a `Loop` whose currents are short Fourier series."""
    field = np.zeros((6, green.case_count, points.shape[1]), complex)
    if green.has_closed_form:
        field += integrate_along_wire(path, currents, replace(green, only="closed form"), points)
    modes = CurrentStack(currents).modes
    whole_costs, split_costs = _path_costs(path, green, points)
    for index, point in steps(enumerate(points.T)):
        is_split = split_costs[index] < whole_costs[index]
        field[..., index] += _sommerfeld_field(path, modes, green, point, is_split=is_split)
    return field


def _sommerfeld_field(
    path: Path, modes: Array, green: HalfSpaceGreen, point: Array, *, is_split: bool
) -> Array:
    """The Sommerfeld part as [6, case], of the currents I_n = modes[case, n], at one point."""
    radius = path.length_per_radian
    separation = Separation.between(point, path.centre[:, 0])
    rho, upper, lower = map(float, separation)
    # The column must contain every distance to the wire. Its number is at most 1, so that the
    # contour has no panels for Filon's rule.
    nearest = abs(rho - radius) if is_split else 0
    width = max(rho + radius - nearest, nearest)
    cutoff = width * float(spectral_cutoff(green, separation.upper, separation.lower))
    column = TableColumn(width, nearest / width)
    panels = HankelContour(green, column, cutoff, upper, lower).panels()
    x = panels.nodes() / width
    weights = np.outer(panels.stop - panels.start, unit_rule(ORDER).weights).ravel() / (2 * width)

    last = modes.shape[1] // 2
    at_wire, at_point = _cylinder_functions(np.repeat(panels.kind, ORDER), x, radius, rho, last + 1)
    orders = np.arange(-last - 1, last + 2)[:, None]
    azimuth = np.arctan2(point[1], point[0])
    at_point *= np.exp(1j * orders * azimuth)
    sources = _source_spectra(x, radius, at_wire, 2 * np.pi * weights * at_point)

    field = np.empty((6, green.case_count), complex)
    for cases in blocks(green.case_count, x.size, 2 * CACHE_BLOCK):
        factors, u, v = spectral_kernels(green.select(cases), x)
        kernels = DyadicKernels(*factors)
        spectra = modes[cases] @ sources * np.exp(-u * upper - v * lower)
        current, gradient, divergence, curl = np.split(spectra, [2, 4, 5])
        e_plus, e_minus = (kernels.et_from_jt * current + kernels.et_from_div * gradient).sum(-1)
        # The horizontal part of H is ẑ × this vector.
        h_plus, h_minus = (kernels.ht_from_jt * current + kernels.ht_from_div * gradient).sum(-1)
        field[0, cases] = (e_plus + e_minus) / 2
        field[1, cases] = (e_plus - e_minus) / 2j
        field[2, cases] = (kernels.ez_from_div * divergence).sum(-1)
        field[3, cases] = (h_minus - h_plus) / 2j
        field[4, cases] = (h_plus + h_minus) / 2
        field[5, cases] = (kernels.hz_from_jt * curl).sum(-1)
    return field


def _source_spectra(x: Array, radius: float, at_wire: Array, at_point: Array) -> Array:
    """J₊, J₋, ∇₊(∇·J), ∇₋(∇·J), ∇·J and (∇ × J)_z as [which, n, x], for one ampere of each mode.

    The cylinder functions are [order, x], with one more order than the modes at each end.
    """
    last = len(at_wire) // 2 - 1
    n = np.arange(-last, last + 1)[:, None]
    below, own, above = slice(0, -2), slice(1, -1), slice(2, None)  # the orders n − 1, n and n + 1
    divergence = 1j * n * at_wire[own]
    return np.array(
        [
            1j * radius * at_wire[above] * at_point[above],
            -1j * radius * at_wire[below] * at_point[below],
            -x * divergence * at_point[above],
            x * divergence * at_point[below],
            divergence * at_point[own],
            x * radius / 2 * (at_wire[above] - at_wire[below]) * at_point[own],
        ]
    )


def _cylinder_functions(
    kind: Array, x: Array, radius: float, rho: float, last: int
) -> tuple[Array, Array]:
    """The factors of Graf's theorem at the wire and at the point, as [order from −last, x]."""

    def j_table(argument: Array) -> Array:
        if last == 1:  # a uniform current needs no recurrence
            return jv([[0], [1]], argument)
        return bessel_table(argument, last + 1)

    inner = j_table(x * min(radius, rho))
    argument = x * max(radius, rho)
    outer = np.empty_like(inner)
    whole = kind == BesselKind.J
    rising = kind == BesselKind.HALF_H1
    falling = kind == BesselKind.HALF_H2
    outer[:, whole] = j_table(argument[whole])
    outer[:, rising] = hankel_table(argument[rising], last + 1) / 2
    outer[:, falling] = hankel_table(argument[falling].conj(), last + 1).conj() / 2

    orders = np.arange(-last, last + 1)
    signs = (-1.0) ** np.minimum(orders, 0)[:, None]  # Z_(−n) = (−1)ⁿ Z_n
    inner = signs * inner[abs(orders)]
    outer = signs * outer[abs(orders)]
    return (inner, outer) if radius < rho else (outer, inner)
