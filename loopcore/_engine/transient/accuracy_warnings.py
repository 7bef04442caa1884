"""A transient's warnings: one of each kind, for the worst of all its cases."""

import re
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ..._model.limits import ThinWireRatios, warn_if_not_thin, worst_ratios
from ..._model.messages import AccuracyWarning, Caught, warn
from ..._model.sweep import groups
from ..._model.types import Array
from .band_refinement import BAND_TOLERANCE
from .inversion import Inversion

BAND_HINT = "ask for a shorter span of time, or use a slower or more finely sampled pulse"
DECAY_HINT = (
    "for a late decay, take a cosine transform of Solution.field, as in the section "
    '"The decay after switch-off" of notebook 14'
)

PRINTED_NUMBER = r"\d[\d.]*(?:e[-+]\d+)?|nan|inf"
# Where a solver's warning says how bad things are: "may be off by 2e-02", "would add about 12 %".
STATED_SIZE = re.compile(rf"(?:off by|add about) ({PRINTED_NUMBER})")


class OutputError(NamedTuple):
    """How far to trust one output."""

    error: float  # estimated, in amperes or volts
    peak: float
    band: float  # the widest that was used, in rad/s
    noise_onset: float  # s from the pulse's start, as `noise_onsets` finds it; or infinity

    @property
    def relative_error(self) -> float:
        """As a share of the peak."""
        return self.error / self.peak


class ErrorReport(NamedTuple):
    """How far to trust the response of a group of cases."""

    least_accurate: OutputError
    first_in_noise: OutputError
    thin_wire_ratios: ThinWireRatios
    solver_warnings: Caught


def warn_of_errors(reports: Sequence[ErrorReport], unit: str, start: float) -> None:
    """Warn of the inversion's error, of what the solvers warned of, and of wire that is not thin.

    The response is in this `unit`, and the pulse begins at the time `start` (s).
    """
    _warn_of_inversion(reports, unit, start)

    from_solvers = [warning for report in reports for warning in report.solver_warnings]
    for message, category in worst_of_each_kind(from_solvers):
        warn(message, category)

    warn_if_not_thin(worst_ratios(report.thin_wire_ratios for report in reports))


def worst_of_each_kind(caught: Caught) -> Caught:
    """Of warnings that differ only in their numbers, the one that states the largest error."""
    by_wording = {}
    for message, category in sorted(caught, key=lambda warning: _stated_size(warning[0])):
        wording = re.sub(PRINTED_NUMBER, "", message)
        by_wording[wording] = (message, category)
    return list(by_wording.values())


def _stated_size(message: str) -> float:
    """The error that a solver's warning gives, or 0 if it gives none. A NaN is the worst of all."""
    found = STATED_SIZE.search(message)
    return float(found[1].replace("nan", "inf")) if found else 0.0


def _warn_of_inversion(reports: Sequence[ErrorReport], unit: str, start: float) -> None:
    """One warning for a missed tolerance, for a tail that is lost in the error, or for both."""
    worst = max((report.least_accurate for report in reports), key=lambda x: x.relative_error)
    noisy = min((report.first_in_noise for report in reports), key=lambda x: x.noise_onset)
    out_of_reach = worst.relative_error > BAND_TOLERANCE
    findings = []
    hints = []

    if out_of_reach:
        megahertz = worst.band / (2e6 * np.pi)
        findings.append(
            f"the band needed is out of reach: stopping at {megahertz:.4g} MHz leaves "
            + _error_in_words(worst, unit)
        )
        hints.append(BAND_HINT)

    if np.isfinite(noisy.noise_onset):
        already_given = out_of_reach and noisy == worst
        error = "that error" if already_given else _error_in_words(noisy, unit)
        onset = start + noisy.noise_onset
        findings.append(
            f"from t = {onset:.6g} s on, the values may be noise: they lie below {error}"
        )
        hints.append(DECAY_HINT)

    if findings:
        warn("; ".join(findings + hints), AccuracyWarning)


def _error_in_words(output: OutputError, unit: str) -> str:
    return (
        f"an estimated error of {output.error:.2g} {unit}, or {100 * output.relative_error:.2g} % "
        f"of a peak of {output.peak:.2g} {unit} that may lie outside the times asked for"
    )


# --------------------------------------------------------------------------------------------------
# The noise floor: where a decay sinks below the estimated error, and whether that would mislead.
#
# The error is a share of the peak, so every response that dies away ends below it. On a linear plot
# that holds the peak, such a tail reads as zero, which is right. It misleads in three cases:
#
#     the times asked for miss the peak, so that the error is large beside all that is seen;
#     the times are few, so that each value is read as a number;
#     the times follow the tail on a logarithmic scale, as they do when the decay itself is wanted.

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
