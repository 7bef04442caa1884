"""Local rational interpolation, to find a resonance that falls between the samples of a sweep.

A resonance is a pole close to the real axis, and adds r/(x − p) to a smooth background. Its tails
extend far beyond its width, though they may be much weaker than the background's own curvature. So
each window of seven samples gets a rational interpolant with three poles, of which two can follow
the background. It is stored in barycentric form,

    f(x) ≈ [Σ w_j f_j/(x − x_j)] / [Σ w_j/(x − x_j)],

on every other sample. The weights w_j are the null vector of the Loewner matrix, which makes it
pass through the samples between. This is one step of the AAA algorithm, with fixed support points.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._model.types import Array

WINDOW = 7  # samples
FINEST_WIDTH = 1e-3  # fraction of the spacing: a pole's uncertainty before it is probed
# The weakest tail that is investigated, as a fraction of the function's magnitude, in successive
# passes of a search. As the samples approach a true pole, its tails grow faster than this
# threshold, whereas noise that mimics a pole does not grow.
FAINTEST_SKIRTS = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3)


class Interpolants(NamedTuple):
    """Rational functions in barycentric form. Each array is [window, support point]."""

    support: Array
    values: Array
    weights: Array

    def at(self, x: Array) -> Array:
        """The values at x[window, point], none of which may be a support point."""
        terms = self.weights[:, None] / (x[..., None] - self.support[:, None])
        return np.sum(terms * self.values[:, None], axis=-1) / np.sum(terms, axis=-1)

    def poles(self) -> Array:
        """The zeros of each denominator, as [window, pole]."""
        centre = self.support[:, [1]]
        span = self.support[:, [-1]] - self.support[:, [0]]
        t = (self.support - centre) / span
        # The denominator's own numerator: Σ w_j Π (t − t_k) over k ≠ j, a cubic.
        cubic = np.zeros(t.shape, complex)
        for j, weight in enumerate(self.weights.T):
            a, b, c = np.delete(t, j, axis=1).T
            coefficients = [np.ones_like(a), -(a + b + c), a * b + b * c + c * a, -a * b * c]
            cubic += weight[:, None] * np.transpose(coefficients)
        leading = np.where(cubic[:, :1] == 0, 1e-100, cubic[:, :1])  # else a pole at infinity
        companion = np.zeros((len(t), 3, 3), complex)
        companion[:, 0] = -cubic[:, 1:] / leading
        companion[:, [1, 2], [0, 1]] = 1
        return centre + span * np.linalg.eigvals(companion)

    def residues(self, poles: Array) -> Array:
        """The residue at each of the `poles`; NaN for one that falls on a support point."""
        with np.errstate(all="ignore"):
            inverse = 1 / (poles[..., None] - self.support[:, None])
            numerator = np.sum((self.weights * self.values)[:, None] * inverse, axis=-1)
            denominator_slope = -np.sum(self.weights[:, None] * inverse**2, axis=-1)
            return numerator / denominator_slope


def fit_windows(x: Array, values: Array) -> Interpolants:
    """An interpolant for each run of `WINDOW` neighbouring samples, for increasing x."""
    places = sliding_window_view(x, WINDOW)
    samples = sliding_window_view(values.astype(complex), WINDOW)
    rise = samples[:, 1::2, None] - samples[:, None, ::2]
    run = places[:, 1::2, None] - places[:, None, ::2]
    loewner = rise / run
    loewner /= abs(loewner).max(axis=2, keepdims=True) + 1e-300  # rows differ hugely near a pole
    null_vectors = np.linalg.svd(loewner).Vh[:, -1].conj()
    return Interpolants(places[:, ::2], samples[:, ::2], null_vectors)


def nearest_window(x: Array, interval: Array) -> Array:
    """The window that is best centred on the interval from x[interval] to the next sample."""
    return np.clip(interval - WINDOW // 2, 0, x.size - WINDOW)


def hidden_poles(x: Array, values: Array, search_round: int) -> Array:
    """The poles that lie between two samples, and are narrower than the space between them."""
    finite = np.isfinite(values)
    x = x[finite]
    values = values[finite]
    if x.size < WINDOW:
        return np.empty(0, complex)
    interpolants = fit_windows(x, values)
    poles = interpolants.poles()
    residues = abs(interpolants.residues(poles))

    interval = np.clip(np.searchsorted(x, poles.real) - 1, 0, x.size - 2)
    inside = (poles.real > x[0]) & (poles.real < x[-1])
    # Several windows contain each pole, and the one centred on it is the most accurate.
    seen_best = nearest_window(x, interval) == np.arange(len(poles))[:, None]
    width = abs(poles.imag)
    spacing = np.diff(x)[interval]
    narrow = width < spacing / 2

    magnitude = np.minimum(abs(values[interval]), abs(values[interval + 1]))
    to_sample = np.minimum(abs(poles - x[interval]), abs(poles - x[interval + 1]))
    faintest = FAINTEST_SKIRTS[min(search_round, len(FAINTEST_SKIRTS) - 1)]
    # Rounding error can put a pole on a sample, so the samples must show the tail as well.
    variation = abs(np.diff(interpolants.values)).max(axis=1, keepdims=True)
    has_skirt = (residues > faintest * magnitude * to_sample) & (variation > faintest * magnitude)
    found = inside & seen_best & narrow & has_skirt
    known_width = np.maximum(width, FINEST_WIDTH * spacing)
    return (poles.real + 1j * known_width)[found]


def round_poles(poles: Array) -> Array:
    """Real points near each pole, at which r/(x − p) is evenly spaced on the circle it traces."""
    width = np.maximum(abs(poles.imag), 1e-12 * abs(poles.real))  # no finer than rounding allows
    angles = np.arange(-5, 6, 2) * np.pi / 14
    return (poles.real[:, None] + width[:, None] * np.tan(angles)).ravel()
