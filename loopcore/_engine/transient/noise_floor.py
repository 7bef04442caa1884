"""The noise floor: where a decay sinks below the estimated error, and whether that would mislead.

The error is a share of the peak, so every response that dies away ends below it. On a linear plot
that holds the peak, such a tail reads as zero, which is right. It misleads in three cases:

    the times asked for miss the peak, so that the error is large beside all that is seen;
    the times are few, so that each value is read as a number;
    the times follow the tail on a logarithmic scale, as they do when the decay itself is wanted.
"""

from statistics import median_low

import numpy as np

from ..._model.sweep import groups
from ..._model.types import Array
from .inversion import Inversion
from .refinement import BAND_TOLERANCE

# An error of this share of the largest value asked for is plain to see on a linear plot.
VISIBLE_SHARE = 0.05
# So many times or fewer make a table, not a curve.
FEW_TIMES = 12
# A scale is logarithmic if its steps grow by this from each third of a tail to the next.
LOGARITHMIC_GROWTH = 1.4
# A response that is soon so many times the error again was only crossing zero.
CROSSING_RATIO = 5


def noise_onsets(inversion: Inversion, time: Array, output: Array) -> Array:
    """For each output, the time (s) asked for at which a misleading tail begins, or else infinity.

    `time` and `output` are those of the inversion's points.
    """
    onsets = np.full(inversion.error.size, np.inf)
    for points in groups(output[None], time):
        index = output[points[0]]
        error = inversion.error[index]
        times = time[points]
        sizes = abs(inversion.values[points])

        # What is small before the peak has yet to rise, and is no part of a tail.
        sound = (sizes >= error) | (times <= inversion.peak_time[index])
        tail_start = np.flatnonzero(sound).max(initial=-1) + 1
        tail = points[tail_start:]
        if not tail.size or inversion.size_ahead[tail].max() > CROSSING_RATIO * error:
            continue

        onset = times[tail_start]
        misses_peak = _error_in_view(inversion, index, points) > VISIBLE_SHARE * sizes.max()
        distinct = np.unique(times)
        if misses_peak or distinct.size <= FEW_TIMES or _is_logarithmic(distinct, onset):
            onsets[index] = onset
    return onsets


def _error_in_view(inversion: Inversion, index: int, points: Array) -> float:
    """The likely error of one output at its own points.

    The error for all times is usually set near the peak, and a smooth tail can be far better than
    that. So only the points' own time windows count, unless the tolerance was missed.
    """
    if inversion.error[index] > BAND_TOLERANCE * inversion.peak[index]:
        return inversion.error[index]
    return inversion.window_error[points].max()


def _is_logarithmic(times: Array, onset: float) -> bool:
    """Whether rising `times` spread out steadily, from just before `onset` to the end.

    It goes by the steps, since a decay may be timed from a switch-off and not from t = 0.
    """
    last_sound = times.searchsorted(onset) - 1
    steps = np.diff(times)[max(last_sound - 2, 0) :]
    if steps.size < 3:
        return False
    # Medians pass over uneven steps. A fine linear scale joined to a coarse one grows only once.
    early, middle, late = (median_low(third) for third in np.array_split(steps, 3))
    return bool(middle >= LOGARITHMIC_GROWTH * early and late >= LOGARITHMIC_GROWTH * middle)
