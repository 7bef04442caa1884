"""Checks on a permittivity that is given as a function of frequency.

With the time factor exp(jωt), a passive medium has Im ε ≤ 0 at real frequencies. If it is also
causal, ε is analytic for Re s > 0, where s = 2πjf, and is real for real s. A transient is computed
in that half-plane, so it needs both properties. A result at real frequencies needs only the first.
"""

from collections.abc import Callable

import numpy as np

from .types import Array, ComplexLike, Numbers

ROUNDING = 1e-12  # the fraction of |ε| by which a value may lie outside its range
CAUSAL_TOLERANCE = 1e-6  # of |ε|
# Causality is tested on overlapping circles in the plane of ln f, from 1 µHz to 1 THz. They lie
# between the real axis and the negative imaginary axis, as a transient's frequencies do.
TEST_FREQUENCIES = np.geomspace(1e-6, 1e12, 73)
TEST_CIRCLE = 0.6 * np.exp(2j * np.pi * np.arange(64) / 64)
FORMULA_HINT = "write it as one formula in s = 2j * np.pi * frequency"


def checked_permittivity(
    function: Callable[..., ComplexLike], frequency: Numbers, *parameters: Numbers
) -> Array:
    """function(frequency, *parameters), which is called with flat arrays of equal length."""
    arrays = np.broadcast_arrays(np.asarray(frequency, complex), *parameters)
    hertz, *others = (array.flatten() for array in arrays)
    is_real = hertz.imag == 0
    if is_real.all():
        hertz = hertz.real
    epsilon = _call(function, hertz, others)

    _require(np.isfinite(epsilon), hertz, epsilon, "the function must return finite values")
    rounding = ROUNDING * abs(epsilon)
    hint = (
        "a positive imaginary part is gain, since the time factor is exp(+jωt); if the formula "
        "is written for exp(−iωt), the other sign convention, replace each i in it by −j"
    )
    _require(~is_real | (epsilon.imag <= rounding), hertz, epsilon, hint)
    hint = "the real part must be at least 1; give ε relative to ε₀, with its high-frequency limit"
    _require(~is_real | (epsilon.real >= 1 - rounding), hertz, epsilon, hint)

    epsilon.imag[is_real & (epsilon.imag > 0)] = 0  # rounding must not change a root's branch
    return epsilon.reshape(arrays[0].shape)[()]


def _call(function: Callable[..., ComplexLike], frequency: Array, others: list[Array]) -> Array:
    """The function's value at each frequency. It may return one number for them all."""
    try:
        values = np.asarray(function(frequency.copy(), *others), complex)
    except (TypeError, ValueError) as error:
        if np.iscomplexobj(frequency):
            cause = f"cannot take a complex frequency, which this result needs; {FORMULA_HINT}"
        else:
            cause = "failed for an array of real frequencies; it must return a number for each"
        raise ValueError(f"permittivity {cause} (it raised {error!r})") from error
    if values.shape not in ((), frequency.shape):
        raise ValueError(
            f"permittivity returned shape {values.shape} for frequencies of shape "
            f"{frequency.shape}: return one value for each; to compare soils, make a ground of each"
        )
    return np.full(frequency.shape, values)


def require_causal(permittivity: Callable[[Array], Numbers]) -> None:
    """Raise a ValueError if a permittivity, as a function of Hz, is plainly not causal."""
    permittivity(TEST_FREQUENCIES)  # gain is recognised at real frequencies

    _require_analytic(permittivity, TEST_FREQUENCIES * np.exp(-1j * np.pi / 4), "a transient")

    real_s = -1j * TEST_FREQUENCIES
    epsilon = np.asarray(permittivity(real_s))
    hint = (
        "a transient needs a causal soil, whose permittivity is real at imaginary frequencies; "
        f"{FORMULA_HINT}, with real coefficients (a constant loss angle is not causal)"
    )
    _require(abs(epsilon.imag) <= CAUSAL_TOLERANCE * abs(epsilon), real_s, epsilon, hint)


def require_continuable_soil(permittivity: Callable[[Array], Numbers], frequency: Numbers) -> None:
    """Raise a ValueError if a permittivity is plainly not analytic from Re f to each f, in Hz."""
    distinct = np.unique(frequency)
    permittivity(distinct.real)  # gain is recognised at real frequencies
    _require_analytic(permittivity, distinct.real + 0.5j * distinct.imag, "a complex frequency")


def _require_analytic(
    permittivity: Callable[[Array], Numbers], centres: Array, purpose: str
) -> None:
    """Raise a ValueError unless the permittivity is analytic in a circle around each centre."""
    # By Cauchy's theorem, the integral of an analytic function around each circle is zero.
    circles = centres[:, None] * np.exp(TEST_CIRCLE)
    epsilon = np.asarray(permittivity(circles))
    integral = np.mean(epsilon * TEST_CIRCLE, axis=1)
    is_analytic = abs(integral) <= CAUSAL_TOLERANCE * abs(epsilon).mean(axis=1)
    hint = (
        f"the function is not analytic near this frequency, and {purpose} needs it to be; "
        f"{FORMULA_HINT}, without abs, real, imag, conj, comparisons or tables"
    )
    _require(is_analytic, circles[:, 0], epsilon[:, 0], hint)


def _require(holds: Array, frequency: Array, epsilon: Array, hint: str) -> None:
    """Raise a ValueError that shows the first frequency at which `holds` is false."""
    if not holds.all():
        first = np.argmin(holds)
        raise ValueError(f"permittivity({frequency[first]:.6g} Hz) = {epsilon[first]:.6g}: {hint}")
