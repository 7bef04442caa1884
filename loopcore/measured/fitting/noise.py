"""The noise in a sweep, and whether a residual contains anything else.

Third differences estimate the noise, as a root mean square of complex S₁₁. The autocorrelation of a
residual counts its independent points, and tests whether the model has left a pattern in it. The
search uses Fisher's periodogram test to decide when no better fit remains to be found.
"""

import numpy as np

from ..._model.types import Array

NOISE_FLOOR = 1e-5  # the solvers' accuracy, which is the lowest noise assumed for any sweep
FAR_ABOVE_NOISE = 3.0  # rms over noise
LOUDEST_NOISE = 0.1  # an analyser has less noise; more scatter means that S₁₁ is undersampled
WITHIN_NOISE = 1.5  # rms over noise, which allows for the error of the noise's own estimate
# The peak of white noise exceeds (ln N + this) times its mean power in 1 of e⁵ ≈ 150 sweeps.
PEAK_MARGIN = 5
FEWEST_FOR_NOISE = 10  # frequencies
PATTERN_SCORE = 3.3  # standard deviations: white noise exceeds it in under 1 % of sweeps
NOISE_BLOCK = 24  # neighbouring frequencies, over which the noise is assumed to be uniform


def estimate_noise(data: Array, residual: Array) -> float | None:
    """The scatter from one frequency to the next; None if there are too few points.

    Any feature that is not smooth can only raise an estimate. The data may contain a sharp
    resonance that the model removes, and a wrong model may add one, so the lower of two estimates
    is taken.
    """
    if data.size < FEWEST_FOR_NOISE:
        return None
    return max(min(point_scatter(data), point_scatter(residual)), NOISE_FLOOR)


def point_scatter(values: Array) -> float:
    """A difference-based estimate: third differences remove a smooth curve, and leave noise."""
    estimates = []
    for curve in values, without_delay(values):
        # The weights 1, −3, 3, −1 multiply the power of white noise by 20.
        power = np.abs(np.diff(curve, 3)) ** 2 / 20
        blocks = np.array_split(power, max(power.size // NOISE_BLOCK, 1))
        # The median ignores a resonance. The median of an exponential variate is ln 2 times its
        # mean.
        medians = [np.median(block) for block in blocks]
        estimates.append(np.sqrt(np.mean(medians) / np.log(2)))
    return float(min(estimates))


def _undo_delay(s11: Array) -> Array:
    """The phase factors that cancel the steady rotation which a cable gives to S₁₁."""
    turn = np.median(np.angle(s11[1:] * s11[:-1].conj())) if s11.size > 1 else 0.0
    return np.exp(-1j * turn * np.arange(s11.size))


def without_delay(s11: Array) -> Array:
    """S₁₁ without the steady rotation from one frequency to the next that a cable gives it."""
    return s11 * _undo_delay(s11)


def _autocorrelation(residual: Array) -> Array:
    """ρ_l = Re(Σ r_(k+l) r_k*)/(Σ|r_k|²), for the lags l = 1, 2, ..., N − 1."""
    power = np.abs(np.fft.fft(residual, 2 * residual.size)) ** 2
    products = np.fft.ifft(power).real[: residual.size]
    return products[1:] / (products[0] or 1)  # an exact fit has no correlation


def correlation_length(residual: Array) -> float:
    """The number of points per independent sample: 1 for white noise, and more for a pattern.

    It is the integrated autocorrelation, 1 + 2Σρ, up to the first lag at which ρ is insignificant.
    """
    rho = _autocorrelation(residual)
    chance = 2 / np.sqrt(2 * residual.size)
    lags = int(np.cumprod(rho > chance).sum())
    return 1 + 2 * float(rho[:lags].sum())


def has_pattern(data: Array, residual: Array) -> bool:
    """Whether neighbouring residuals are more alike than white noise would make them.

    This is a kernel test for lack of fit, which needs no estimate of the noise. Its statistic is
    Σ w_l ρ_l, with Bartlett's weights w_l = 1 − l/(h + 1) over h lags. For h = 1 it is the
    Durbin-Watson test, and wider windows detect broad patterns that are weaker than the noise. For
    N complex samples of white noise the ρ_l are uncorrelated, with variance (N − l)/(2N(N + 1)).

    A fault at the loop rotates with the cable's phase and a fault at the analyser does not, so the
    residual is tested both with and without that rotation.
    """
    if _is_solver_noise(residual):
        return False
    size = residual.size
    for curve in residual, residual * _undo_delay(data):
        rho = _autocorrelation(curve)
        window = 1
        while window**2 <= size:
            lags = np.arange(1, window + 1)
            weights = 1 - lags / (window + 1)
            variance = weights**2 @ (size - lags) / (2 * size * (size + 1))
            if weights @ rho[:window] > PATTERN_SCORE * np.sqrt(variance):
                return True
            window *= 2
    return False


def _is_solver_noise(residual: Array) -> bool:
    """Whether a residual is so small that the solvers' own error could account for it."""
    return bool(np.mean(np.abs(residual) ** 2) < (3 * NOISE_FLOOR) ** 2)


def is_only_noise(data: Array, residual: Array) -> bool:
    """Whether a residual contains nothing that another fit could explain."""
    if _is_solver_noise(residual):
        return True
    power = np.abs(residual) ** 2
    noise = estimate_noise(data, residual)
    if noise is None or noise > LOUDEST_NOISE or power.mean() > (WITHIN_NOISE * noise) ** 2:
        return False
    # White noise has no peak, either in frequency or in its periodogram (Fisher's test). The
    # largest of N exponential variates is about ln N times their mean.
    periodogram = np.abs(np.fft.fft(residual)) ** 2 / residual.size
    limit = (np.log(residual.size) + PEAK_MARGIN) * power.mean()
    return bool(power.max() < limit and periodogram.max() < limit)


def residual_variance(residual: Array, unknowns: int) -> float:
    """The variance of each real number in a residual, limited below by the noise floor."""
    freedom = 2 * residual.size - unknowns
    return max(float(np.sum(np.abs(residual) ** 2)) / freedom, NOISE_FLOOR**2 / 2)


def cost_of_one_error(residual: Array, unknowns: int) -> float:
    """The rise in Σ|residual|² as an unknown moves by one standard error: Δχ² = 1."""
    return residual_variance(residual, unknowns) * correlation_length(residual)
