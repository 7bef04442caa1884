"""Where a view takes its samples: refine a grid, or say that it is too coarse."""

from collections.abc import Callable, Mapping

import numpy as np

from .._model.media import C_0
from .._model.messages import AccuracyWarning, warn
from .._model.types import Array
from .._numerics.rational import FAINTEST_SKIRTS, hidden_poles
from ..sweeps import resolve, through_resonances, with_samples
from .cache import cached_with_warnings
from .charts import Axis
from .design import Design

MOST_BISECTIONS = 6
LINES_SEARCHED = 9  # each way across a map, with its edges, which every ridge must cross
MOST_GROUND_RIPPLES = 40  # they fade as 1/height, and are faint 20 wavelengths up


def admittance_sweep(
    design: Design, name: str, axis: Axis, at_radio: bool, draft: bool
) -> tuple[Array, Array]:
    """x and the admittance along an axis (in SI) of one setting, with its peaks resolved."""
    if not (at_radio and design.feed_parts):
        design = design.without_feeder()
    # The setting's present value and the axis's label would only spoil the cache.
    return _sweep(design.but(**{name: axis.high}), name, axis._replace(label=""), draft)


@cached_with_warnings
def _sweep(design: Design, name: str, axis: Axis, draft: bool) -> tuple[Array, Array]:
    least = 5 if draft else 25
    if design.is_level_circle or name == "frequency":
        least = 121  # which cost little more, since they share their tables
    points = max(least, int(10 * ripples(design, name, axis)))

    def along(x: Array) -> Array:
        return design.over(name, x, lambda one: one.at_radio(one.admittance()))

    if draft and not design.capacitance:  # a tuned loop's peak could fall between samples
        x = axis.grid(points)
        return x, along(x)
    x, y = resolve(along, axis.low, axis.high, points, log=axis.log)
    return (x, y) if draft else through_resonances(along, x, y)


def ripples(design: Design, name: str, axis: Axis) -> float:
    """About how many ripples an axis (in SI) would hold, at their closest spacing on it.

    There is one for each wavelength that the axis adds to the wire, and to the paths to the ground
    and to the radio, there and back.
    """
    span = axis.high * np.log(axis.high / axis.low) if axis.log else axis.high - axis.low
    wire = {"frequency": design.length, "length": design.frequency}.get(name, 0)
    bounce = {"frequency": 2 * np.abs(design.centre), "height": 2 * design.frequency}.get(name, 0)
    count = span * wire / C_0
    if not design.in_free_space:
        count += min(span * bounce / C_0, MOST_GROUND_RIPPLES)
    if design.feeder and name == "frequency":
        count += span * 2 * design.feeder / design.velocity_factor / C_0
    return float(count)


def bisected(
    measure: Callable[[Array], Array], axis: Axis, count: int, scaled: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """x and `measure(x)`, as [curve, x], on `count` even places and more where a curve bends.

    A curve bends where, once `scaled`, a sample lies more than 1 off its neighbours' chord.
    """
    x = axis.grid(count)
    values = measure(x)
    for _ in range(MOST_BISECTIONS):
        extra = _midpoints_at_bends(axis, x, scaled(values))
        if not extra.size:
            return x, values
        try:
            x, values = with_samples(x, values, extra, measure(extra))
        except ValueError:  # a sweep of height has closed in on the ground's surface
            break
    if _midpoints_at_bends(axis, x, scaled(values)).size:
        message = f"the curves are not resolved everywhere along {axis.label}; narrow that range"
        warn(message, AccuracyWarning)
    return x, values


def _midpoints_at_bends(axis: Axis, x: Array, curves: Array) -> Array:
    """The middle of each space beside a sample at which one of curves[curve, x] bends."""
    spacing = np.diff(axis.share(x))
    left = spacing[:-1]
    right = spacing[1:]
    chord = (curves[:, :-2] * right + curves[:, 2:] * left) / (left + right)
    bent = np.flatnonzero(abs(curves[:, 1:-1] - chord).max(axis=0) > 1)
    spaces = np.union1d(bent, bent + 1)
    low = x[spaces]
    high = x[spaces + 1]
    return np.sqrt(low * high) if axis.log else (low + high) / 2


def note_narrow_peaks(lines: Mapping[str, Array]) -> None:
    """Warn if a map steps over a resonance. It is given as {axis label: admittance[line, x]}."""
    crossed = {label: _lines_with_narrow_peaks(admittance) for label, admittance in lines.items()}
    label = max(crossed, key=lambda label: crossed[label])
    if crossed[label]:
        message = (
            f"a resonance is narrower than the map's steps in {label}, so its peak may be missing "
            "or too low; narrow that range, or see it in the view G and B"
        )
        warn(message, AccuracyWarning)


def _lines_with_narrow_peaks(admittance: Array) -> int:
    """How many of the lines searched have a pole that is narrower than a step, by its skirts."""
    chosen = np.linspace(0, len(admittance) - 1, LINES_SEARCHED).round().astype(int)
    steps = np.arange(admittance.shape[1], dtype=float)
    last_round = len(FAINTEST_SKIRTS)  # no further samples will tell a fainter skirt from noise
    return sum(hidden_poles(steps, line, last_round).size > 0 for line in admittance[chosen])
