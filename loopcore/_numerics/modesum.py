"""Infinite Fourier sums by Poisson summation (DLMF §1.8(iv)): the high-mode tail as an integral.

    Σ g(n) cos nθ = Σ w(n) g(n) cos nθ + ∫ (1 − w(ν)) g(ν) cos νθ dν + aliases

A sum such as (83) needs modes up to many times b/gap, which can be billions. But beyond the low
modes its term g is a smooth function of n. A smooth window w, falling from 1 to 0, blends the sum
into an integral, and for |θ| ≤ π the aliases are only the window's spectrum at π and beyond.

The integral is done by Filon's rule, on panels that grow geometrically. Its nodes serve as extra,
fractional, modes with weights of their own, so a caller sees one list of a few hundred modes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from .._model.progress import steps
from .._model.sweep import blocks
from .._model.types import Array, Numbers, Reals
from .quadrature import filon, gauss

# The window is erfc((n − centre)/WINDOW_SCALE)/2. Its spectrum at π is exp(−(π·scale/2)²), 2e-10,
# and at the ends of its width it is within 2e-11 of 1 and of 0.
WINDOW_SCALE = 3.0
WINDOW_MODES = 28
WINDOW_PANELS = 4  # of seven modes each

# Each later panel ends this many times as far from g's last singularity as it starts. Its Bernstein
# ellipse then has ρ = 4.4, and g is interpolated to ρ^(−TAIL_ORDER), 2e-8.
TAIL_ORDER = 12
TAIL_GROWTH = 2.5
# Beyond this fraction of the last mode the terms add little, so longer panels (accurate to 1e-5)
# suffice.
FAR_TAIL = 1e-3
FAR_TAIL_GROWTH = 5


class _Exponential(NamedTuple):
    """One term amplitude(n)·exp(j·rate·n) on the tail, with an amplitude that is smooth in n."""

    rate: Array  # [..., panel]
    amplitude: Numbers  # [..., panel, node]


class ModeSum:
    """The rule Σ g(|n|)·(gap factors)·cos nθ ≈ g(modes) @ weights, for a sum over all integers n.

    g must be smooth from mode `smooth_from` on, and the sum is cut off just past mode `last`. g may
    have singularities as far out as n = `last_singularity`, taken as at least half `smooth_from`.
    """

    whole: Array  # the integer modes 0, 1, …, to the end of the window
    modes: Array  # those, and then the fractional ones, which start again where the window does

    def __init__(self, smooth_from: int, last: float, last_singularity: float = 0.0) -> None:
        self._edges = _tail_edges(smooth_from, last, max(last_singularity, smooth_from / 2))
        fractional = gauss(self._edges, TAIL_ORDER).nodes
        self._nodes = fractional.reshape(-1, TAIL_ORDER)  # [panel, node]
        self.whole = np.arange(smooth_from + WINDOW_MODES)
        self.modes = np.concatenate([self.whole, fractional])

        # 2w for the integer modes and 2(1 − w) for the others: the 2 counts both n and −n.
        past_centre = (self.modes - smooth_from - WINDOW_MODES / 2) / WINDOW_SCALE
        past_centre[self.whole.size :] *= -1
        self._window = erfc(past_centre)
        self._window[0] /= 2  # mode 0 is counted only once

    def sum(self, terms: Array, angle: Array, *gaps: Array) -> Array:
        """The sums of terms[point, mode] as [point, column], for angles and gaps [point, column].

        The first axis of the angles and gaps may have length 1, which is far faster.
        """
        angles_and_gaps = np.broadcast_arrays(angle, *gaps)
        rows, columns = angles_and_gaps[0].shape
        total = np.empty((len(terms), columns), terms.dtype)
        for part in steps(blocks(columns, 4 * rows * self.modes.size), share=0.8):
            # As [point, the angle and then each gap, column].
            geometry = np.stack([values[:, part] for values in angles_and_gaps], axis=1)
            if rows == 1:
                total[:, part] = terms @ self.weights(*geometry[0]).T
            else:
                distinct, copy_of = np.unique(geometry, axis=0, return_inverse=True)
                weights = self.weights(*distinct.swapaxes(0, 1))[copy_of.ravel()]
                total[:, part] = np.einsum("pm,pcm->pc", terms, weights)
        return total

    def weights(self, angle: Numbers, *gaps: Numbers) -> Array:
        """The weights of `modes`, on a new last axis, for θ = `angle` (rad).

        They hold a factor sinc(n·gap/2) for each of the `gaps`, which are widths in radians.
        """
        theta, *widths = (x[..., None] for x in np.broadcast_arrays(angle, *gaps))
        gap_widths = [_one_if_equal(width) for width in widths]

        on_whole = np.cos(self.whole * theta)
        for width in gap_widths:
            on_whole = on_whole * sinc(self.whole * width / 2)

        exponentials = self._tail_exponentials(theta, gap_widths)
        if len(gaps) == 2 and np.array_equal(*gaps):  # the two cross terms are then the same
            upper, cross, _, lower = exponentials
            exponentials = [upper, _Exponential(cross.rate, 2 * cross.amplitude), lower]
        on_tail = self._tail_weights(exponentials).reshape(*on_whole.shape[:-1], -1)
        return np.concatenate([on_whole, on_tail], axis=-1) * self._window

    def _tail_exponentials(self, theta: Array, widths: list[Reals]) -> list[_Exponential]:
        """exp(jnθ) times each gap's sinc, multiplied out into terms that Filon's rule can take."""
        on_every_panel = np.zeros(len(self._nodes))
        terms = [_Exponential(theta + on_every_panel, 1)]
        for width in widths:
            factors = self._sinc_exponentials(width)
            terms = [
                _Exponential(term.rate + factor.rate, term.amplitude * factor.amplitude)
                for term in terms
                for factor in factors
            ]
        return terms

    def _sinc_exponentials(self, width: Reals) -> list[_Exponential]:
        """sinc x = exp(jx)/(2jx) − exp(−jx)/(2jx), with x = n·width/2.

        On a panel where x stays below 1 those two would cancel. There the sinc is smooth as it is,
        and each term is half of it.
        """
        oscillates = self._edges[1:] * width > 2
        x = self._nodes * np.asarray(width)[..., None] / 2
        envelope = 1 / (2j * x)
        half_sinc = sinc(x) / 2
        rate = oscillates * width / 2
        return [
            _Exponential(rate, np.where(oscillates[..., None], envelope, half_sinc)),
            _Exponential(-rate, np.where(oscillates[..., None], -envelope, half_sinc)),
        ]

    def _tail_weights(self, exponentials: list[_Exponential]) -> Array:
        """Filon weights as [..., panel, node], for g times the real part of the terms' sum."""
        rates = np.array([term.rate for term in exponentials])
        # Multiples of 2π do not change the sum, and the integral represents it only if |rate| ≤ π.
        # The same multiple must be subtracted on every panel.
        rates -= 2 * np.pi * np.round(rates[..., :1] / (2 * np.pi))
        half = np.diff(self._edges) / 2
        rules = filon(self._edges[:-1] + half, half, rates, TAIL_ORDER)
        pairs = zip(exponentials, rules, strict=True)
        return np.sum([(term.amplitude * rule).real for term, rule in pairs], axis=0)


def _tail_edges(first: int, last: float, singular: float) -> Array:
    """Panel edges in n: uniform across the window, and then graded away from `singular`."""
    edges = list(np.linspace(first, first + WINDOW_MODES, WINDOW_PANELS + 1))
    while edges[-1] < last:
        growth = TAIL_GROWTH if edges[-1] < FAR_TAIL * last else FAR_TAIL_GROWTH
        edges.append(growth * edges[-1] - (growth - 1) * singular)
    return np.array(edges)


def _one_if_equal(values: Array) -> Reals:
    """One number if all are the same, so that work on them is done once."""
    first = values.flat[0]
    return first if (values == first).all() else values


def sinc(x: Numbers) -> Array:
    """(sin x)/x."""
    return np.sinc(x / np.pi)
