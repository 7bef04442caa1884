"""How far a fit can be trusted: its standard errors, and the notes that qualify them.

The errors are those of linearised least squares, s²(JᵀJ)⁻¹. That formula assumes a residual whose
variance is uniform and known, and whose points are independent. White's sandwich estimate,
Student's t and the integrated autocorrelation correct for these three assumptions.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, stdtrit

from ..._model.types import Array
from .noise import (
    FAR_ABOVE_NOISE,
    LOUDEST_NOISE,
    correlation_length,
    has_pattern,
    residual_variance,
)
from .objective import Objective, Ranges, as_reals, find_jacobian
from .search import Minimum, chi_squared_above, fits_as_well, gauss_newton_step

# For columns of unit length, finite differences cannot distinguish a smaller singular value from
# zero.
LEAST_SINGULAR_VALUE = 1e-5
LEAST_SHARE = 0.01  # a smaller component of a null direction is finite-difference error
RULED_OUT_CHI_SQUARED = 9.0  # a minimum that is worse by three standard errors is ignored
RIVAL_DISTANCE = 1.87  # in standard errors; just under 2, so that 2σ covers an equally good fit


class Uncertainty(NamedTuple):
    """How well a minimum determines the unknowns."""

    errors: Array  # in the unknowns' own units; infinite for an undetermined unknown
    correlation: Array
    inflation: Array  # each error divided by its value if the other unknowns were known
    jacobian: Array  # ∂S₁₁/∂place


def analyse_errors(objective: Objective, best: Minimum) -> Uncertainty:
    """The errors and correlations at a minimum, from the model's derivatives there."""
    jacobian = find_jacobian(objective, best.place, exact=True)
    lengths = np.linalg.norm(jacobian, axis=0)
    has_effect = lengths > 0
    lengths = np.where(has_effect, lengths, 1)
    left, singular, right = np.linalg.svd(as_reals(jacobian) / lengths, full_matrices=False)
    root = right.T / np.maximum(singular, LEAST_SINGULAR_VALUE)
    inverse = root @ root.T  # (JᵀJ)⁻¹
    inflation = np.sqrt(np.diag(inverse))
    correlation = inverse / np.outer(inflation, inflation)

    unknowns = best.place.size
    variance = residual_variance(best.residual, unknowns) * inflation**2

    # For nonuniform noise, White's sandwich estimate weights each point by its own residual.
    influence = root @ left.T
    power = np.tile(np.abs(best.residual) ** 2 / 2, 2)
    variance = np.maximum(variance, influence**2 @ power)

    # A residual with a pattern has fewer independent points than it seems to.
    variance *= correlation_length(best.residual)

    # The variance is estimated from few points, so Student's t keeps the 2σ coverage at 95 %.
    freedom = 2 * best.residual.size - unknowns
    errors = np.sqrt(variance) * stdtrit(freedom, ndtr(2)) / 2

    errors *= np.abs(objective.ranges.slopes(best.place)) / lengths
    unseen = right[singular < LEAST_SINGULAR_VALUE]  # directions in which the model stays the same
    is_free = np.linalg.norm(unseen, axis=0) > LEAST_SHARE
    errors[is_free | (errors > objective.ranges.width)] = np.inf
    return Uncertainty(errors, correlation, np.where(has_effect, inflation, 1), jacobian)


def widened_errors(
    ranges: Ranges, best: Minimum, errors: Array, others: Sequence[Minimum]
) -> Array:
    """The errors, raised until σ ≥ distance / max(√Δχ², RIVAL_DISTANCE) for each other minimum."""
    for other in others:
        chi_squared = chi_squared_above(other, best)
        if chi_squared < RULED_OUT_CHI_SQUARED:
            distance = np.abs(ranges.values(other.place) - ranges.values(best.place))
            errors = np.maximum(errors, distance / np.sqrt(max(chi_squared, RIVAL_DISTANCE**2)))
    return errors


# --------------------------------------------------------------------------------------------------
# The notes give each reason to doubt a fit. Their thresholds change no value and no error.
COLLINEAR = 10.0  # the root of the variance inflation factor: for a pair, a correlation of 0.995
LINKED = 0.3  # the correlation at which two collinear unknowns are named in one note
BLURRED = 0.05  # the relative error at which a value's second digit is uncertain
POORLY_FIXED = 0.25  # the error, as a fraction of the range or value, at which ±2σ spans all of it


def _in_words(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]


def misfit_notes(data: Array, best: Minimum, rms: float, noise: float | None) -> Iterator[str]:
    """Whether the model explains the sweep."""
    if noise is None:
        yield (
            f"the sweep has too few frequencies ({best.residual.size}) to show its noise, so a "
            "misfit cannot be distinguished from noise: measure at ten or more"
        )
    elif rms > FAR_ABOVE_NOISE * noise:
        yield (
            f"the residual, {rms:.2g}, is far above the noise, {noise:.2g}: the model does not "
            "explain the sweep, so the standard errors are unreliable; look for what the model "
            "leaves out"
        )
    elif rms > LOUDEST_NOISE:
        yield (
            f"the residual, {rms:.2g}, is too large to be an analyser's noise, so the standard "
            "errors are unreliable: check the model, and that the frequencies are close enough to "
            "resolve S11"
        )
    elif has_pattern(data, best.residual):
        yield (
            f"the residual, {rms:.2g}, has a pattern that noise gives in under 1 % of sweeps: the "
            "model probably leaves something out, so the values may be wrong by many standard "
            "errors"
        )
    if not best.converged:
        yield "the search stopped before it converged: narrow the ranges, or fit fewer unknowns"


def bound_notes(objective: Objective, best: Minimum, uncertainty: Uncertainty) -> Iterator[str]:
    """The unknowns that the fit would take further, if their ranges or the model allowed it."""
    ranges = objective.ranges
    values = ranges.values(best.place)
    landing = best.place + gauss_newton_step(best.place, best.residual, uncertainty.jacobian)
    for axis, name in enumerate(ranges.names):
        error = uncertainty.errors[axis]
        for side, end, bound in ("lower", 0, ranges.low[axis]), ("upper", 1, ranges.high[axis]):
            is_there = abs(best.place[axis] - end) < 1e-3 and abs(values[axis] - bound) < error / 10
            is_heading_there = abs(landing[axis] - end) < 1e-9 and np.isfinite(error)
            if is_there or (is_heading_there and abs(values[axis] - bound) < error):
                yield (
                    f"{name} is at its {side} bound, {bound:g}: widen its range if the true value "
                    "can lie outside it, or else check the model"
                )
    beyond = best.place + np.clip(landing - best.place, -1e-3 * best.place, 1e-3 * (1 - best.place))
    if objective.failure and not objective.evaluate(beyond):
        yield (
            "the fit is at the edge of the values that the model accepts, which acts as a bound; "
            f"beyond it, {objective.failure}"
        )


def looseness_notes(ranges: Ranges, best: Minimum, uncertainty: Uncertainty) -> Iterator[str]:
    """The unknowns that the sweep does not determine, either individually or in combination."""
    # An error is compared with the range or, if that is logarithmic, with the value.
    magnitude = np.abs(ranges.values(best.place))
    own_scale = np.minimum(magnitude, ranges.width)
    looseness = uncertainty.errors / np.where(ranges.logarithmic, own_scale, ranges.width)
    is_blurred = uncertainty.errors > BLURRED * own_scale

    collinear = uncertainty.inflation > COLLINEAR
    linked = np.outer(collinear, collinear) & (np.abs(uncertainty.correlation) > LINKED)
    count, labels = connected_components(linked)
    for label in range(count):
        group = np.flatnonzero(labels == label)
        names = _in_words([ranges.names[axis] for axis in group])
        if group.size > 1 and is_blurred[group].any():
            yield (
                f"{names} cannot be told apart, since a change in one is compensated by the "
                f"{'other' if group.size == 2 else 'others'}: hold one constant, or sweep a wider "
                "band"
            )
        elif looseness[group].max() > POORLY_FIXED:
            yield f"{names} is poorly determined by this sweep, so its value is unreliable"


def rival_notes(
    ranges: Ranges, best: Minimum, errors: Array, others: Sequence[Minimum]
) -> Iterator[str]:
    """The best other minimum that the sweep cannot rule out, though the linear `errors` would."""
    for other in others:
        values = ranges.values(other.place)
        differing = np.flatnonzero(np.abs(values - ranges.values(best.place)) > 4 * errors)
        if differing.size and fits_as_well(other, best):
            listing = [f"{ranges.names[axis]} = {values[axis]:.5g}" for axis in differing]
            yield (
                f"another fit is as good, with {_in_words(listing)}, and the errors are widened "
                "to cover it: narrow the ranges, or sweep a wider band"
            )
            return
