"""§4.1: the loop's field on its own surface, (54)-(62) and (76)-(79).

Inside a formula, `p` holds the points of a sweep, with lengths in units of b: so p.kb is k₀b.
"""

from __future__ import annotations

import numpy as np

from . import paper
from ._model.arguments import checked, checked_with_complex_frequency
from ._model.checks import positive, require, whole
from ._model.loop import Loop
from ._model.media import FREE_SPACE, Medium
from ._model.points import Points
from ._model.types import Array, ComplexLike, ComplexResult, IntegerLike, RealLike
from ._numerics.batching import by_mode, by_point
from ._numerics.continuation import require_region
from ._numerics.ring import RingIntegrals, cosine_coefficients, ring_modes, rule_round_wire

__all__ = ["G", "K_n", "M_n", "beta_n"]


@checked
def G(loop: Loop, frequency: RealLike, x: RealLike) -> ComplexResult:
    """The kernel G(x) of (55)-(56), in ohm/m, between points an angle `x` (rad) apart.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    x : float or array_like
        The angle φ − φ′ between the two points, in radians.
    """
    x = np.asarray(x)
    require(
        abs(np.sin(x / 2)) > 5e-15,
        "x",
        x,
        "G is infinite where the points meet; use a value other than 0",
    )

    def equation_55(p: Points, x: Array) -> Array:
        R, weights = rule_round_wire(abs(2 * np.sin(x / 2)), p)  # (56), with a → 2a sin θ
        kR = p.kb * R
        green = np.exp(-1j * kR) / R
        # ∂²/∂x² by the chain rule, through R² = 2 − 2 cos x + a².
        curvature = (3 + 3j * kR - kR**2) / R**4 * np.sin(x) ** 2 - (1 + 1j * kR) / R**2 * np.cos(x)
        operator = p.kb * np.cos(x) + curvature / p.kb
        return 1j * p.eta / (4 * np.pi * p.b) * np.sum(weights * operator * green, axis=0)

    return by_point(equation_55, loop, FREE_SPACE, frequency, x=x)


@checked
def M_n(loop: Loop, frequency: RealLike, n: IntegerLike, x: RealLike) -> ComplexResult:
    """M_n(x) of (77), dimensionless: the coupling of two coaxial filaments `x` metres apart.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    x : float or array_like
        The distance between the filaments, in metres.
    """
    x = positive("x", x, "metres")
    n = whole("n", n, -10_000, 10_000)

    def equation_77(p: Points, n: Array, x: float) -> Array:
        def green(p: Points, chord: Array) -> Array:  # the chord is 2 sin θ
            R = np.hypot(chord, x)
            return np.exp(-1j * p.kb * R) / R

        return cosine_coefficients(green, p, n, peak_width=x)

    return by_mode(equation_77, loop, FREE_SPACE, frequency, n, x=x / loop.radius)


@checked
def K_n(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """K_n of (78), dimensionless: M_n averaged around the wire, the mean of M_n(2a sin θ).

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    """

    def equation_78(p: Points, n: Array) -> Array:
        return ring_modes(p, n).K_n

    return by_mode(equation_78, loop, FREE_SPACE, frequency, n)


def beta(p: Points, n: Array, ring: RingIntegrals) -> Array:
    """(79) as [point, mode]. The factor jη/(4πkb²) enters as jkη/(4π) and η/(4πjkb²)."""
    inductive = p.inductive[:, None]
    capacitive = p.capacitive[:, None]
    return paper.series_circuit(n, ring.K_n, ring.neighbour_mean, inductive, capacitive)


@checked_with_complex_frequency
def beta_n(
    loop: Loop, frequency: ComplexLike, n: IntegerLike, *, medium: Medium = FREE_SPACE
) -> ComplexResult:
    """β_n of (79): with no ground, mode I_n needs an applied field E_φ = 2π I_n β_n.

    In terms of the ring integrals K_n of (78), ::

        β_n = [jη/(4πkb²)] [½(kb)² (K_(n+1) + K_(n−1)) − n² K_n]

    Parameters
    ----------
    loop : Loop
        Only its radius and its wire's radius are used, but its height must not be negative. As in
        the paper, the wire is taken as perfect and bare, with no loads.
    frequency : float, complex or array_like
        In hertz. A complex frequency needs |Im f| ≤ Re f/2 and Im kb ≤ 5; Im f > 0 means decay.
    n : int or array_like
        The mode number, up to ±1e6. β_n is even in n.
    medium : Ground or DispersiveGround, default FREE_SPACE
        What surrounds the loop (§VII).

    Returns
    -------
    complex or ndarray
        In ohm/m; 4π²bβ_n is the mode's impedance in ohms. Its shape is that of `frequency`, `n` and
        every number in the loop and the medium, broadcast together.

    Raises
    ------
    ValueError
        If the loop is buried, `n` is not an integer, the arrays do not broadcast, or a size exceeds
        the limits in docs/method.md.
    TypeError
        If an argument is the wrong kind of object, such as a loop that is not a `Loop`.

    Warns
    -----
    ThinWireWarning
        If the wire is not thin compared with the wavelength or the loop.

    Examples
    --------
    In a loop one wavelength in circumference, mode 0 is inductive, mode 1 is near resonance, and
    mode 2 is capacitive:

    >>> import loopcore as lc
    >>> print(lc.beta_n(lc.Loop(4.775, 0.00955, 1.194), 10e6, [0, 1, 2]).round(2), "ohm/m")
    [0.86+13.45j 1.41 -0.95j 0.25-34.22j] ohm/m
    """

    def equation_79(p: Points, n: Array) -> Array:
        return beta(p, n, ring_modes(p, n))

    if np.iscomplexobj(np.asarray(frequency)):
        require_region(loop, medium, medium, np.asarray(frequency))
    return by_mode(equation_79, loop, medium, frequency, n, medium)
