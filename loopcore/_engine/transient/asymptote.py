"""Continuing the transfer function above the band by its asymptote, to accelerate the series.

The sharpest feature of a response is usually its first arrival, which depends only on the nearby
wire and the ground next to it. H(s) is advanced to that time, so this part of H does not oscillate
with frequency. A long wire is inductive, which gives 1/s, and its inductance and its losses vary
slowly with frequency. Over a few octaves this is well described by

    H(s) ≈ A/s + B/√s,   with A and B real.

The coefficients are fitted by least squares to the top of the band, and the series is continued
with this asymptote, which costs no solves. Echoes and resonances oscillate with frequency, so the
fit averages them out. If they dominate H, the series is not continued.

No accuracy is assumed for the asymptote. The truncation error is found by repeating the fit and the
continuation with half the band, and `out_of_band.py` compares the asymptote with probes of H.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from .bromwich import TAPER_CUTOFF, BromwichSeries, TimeWindow, taper

# Chosen by trial among sums of two or three powers of s, on buried, low and loaded loops.
POWERS = np.array([-1, -0.5])
# By trial. The series is continued to this multiple of the band that was solved.
CONTINUATION_RATIO = 4
FIT_FROM = 0.4  # the fraction of the band at which the fitted samples begin
# The fraction of the mean of |H|² that may remain after the fit. An echo that is as strong as the
# first arrival leaves a half.
MAX_UNEXPLAINED = 0.25


class Asymptote(NamedTuple):
    """H(s) ≈ Σ c (s/band)^power, for each output. It is zero where the fit is poor."""

    coefficients: Array  # c as [power, output]
    band: float  # rad/s, of the samples to which it was fitted

    @property
    def cutoff(self) -> float:
        """The frequency (rad/s) up to which a continued series includes the asymptote."""
        return TAPER_CUTOFF * CONTINUATION_RATIO * self.band

    @property
    def applies(self) -> Array:
        """Whether each output has an asymptote."""
        return np.count_nonzero(self.coefficients, axis=0) > 0

    def only_for(self, outputs: Array) -> "Asymptote":
        """The asymptote of the outputs that a boolean array selects, and zero for the others."""
        return Asymptote(self.coefficients * outputs, self.band)

    def at(self, s: Array) -> Array:
        """The asymptote as [s, output]."""
        return (s[:, None] / self.band) ** POWERS @ self.coefficients


def fit_asymptote(transfer: Array, window: TimeWindow) -> Asymptote:
    """The asymptote of transfer[m, output], the samples of H on a window's Bromwich line."""
    count = len(transfer)
    band = count * window.step
    first = int(FIT_FROM * count)
    # A weight that vanishes at both ends keeps the oscillating part of H from biasing the fit.
    weight = np.sin(np.linspace(0, np.pi, count - first))[:, None]
    terms = weight * (window.line(first, count)[:, None] / band) ** POWERS
    samples = weight * transfer[first:]
    normal_matrix = (terms.conj().T @ terms).real
    coefficients = np.linalg.solve(normal_matrix, (terms.conj().T @ samples).real)

    unexplained = np.sum(abs(samples - terms @ coefficients) ** 2, axis=0)
    fits = unexplained < MAX_UNEXPLAINED * np.sum(abs(samples) ** 2, axis=0)
    return Asymptote(coefficients, band).only_for(fits)


class ContinuedSeries(BromwichSeries):
    """A series in which the taper blends the samples of H into their `asymptote`.

    `pulse` holds P(s_m) for the whole of the continued band.
    """

    def __init__(
        self, transfer: Array, asymptote: Asymptote, pulse: Array, window: TimeWindow
    ) -> None:
        super().__init__(_continued_spectrum(transfer, asymptote, pulse, window), window)
        self.count = len(transfer)
        self.asymptote = asymptote
        self._transfer = transfer
        self._pulse = pulse

    def of_outputs(self, columns: Array) -> "ContinuedSeries":
        asymptote = Asymptote(self.asymptote.coefficients[:, columns], self.asymptote.band)
        return ContinuedSeries(self._transfer[:, columns], asymptote, self._pulse, self.window)

    def only_for(self, outputs: Array) -> "ContinuedSeries":
        """The series with only some of the outputs continued, which a boolean array selects."""
        asymptote = self.asymptote.only_for(outputs)
        return ContinuedSeries(self._transfer, asymptote, self._pulse, self.window)

    def truncation_error(self, from_time: float, *, extrapolate: bool) -> Array:
        # Extrapolation assumes that the error is a power of the band, and an asymptote's is not.
        error = super().truncation_error(from_time, extrapolate=extrapolate)
        return np.where(self.asymptote.applies, self.change_on_halving(from_time), error)

    def _with_half_band(self) -> Array:
        transfer = self._transfer[: self.count // 2]
        asymptote = fit_asymptote(transfer, self.window).only_for(self.asymptote.applies)
        spectrum = _continued_spectrum(transfer, asymptote, self._pulse, self.window)
        return self._sum(spectrum, len(spectrum))


def _continued_spectrum(
    transfer: Array, asymptote: Asymptote, pulse: Array, window: TimeWindow
) -> Array:
    """Y(s_m) as [m, output], in a band that is CONTINUATION_RATIO times that of `transfer`."""
    count = len(transfer)
    continued_count = CONTINUATION_RATIO * count
    blended = asymptote.at(window.line(0, continued_count))
    weights = taper(count, count)[:, None]
    blended[:count] = weights * transfer + (1 - weights) * blended[:count]
    return pulse[:continued_count, None] * blended
