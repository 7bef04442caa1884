"""An a posteriori error estimate, from local indicators of the error in the reaction.

The reaction is ∮ E I dl = c · v, which for a generator of V volts is V²Y. Galerkin's method makes
it stationary, so its error is the energy of what the basis lacks, and each basis estimates that
part by part. Here those indicators are made relative to the results that they would spoil.
"""

from collections.abc import Sequence

import numpy as np

from ..._model.types import Array
from .ports import FeedSolution


def relative_errors(
    indicators: Array,
    solutions: Sequence[FeedSolution],
    generator: Array | None,
    *,
    resolves_conductance: bool,
) -> Array:
    """indicators[feed, frequency, indicator] as relative errors [frequency, indicator].

    Each is the worst over the feeds. It is measured against the reaction as a whole and, if the
    conductance of a `generator` (volts at each frequency) is to be resolved, against Y and G too.
    """
    # Summed in magnitude, so that terms which cancel do not make the measure vanish.
    reaction = np.array([abs(one.coefficients * one.excitation).sum(axis=1) for one in solutions])
    errors = [_ratio(indicators, reaction)]
    if generator is not None and resolves_conductance:
        # Take out the generator's phase, so that both are |V|² times an admittance.
        in_admittance = indicators * np.exp(-2j * np.angle(generator))[:, None]
        admittance = np.array([generator.conj() * one.circuit.feed for one in solutions])
        errors.append(_ratio(in_admittance, admittance))
        errors.append(_ratio(in_admittance.real, admittance.real))
    return np.max(errors, axis=(0, 1))


def _ratio(indicators: Array, results: Array) -> Array:
    """|indicators| over |results[feed, frequency]|. A result of zero has no error."""
    scale = abs(results)[..., None]
    return abs(indicators) / np.where(scale > 0, scale, np.inf)
