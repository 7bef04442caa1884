"""The ring integral (77)-(78) in mpmath, with the exact kernel as a series of elliptic integrals.

    K_n = (2/π) ∫ ⟨exp(−jkR)/R⟩ cos 2nθ dθ from 0 to π/2,    R² = (2 sin θ)² + (2a sin ψ)²

⟨⟩ is the mean over ψ round the wire, and lengths are in units of b. The exponential is expanded in
powers of R. ⟨1/R⟩ and ⟨R⟩ are complete elliptic integrals, and a recurrence gives the other means.
"""

from collections.abc import Callable
from itertools import count

from .integrate import EXACT_PANEL_PHASE, ExactInputs, Grading, Mp, PanelIntegral, exact_edges, mp

# Past this many radians and this many wire radii along the wire, the series is long, and the mean
# is smooth enough for quadrature. Either route gives every digit, so this sets only the speed.
SERIES_REACH = 8


def ring_integral(inputs: ExactInputs, weight: Callable[[Mp], Mp]) -> PanelIntegral:
    """(77) averaged as in (78), with `weight(θ)` in the place of cos 2nθ."""

    def integrand(theta: Mp) -> Mp:
        chord = 2 * mp.sin(theta)
        far = inputs.kb * chord > SERIES_REACH and chord > SERIES_REACH * inputs.a
        mean = _mean_by_quadrature if far else _mean_by_series
        return 2 / mp.pi * mean(inputs.kb, chord, inputs.a) * weight(theta)

    edges = ring_edges(inputs, peak_width=inputs.a / 2)
    return PanelIntegral(integrand, edges, singular=[0])  # the kernel has a logarithm there


def ring_edges(inputs: ExactInputs, peak_width: Mp) -> list[Mp]:
    """Panel edges in θ from 0 to π/2, graded towards the kernel's peak at 0."""
    longest = EXACT_PANEL_PHASE / (inputs.n + inputs.kb + 1)
    return exact_edges(0, mp.pi / 2, longest, Grading(0, peak_width))


def _mean_by_quadrature(kb: Mp, chord: Mp, a: Mp) -> Mp:
    """⟨exp(−jkR)/R⟩, with R² = chord² + (2a sin ψ)²."""
    chord_squared = chord**2

    def green(psi: Mp) -> Mp:
        R = mp.sqrt(chord_squared + (2 * a * mp.sin(psi)) ** 2)
        return mp.expj(-kb * R) / R

    return mp.quad(green, [0, mp.pi / 2], method="gauss-legendre") * 2 / mp.pi


def _mean_by_series(kb: Mp, chord: Mp, a: Mp) -> Mp:
    """The same, as Σ (−jk)ᵐ ⟨R^(m−1)⟩/m!."""
    low = chord**2  # the least and the greatest R²
    high = chord**2 + 4 * a**2
    R_max = mp.sqrt(high)
    with mp.extradps(5 + int(kb * R_max / 2)):  # the terms rise to exp(kR) before they cancel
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
            if m > kb * R_max and term < mp.eps * abs(total):
                return total
