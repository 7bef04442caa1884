"""§III: the φ component of the field reflected by the ground, (42)-(53).

As in `fresnel`, s = √(1 − τ²). Inside a formula, `p` holds the points of a sweep, with lengths in
units of b: so p.kb is k₀b, and p.d is d/b.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import jv

from . import fresnel, paper, spectrum
from ._model.arguments import checked, checked_with_complex_frequency
from ._model.checks import at_least, require
from ._model.loop import Loop
from ._model.media import FREE_SPACE, AnyGround, Medium, wavenumber
from ._model.points import Earth, Points
from ._model.types import Array, ComplexLike, ComplexResult, IntegerLike, RealLike
from ._numerics import batching, continuation
from ._numerics.ground_reflection import Polarised
from ._numerics.sommerfeld import BesselFactors, over_all_waves

__all__ = ["contour", "e_phi", "e_phi_amplitude", "integrand", "z_n", "z_n_at"]


@checked
def e_phi_amplitude(
    loop: Loop,
    ground: AnyGround,
    frequency: RealLike,
    currents: Mapping[int, complex],
    tau: RealLike,
    psi: RealLike,
    phi: RealLike,
) -> ComplexResult:
    """E_2φ of (42), in V/m: the φ component, at azimuth `phi`, of the reflected wave (τ, ψ).

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    currents : dict
        The modes of the current (8), as {n: I_n} in amperes.
    tau : float or array_like
        The normalised transverse wavenumber τ, which must not be negative.
    psi : float or array_like
        The azimuth of the wave's transverse wavenumber, in radians.
    phi : float or array_like
        The azimuth of the field point, in radians.
    """
    tau, psi, phi = map(np.asarray, (tau, psi, phi))
    require(tau.imag == 0, "tau", tau, "give a real number")
    tau = at_least("tau", tau.real, 0)
    s = fresnel.cosine(tau)
    require(
        s != 0,
        "tau",
        tau,
        "the amplitude is infinite at grazing incidence; use a value other than 1",
    )
    P, Q = spectrum.by_series(loop, frequency, currents, tau * np.cos(psi), tau * np.sin(psi))
    R_perpendicular, R_parallel = fresnel.reflection_coefficients(ground, frequency, tau)
    amplitude = paper.e_phi_amplitude(P, Q, s, psi, phi, R_perpendicular, R_parallel)
    return amplitude * np.exp(-1j * wavenumber(frequency) * loop.height * s)


@checked
def e_phi(
    loop: Loop,
    ground: AnyGround,
    frequency: RealLike,
    currents: Mapping[int, complex],
    rho: RealLike,
    phi: RealLike,
    z: RealLike,
) -> ComplexResult:
    """The reflected E_φ(ρ, φ, z) of (51), in V/m, for a filament with modes {n: I_n}.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    currents : dict
        The modes of the current (8), as {n: I_n} in amperes.
    rho : float or array_like
        The field point's distance from the axis, in metres.
    phi : float or array_like
        The azimuth of the field point, in radians.
    z : float or array_like
        The field point's height above the ground, in metres.
    """
    phi = np.asarray(phi)
    on_first_axis = (-1,) + (1,) * phi.ndim
    n = np.reshape(list(currents.keys()), on_first_axis)
    I_n = np.reshape(list(currents.values()), on_first_axis)
    z_n = z_n_at(loop, ground, frequency, n, rho, z)
    return 2 * np.pi * np.sum(I_n * z_n * np.exp(1j * n * phi), axis=0)


def one_wave(
    p: Points, s: Array, bessel: BesselFactors, R: Callable[[Array, Earth], Polarised] = fresnel.R
) -> Array:
    """The integrand of (52) and (53) with respect to τ dτ, in ohm/m. Every z_n uses it."""
    scale = p.kb**2 * p.eta / (4 * np.pi * p.b)
    tm, te = paper.round_trip(s, p.kb * p.d, *R(s, p), weight=scale)
    return bessel.nJ_over_x_squared * tm - bessel.J_prime_squared * te


@checked
def z_n_at(
    loop: Loop, ground: AnyGround, frequency: RealLike, n: IntegerLike, rho: RealLike, z: RealLike
) -> ComplexResult:
    """z_n(ρ, z) of (52), in ohm/m, at radius `rho` and height `z` (m) in the air.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    rho : float or array_like
        The field point's distance from the axis, in metres.
    z : float or array_like
        The field point's height above the ground, in metres.
    """

    def equation_52(p: Points, n: Array, rho: float) -> Array:  # with z + d in place of 2d
        return over_all_waves(p, n, one_wave, rho)

    return batching.by_mode_and_place(equation_52, loop, ground, frequency, n, rho, z)


@checked_with_complex_frequency
def z_n(
    loop: Loop,
    ground: AnyGround,
    frequency: ComplexLike,
    n: IntegerLike,
    *,
    medium: Medium = FREE_SPACE,
) -> ComplexResult:
    """z_n(b, d) of (53): the ground reflects the field of mode I_n as E_φ = 2π I_n z_n.

    It is the Sommerfeld integral ::

        z_n = [k²bη/(4π)] ∫ [(n J_n(x)/x)² s R∥ − J′_n(x)² R⊥/s] exp(−2jkds) τ dτ,  x = kbτ

    Parameters
    ----------
    loop : Loop
        A horizontal circle above the ground. Only its radius and its height are used.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float, complex or array_like
        In hertz. A complex frequency gives the analytic continuation, with Im f > 0 for decay. It
        needs |Im f| ≤ Re f/2, and is subject to the further limits in docs/method.md.
    n : int or array_like
        The mode number, up to ±1e6. z_n is even in n.
    medium : Ground or DispersiveGround, default FREE_SPACE
        What surrounds the loop (§VII).

    Returns
    -------
    complex or ndarray
        In ohm/m. Its shape is that of `frequency`, `n` and every number in the loop, the ground and
        the medium, broadcast together.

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
    >>> import loopcore as lc
    >>> loop = lc.Loop(4.775, 0.00955, 1.194)
    >>> print(lc.z_n(loop, lc.GROUNDS["moist earth"], 10e6, [0, 1]).round(2), "ohm/m")
    [-0.3 +1.54j  0.16-1.28j] ohm/m
    """

    def equation_53(p: Points, n: Array) -> Array:
        return over_all_waves(p, n, one_wave)

    if np.iscomplexobj(np.asarray(frequency)):
        return continuation.by_continuation(
            one_wave, loop, ground, np.asarray(frequency), n, medium
        )
    return batching.by_mode(equation_53, loop, ground, frequency, n, medium)


@checked
def integrand(
    loop: Loop, ground: AnyGround, frequency: RealLike, n: IntegerLike, tau: ComplexLike
) -> ComplexResult:
    """The integrand of (53) with respect to τ, in ohm/m; τ may be complex, with Re τ ≥ 0.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    tau : complex or array_like
        The normalised transverse wavenumber τ.
    """

    def at_tau(p: Points, n: Array, tau: Array) -> Array:
        s = fresnel.cosine(tau)
        require(
            s != 0,
            "tau",
            tau,
            "the integrand is infinite at the branch point; use a value other than 1",
        )
        x = p.kb * tau
        factors = paper.bessel_factors(jv(n - 1, x), jv(n + 1, x))
        return one_wave(p, s, BesselFactors(jv(n, x) ** 2, *factors)) * tau

    return batching.by_point(at_tau, loop, ground, frequency, n=n, tau=tau)


@checked
def contour(loop: Loop, ground: AnyGround, frequency: RealLike) -> tuple[Array, Array]:
    """Nodes x = k₀bτ and weights of one contour for (53) that is valid at all these frequencies.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    """
    return batching.shared_contour(loop, ground, frequency)
