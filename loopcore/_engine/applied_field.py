"""A field that the user gives as a function of φ, as a truncated Fourier series (58), (61)."""

import numpy as np

from .. import sources
from .._model.drives import Field
from .._model.types import Array
from .._model.warning import AccuracyWarning, warn

LAST_FIELD_MODE = 2**14  # enough for a jump in the field to leave the current right to about 1e-4


def field_modes(applied: Field, a: float) -> Array:
    """α_n (V/m) for n = −last … last, without the modes that add nothing to the current.

    `a` is the wire's radius over the loop's.
    """
    n = np.arange(LAST_FIELD_MODE + 1)
    alphas = sources.alpha_n(applied, np.concatenate([-n[:0:-1], n]))
    centre = LAST_FIELD_MODE
    strength = abs(alphas[centre:]) + abs(alphas[centre::-1])
    # A mode's admittance falls as 1/n², and as 1/n once the mode is finer than the wire.
    current = strength * (1 + 4 * a * n) / (1 + n**2)
    tail = np.cumsum(current[::-1])[::-1]  # what mode n and all above it add
    error = tail[n.size // 2]  # the last octave stands for the modes that were never computed
    if error > 1e-6 * tail[0]:
        warn(
            f"source has jumps or fine detail: after {n[-1]} modes the current near them may be "
            f"off by {error / tail[0]:.0e} of its size; smooth the function, or use a Gap",
            AccuracyWarning,
        )
    last = np.count_nonzero(tail[1:] > 1e-12 * tail[0])
    return alphas[centre - last : centre + last + 1]
