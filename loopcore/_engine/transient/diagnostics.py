"""A transient's warnings: one of each kind, for the worst of all its cases."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model.limits import ThinWireRatios, warn_if_not_thin, worst_ratios
from ..._model.messages import AccuracyWarning, Caught, warn
from .refinement import BAND_TOLERANCE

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
    noise_onset: float  # s from the pulse's start, as `noise_floor.py` finds it; or infinity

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
