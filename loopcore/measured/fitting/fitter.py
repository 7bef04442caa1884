"""`fit`, which matches a model's unknowns to a measured sweep, and the `Fit` that it returns."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from textwrap import fill

import numpy as np
from numpy.typing import NDArray

from ..._model.checks import require_type
from ..._model.messages import warn
from ..._model.progress import task
from ..._model.types import Array, ComplexLike
from ...network.two_port import ScikitNetwork
from ..sweep import Sweep, as_sweep
from .noise import estimate_noise
from .objective import Objective, Ranges, shorten_steps
from .search import Minimum, descend, find_minima
from .uncertainty import (
    analyse_errors,
    bound_notes,
    looseness_notes,
    misfit_notes,
    rival_notes,
    widened_errors,
)

MOST_POLISHES = 8  # further descents with shorter finite differences; most fits need none


class FitWarning(UserWarning):
    """A fit's values or errors cannot be taken at face value; the message says why.

    Examples
    --------
    The same messages are kept in the result's `notes`, so a loop over many fits may silence them:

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
        Their standard errors: if the model is correct, the true value lies within two standard
        errors about 95 % of the time. An unknown that the sweep does not determine has an infinite
        error.
    correlation : ndarray
        The correlation coefficients of those errors, in the order of `values`.
    rms : float
        The root mean square of |model − data| in S₁₁.
    noise : float or None
        What `rms` would be for a perfect model, estimated from the scatter from one frequency to
        the next. It is None for fewer than ten frequencies.
    notes : tuple of str
        The reasons to doubt the result. A reliable fit has none.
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


def fit(
    model: Callable[..., ComplexLike],
    sweep: Sweep | ScikitNetwork,
    **ranges: Sequence[float] | Array,
) -> Fit:
    """Fit a model to a sweep, by least squares on complex S₁₁.

    No initial guess is needed: each range is searched in full, and the search is deterministic.

    Parameters
    ----------
    model : callable
        `model(frequency, **unknowns)` gives the admittance in siemens, for an array of frequencies
        in hertz and a float for each unknown. Values for which it raises a ValueError or an
        ArithmeticError, or gives NaN, are skipped. Only its warnings at the best fit are shown.
    sweep : Sweep or skrf.Network
        A one-port measurement. S₁₁ is referred to its own reference impedance.
    **ranges : (float, float)
        The lowest and highest value of each unknown, under the name that the model gives it.
        A range may span decades, include zero or be negative.

    Returns
    -------
    Fit
        The `values` and their `errors`, the `rms` residual, and any `notes`.

    Raises
    ------
    ValueError
        If a range is not two increasing numbers, the sweep has too few points for the unknowns, or
        the model returns the wrong shape or fails at every point tried.
    TypeError
        If the model does not take these unknowns, or an argument is the wrong kind of object.

    Warns
    -----
    FitWarning
        If an unknown is at its bound or is not determined by the sweep, if some unknowns cannot be
        distinguished, if another fit is equally good, or if the residual is far above the noise or
        has a pattern.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> from loopcore import measured
    >>> def model(frequency, conductivity, permittivity):
    ...     soil = lc.Ground(conductivity, permittivity)
    ...     return lc.admittance(lc.Loop(6.4, 0.001, 0.8), soil, frequency)
    >>> frequency = np.linspace(3e6, 16e6, 101)
    >>> sweep = measured.Sweep(frequency, model(frequency, 0.012, 22))
    >>> found = measured.fit(model, sweep, conductivity=(1e-4, 1), permittivity=(1, 80))
    >>> print("{conductivity:.4f} S/m, {permittivity:.1f}".format(**found.values))
    0.0120 S/m, 22.0
    """
    require_type("model", model, Callable, "a function of the frequency and the unknowns")
    sweep = as_sweep(sweep)
    unknowns = Ranges(ranges)
    _require_signature(model, unknowns.names)
    if 2 * sweep.frequency.size <= unknowns.count:
        raise ValueError(
            f"sweep has too few frequencies ({sweep.frequency.size}) for {unknowns.count} "
            f"unknowns: measure at {unknowns.count // 2 + 1} or more, or fit fewer unknowns"
        )

    objective = Objective(model, sweep, unknowns)
    with task("fit"):
        best, *others = find_minima(objective)
        best = _polish(objective, best)
        uncertainty = analyse_errors(objective, best)
        errors = widened_errors(unknowns, best, uncertainty.errors, others)
        fitted = objective.evaluate(best.place)
        if fitted is None:
            raise ValueError(
                "model failed for values at which it had succeeded: give a deterministic model"
            )
        rms = float(np.sqrt(best.cost / best.residual.size))
        noise = estimate_noise(objective.data, best.residual)
        notes = (
            *misfit_notes(objective.data, best, rms, noise),
            *bound_notes(objective, best, uncertainty),
            *looseness_notes(unknowns, best, uncertainty),
            *rival_notes(unknowns, best, uncertainty.errors, others),
        )

    for message, category in dict.fromkeys(fitted.warnings):
        warn(message, category)
    for note in notes:
        warn(note, FitWarning)
    return Fit(
        values=unknowns.named(unknowns.values(best.place)),
        errors=unknowns.named(errors),
        correlation=uncertainty.correlation,
        rms=rms,
        noise=noise,
        notes=notes,
        admittance=fitted.admittance,
        sweep=sweep,
        calls=objective.calls,
    )


def _require_signature(model: Callable[..., ComplexLike], names: list[str]) -> None:
    try:
        signature = inspect.signature(model)
    except ValueError:  # a compiled function may have none
        return
    try:
        signature.bind("frequency", **dict.fromkeys(names))
    except TypeError as error:
        raise TypeError(
            f"model takes ({', '.join(signature.parameters)}), and the unknowns are "
            f"({', '.join(names)}): {error}; give a range for each argument after the frequency"
        ) from None


def _polish(objective: Objective, best: Minimum) -> Minimum:
    """Repeat the descent while the finite-difference steps are too long for the curvature."""
    for _ in range(MOST_POLISHES):
        if not shorten_steps(objective, best.place):
            break
        best = descend(objective, best.place)
    return best
