"""A thin circular loop antenna over a homogeneous earth: the derivation in one file.

This follows S. C. Moorthy, "Analysis of a Thin Circular Loop Antenna Over a Homogeneous Earth",
Bell System Technical Journal, 1970. Numbers such as (53) are that paper's equations. The file needs
only numpy and scipy, so you can copy it anywhere and change it. Run as a script, it draws the
paper's Figs. 4 and 5 with matplotlib.

A loop of radius b, made of perfect wire of radius a, lies at height d above the earth. Its current
is a Fourier series in the azimuth φ, and each term I_n exp(jnφ) is called a mode. Sections II and
III expand the field of a mode in plane waves and reflect each one from the earth. Section IV finds
the current for which the total field along the wire vanishes.

The time factor is exp(+jωt), and the unit of length is b. So `kb` is k₀b, `thickness` is a/b,
`height` is d/b, and a field is in volts or amperes per loop radius. `epsilon` is the earth's
complex relative permittivity, ε_r − jσ/(ωε₀). Vectors have x, y and z on their first axis.

A plane wave is specified by (l, m) = (τ cos ψ, τ sin ψ), as in (7). It travels along (−l, −m, ±s),
where s = √(1 − τ²), and it is evanescent if τ > 1. Of the functions before (53), the admittance
calls only `cosine` and `reflection`; the others show how (53) arises.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ellipkm1, i0e, jv, k0e, roots_legendre

__all__ = [
    *["cosine", "spectrum", "amplitudes"],
    *["direction", "local_frame", "split", "reflection", "reflect", "e_phi_amplitude"],
    *["round_trip", "bessel_factors", "contour", "path_rule"],
    *["reflected_impedance", "reflected_table"],
    *["kernel_coefficients", "series_circuit", "self_impedance"],
    *["mode_current", "bounce", "gap_admittance", "sweep_admittance", "admittance"],
]

C_0 = 299_792_458.0  # m/s
MU_0 = 1.25663706127e-6  # H/m, CODATA 2022; fixed here so that results do not change with scipy
ETA_0 = MU_0 * C_0  # ohm, (6)

Array = np.ndarray
Numbers = Any  # one number, or an array that broadcasts with the other arguments
Pair = tuple[Array, Array]


# Section II. The field of a circular current as a sum of plane waves.


def cosine(tau: Numbers, epsilon: Numbers = 1) -> Array:
    """k_z/k₀ = √(ε − τ²), with Im ≤ 0 so that an evanescent wave decays. In air it is s = cos θ."""
    return -1j * np.sqrt(tau**2 - epsilon + 0j)


def spectrum(currents: Mapping[int, complex], kb: Numbers, tau: Numbers, psi: Numbers) -> Pair:
    """P and Q of (9)-(10), the Fourier transform of the current whose modes are {n: I_n}."""
    P: Numbers = 0
    Q: Numbers = 0
    for n in {mode + step for mode in currents for step in (-1, 1)}:
        term = kb**2 / (8 * np.pi) * (-1j) ** n * np.exp(1j * n * psi) * jv(n, kb * tau)
        I_below = currents.get(n - 1, 0)
        I_above = currents.get(n + 1, 0)
        P = P + term * (I_below + I_above)  # (9)
        Q = Q - 1j * term * (I_below - I_above)  # (10)
    return P, Q


def amplitudes(P: Numbers, Q: Numbers, l: Numbers, m: Numbers, side: Numbers = -1) -> Pair:
    """E and H of one plane wave as it leaves the plane of the loop, (2)-(3).

    `side` is +1 for the wave that travels up, and −1 for the one that travels down. The second
    reaches the earth multiplied by exp(−jk₀ds), which gives E₀ and H₀ of (13)-(14).
    """
    s = cosine(np.hypot(l, m))
    E_x = (l * m * P + (1 - l**2) * Q) / s
    E_y = -((1 - m**2) * P + l * m * Q) / s
    E_z = side * (l * Q - m * P)
    H_z = (l * P + m * Q) / s
    return ETA_0 * np.array([E_x, E_y, E_z]), np.array([side * P, side * Q, H_z])


# Section III. The earth reflects each plane wave.


def direction(l: Numbers, m: Numbers, side: int) -> Array:
    """The direction of travel: n₀ of (15) if `side` is −1, and n₂ of (30) if it is +1."""
    return np.array([-l, -m, side * cosine(np.hypot(l, m))])


def local_frame(l: Numbers, m: Numbers) -> Pair:
    """The horizontal unit vectors a₁, normal to the plane of incidence, and a₂, in it (17)-(19)."""
    psi = np.arctan2(m, l)
    zero = np.zeros_like(psi)
    a_1 = np.array([np.sin(psi), -np.cos(psi), zero])
    a_2 = np.array([np.cos(psi), np.sin(psi), zero])
    return a_1, a_2


def split(field: Array, l: Numbers, m: Numbers) -> Pair:
    """The parts of E or H that are perpendicular and parallel to that plane, (20)-(25)."""
    a_1, _ = local_frame(l, m)
    perpendicular = a_1 * np.sum(a_1 * field, axis=0)
    return perpendicular, field - perpendicular


def reflection(tau: Numbers, epsilon: Numbers, mu: float = 1) -> Pair:
    """Fresnel's coefficients: R⊥ is a ratio of E⊥ (TE waves), and R∥ a ratio of H⊥ (TM waves)."""
    s = cosine(tau)
    s_1 = cosine(tau, mu * epsilon)
    R_perp = (mu * s - s_1) / (mu * s + s_1)  # (44)
    R_par = (epsilon * s - s_1) / (epsilon * s + s_1)  # (43)
    return R_perp, R_par


def reflect(E: Array, H: Array, l: Numbers, m: Numbers, R_perp: Numbers, R_par: Numbers) -> Pair:
    """E₂ and H₂ of the reflected wave, from E₀ and H₀ of the incident wave, (31)-(41)."""
    incident_E_perp, _ = split(E, l, m)
    incident_H_perp, _ = split(H, l, m)
    E_perp = R_perp * incident_E_perp  # (33)
    H_perp = R_par * incident_H_perp  # (34)

    n_2 = direction(l, m, side=+1)
    H_par = np.cross(n_2, E_perp, axis=0) / ETA_0  # (38)
    E_par = -ETA_0 * np.cross(n_2, H_perp, axis=0)  # (39)
    return E_perp + E_par, H_perp + H_par  # (40), (41)


def e_phi_amplitude(
    P: Numbers, Q: Numbers, s: Numbers, psi: Numbers, phi: Numbers, R_perp: Numbers, R_par: Numbers
) -> Array:
    """The φ component of E₂, which is the part along the wire: (42) without its exp(−jk₀ds)."""
    tm = R_par * s * (P * np.sin(psi) - Q * np.cos(psi)) * np.sin(psi - phi)
    te = R_perp / s * (P * np.cos(psi) + Q * np.sin(psi)) * np.cos(psi - phi)
    return ETA_0 * (tm - te)


# The reflected field is the sum of (42) over all waves, (47). The integral over ψ gives Bessel
# functions, (48)-(50), and leaves one integral over τ. Mode I_n returns to the wire as the field
# 2π z_n I_n exp(jnφ), (51). With ξ = k₀bτ, equation (53) is the impedance
#
#     4π²b z_n = πη₀ ∫ [(n J_n(ξ)/ξ)² s R∥ − J′_n(ξ)² R⊥/s] exp(−2jk₀ds) ξ dξ,  from 0 to ∞.


def round_trip(s: Numbers, kd: Numbers, R_perp: Numbers, R_par: Numbers, weight: Numbers) -> Pair:
    """`weight` times the factors of (53) for a journey to the earth and back: TM, and then TE."""
    propagation = weight * np.exp(-2j * kd * s)
    return s * R_par * propagation, R_perp / s * propagation


def bessel_factors(J_below: Array, J_above: Array) -> Pair:
    """(n J_n/ξ)² and J′_n² of (53), from J_(n−1)(ξ) and J_(n+1)(ξ).

    They say how strongly mode n launches and receives the TM and the TE wave.
    """
    nJ_over_xi = (J_below + J_above) / 2
    J_prime = (J_below - J_above) / 2
    return nJ_over_xi**2, J_prime**2


def contour(kb: Numbers, height: Numbers) -> Array:
    """The vertices ξ of a path for (53) that serves every point of a sweep.

    The branch points and poles lie on or below the real axis, so the path climbs to Im ξ = 1 and
    stays there. Any higher, the Bessel functions would grow and their sum would lose digits.
    """
    climb = [0j]
    reach = min(np.min(kb), 1) / 2  # half the distance to the nearest branch point
    while reach < 1:
        climb.append(reach * (1 + 1j))
        reach *= 2
    end = np.max(kb) + 10 / np.min(height)  # the exponential has decayed to exp(−20)
    horizontal = np.arange(1, end + 2, 2) + 1j
    return np.concatenate([climb, horizontal])


def path_rule(vertices: Array, order: int = 16) -> Pair:
    """Nodes and weights of a Gauss-Legendre rule on each straight segment of a path."""
    t, w = roots_legendre(order)
    nodes = []
    weights = []
    for start, end in zip(vertices[:-1], vertices[1:], strict=True):
        middle = (start + end) / 2
        half = (end - start) / 2
        nodes.append(middle + half * t)
        weights.append(half * w)
    return np.concatenate(nodes), np.concatenate(weights)


def reflected_impedance(
    n: int, kb: float, height: float, epsilon: complex, vertices: Array
) -> complex:
    """4π²b z_n of (53) in ohms, for one mode, along the path with these vertices."""
    xi, d_xi = path_rule(vertices)
    tau = xi / kb
    R_perp, R_par = reflection(tau, epsilon)
    tm_wave, te_wave = round_trip(cosine(tau), kb * height, R_perp, R_par, xi * d_xi)
    tm_bessel, te_bessel = bessel_factors(jv(n - 1, xi), jv(n + 1, xi))
    return np.pi * ETA_0 * np.sum(tm_bessel * tm_wave - te_bessel * te_wave)


def reflected_table(count: int, kb: Array, height: Array, epsilon: Array) -> Array:
    """4π²b z_n for a sweep, with a row for each point and a column for each n below `count`.

    The Bessel functions take most of the time, and are the same for every point.
    """
    xi, d_xi = path_rule(contour(kb, height))
    J = jv(np.arange(-1, count + 1)[:, None], xi)  # a row for each order, from −1 to count
    tm_bessel, te_bessel = bessel_factors(J[:-2], J[2:])

    rows = []
    for i in range(len(kb)):
        tau = xi / kb[i]
        if callable(epsilon[i]):  # coefficients that the user supplies
            R_perp, R_par = epsilon[i](tau.copy(), kb[i])
        else:
            R_perp, R_par = reflection(tau, epsilon[i])
        tm_wave, te_wave = round_trip(cosine(tau), kb[i] * height[i], R_perp, R_par, xi * d_xi)
        rows.append(tm_bessel @ tm_wave - te_bessel @ te_wave)
    return np.pi * ETA_0 * np.array(rows)


# Section IV. The loop's field on its own surface, and the current that flows.


def kernel_coefficients(count: int, kb: float, thickness: float) -> Array:
    """K_n of (77)-(78) for each n below `count`: the Fourier coefficients of the wire's kernel.

    Two points on the surface of the wire are an angle 2χ apart along the loop and 2ν apart around
    the wire. Their distance is 2br, with r² = sin²χ + (a/b)² sin²ν, and ::

        K_n = (1/π) ∫ ⟨exp(−2jk₀br)/r⟩ cos 2nχ dχ,  from 0 to π/2,

    where ⟨⟩ is the mean over ν, which the paper calls θ. It is accurate for k₀b up to about 20.
    """
    # The segments shrink towards the logarithmic singularity at χ = 0.
    graded = np.geomspace(1e-8 * thickness, np.pi / 40, 16, endpoint=False)
    uniform = np.linspace(np.pi / 40, np.pi / 2, 20)
    chi, d_chi = path_rule(np.concatenate([[0], graded, uniform]))

    # The static part, ⟨1/r⟩, holds the singularity. It is a complete elliptic integral.
    r_max = np.hypot(np.sin(chi), thickness)
    static = 2 / np.pi * ellipkm1((np.sin(chi) / r_max) ** 2) / r_max

    # The rest is finite everywhere, so a few values of ν give its mean.
    nu = (np.arange(8) + 0.5) * np.pi / 16
    r = np.hypot(np.sin(chi), thickness * np.sin(nu)[:, None])
    dynamic = np.mean(np.expm1(-2j * kb * r) / r, axis=0)

    n = np.arange(count)
    low, high = np.split(n, [100])
    K_low = np.cos(2 * np.outer(low, chi)) @ ((static + dynamic) * d_chi) / np.pi

    # A high mode varies so quickly that the wire acts as a straight tube, for which the integral
    # is a product of modified Bessel functions. The curvature changes it by about 1/(24πn²).
    xi = thickness * np.sqrt(high**2 - kb**2)  # very nearly na/b
    K_high = i0e(xi) * k0e(xi) / np.pi
    return np.concatenate([K_low, K_high])


def series_circuit(
    n: Array, K_n: Array, neighbours: Array, inductive: Numbers, capacitive: Numbers
) -> Array:
    """The form of (79): the vector-potential term, in series with the scalar-potential term.

    `neighbours` is (K_(n+1) + K_(n−1))/2. The last two arguments scale the two terms.
    """
    return inductive * neighbours + capacitive * n**2.0 * K_n


def self_impedance(K: Array, kb: float) -> Array:
    """4π²b β_n of (79) in ohms, the impedance in free space of each n below len(K) − 1."""
    n = np.arange(len(K) - 1)
    neighbours = (K[n + 1] + K[abs(n - 1)]) / 2  # K₋₁ equals K₁
    inductive = 1j * np.pi * ETA_0 * kb  # jωμ₀πb
    capacitive = np.pi * ETA_0 / (1j * kb)  # π/(jωε₀b)
    return series_circuit(n, K[n], neighbours, inductive, capacitive)


def mode_current(alpha: Numbers, beta_minus_z: Numbers) -> Array:
    """I_n of (74) in amperes, for the applied field α_n exp(jnφ). With z_n = 0 it is (63).

    The functions above give 4π²b times β_n and z_n, so divide their results by 4π² for use here.
    """
    return alpha / (2 * np.pi * beta_minus_z)


def bounce(alpha: Numbers, beta: Numbers, z: Numbers, k: Numbers) -> Array:
    """I_n^(k) of (70), the current that the kth reflection induces.

    These terms form the geometric series (72), whose sum is `mode_current`. The series converges
    only if |z_n/β_n| < 1, but (74) holds regardless, since it solves the boundary condition.
    """
    return mode_current(alpha, beta) * (z / beta) ** k


def gap_admittance(impedances: Array, gap_fraction: float) -> complex:
    """Y of (83) in siemens, from 4π²b(β_n − z_n) for n = 0, 1, 2, …: the modes are in parallel.

    The paper's gap has no width, and its sum diverges. This one occupies a fraction g of the
    circumference. That scales the excitation of mode n by sin(πng)/(πng), and the mean current over
    the gap has the same factor again.
    """
    n = np.arange(len(impedances))
    copies = np.where(n == 0, 1, 2)  # mode −n has the same impedance as mode n
    spread = np.sinc(n * gap_fraction)
    return np.sum(copies * spread**2 / impedances)


def sweep_admittance(
    kb: Array,
    thickness: float,
    height: Array,
    epsilon: Array,
    gap_fraction: float,
    count: int = 1000,
) -> Array:
    """Y in siemens at each point of a sweep, from `count` modes. The three arrays are 1-D."""
    # The field of any higher mode decays before it reaches the earth.
    reflected_count = int(np.max(kb) + 8 + 8 / np.min(height))
    reflected_count = min(reflected_count, count)
    from_ground = np.zeros(count, complex)
    table = reflected_table(reflected_count, kb, height, epsilon)

    Y = np.empty(len(kb), complex)
    for value in np.unique(kb):  # points with the same k₀b have the same β_n
        K = kernel_coefficients(count + 1, value, thickness)
        own = self_impedance(K, value)
        for i in np.flatnonzero(kb == value):
            from_ground[:reflected_count] = table[i]
            Y[i] = gap_admittance(own - from_ground, gap_fraction)  # (74), (83)
    return Y


def admittance(
    kb: ArrayLike,
    thickness: float,
    height: ArrayLike,
    epsilon: ArrayLike | Callable[[Array, float], Pair],
    gap_fraction: float,
) -> Array:
    """The input admittance G + jB of the loop, in siemens.

    Within the ranges below, its error is less than 1e-4 of |Y|, or 1e-9 S at a null of Y. Anything
    outside them raises a ValueError. The conductance of a very small loop is below that error.
    `kb`, `height` and `epsilon` broadcast together.

    Parameters
    ----------
    kb : float or array_like
        k₀b, from 1e-6 to 10.
    thickness : float
        a/b, from 1e-6 to 0.05. The paper assumes a thin wire, so k₀a may be at most 0.1, and a/d at
        most 1/20.
    height : float or array_like
        d/b, from 0.05 to 5.
    epsilon : complex, array_like or callable
        ε_r − jσ/(ωε₀). Free space is 1, and 1 − 1e30j approximates a perfect conductor. For any
        other surface, give a function of (tau, kb) that returns the pair (R⊥, R∥), which is (−1, 1)
        for a perfect conductor. It must accept an array of complex τ, and have no pole or branch
        cut between the real axis and the `contour`.
    gap_fraction : float
        The width of the feed gap over the circumference, from 1e-4 to 0.25.

    Examples
    --------
    >>> print(f"{1e3 * admittance(1, 0.002, 0.25, 15 - 9j, 1 / 72):.1f} mS")
    8.1-1.7j mS
    """
    kb = _in_range("kb", kb, 1e-6, 10)
    height = _in_range("height", height, 0.05, 5)
    kb, height, ground = np.broadcast_arrays(kb, height, np.asarray(epsilon))
    if np.ndim(thickness) or np.ndim(gap_fraction):
        raise ValueError(f"thickness = {thickness}, gap_fraction = {gap_fraction}: give one each")
    _in_range("gap_fraction", gap_fraction, 1e-4, 0.25)
    thickest = min(0.05, 0.1 / kb.max(), height.min() / 20)
    _in_range("thickness", thickness, 1e-6, thickest, ", so that k₀a ≤ 0.1 and a/d ≤ 1/20")
    if callable(epsilon):
        for value in np.unique(kb):
            _check_coefficients(epsilon, value, height.min())
    else:
        _in_range("epsilon.real", ground.real, 1, 1e50, "; a perfect conductor is 1 - 1e30j")
        _in_range("epsilon.imag", ground.imag, -1e50, 0, "; with exp(+jωt), loss is negative")

    count = int(1000 + 100 / gap_fraction)  # the gap drives the modes up to many times 1/g
    Y = sweep_admittance(kb.ravel(), thickness, height.ravel(), ground.ravel(), gap_fraction, count)
    return Y.reshape(kb.shape)[()]


def _in_range(name: str, value: ArrayLike, low: float, high: float, reason: str = "") -> Array:
    """The value as an array of real numbers, all of which lie in the range."""
    values = np.asarray(value)
    if values.dtype.kind not in "iuf" or values.size == 0 or np.ma.is_masked(value):
        raise ValueError(f"{name} = {value!r}: give one or more real numbers")
    rounding = 1e-9 * np.abs(values).clip(max=1)  # so that a computed limit is itself accepted
    inside = (values + rounding >= low) & (values - rounding <= high)
    if not inside.all():
        advice = f"keep it between {low:g} and {high:g}{reason}"
        raise ValueError(f"{name} = {values[~inside][0]:g}: {advice}")
    return values.astype(float)


def _check_coefficients(surface: Callable[[Array, float], Pair], kb: float, height: float) -> None:
    """Refuse reflection coefficients for which the integral along the `contour` would be wrong."""
    tau = np.array([0.5, 2.0], complex)  # one propagating wave, and one evanescent
    pair = surface(tau.copy(), kb)
    if surface is reflection or not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ValueError(f"epsilon = {surface!r}: take (tau, kb), and return the pair (R⊥, R∥)")
    for R in pair:
        absorbed = np.real(cosine(tau) * (1 - R) * np.conj(1 + R))  # the downward power flux
        if not np.all(absorbed > -1e-9):
            raise ValueError(f"epsilon gives R = {R} at τ = {tau}: use exp(+jωt), with no gain")

    # By Cauchy's theorem, a path much closer to the real axis must give the same integral.
    # It is 16 times as close to the singularities, so it needs 16 times as many nodes.
    vertices = contour(kb, height)
    lowered = vertices.real + 1j * vertices.imag / 16
    integrals = []
    for xi, d_xi in path_rule(vertices), path_rule(lowered, order=256):
        waves = round_trip(cosine(xi / kb), kb * height, *surface(xi / kb, kb), xi * d_xi)
        integrals.append(np.sum(waves, axis=1))
    if not np.allclose(integrals[0], integrals[1], rtol=1e-6, atol=1e-9 * kb):
        cause = "R⊥ and R∥ must be analytic in τ, with no pole or cut under the contour"
        raise ValueError(f"epsilon at kb = {kb:g}: {cause}")


# Section VI. The paper's two figures, for a loop 30 m in circumference. The 5° gap is our choice.


def _draw_figures() -> None:
    """Write Figs. 4 and 5 to the current folder as PNG files, and show them."""
    import matplotlib.pyplot as plt

    def draw(number: int, x: Array, xlabel: str, curves: dict[str, Array]) -> None:
        figure, (upper, lower) = plt.subplots(2, sharex=True, num=f"Fig. {number}")
        for (name, Y), style in zip(curves.items(), ["-", "--", "-."], strict=False):
            upper.semilogy(x, 1e3 * Y.real, style, label=name)
            lower.plot(x, 1e3 * Y.imag, style)
        upper.set(title=f"Fig. {number} of Moorthy (1970), recomputed", ylabel="G (mS)")
        lower.set(xlabel=xlabel, ylabel="B (mS)", ylim=(-10, 10))
        upper.legend()
        figure.savefig(f"paper_figure_{number}.png")
        print(f"Wrote paper_figure_{number}.png")

    perfect = 1 - 1e30j
    f = np.union1d(np.linspace(5e6, 13e6, 121), np.linspace(9.9e6, 10.15e6, 51))  # Hz
    moist = 15 - 5e-3j * ETA_0 * C_0 / (2 * np.pi * f)  # (37), with σ = 5 mS/m
    grounds = np.broadcast_arrays(1, moist, perfect)
    Y = admittance(30 * f / C_0, 0.002, 0.25, grounds, 1 / 72)
    names = ["free space", "moist earth", "perfect ground"]
    draw(4, f / 1e6, "frequency (MHz)", dict(zip(names, Y, strict=True)))

    heights = np.geomspace(0.25, 5, 200)
    Y = admittance(1, 0.002, heights, np.array([[1], [perfect]]), 1 / 72)
    draw(5, heights, "d/b, at k₀b = 1", {"free space": Y[0], "perfect ground": Y[1]})
    plt.show()


if __name__ == "__main__":
    _draw_figures()
