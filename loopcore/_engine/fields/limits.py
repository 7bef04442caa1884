"""Checks before any field is computed: refusals, and estimates of the work and the rounding error.

The limits are those in docs/fields.md. The work is counted in quadrature nodes. The rounding error
is an a priori estimate: the precision of a double, times the factor by which the terms cancel.
"""

from typing import NamedTuple

import numpy as np

from ..._model.checks import require
from ..._model.media import is_perfect
from ..._model.types import Array
from .attenuation import effective_wavenumber
from .current import WIRE_ORDER
from .green import HalfSpaceGreen, Separation
from .panels import estimate_panel_count
from .path import Path
from .site import Site

# In loop radii. A long double, with 19 digits, then places each element to 1e-6 of the loop's size.
MAX_FIELD_DISTANCE = 1e13
# Radians from the loop to a point, over a real ground. A contour's cost grows in proportion, and is
# higher over layers, where it must keep clear of poles all the way.
MAX_FIELD_PHASE = 1e7
MAX_FIELD_PHASE_OVER_LAYERS = 1e6
MAX_WIRE_PANELS = 1e5  # for one point, whose panels must all be in memory at once
ON_WIRE_SLACK = (
    1e-6  # of its radius, so that rounding does not refuse a place on the wire's surface
)
_TOO_FAR_HINT = "the limit is {}; come closer, or use far_field"


class SiteReview(NamedTuple):
    """What to expect of `Site.field`."""

    work: float  # in quadrature nodes
    error: float  # the worst from rounding, as a share of the local field


def review(site: Site) -> SiteReview:
    """Raise a ValueError for any place that is past a limit, and estimate what the rest need."""
    _refuse_places_in_layers(site)
    for path in site.paths:
        _refuse_places_too_far_or_near(site, path)

    work = 0.0
    error = 0.0
    for wire, green, columns in site.regions():
        path = site.paths[wire]
        points = site.points[:, columns]
        places = site.places[:, columns]
        work += _wire_work(path, green, points, places)
        if green.has_sommerfeld_part:
            work += _contour_work(path, green, points, places)
        error = max(error, _rounding_error(path, green, points).max())
    return SiteReview(work, error)


def _require_of_places(holds: Array, places: Array, hint: str) -> None:
    """Raise a ValueError that shows the first of places[xyz, column] for which `holds` is false."""
    if not holds.all():
        x, y, z = places[:, holds.argmin()]
        raise ValueError(f"(x, y, z) = ({x:g}, {y:g}, {z:g}): {hint}")


def _refuse_places_in_layers(site: Site) -> None:
    """Under the surface of layers, only a perfect conductor's field is known: it is zero."""
    p = site.p
    if not (p.layers and p.reflects):
        return
    thicknesses = [layer.thickness * p.b for layer in p.layers]
    top_depths = np.cumsum([0.0, *thicknesses])
    perfect = [is_perfect(epsilon) for epsilon, _ in p.media]
    conductor_depth = top_depths[perfect].min(initial=np.inf)
    z = site.places[2]
    hint = "the field inside or under layers is not computed; give z ≥ 0, or one uniform Ground"
    require((z >= 0) | (z < -conductor_depth), "z", z, hint)


def _refuse_places_too_far_or_near(site: Site, path: Path) -> None:
    offset = abs(site.points - path.start).max(axis=0)
    hint = _TOO_FAR_HINT.format(f"{MAX_FIELD_DISTANCE:g} loop radii")
    _require_of_places(offset <= MAX_FIELD_DISTANCE * path.length_per_radian, site.places, hint)

    outside = path.distance(site.points) >= path.outer_radius * (1 - ON_WIRE_SLACK)
    metres = path.outer_radius * site.p.b
    hint = f"inside the wire or its insulation; keep {metres:g} m from its axis"
    _require_of_places(outside, site.places, hint)


def _wire_work(path: Path, green: HalfSpaceGreen, points: Array, places: Array) -> float:
    """About how many nodes along the wire the points need. Too many for one are refused."""
    panels = estimate_panel_count(path, green, points)
    hint = "the loop is too many of the ground's wavelengths round; lower the frequency"
    _require_of_places(panels <= MAX_WIRE_PANELS, places, hint)
    return WIRE_ORDER * panels.sum()


def _contour_work(path: Path, green: HalfSpaceGreen, points: Array, places: Array) -> float:
    """About how many nodes on contours the points need. Too long a contour is refused."""
    separation = Separation.between(points, path.start)
    wavenumber = effective_wavenumber(green, separation)
    vertical_phase = abs(green.k_upper) * separation.upper + abs(green.k_lower) * separation.lower
    phase = wavenumber * separation.rho + vertical_phase
    limit = MAX_FIELD_PHASE_OVER_LAYERS if green.p.layers else MAX_FIELD_PHASE
    _require_of_places(phase <= limit, places, _TOO_FAR_HINT.format(f"k·distance = {limit:g}"))

    # A point sees the wire over a range of ρ as wide as the loop. That takes columns of the table
    # in proportion to its phase, each with a contour as long as the phase out to it. Points within
    # a loop's width of each other share them. The 2 and the 4 are rough, and affect no result.
    radius_phase = wavenumber * path.length_per_radian + 2
    _, distinct = np.unique(phase // (2 * radius_phase), return_index=True)
    return 4 * (phase + radius_phase)[distinct] @ radius_phase[distinct]


def _rounding_error(path: Path, green: HalfSpaceGreen, points: Array) -> Array:
    """The share of the field at each point that rounding may take.

    The form of each term is that of a cancellation, and its factor is fitted to trials. They decide
    only when a warning is given. To fit one again, compare with tests/support/dipole_chain.py.
    """
    distance = path.distance(points)
    radius = path.length_per_radian
    k = abs(green.wavenumbers).min()
    # The fields of a small loop's elements cancel, to radius/distance near by and k·radius far off.
    from_elements = 3e-16 * np.minimum(distance, 1 / k) / radius
    from_phase = 2e-16 * k * distance
    from_positions = np.finfo(np.longdouble).eps * distance / radius
    error = from_elements + from_phase + from_positions
    if not green.has_sommerfeld_part:
        return error

    # At grazing incidence a wave cancels its reflection.
    rho, upper, lower = Separation.between(points, path.start)
    grazing = np.minimum(abs(green.k_upper) * rho, rho / (upper + lower))
    error += 1e-13 * grazing + from_elements * np.minimum(grazing, k * rho) / 10
    # If both media are lossy, the field decays with distance but the integrand does not.
    nepers = -green.wavenumbers.imag.max() * np.minimum(rho, distance)
    error += 1e-12 * np.exp(np.minimum(nepers, 28))  # by 28 nepers, the whole field is lost
    return error
