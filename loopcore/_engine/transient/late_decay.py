"""The error of a decay, measured against its own magnitude instead of the peak.

A tolerance that is a fraction of the peak says nothing about a tail that is a millionth of it. So
the times that were asked for are also grouped into spans, whose ends are a factor √2 apart in age.
The age of a time is counted from the pulse's start. If the pulse starts before t = 0 on the user's
clock, as it does when t = 0 is a switch-off, the age of a positive time is counted from there.

In each span, the change on halving the band is compared with the local magnitude, which is the
largest |y| within a factor of two in time. A change that is too large has one of two causes.

1. Leakage from the sharp features of the response, through the taper. Whatever lies after half the
   age is part of the local magnitude. So this error vanishes once the band times half the age
   reaches LEAKAGE_PHASE, and the band is widened that far if it can be afforded at all.
2. Ringing that is too weak to matter compared with the peak. The band is widened to cover it while
   the work is cheap.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from .bromwich import LEAKAGE_PHASE, BromwichSeries, LinearSystem

# The limit on the estimated error, as a fraction of the local magnitude. It leaves a margin below
# the stated accuracy of 1 %.
DECAY_TOLERANCE = 0.005
# A span belongs to a decay if its local magnitude is below this fraction of an earlier value.
DECAYED_FRACTION = 0.5
SPAN_RATIO = np.sqrt(2)


class Span(NamedTuple):
    """The times from origin + age to origin + SPAN_RATIO·age, in seconds."""

    origin: float
    age: float
    wanted: Array  # for each output, whether a time in the span was asked for


class DecayError(NamedTuple):
    """What the spans of a window show. Each array has an element for each output."""

    present: Array  # whether any span belongs to a decay
    # The last two cover the spans that miss the tolerance, and are 0 if none does.
    leak_free_band: Array  # rad/s: the band that would rule out leakage
    leakage: Array  # the largest error that may still be leakage, relative to local magnitude


def origin_of(time: Array, system: LinearSystem, clock_zero: float) -> Array:
    """The time (s) from which the age of each time is counted; see `spans_of`."""
    return np.where(time > clock_zero + system.reflection_time, max(clock_zero, 0), 0)


def spans_of(time: Array, output: Array, system: LinearSystem, clock_zero: float) -> list[Span]:
    """The spans that hold some points, which are pairs of a time (s) and an output.

    `clock_zero` is the time (s) at which the user's clock reads 0. A response has not begun to
    decay until its reflections have arrived, so no span is younger than the reflection time.
    """
    youngest = system.reflection_time
    origins = origin_of(time, system, clock_zero)
    spans = []
    for origin in np.unique(origins):
        own = (origins == origin) & (time > youngest)
        ages = time[own] - origin
        levels = np.floor(np.log(ages / youngest) / np.log(SPAN_RATIO))
        for level in np.unique(levels):
            wanted = np.zeros(system.output_count, bool)
            wanted[output[own][levels == level]] = True
            spans.append(Span(origin, youngest * SPAN_RATIO**level, wanted))
    return spans


def decay_error(
    spans: list[Span], series: BromwichSeries, outputs: Array, earlier_peak: Array, floor: Array
) -> DecayError:
    """The error of the series of some outputs, in the spans that belong to a decay.

    Each output has a peak in the earlier windows, and a lower limit, `floor`, on its local
    magnitude.
    """
    present = np.zeros(outputs.size, bool)
    band = np.zeros(outputs.size)
    leakage = np.zeros(outputs.size)
    for origin, age, wanted in spans:
        start = origin + age
        stop = origin + SPAN_RATIO * age
        half_age = origin + SPAN_RATIO * age / 2
        local = np.maximum(series.largest(half_age, 2 * start), floor)
        before = np.maximum(series.largest(series.window.start, start), earlier_peak)
        decayed = wanted[outputs] & (local < DECAYED_FRACTION * before)
        present |= decayed

        error = series.change_on_halving(start, stop) / local
        missed = decayed & (error > DECAY_TOLERANCE)
        leak_free_band = LEAKAGE_PHASE / (age / 2)
        band = np.maximum(band, missed * leak_free_band)
        if series.band < leak_free_band:
            leakage = np.maximum(leakage, missed * error)
    return DecayError(present, band, leakage)
