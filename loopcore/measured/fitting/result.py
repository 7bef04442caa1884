"""What `fit` returns, and how it warns."""

from __future__ import annotations

from dataclasses import dataclass
from textwrap import fill

import numpy as np
from numpy.typing import NDArray

from ..sweep import Sweep


class FitWarning(UserWarning):
    """A fit's values or errors cannot be taken at face value; the message says why.

    Examples
    --------
    The same words stay in the result's `notes`, so a loop over many fits may silence them:

    >>> import warnings
    >>> import numpy as np
    >>> from loopcore import measured
    >>> sweep = measured.Sweep(np.linspace(1e6, 2e6, 11), np.full(11, 1 / 75))
    >>> with warnings.catch_warnings(action="ignore", category=measured.FitWarning):
    ...     found = measured.fit(lambda frequency, ohms: 1 / ohms, sweep, ohms=(10, 60))
    >>> print(found.notes[-1].split(":")[0])
    ohms is at its upper bound, 60
    """


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best fit of a model to a sweep. Make one with `fit`, and draw it with `plots.residuals`.

    Attributes
    ----------
    values : dict of str to float
        Each unknown, in the model's own units.
    errors : dict of str to float
        Their standard errors: if the model is right, the truth lies within two of them about 95 %
        of the time. That of an unknown which the sweep does not fix is infinite.
    correlation : ndarray
        The correlation coefficients of those errors, in the order of `values`.
    rms : float
        The root mean square of |model − data| in S₁₁.
    noise : float or None
        What `rms` would be for a perfect model, judged by the scatter from one frequency to the
        next. It is None for fewer than ten frequencies.
    notes : tuple of str
        Each reason to doubt the result. A sound fit has none.
    admittance : ndarray
        The fitted model at the sweep's frequencies, in siemens.
    sweep : Sweep
        The data.
    calls : int
        How many times the model was called.

    Examples
    --------
    >>> import numpy as np
    >>> from loopcore import measured
    >>> noise = np.random.default_rng(1).normal(0, 1e-4, 101)
    >>> sweep = measured.Sweep(np.linspace(1e6, 2e6, 101), 1 / 75 + noise)
    >>> found = measured.fit(lambda frequency, ohms: 1 / ohms, sweep, ohms=(1, 1000))
    >>> print(f"{found.values['ohms']:.1f} ± {found.errors['ohms']:.2f}", found.notes)
    75.0 ± 0.03 ()
    """

    values: dict[str, float]
    errors: dict[str, float]
    correlation: NDArray[np.float64]
    rms: float
    noise: float | None
    notes: tuple[str, ...]
    admittance: NDArray[np.complex128]
    sweep: Sweep
    calls: int

    def __repr__(self) -> str:
        noise = "unknown" if self.noise is None else f"{self.noise:.2g}"
        size = self.sweep.frequency.size
        lines = [f"Fit to {size} frequencies: rms residual {self.rms:.2g} in S11, noise {noise}"]
        width = max(map(len, self.values))
        for name, value in self.values.items():
            lines.append(f"  {name:{width}} = {_with_error(value, self.errors[name])}")
        for note in self.notes:
            lines.append(fill(f"Note: {note}.", 96, subsequent_indent="  "))
        return "\n".join(lines)


def _with_error(value: float, error: float) -> str:
    """A value and its error, both to the error's second digit: "(4.70 ± 0.12)e-12"."""
    if not 0 < error < np.inf:
        return f"{value:.4g} ± {error:g}"
    power = int(np.floor(np.log10(max(abs(value), error))))
    power = 0 if -4 <= power <= 4 else 3 * (power // 3)
    decimals = max(1 + power - int(np.floor(np.log10(error))), 0)
    text = f"{value / 10.0**power:z.{decimals}f} ± {error / 10.0**power:.{decimals}f}"
    return f"({text})e{power}" if power else text
