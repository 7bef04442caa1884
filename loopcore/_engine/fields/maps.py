"""The field of one wire at many points: piecewise Chebyshev interpolation along a map's rows.

Where many points lie on a line parallel to x, y or z, the field is computed at a few Chebyshev
nodes, and interpolated to the points. A span of the line qualifies if it is shorter than a
wavelength, and if the wire lies outside its Bernstein ellipse. Points that lie in no such span are
passed directly to `radiation_integral.py`, which also defines that ellipse.

Above the surface, the costly Sommerfeld part is singular only at the wire's image. So near a
vertical loop its spans are far longer than the closed form's, and the two are mapped separately.

The last two terms of the series estimate its error. Any point whose own field is not far above that
estimate, as in a null, is recomputed directly. Lengths are in units of b.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._model.progress import portion, steps
from ..._model.types import Array
from ..._numerics.interpolation import chebyshev_fit
from .green import HalfSpaceGreen, Separation
from .radiation_integral import WIRE_PANEL_TOLERANCE, ellipse_is_clear, integrate_along_wire
from .spectral_green import total_wavenumber
from .wire_current import Current, Path

SPAN_TOLERANCE = 1e-7  # relative to the local field: a tenth of the stated accuracy
SPAN_ORDER = 16  # nodes on a span
# With these, the last terms are a few parts in 1e9 for a plain wave or a simple pole. On longer
# spans more points would fail the check; benchmarks/fields.py shows what that costs.
SPAN_PHASE = 5.5  # the maximum phase change along a span, in radians
SPAN_ELLIPSE = 4.0  # the smallest Bernstein ellipse that must be free of the wire
CLOSED_FORM_ELLIPSE = 6.0  # larger, since a point that fails the check costs five times as much
# The Sommerfeld part is mapped alone if that reduces the table's work below this fraction. The sum
# along the wire is then done twice; benchmarks/fields.py measures this trade-off.
SPLIT_WORK_SHARE = 0.6
# The quadrature's error in each part, with a margin. The parts have different panels, so where they
# cancel, as far along the surface, their errors do not.
PART_ERROR = 100 * WIRE_PANEL_TOLERANCE

_SPAN_FIT = chebyshev_fit(SPAN_ORDER, with_ends=False)


class _LineSpans(NamedTuple):
    """Runs of points, on lines along one axis, that can be interpolated."""

    green: HalfSpaceGreen  # the whole function, or the part that is smooth along them
    axis: int
    order: Array  # lists the points line by line, in increasing order along each line
    first: Array  # each span's first point, as a position in that list
    last: Array  # each span's last point

    def work(self) -> int:
        """How many points and nodes are left to compute."""
        saved = np.sum(self.last + 1 - self.first - SPAN_ORDER)
        return int(self.order.size - saved)

    def members(self) -> tuple[Array, Array]:
        """The position in `order` of each point that lies in a span, and which span that is."""
        counts = self.last + 1 - self.first
        span = np.repeat(np.arange(counts.size), counts)
        in_earlier_spans = np.cumsum(counts) - counts
        place_in_span = np.arange(span.size) - in_earlier_spans[span]
        return self.first[span] + place_in_span, span


class _Estimate(NamedTuple):
    """A field that is partly interpolated."""

    field: Array  # [6, case, point]
    error: Array  # [E or H, case, point], of the largest component


def field_of_wire(
    path: Path, currents: Sequence[Current], green: HalfSpaceGreen, points: Array
) -> Array:
    """E and 4πb H as [6, case, point], at any points[xyz, point], whether on lines or not."""
    if points.shape[1] <= SPAN_ORDER:
        return integrate_along_wire(path, currents, green, points)
    parts = _spans_of_each_part(path, green, points)
    field = np.zeros((6, green.case_count, points.shape[1]), complex)
    error = np.zeros((2, green.case_count, points.shape[1]))
    with portion(0.95):
        for spans in steps(parts):
            estimate = _estimate_by_spans(path, currents, points, spans)
            field += estimate.field
            error += estimate.error
            if len(parts) > 1:
                error += PART_ERROR * _largest_components(estimate.field)

    failed = np.flatnonzero((error > SPAN_TOLERANCE * _largest_components(field)).any(axis=(0, 1)))
    if failed.size:
        field[..., failed] = integrate_along_wire(path, currents, green, points[:, failed])
    return field


def _spans_of_each_part(path: Path, green: HalfSpaceGreen, points: Array) -> list[_LineSpans]:
    """Spans for the whole Green's function, or for its two parts if that saves enough work."""

    def best_spans(part: HalfSpaceGreen) -> _LineSpans:
        candidates = [_find_spans(path, part, points, axis) for axis in range(3)]
        return min(candidates, key=_LineSpans.work)

    whole = best_spans(green)
    # A horizontal wire's table has one dimension fewer, and costs little more than the closed form.
    if green.has_closed_form and green.has_sommerfeld_part and not green.level:
        sommerfeld = best_spans(replace(green, only="Sommerfeld"))
        if sommerfeld.work() < SPLIT_WORK_SHARE * whole.work():
            closed_form = best_spans(replace(green, only="closed form"))
            return [closed_form, sommerfeld]
    return [whole]


def _estimate_by_spans(
    path: Path, currents: Sequence[Current], points: Array, spans: _LineSpans
) -> _Estimate:
    """The field by interpolation in the spans, and by the radiation integral elsewhere."""
    green = spans.green
    positions, span = spans.members()
    members = spans.order[positions]
    others = np.setdiff1d(spans.order, members)
    start = points[:, spans.order[spans.first]]
    stop = points[:, spans.order[spans.last]]
    middle = (stop + start) / 2
    half = (stop - start) / 2
    nodes = (middle[..., None] + half[..., None] * _SPAN_FIT.nodes).reshape(3, -1)

    # One call for both kinds of point, so that they share the table.
    wanted = np.hstack([points[:, others], nodes])
    computed = integrate_along_wire(path, currents, green, wanted)
    field = np.empty((6, green.case_count, points.shape[1]), complex)
    error = np.zeros((2, green.case_count, points.shape[1]))
    field[..., others] = computed[..., : others.size]
    samples = computed[..., others.size :].reshape(6, green.case_count, -1, SPAN_ORDER)

    t = (points[spans.axis, members] - middle[spans.axis, span]) / half[spans.axis, span]
    field[..., members], error[..., members] = _interpolate_spans(samples, span, t)
    return _Estimate(field, error)


def _interpolate_spans(samples: Array, span: Array, t: Array) -> _Estimate:
    """Interpolate samples[6, case, span, node] at `t` (−1 to 1) along each `span`."""
    series = samples @ _SPAN_FIT.to_series.T
    chebyshev = chebvander(t, SPAN_ORDER - 1)
    field = np.array([np.einsum("cpk,pk->cp", own[:, span], chebyshev) for own in series])
    last_terms = abs(series[..., -2:]).max(axis=-1)
    return _Estimate(field, _largest_components(last_terms)[..., span])


def _largest_components(field: Array) -> Array:
    """The magnitude of the largest component of E and of H, as [E or H, case, point]."""
    return abs(field).reshape(2, 3, *field.shape[1:]).max(axis=1)


def _find_spans(path: Path, green: HalfSpaceGreen, points: Array, axis: int) -> _LineSpans:
    """Start from whole lines along `axis`, and bisect each until it is smooth or saves nothing."""
    across = np.delete(points, axis, axis=0)
    order = np.lexsort([points[axis], *across])
    new_lines = 1 + np.flatnonzero(np.diff(across[:, order]).any(axis=0))
    first = np.append(0, new_lines)
    last = np.append(new_lines, order.size) - 1

    accepted_first = np.zeros(0, int)
    accepted_last = np.zeros(0, int)
    while True:
        worthwhile = last - first > SPAN_ORDER
        if not worthwhile.any():
            return _LineSpans(green, axis, order, accepted_first, accepted_last)
        first = first[worthwhile]
        last = last[worthwhile]
        smooth = _is_smooth(path, green, points[:, order[first]], points[:, order[last]], axis)
        accepted_first = np.append(accepted_first, first[smooth])
        accepted_last = np.append(accepted_last, last[smooth])
        split = (first + last)[~smooth] // 2
        first = np.append(first[~smooth], split + 1)
        last = np.append(split, last[~smooth])


def _is_smooth(path: Path, green: HalfSpaceGreen, start: Array, stop: Array, axis: int) -> Array:
    """Whether one series can resolve the field from each start[xyz, span] to its stop."""
    middle = (start + stop) / 2
    length = stop[axis] - start[axis]
    # A point is as far from the wire's image as its own image is from the wire.
    sees_only_image = green.only == "Sommerfeld"
    mirror = np.array([[1], [1], [-1 if sees_only_image else 1]])
    ends_and_middle = mirror * np.hstack([start, middle, stop])
    distances = path.distance(ends_and_middle, green.lifts).min(axis=0).reshape(3, -1)
    ellipse = CLOSED_FORM_ELLIPSE if green.only == "closed form" else SPAN_ELLIPSE
    clear = ellipse_is_clear(distances**2, ellipse)
    separation = Separation.between(middle, path.start)._replace(rho=distances[1])
    short = length * total_wavenumber(green, separation) < SPAN_PHASE
    return (length > 0) & clear & short
