"""The ring integrals and the Sommerfeld integrals, divided into panels for mpmath."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import NamedTuple, TypeAlias

from .integrate import EXACT_PANEL_PHASE, ExactInputs, Grading, Mp, PanelIntegral, exact_edges, mp

# --------------------------------------------------------------------------------------------------
# The ring integral (77)-(78) in mpmath, with the exact kernel as a series of elliptic integrals.
#
#     K_n = (2/π) ∫ ⟨exp(−jkR)/R⟩ cos 2nθ dθ from 0 to π/2,    R² = (2 sin θ)² + (2a sin ψ)²
#
# ⟨⟩ is the mean over ψ around the wire, and lengths are in units of b. The exponential is expanded
# in powers of R. ⟨1/R⟩ and ⟨R⟩ are complete elliptic integrals, and a recurrence gives the other
# means.


# Beyond this many radians and this many wire radii along the wire, the series is long, and the mean
# is smooth enough for quadrature. Either method gives every digit, so this sets only the speed.
SERIES_REACH = 8


def ring_integral(inputs: ExactInputs, weight: Callable[[Mp], Mp]) -> PanelIntegral:
    """(77) averaged as in (78), with `weight(θ)` in place of cos 2nθ."""

    def integrand(theta: Mp) -> Mp:
        chord = 2 * mp.sin(theta)
        far = abs(inputs.kb) * chord > SERIES_REACH and chord > SERIES_REACH * inputs.a
        mean = _mean_by_quadrature if far else _mean_by_series
        return 2 / mp.pi * mean(inputs.kb, chord, inputs.a) * weight(theta)

    edges = ring_edges(inputs, peak_width=inputs.a / 2)
    return PanelIntegral(integrand, edges, singular=[0])  # the kernel has a logarithm there


def ring_edges(inputs: ExactInputs, peak_width: Mp) -> list[Mp]:
    """Panel edges in θ from 0 to π/2, graded towards the kernel's peak at 0."""
    longest = EXACT_PANEL_PHASE / (inputs.n + abs(inputs.kb) + 1)
    return exact_edges(0, mp.pi / 2, longest, Grading(0, peak_width))


def _mean_by_quadrature(kb: Mp, chord: Mp, a: Mp) -> Mp:
    """⟨exp(−jkR)/R⟩, with R² = chord² + (2a sin ψ)²."""
    chord_squared = chord**2

    def green(psi: Mp) -> Mp:
        R = mp.sqrt(chord_squared + (2 * a * mp.sin(psi)) ** 2)
        return mp.expj(-kb * R) / R

    return mp.quad(green, [0, mp.pi / 2], method="gauss-legendre") * 2 / mp.pi


def _mean_by_series(kb: Mp, chord: Mp, a: Mp) -> Mp:
    """⟨exp(−jkR)/R⟩, as the series Σ (−jk)ᵐ ⟨R^(m−1)⟩/m!."""
    low = chord**2  # the least and the greatest R²
    high = chord**2 + 4 * a**2
    R_max = mp.sqrt(high)
    with mp.extradps(5 + int(abs(kb) * R_max / 2)):  # the terms rise to exp(kR) before they cancel
        E = mp.ellipe(1 - low / high) if low > mp.eps * high else 1
        means = [1 / mp.agm(R_max, chord), 1, 2 / mp.pi * R_max * E, (low + high) / 2]
        total = 0
        coefficient = mp.mpf(1)  # kᵐ/m!
        for m in count():
            if m == len(means):  # means[m] is ⟨R^(m−1)⟩
                two_back = (m - 2) * (low + high) * means[m - 2]
                four_back = (m - 3) * low * high * means[m - 4]
                means.append((two_back - four_back) / (m - 1))
            term = coefficient * means[m]
            total += term * (-1j) ** (m % 4)
            coefficient *= kb / (m + 1)
            if m > abs(kb) * R_max and abs(term) < mp.eps * abs(total):
                return total


# --------------------------------------------------------------------------------------------------
# The Sommerfeld integrals (53) and (92) in mpmath: the real axis, with a smoothly windowed tail.
#
#     ∫ F(τ, s, J_n², J′_n²) exp(−2jk₀ds) (τ/s) dτ from 0 to ∞,    s = √(1 − τ²)
#
# Over uniform ground the path is the real axis, and a substitution removes the 1/s. Over layers it
# is lifted above the guided waves' poles.
#
# Under a low loop the integral extends over about 10 b/d oscillations of J_n². In Hankel functions,
# J² = H⁽¹⁾H⁽²⁾/2 + (H⁽¹⁾² + H⁽²⁾²)/4. Beyond the last singularity the second, oscillating part
# integrates to zero, so an erfc window tapers it off. The smooth first part needs only a few long
# panels.


SpectralFactor: TypeAlias = Callable[[Mp, Mp, Mp, Mp], Mp]  # F(τ, s, J_n², J′_n²)
_ExactWave: TypeAlias = Callable[[Mp, Mp], Mp]  # F exp(−2jk₀ds), as a function of τ and s


class Stratum(NamedTuple):
    """A layer or a half-space, with its relative constants."""

    thickness: Mp  # in units of b; 0 for a half-space
    epsilon: Mp
    mu: Mp


AIR_STRATUM = Stratum(thickness=0, epsilon=1, mu=1)


class _TailWindow(NamedTuple):
    """erfc((x − middle)/scale)/2, which falls from 1 at x = `start` to 0 at x = `stop`."""

    start: Mp
    stop: Mp
    scale: Mp

    def at(self, x: Mp) -> Mp:
        """The window's value, for x ≥ `start`."""
        if x.real >= self.stop:
            return 0
        middle = (self.start + self.stop) / 2
        return mp.erfc((x - middle) / self.scale) / 2


def sommerfeld_integrals(
    inputs: ExactInputs, factor: SpectralFactor, strata: list[Stratum], height: Mp | None
) -> list[PanelIntegral]:
    """The integral of F = `factor` over these `strata`, top first. A perfect ground has none.

    At a complex frequency, the contour rises to Im k₀bτ = `height`.
    """
    kb = inputs.kb
    kd = kb * inputs.d
    window = _tail_window(inputs, strata)

    def wave(tau: Mp, s: Mp) -> Mp:
        J_squared, J_prime_squared = _windowed_squares(inputs.n, kb * tau, window)
        return factor(tau, s, J_squared, J_prime_squared) * mp.expj(-2 * kd * s)

    # exp(−2kdτ) must fall by 2.3 nepers for each digit, plus a margin, and then by as much as J_n²
    # has grown. J_n² grows as τ^(2n), but only up to x = n.
    growth = 2 * inputs.n * min(inputs.d, 1 + mp.sqrt(mp.dps / (inputs.n + 1)))
    end = (1.2 * mp.dps + 8 + growth) / abs(kd)
    if height is not None:
        return _continued(inputs, wave, height, (1 + end) * abs(kb) + height / inputs.d, window)
    smooth_from = min(end, window.stop / kb)
    tail_edges = []
    if smooth_from < end:
        tail_edges = exact_edges(smooth_from, end, mp.inf, Grading(0, smooth_from))[1:]

    if any(stratum.thickness for stratum in strata):
        return _above_real_axis(inputs, wave, strata, smooth_from, tail_edges)
    ground = strata[0] if strata else AIR_STRATUM
    return _along_real_axis(inputs, wave, ground, smooth_from, tail_edges)


def _tail_window(inputs: ExactInputs, strata: list[Stratum]) -> _TailWindow:
    """A window that changes the integral by less than its last digit."""
    # A branch point far below the axis does not contribute to the oscillating part.
    branch_points = [inputs.kb * mp.sqrt(stratum.epsilon * stratum.mu) for stratum in strata]
    near_axis = [abs(k) for k in branch_points if abs(k.imag) < max(2 * mp.dps, k.real / 2)]
    # The window starts well beyond the other branch points and the turning point, and where
    # Hankel's asymptotic series, whose smallest term is about exp(−2x), gives every digit.
    start = 2 * max(mp.dps + 20, inputs.n, abs(inputs.kb), *near_axis)
    # At the oscillation's frequency of 2, the window's spectrum is exp(−scale²), or 4 nepers for
    # each digit. At its two ends erfc has fallen by 2.4 nepers for each digit.
    return _TailWindow(start, stop=start + 6.2 * mp.dps, scale=2 * mp.sqrt(mp.dps))


def _windowed_squares(n: int, x: Mp, window: _TailWindow) -> list[Mp]:
    """J_n(x)² and J′_n(x)², with their oscillating part multiplied by the window."""
    if x.real <= window.start:
        return [value**2 for value in _with_derivative(mp.besselj, n, x)]
    weight = window.at(x)
    first_kind = _with_derivative(partial(_asymptotic_hankel, 1j), n, x)
    second_kind = _with_derivative(partial(_asymptotic_hankel, -1j), n, x)
    return [
        (2 * H_1 * H_2 + weight * (H_1**2 + H_2**2)) / 4
        for H_1, H_2 in zip(first_kind, second_kind, strict=True)
    ]


def _with_derivative(cylinder: Callable[[int, Mp], Mp], n: int, x: Mp) -> tuple[Mp, Mp]:
    """Z_n(x) and Z′_n(x), for any cylinder function Z."""
    Z_n = cylinder(n, x)
    return Z_n, cylinder(n - 1, x) - n * Z_n / x


def _asymptotic_hankel(j: complex, n: int, x: Mp) -> Mp:
    """H_n⁽¹⁾(x) if j is 1j and H_n⁽²⁾(x) if it is −1j, by Hankel's expansion for large x."""
    series = mp.hyp2f0(0.5 + n, 0.5 - n, 1 / (2 * j * x), maxterms=n + mp.prec)
    return mp.sqrt(2 / (j * mp.pi * x)) * mp.exp(j * x) / j ** (n % 4) * series


def _along_real_axis(
    inputs: ExactInputs, wave: _ExactWave, ground: Stratum, smooth_from: Mp, tail_edges: list[Mp]
) -> list[PanelIntegral]:
    """τ = sin θ for the propagating waves, and τ = √(1 + v²) for the evanescent ones."""
    longest = EXACT_PANEL_PHASE / (inputs.kb * (1 + inputs.d))
    contrast = mp.mpc(ground.epsilon * ground.mu - 1)

    # The surface-wave pole lies about this far from s = 0. With no contrast there is none.
    pole_distance = min(1, mp.sqrt(abs(contrast)) / max(abs(ground.epsilon), ground.mu)) or 1

    # The ground's branch point is at v² = contrast; if there is none, any point off the path is
    # used. Panels shrink to its distance from the path. If that is below 1e-3 of its magnitude,
    # tanh-sinh quadrature handles the singularity.
    branch_point = mp.sqrt(contrast or -1j)
    off_path = min(abs(branch_point.imag), abs(branch_point.real))
    branch_distance = max(off_path, abs(branch_point) * 1e-3 + mp.eps)
    critical_angle = mp.pi / 2
    singular_angles = []
    if contrast.real < 0:  # the branch point is then among the propagating waves
        critical_angle = mp.acos(min(abs(branch_point.imag), 1))
        singular_angles = [critical_angle]

    def propagating(theta: Mp) -> Mp:
        return wave(mp.sin(theta), mp.cos(theta)) * mp.sin(theta)

    def evanescent(v: Mp) -> Mp:
        return 1j * wave(mp.sqrt(1 + v**2), -1j * v)

    theta_gradings = [Grading(mp.pi / 2, pole_distance), Grading(critical_angle, branch_distance)]
    theta_edges = exact_edges(0, mp.pi / 2, longest, *theta_gradings)
    v_gradings = [Grading(0, pole_distance), Grading(branch_point.real, branch_distance)]
    v_edges = exact_edges(0, smooth_from, longest, *v_gradings) + tail_edges
    return [
        PanelIntegral(propagating, theta_edges, singular_angles),
        PanelIntegral(evanescent, v_edges, singular=[branch_point.real]),
    ]


def _above_real_axis(
    inputs: ExactInputs,
    wave: _ExactWave,
    strata: list[Stratum],
    smooth_from: Mp,
    tail_edges: list[Mp],
) -> list[PanelIntegral]:
    """Layers guide waves, whose poles lie on or under the real axis; none has 0 < arg τ ≤ 45°.

    The path therefore rises into that sector, and turns horizontal at Im x = 3, where J_n² has
    grown by a factor of 400.
    """

    def integrand(tau: Mp) -> Mp:
        s = mp.sqrt(1 - tau**2)
        return wave(tau, s) * tau / s

    # The deeper the lowest boundary, the narrower the integrand's peak at τ = 0.
    depth = inputs.kb * (inputs.d + sum(stratum.thickness for stratum in strata))
    at_origin = Grading(0, 1e-3 / (1 + depth))
    longest = EXACT_PANEL_PHASE / inputs.kb
    real_parts = exact_edges(0, mp.hypot(1, smooth_from), longest, at_origin) + tail_edges
    edges = [mp.mpc(real, min(real / 2, 3 / inputs.kb)) for real in real_parts]
    return [PanelIntegral(integrand, edges)]


def continued_cosine(medium: Stratum, kb: Mp, tau: Mp) -> Mp:
    """t = √(k²/k₀² − τ²) at a complex frequency, on a contour above the branch point."""
    x = kb * tau
    branch_point = kb * mp.sqrt(medium.epsilon * medium.mu)
    # The first root has its cut vertically below the branch point, and t = k/k₀ at τ = 0.
    return mp.sqrt(1j * (branch_point - x)) * mp.sqrt(branch_point + x) / (mp.sqrt(1j) * kb)


def _continued(
    inputs: ExactInputs, wave: _ExactWave, height: Mp, length: Mp, window: _TailWindow
) -> list[PanelIntegral]:
    """The contour in x = k₀bτ rises at 45° to Im x = `height`, and continues for `length`."""
    kb = inputs.kb

    def integrand(x: Mp) -> Mp:
        tau = x / kb
        s = continued_cosine(AIR_STRATUM, kb, tau)
        return wave(tau, s) * tau / (s * kb)

    at_origin = Grading(0, min(abs(kb), 1 / inputs.d) / 100)
    rising = exact_edges(0, height, 1, at_origin)
    smooth_from = min(height + length, window.stop)
    # A singularity may lie only one unit below the contour, so these panels are short.
    horizontal = exact_edges(height, smooth_from, EXACT_PANEL_PHASE / 3)[1:]
    if smooth_from < height + length:
        horizontal += exact_edges(smooth_from, height + length, mp.inf, Grading(0, smooth_from))[1:]
    edges = [mp.mpc(real, min(real, height)) for real in rising + horizontal]
    return [PanelIntegral(integrand, edges)]
