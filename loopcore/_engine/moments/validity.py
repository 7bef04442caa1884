"""The moment method's range of validity: which loops it refuses, and how thin their wires are."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..._model import limits
from ..._model.checks import require
from ..._model.geometry import least_distance
from ..._model.limits import Accuracy
from ..._model.loop import TiltedLoop
from ..._model.records import replace_unchecked
from ..._model.shapes import OUTLINE_SIDES, Shape, level_twin, outline
from ..._model.types import Array, Reals
from ..._model.wire import outer_radius
from .discretisation import highest_wavenumber, lies_near_ground
from .scene import Scene, diameter_bound, longest_path, mirror_image
from .sommerfeld_table import knot_phase

# The minimum height of a tilted circle, as a fraction of its perimeter. Any circle must keep twice
# this from another loop, as it does from its image. Those fields have no near-singular correction,
# so the unknowns grow as perimeter/clearance: at this limit there are about 1200.
MIN_CLEARANCE = 1e-3
# The loops' span over real ground. The Sommerfeld contour needs nodes in proportion to the first,
# and the table's splines lose digits beyond the second.
MAX_SPAN_RADIANS = 1e5
MAX_SPAN_HEIGHTS = 1e8
# The limit on the Sommerfeld table's knots in ρ times those in ζ. Its three working copies then
# take 1.2 GB.
MAX_TABLE_KNOTS = 6e6


def are_buried(loops: Sequence[Shape], scene: Scene) -> bool:
    """Whether the loops lie in the ground. All must be wholly on one side of its surface."""
    if not scene.media.reflects.any():
        return False
    below = []
    for index, loop in enumerate(loops):
        least = outer_radius(loop) / limits.SLACK  # a sheath may rest on the surface
        highest = -mirror_image(loop).lowest
        hint = (
            f"the wire touches or cuts the ground's surface; keep all of its axis {least:.3g} m "
            "or more above the surface, or all of it that far below"
        )
        is_clear = loop.lowest >= least or highest <= -least
        require(is_clear, _lowest_point_name(loops, index), loop.lowest, hint)
        below.append(bool(highest < 0))
    if any(below) and not all(below):
        raise ValueError(
            f"loop[{below.index(True)}] is buried and loop[{below.index(False)}] is not: loops on "
            "both sides of the surface cannot be solved together; put them all on one side"
        )
    return below[0]


def require_within_limits(loops: Sequence[Shape], unmirrored: Scene, accuracy: Accuracy) -> None:
    """Raise a ValueError for a loop that, as a circle, would exceed the modal solver's limits."""
    for loop in loops:
        nearest = loop.lowest if loop.lowest > 0 else -mirror_image(loop).lowest
        twin = replace_unchecked(level_twin(loop), height=nearest)
        limits.refuse_past_limits(unmirrored.media_for(twin), unmirrored.omega, accuracy)


def require_affordable(loops: Sequence[Shape], scene: Scene) -> None:
    """Raise a ValueError if these loops, in this scene, would need too much work."""
    for index, loop in enumerate(loops):
        if isinstance(loop, TiltedLoop) and scene.media.reflects.any():
            _require_level_or_clear(loop, _lowest_point_name(loops, index), scene)
    _require_few_wavelengths(loops, scene)
    _require_small_span(loops, scene)
    _require_small_table(loops, scene)


def checked_separations(loops: Sequence[Shape]) -> Array:
    """The distance (m) from each loop to the nearest other one, which must not be too near."""
    outlines = [outline(loop) for loop in loops]
    nearest = np.full(len(loops), np.inf)
    for i, j in combinations(range(len(loops)), 2):
        apart = least_distance(outlines[i], outlines[j])
        _require_apart(loops[i], loops[j], apart, f"loop[{i}] and loop[{j}]")
        nearest[[i, j]] = np.minimum(nearest[[i, j]], apart)
    return nearest


def worst_thin_wire_ratios(loops: Sequence[Shape], scene: Scene) -> limits.ThinWireRatios:
    """The largest of each ratio that thin-wire theory assumes to be small."""
    return limits.worst_ratios(
        limits.thin_wire_ratios(scene.media_for(level_twin(loop))) for loop in loops
    )


def _lowest_point_name(loops: Sequence[Shape], index: int) -> str:
    return f"the lowest point of loop[{index}]" if len(loops) > 1 else "the loop's lowest point"


def _require_level_or_clear(loop: TiltedLoop, name: str, scene: Scene) -> None:
    least = MIN_CLEARANCE * loop.perimeter
    hint = (
        f"keep a tilted circle {least:.3g} m or more from the surface, 1/1000 of its perimeter; a "
        "horizontal circle or a polygon has no such limit"
    )
    is_allowed = loop.lowest * limits.SLACK >= least or lies_near_ground(loop)
    if scene.buried:
        require(is_allowed, name.replace("lowest", "highest"), -loop.lowest, hint)
    require(is_allowed, name, loop.lowest, hint)


def _require_few_wavelengths(loops: Sequence[Shape], scene: Scene) -> None:
    frequency = abs(scene.omega) / (2 * np.pi)
    highest_k = highest_wavenumber(loops, scene.tolerance)
    highest = frequency.max() * highest_k / abs(scene.media.kb).max()
    hint = f"there are too many wavelengths along the wire; stay below {highest:.3g} Hz"
    require(frequency <= highest, "frequency", frequency, hint)


def _require_small_span(loops: Sequence[Shape], scene: Scene) -> None:
    p = scene.media
    span = longest_path(np.vstack([outline(loop) for loop in loops]), over_ground=True)
    lowest = min(float(loop.lowest) for loop in loops)
    limits_and_remedies: list[tuple[Reals, str]] = [
        (MAX_SPAN_HEIGHTS * lowest, "move them further from the surface"),
        (MAX_SPAN_RADIANS / abs(p.kb), "lower the frequency"),
    ]
    for most, remedy in limits_and_remedies:
        hint = (
            f"over this ground the limit is {np.min(most):.3g} m; bring them together, or {remedy}"
        )
        require((span <= most) | ~p.reflects | p.perfect, "the span of the loops", span, hint)


def _require_small_table(loops: Sequence[Shape], scene: Scene) -> None:
    p = scene.media
    outlines = [outline(loop) for loop in loops]
    # Between two loops, ρ ranges over the sum of their widths.
    rho_range = max(diameter_bound(points[:, :2]) for points in outlines) * min(len(loops), 2)
    zeta_range = 2 * max(np.ptp(points[:, 2]) for points in outlines)
    knots = rho_range * zeta_range * (abs(p.kb) / knot_phase(scene)) ** 2
    fits = (knots <= MAX_TABLE_KNOTS) | ~p.reflects | p.perfect
    if not fits.all():
        frequency = abs(scene.omega) / (2 * np.pi)
        highest = frequency.max() * np.sqrt(MAX_TABLE_KNOTS / knots.max())
        hint = f"the loop is too many wavelengths wide and tall; stay below {highest:.3g} Hz"
        require(fits, "frequency", frequency, hint)


def _require_apart(one: Shape, other: Shape, apart: float, names: str) -> None:
    """Refuse two loops whose outlines are only `apart` metres from each other."""
    circles = [float(loop.perimeter) for loop in (one, other) if isinstance(loop, TiltedLoop)]
    circumference = max(circles, default=0.0)
    touching = float(outer_radius(one) + outer_radius(other))
    least = max(touching, 2 * MIN_CLEARANCE * circumference)
    # An outline's chords cut inside its circle. For two circles that is 1.2 % of `least`.
    two_sagittas = circumference * np.pi / (2 * OUTLINE_SIDES**2)
    if apart <= touching + two_sagittas:
        fault = "cross or touch"
    elif apart < 0.97 * least:  # allowing for the chords
        fault = f"pass within {apart:.3g} m of each other"
    else:
        return
    hint = f"keep their axes more than {least:.3g} m apart"
    if circles:
        hint += ", or model a tight bundle of turns as one circle of thicker wire"
    raise ValueError(f"{names} {fault}: {hint}")
