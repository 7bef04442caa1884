"""`Solution.field`: the total field of the wires, on both sides of the surface, over a sweep.

`field_over_sweep` is the entry point. It assigns the field points to the cases of the sweep, and
checks them all against the limits before any field is computed.

A `Site` holds the cases that share their wires and their field points, such as a band of
frequencies. It converts metres to units of b, gives each side of the surface its Green's function,
and adds up the wires' radiation integrals. A buried loop is mirrored in the surface, with the field
points, so that the wire is always in the upper medium.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import fresnel
from ..._model.checks import require
from ..._model.drives import PlaneWave
from ..._model.media import is_perfect
from ..._model.messages import AccuracyWarning, warn
from ..._model.points import Points
from ..._model.progress import portion, steps
from ..._model.records import map_arrays
from ..._model.sweep import blocks
from ..._model.types import Array, Numbers, Reals
from ..._numerics.ground_reflection import Polarised
from ...sources import WaveField, standing_wave, transmitted_wave
from ..interface import Currents, Problem
from .cases import Cases, split_sweep
from .circle_modes import field_by_modes, last_significant_mode, modes_are_faster
from .green import HalfSpaceGreen, Separation, Spectrum, as_column
from .maps import field_of_wire
from .radiation_integral import estimate_panel_count
from .spectral_green import effective_wavenumber
from .wire_current import WIRE_ORDER, Current, Path

MAX_DEPTH_NEPERS = 700.0  # exp(−700) is near the underflow limit of a double


class FieldRegion(NamedTuple):
    """The points that one wire reaches through one Green's function."""

    wire: int  # its index in `Site.paths`
    green: HalfSpaceGreen
    columns: Array  # of `Site.points`


@dataclass(frozen=True)
class Site:
    """Wires, their surroundings in each case, and the field points."""

    p: Points
    spectrum: Spectrum
    paths: Sequence[Path]  # of the lowest case, in units of b, and already mirrored if buried
    places: Array  # [xyz, column], in metres

    @property
    def b(self) -> float:
        """The unit of length, in metres."""
        return self.p.b[0]

    @property
    def _mirror(self) -> Array:
        """The signs, as [xyz, 1], that take a vector to the wire's frame or back."""
        z_sign = -1 if self.p.buried[0] else 1
        return np.array([[1], [1], [z_sign]])

    @property
    def points(self) -> Array:
        """The field points in the wire's frame, in units of b."""
        return self.places * self._mirror / self.b

    @cached_property
    def lifts(self) -> Array:
        """How far each case's wires lie above the `paths`."""
        height = self.p.from_wire().height
        return height - height.min()

    def regions(self) -> Iterator[FieldRegion]:
        """Each wire with each side of the surface. Points that no field reaches are left out."""
        p = self.p.from_wire()
        in_ground = self.places[2] < 0  # z = 0 counts as air, even for a buried loop
        far_side = (in_ground != self.p.buried[0]) & p.reflects[0]
        nepers = p.ground_kb[0].imag.max() * self.points[2]
        # Under layers, `review` allows only the field points in a perfect conductor.
        penetrated = ~p.perfect[0] & (nepers < MAX_DEPTH_NEPERS) & (not p.layers)
        sides = {False: np.flatnonzero(~far_side), True: np.flatnonzero(far_side & penetrated)}
        for wire, path in enumerate(self.paths):
            for transmitted, columns in sides.items():
                if columns.size:
                    green = HalfSpaceGreen(p, self.lifts, self.spectrum, transmitted, path.is_level)
                    yield FieldRegion(wire, green, columns)

    def field(self, currents: Sequence[Sequence[Current]]) -> Array:
        """E (V/m) and H (A/m) as [which, xyz, case, column], of currents[wire][case]."""
        total = np.zeros((6, self.lifts.size, self.places.shape[1]), complex)
        for wire, green, columns in steps(self.regions()):
            points = self.points[:, columns]
            path = self.paths[wire]
            by_modes = modes_are_faster(path, currents[wire], green, points)
            method = field_by_modes if by_modes else field_of_wire
            field = method(path, currents[wire], green, points)
            field *= np.exp(1j * np.outer(green.k_lower, points[2]))  # omitted from the kernels
            total[..., columns] += field

        mirror = self._mirror[..., None]
        total[:3] *= mirror
        total[3:] *= mirror * mirror[2] / (4 * np.pi * self.b)  # H is an axial vector
        return total.reshape(2, 3, *total.shape[1:])

    def plane_wave(self, source: PlaneWave) -> Array:
        """E and H of each case's plane wave in the absence of the wires, in the same form."""
        p = as_column(self.p)
        source = map_arrays(source, lambda values: values.reshape(-1, 1))
        s = np.cos(source.theta)
        sine = np.sin(source.theta)
        x, y, z = self.places / self.b
        above = (z >= 0) | ~self.p.reflects[0]
        below = ~above & ~self.p.perfect[0] & (not p.layers)

        # H follows from the formulas for E by duality.
        R = fresnel.R(abs(s), p)
        dual_R = Polarised(perpendicular=R.parallel, parallel=R.perpendicular)
        waves = np.zeros((2, 3, p.kb.size, z.size), complex)
        waves[0][..., above] = standing_wave(p.kb, s, sine, z[above], R)
        waves[1][..., above] = standing_wave(p.kb, s, sine, z[above], dual_R)
        waves[0][..., below] = transmitted_wave(p.kb, s, sine, -z[below], p.epsilon, p.mu)
        waves[1][..., below] = transmitted_wave(p.kb, s, sine, -z[below], p.mu, p.epsilon)

        cos_phi = np.cos(source.phi)
        sin_phi = np.sin(source.phi)

        def cartesian(wave: WaveField, along_theta: Numbers, along_phi: Numbers) -> list[Array]:
            radial = along_theta * wave.radial
            azimuthal = along_phi * wave.azimuthal
            along_x = radial * cos_phi - azimuthal * sin_phi
            along_y = radial * sin_phi + azimuthal * cos_phi
            return [along_x, along_y, along_theta * wave.vertical]

        e = cartesian(WaveField(*waves[0]), source.e_theta, source.e_phi)
        h = cartesian(WaveField(*waves[1]), source.e_phi / p.eta, -source.e_theta / p.eta)
        return np.array([e, h]) * np.exp(1j * p.kb * sine * (x * cos_phi + y * sin_phi))


# --------------------------------------------------------------------------------------------------
# Checks before any field is computed: refusals, and estimates of the work and the rounding error.
#
# The limits are those in docs/fields.md. The work is counted in quadrature nodes. The rounding
# error is an a priori estimate: the precision of a double, times the factor by which terms cancel.


# In loop radii. A long double, with 19 digits, then locates each element to 1e-6 of the loop's
# size.
MAX_FIELD_DISTANCE = 1e13
# The maximum phase (rad) from the loop to a field point, over a real ground. A contour's cost grows
# in proportion, and is higher over layers, where it must avoid poles along its whole length.
MAX_FIELD_PHASE = 1e7
MAX_FIELD_PHASE_OVER_LAYERS = 1e6
MAX_WIRE_PANELS = 1e5  # for one point, whose panels must all be in memory at once
# A fraction of the wire's radius, so that rounding does not reject a point on its surface.
ON_WIRE_SLACK = 1e-6
# A few Fourier modes cost far less than a fit to the current at a gap. But the truncated series
# oscillates all along the wire, so each point needs more panels. The costs are equal at this count.
FEW_PLACES = 32
_TOO_FAR_HINT = "the limit is {}; choose a nearer point, or use far_field"


class SiteReview(NamedTuple):
    """What to expect of `Site.field`."""

    work: float  # in quadrature nodes
    error: float  # the largest rounding error, as a fraction of the local field
    last_mode: float  # of the current on a circle, beyond which the modes may be left out


def review(site: Site) -> SiteReview:
    """Raise a ValueError for a field point beyond a limit; otherwise estimate work and error."""
    _refuse_places_in_layers(site)
    for path in site.paths:
        _refuse_places_too_far_or_near(site, path)

    work = 0.0
    error = 0.0
    last_mode = 0.0 if site.places.shape[1] <= FEW_PLACES else np.inf
    for wire, green, columns in site.regions():
        path = site.paths[wire]
        points = site.points[:, columns]
        places = site.places[:, columns]
        work += green.case_count * _wire_work(path, green, points, places)
        if green.has_sommerfeld_part:
            work += green.case_count * _contour_work(path, green, points, places)
        error = max(error, _rounding_error(path, green, points).max())
        if path.is_circle and last_mode < np.inf:
            last_mode = max(last_mode, last_significant_mode(path, green, points))
    return SiteReview(work, error, last_mode)


def _require_of_places(holds: Array, places: Array, hint: str) -> None:
    """Raise a ValueError that shows the first of places[xyz, column] for which `holds` is false."""
    if not holds.all():
        x, y, z = places[:, holds.argmin()]
        raise ValueError(f"(x, y, z) = ({x:g}, {y:g}, {z:g}): {hint}")


def _refuse_places_in_layers(site: Site) -> None:
    """Under the surface of layers, only a perfect conductor's field is known: it is zero."""
    p = site.p
    if not (p.layers and p.reflects[0]):
        return
    thicknesses = [layer.thickness * p.b for layer in p.layers]
    top_depths = np.cumsum([0 * p.b, *thicknesses], axis=0).max(axis=1)
    perfect = [is_perfect(epsilon[0]) for epsilon, _ in p.media]
    conductor_depth = top_depths[perfect].min(initial=np.inf)
    z = site.places[2]
    hint = "the field inside or under layers is not computed; give z ≥ 0, or one uniform Ground"
    require((z >= 0) | (z < -conductor_depth), "z", z, hint)


def _refuse_places_too_far_or_near(site: Site, path: Path) -> None:
    offset = abs(site.points - path.start).max(axis=0)
    hint = _TOO_FAR_HINT.format(f"{MAX_FIELD_DISTANCE:g} loop radii")
    _require_of_places(offset <= MAX_FIELD_DISTANCE * path.length_per_radian, site.places, hint)

    distance = path.distance(site.points, site.lifts).min(axis=0)
    outside = distance >= path.outer_radius * (1 - ON_WIRE_SLACK)
    metres = path.outer_radius * site.b
    hint = f"inside the wire or its insulation; keep {metres:g} m from its axis"
    _require_of_places(outside, site.places, hint)


def _wire_work(path: Path, green: HalfSpaceGreen, points: Array, places: Array) -> float:
    """About how many nodes along the wire the points need. Too many for one are refused."""
    panels = estimate_panel_count(path, green, points)
    hint = "the loop's perimeter is too many wavelengths in the ground; lower the frequency"
    _require_of_places(panels <= MAX_WIRE_PANELS, places, hint)
    return WIRE_ORDER * panels.sum()


def _contour_work(path: Path, green: HalfSpaceGreen, points: Array, places: Array) -> float:
    """About how many nodes on contours the points need. Too long a contour is refused."""
    separation = Separation.between(points, path.start)
    wavenumber = effective_wavenumber(green, separation)
    upper_phase = abs(green.k_upper) * (separation.upper[:, None] + green.lifts)
    lower_phase = abs(green.k_lower) * separation.lower[:, None]
    phase = wavenumber * separation.rho + (upper_phase + lower_phase).max(axis=1)
    limit = MAX_FIELD_PHASE_OVER_LAYERS if green.p.layers else MAX_FIELD_PHASE
    _require_of_places(phase <= limit, places, _TOO_FAR_HINT.format(f"k·distance = {limit:g}"))

    # A point sees the wire over a range of ρ as wide as the loop. That takes columns of the table
    # in proportion to its phase, each with a contour as long as the phase out to it. Points within
    # a loop's width of each other share them. The 2 and the 4 are rough, and affect no result.
    radius_phase = wavenumber * path.length_per_radian + 2
    _, distinct = np.unique(phase // (2 * radius_phase), return_index=True)
    return 4 * (phase + radius_phase)[distinct] @ radius_phase[distinct]


def _rounding_error(path: Path, green: HalfSpaceGreen, points: Array) -> Array:
    """The relative rounding error of the field, as [case, point].

    The form of each term is that of a cancellation, and its factor is fitted to trials. They decide
    only when a warning is given. To fit one again, compare with tests/support/dipole_chain.py.
    """
    distance = path.distance(points, green.lifts)
    radius = path.length_per_radian
    k = abs(green.wavenumbers).min(axis=0)[:, None]
    # The fields of a small loop's elements cancel, to radius/distance near the loop and k·radius
    # far from it.
    from_elements = 3e-16 * np.minimum(distance, 1 / k) / radius
    from_phase = 2e-16 * k * distance
    from_positions = np.finfo(np.longdouble).eps * distance / radius
    error = from_elements + from_phase + from_positions
    if not green.has_sommerfeld_part:
        return error

    # At grazing incidence a wave cancels its reflection.
    rho, upper, lower = Separation.between(points, path.start)
    heights = upper + lower + green.lifts[:, None]
    grazing = np.minimum(abs(green.k_upper[:, None]) * rho, rho / heights)
    error += 1e-13 * grazing + from_elements * np.minimum(grazing, k * rho) / 10
    # If both media are lossy, the field decays with distance but the integrand does not.
    nepers = -green.wavenumbers.imag.max(axis=0)[:, None] * np.minimum(rho, distance)
    error += 1e-12 * np.exp(np.minimum(nepers, 28))  # by 28 nepers, the whole field is lost
    return error


# --------------------------------------------------------------------------------------------------
# The loop over the sites of a sweep.


MAX_FIELD_SWEEP = 10**5  # cases that cannot share work take about 10 ms each
MAX_FIELD_WORK = 2e10  # pairs of a field point and a node on a wire: hours of work
PLACES_AT_ONCE = 2**17  # which keeps a call within about 400 MB
FIELD_ACCURACY = 1e-6  # as stated in docs/fields.md
TOO_LONG = "that would take hours; request fewer at a time"


def _sites(cases: Cases) -> Iterator[tuple[Array, Array, Site]]:
    """Yield each site's case indices, its flat result indices as [case, column], and the site."""
    for members in steps(cases.groups):
        p = cases.p[members]
        spectrum = cases.spectrum(members)
        paths = cases.paths(members[p.from_wire().height.argmin()])
        for part in steps(blocks(cases.places.shape[2], 1, PLACES_AT_ONCE)):
            places = cases.places[:, members[0], part]
            yield members, cases.targets[members, part], Site(p, spectrum, paths, places)


def field_over_sweep(
    problem: Problem, solved: Sequence[Currents], x: Reals, y: Reals, z: Reals
) -> Array:
    """E and H as [which, component, ...], at x, y and z (m) broadcast against the sweep."""
    sweep = problem.sweep
    require(sweep.size <= MAX_FIELD_SWEEP, "points in the sweep", sweep.size, TOO_LONG)
    layout, queries = sweep.spread(problem.batches, x=x, y=y, z=z)
    parts = split_sweep(problem, solved, list(queries))
    last_modes = _review_all(parts, layout.size)

    result = np.empty((2, 3, layout.size), complex)
    for cases, last_mode in zip(steps(parts), last_modes, strict=True):
        with portion(0.1):
            filaments = cases.filaments(last_mode)
        for members, targets, site in _sites(cases):
            field = site.field([[wire[case] for case in members] for wire in filaments])
            if isinstance(problem.source, PlaneWave):
                field += site.plane_wave(sweep.take(cases.rows[members], problem.source))
            result[..., targets] = field
    return result.reshape(2, 3, *layout.shape)


def _review_all(parts: Sequence[Cases], count: int) -> list[float]:
    """Reject any of the `count` field points beyond a limit, and warn of large rounding errors.

    Returns the last mode that each of the `parts` needs.
    """
    total_work = 0.0
    worst_error = 0.0
    last_modes = [0.0] * len(parts)
    for index, cases in steps(enumerate(parts), share=0.03):
        for _, _, site in _sites(cases):
            work, error, last_mode = review(site)
            total_work += work
            worst_error = max(worst_error, error)
            last_modes[index] = max(last_modes[index], last_mode)
            require(total_work <= MAX_FIELD_WORK, "field points", count, TOO_LONG)
    if worst_error > FIELD_ACCURACY:
        where = "far from the loop, where the field is a small remainder"
        warn(f"{where}, its relative error may be {worst_error:.0e} or more", AccuracyWarning)
    return last_modes
