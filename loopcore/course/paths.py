"""Diagnose why a reader's contour gives the wrong z_n, by trying one correction at a time."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from .. import C_0, Ground, Loop, reflected
from .._model.media import is_perfect

NODES_PER_SEGMENT = 16  # as in the course
TOLERANCE = 1e-5  # of z_n, as in the course's checks
SAFE_HEIGHT = 1.0  # of Im ξ: clear of the singularities, and the Bessel functions have not grown


def diagnose_path(
    corners: ArrayLike, kb: ArrayLike, height: ArrayLike, ground: Ground, n: int = 1
) -> str:
    """Say whether a path for (53) is on the wrong side, too high, too short or too coarse.

    Parameters
    ----------
    corners : array_like
        The vertices of the path, in ξ = k₀bτ. Each straight segment gets a 16-point Gauss rule.
    kb, height : float or array_like
        k₀b and d/b. Arrays of equal length describe a sweep, and the path must suit every point.
    ground : Ground
        A uniform earth, under a loop of radius 1 m.
    n : int, optional
        The mode.

    Returns
    -------
    str
        A line for each fault, with its remedy. It is empty if the path gives every z_n to 1e-5.

    Examples
    --------
    >>> print(diagnose_path([0, 1 - 1j, 40 - 1j], 1, 0.25, Ground(0.01, 15)))
    Wrong side: the path goes under the real axis, to ξ = 1-1j. Pass above the singularities.
    """
    path = np.asarray(corners, complex)
    if path.ndim != 1 or path.size < 2 or not np.isfinite(path).all():
        return "Not a path: give a flat list of two or more finite vertices."
    if path.real.min() < 0:
        return "Wrong side: the path goes left of the imaginary axis. Keep Re ξ ≥ 0."

    integral = _Integral(kb, height, ground, n)
    error = integral.error(path)
    if error < TOLERANCE:
        return ""
    if path[0] != 0:
        return f"Wrong start: the path begins at ξ = {path[0]:.3g}. The integral begins at 0."
    misplaced = _wrong_side(path, integral) or _too_high(path, integral, error)
    return misplaced or _too_short_or_coarse(path, integral)


class _Integral:
    """(53) for one mode and a sweep, along any path."""

    def __init__(self, kb: ArrayLike, height: ArrayLike, ground: Ground, n: int) -> None:
        self.kb, self.height = np.broadcast_arrays(np.ravel(kb), np.ravel(height))
        self.loop = Loop(1, 1e-4, self.height)
        self.frequency = self.kb * C_0 / (2 * np.pi)
        self.ground = ground
        self.n = n
        self.expected = reflected.z_n(self.loop, ground, self.frequency, n)

    def branch_points(self) -> np.ndarray:
        """The branch points of the air and the earth, in ξ. A perfect conductor has none."""
        epsilon = self.ground.complex_permittivity(self.frequency)
        if is_perfect(np.asarray(epsilon)).any():
            return self.kb + 0j
        index = np.sqrt(epsilon * self.ground.permeability)
        return np.concatenate([self.kb, self.kb * index])

    def by_segment(self, path: np.ndarray) -> np.ndarray:
        """The contributions to z_n (ohm/m), indexed by segment and then by point of the sweep."""
        nodes, weights = roots_legendre(NODES_PER_SEGMENT)
        half = np.diff(path)[:, None] / 2
        xi = path[:-1, None] + half * (1 + nodes)
        tau = xi[..., None] / self.kb
        with np.errstate(all="ignore"):  # a very high path overflows
            values = reflected.integrand(self.loop, self.ground, self.frequency, self.n, tau)
            return np.sum((half * weights)[..., None] * values, axis=1) / self.kb

    def fraction(self, values: np.ndarray) -> np.ndarray:
        """The largest of some values over the sweep, each as a fraction of its own z_n."""
        # Over free space z_n is zero, and so is the integral along any path.
        return (abs(values) / np.maximum(abs(self.expected), 1e-300)).max(axis=-1)

    def error(self, path: np.ndarray) -> float:
        """The path's relative error; infinite if the integrand is."""
        try:
            error = float(self.fraction(self.by_segment(path).sum(axis=0) - self.expected))
        except (ValueError, ArithmeticError):
            return np.inf
        return error if np.isfinite(error) else np.inf


def _wrong_side(path: np.ndarray, integral: _Integral) -> str:
    """Does the path pass under the singularities, or through one?"""
    if path.imag.min() < 0:
        mirrored = path.real + 1j * abs(path.imag)
        under_the_first = np.interp(integral.kb.min(), path.real, path.imag) < 0
        if under_the_first or integral.error(mirrored) < integral.error(path) / 10:
            return (
                "Wrong side: the path goes under the real axis, to "
                f"ξ = {path[path.imag.argmin()]:.3g}. Pass above the singularities."
            )

    branch_points = integral.branch_points()
    on_the_axis = branch_points[branch_points.imag == 0].real
    for start, end in zip(path[:-1], path[1:], strict=True):
        met = on_the_axis[(start.real <= on_the_axis) & (on_the_axis <= end.real)]
        if start.imag == 0 and end.imag == 0 and met.size:
            return (
                f"Too low: the path runs through the branch point at ξ = {met[0]:.3g}. "
                "Stay above the real axis there."
            )
    return ""


def _too_high(path: np.ndarray, integral: _Integral, error: float) -> str:
    """Would the same path be much more accurate if it were lowered?"""
    top = path.imag.max()
    lowered = path.real + 1j * np.minimum(path.imag, SAFE_HEIGHT)
    if top <= 2 * SAFE_HEIGHT or integral.error(lowered) > error / 10:
        return ""
    return (
        f"Too high: the path climbs to Im ξ = {top:.3g}, where J_n² has grown by exp({2 * top:.3g})"
        f" and magnifies every error. Stay near Im ξ = {SAFE_HEIGHT:g}."
    )


def _too_short_or_coarse(path: np.ndarray, integral: _Integral) -> str:
    """Measure what lies beyond the path's end, and what shorter segments would change."""
    end = path[-1]
    far = max(end.real, integral.kb.max()) + 12 / integral.height.min()
    onward = np.arange(end.real, far, 2) + 1j * SAFE_HEIGHT
    left_out = integral.fraction(integral.by_segment(np.append(end, onward + 1)).sum(axis=0))

    places = np.arange(path.size)
    quartered = np.interp(np.arange(4 * places[-1] + 1) / 4, places, path)
    refined = integral.by_segment(quartered).reshape(path.size - 1, 4, -1).sum(axis=1)
    changes = refined - integral.by_segment(path)
    unresolved = integral.fraction(changes.sum(axis=0))
    worst = integral.fraction(changes).argmax()

    # Report the larger fault, and the other too if it exceeds the tolerance.
    threshold = min(TOLERANCE, max(left_out, unresolved))
    faults = []
    if left_out >= threshold:
        faults.append(
            f"Too short: the path stops at Re ξ = {end.real:.3g}, and leaves out {left_out:.0e} of "
            "z_n. Continue past ξ = k₀b, until exp(−2ξd/b) has decayed."
        )
    if unresolved >= threshold:
        faults.append(
            f"Too coarse: {NODES_PER_SEGMENT} nodes cannot resolve the segment from "
            f"ξ = {path[worst]:.3g} to {path[worst + 1]:.3g}. "
            "Shorten it, or move it away from the branch points."
        )
    return "\n".join(faults)
