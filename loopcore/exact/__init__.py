"""The paper's integrals as written, in mpmath: slow, but to any precision.

Nothing here shares numerics with the rest of the library, so any of its numbers can be checked:

>>> from loopcore import Loop, exact
>>> import mpmath
>>> print(mpmath.nstr(exact.M_n(Loop(1, 0.001, 1), 50e6, 0, 2.0, digits=30).real, 20))
-0.32131508360182335135

Arguments are single numbers, read as the exact binary values they hold. Results are `mpmath.mpc`,
correct to `digits` digits of their magnitude; do further arithmetic inside
`mpmath.workdps(digits)`. The loop is horizontal and above the ground, and its wire is taken as
perfect and bare. The path follows the real axis, except over layers. The cost grows with k₀b, n and
k₀d: a second for the paper's loop, a few for a very low one, and hours at the extremes. These
functions are thread-safe, but run one at a time. `mpmath.mp` is neither read nor changed.

A frequency may be complex, with |Im f| ≤ Re f/2. The result is then the analytic continuation.
"""

from __future__ import annotations

from itertools import pairwise, product
from typing import NamedTuple

from .._model.checks import positive, single
from .._model.dispersion import require_continuable_soil
from .._model.limits import LAYERS_RESONATE, require_clear_of_ground
from .._model.loop import Loop
from .._model.media import (
    C_0,
    FREE_SPACE,
    PERFECT_CONDUCTOR,
    AnyGround,
    Ground,
    complex_permittivity,
    require_grounds,
    strata,
    user_soils,
)
from .._model.records import numeric_fields
from .integrals import (
    AIR_STRATUM,
    Stratum,
    continued_cosine,
    ring_edges,
    ring_integral,
    sommerfeld_integrals,
)
from .integrate import ExactInputs, Mp, PanelIntegral, mp, sum_to_digits

__all__ = ["K_n", "M_n", "beta_n", "z_n", "zeta_n"]


def M_n(loop: Loop, frequency: complex, n: int, x: float, digits: int = 30) -> Mp:
    """M_n(x) of (77), dimensionless; x in metres."""
    x = single("x", positive("x", x, "metres"))

    def equation_77(inputs: ExactInputs) -> list[PanelIntegral]:
        separation = x / inputs.b

        def integrand(theta: Mp) -> Mp:
            half_R = mp.sqrt(mp.sin(theta) ** 2 + separation**2 / 4)
            return mp.expj(-2 * inputs.kb * half_R) / half_R * mp.cos(2 * inputs.n * theta) / mp.pi

        return [PanelIntegral(integrand, ring_edges(inputs, peak_width=separation))]

    return sum_to_digits(equation_77, loop, frequency, n, digits)


def K_n(loop: Loop, frequency: complex, n: int, digits: int = 30) -> Mp:
    """K_n of (78), dimensionless."""

    def equation_78(inputs: ExactInputs) -> list[PanelIntegral]:
        return [ring_integral(inputs, lambda theta: mp.cos(2 * inputs.n * theta))]

    return sum_to_digits(equation_78, loop, frequency, n, digits)


def beta_n(loop: Loop, frequency: complex, n: int, digits: int = 30) -> Mp:
    """β_n of (76), in ohm/m."""

    def equation_76(inputs: ExactInputs) -> list[PanelIntegral]:
        n = inputs.n
        scale = 1j * inputs.eta / (4 * mp.pi * inputs.kb * inputs.b)

        def weight(theta: Mp) -> Mp:
            neighbours = mp.cos(2 * (n + 1) * theta) + mp.cos(2 * (n - 1) * theta)
            vector_term = inputs.kb**2 / 2 * neighbours
            scalar_term = n**2 * mp.cos(2 * n * theta)
            return scale * (vector_term - scalar_term)

        return [ring_integral(inputs, weight)]

    return sum_to_digits(equation_76, loop, frequency, n, digits)


def z_n(loop: Loop, ground: AnyGround, frequency: complex, n: int, digits: int = 30) -> Mp:
    """z_n(b, d) of (53), in ohm/m, over any ground, uniform or in layers."""
    require_grounds(ground=ground)
    for name, value in numeric_fields(ground).items():
        single(name, value)

    def equation_53(inputs: ExactInputs) -> list[PanelIntegral]:
        kb = inputs.kb
        media, on_conductor = _exact_strata(inputs, ground)
        if not on_conductor and all(medium.epsilon == medium.mu == 1 for medium in media):
            return []
        require_clear_of_ground(loop)

        def factor(tau: Mp, s: Mp, J_squared: Mp, J_prime_squared: Mp) -> Mp:
            R_perpendicular, R_parallel, _ = _exact_reflection(
                kb, media, tau, s, on_conductor=on_conductor
            )
            tm = (inputs.n * s / (kb * tau)) ** 2 * J_squared * R_parallel
            te = J_prime_squared * R_perpendicular
            return kb**2 * inputs.eta / (4 * mp.pi * inputs.b) * (tm - te)

        return sommerfeld_integrals(inputs, factor, media, _contour_height(inputs, ground))

    return sum_to_digits(equation_53, loop, frequency, n, digits)


def zeta_n(loop: Loop, frequency: complex, n: int, digits: int = 30) -> Mp:
    """ζ_n of (92), dimensionless."""

    def factor(tau: Mp, s: Mp, J_squared: Mp, J_prime_squared: Mp) -> Mp:
        return J_squared

    def equation_92(inputs: ExactInputs) -> list[PanelIntegral]:
        require_clear_of_ground(loop)
        height = _contour_height(inputs, PERFECT_CONDUCTOR)
        return sommerfeld_integrals(inputs, factor, [], height)

    return sum_to_digits(equation_92, loop, frequency, n, digits)


def _contour_height(inputs: ExactInputs, ground: AnyGround) -> Mp | None:
    """At a complex frequency, an Im k₀bτ that no singularity reaches on the way from Re f."""
    if not inputs.kb.imag:
        return None
    frequency = complex(inputs.omega / (2 * mp.pi))
    for soil in user_soils(ground, FREE_SPACE):
        require_continuable_soil(soil.complex_permittivity, frequency)
    on_the_way = []
    for fraction in mp.linspace(0, 1, 5):
        omega = mp.mpc(inputs.omega.real, fraction * inputs.omega.imag)
        there = inputs._replace(omega=omega, kb=omega / C_0 * inputs.b)
        on_the_way.append((there.kb, *_exact_strata(there, ground)))
    highest = max(
        (kb * mp.sqrt(medium.epsilon * medium.mu)).imag
        for kb, media, _ in on_the_way
        for medium in [AIR_STRATUM, *media]
    )

    def is_clear(height: Mp) -> bool:
        """A guided wave's pole that crosses the contour turns an Airy denominator by a cycle."""
        reals = [height * mp.mpf(1.05) ** power for power in range(-150, 150)]
        for (kb, media, on_conductor), real in product(on_the_way[1:], reals):
            tau = mp.mpc(real, min(real, height)) / kb
            s = continued_cosine(AIR_STRATUM, kb, tau)
            reflection = _exact_reflection(kb, media, tau, s, on_conductor=on_conductor)
            if reflection.least_denominator <= 0:
                return False
        return True

    for clearance in (1.5, 3, 6):
        if not strata(ground)[0] or inputs.kb.imag < 0 or is_clear(highest + clearance):
            return highest + clearance
    raise ValueError(f"frequency = {frequency:.6g}: {LAYERS_RESONATE}")


def _exact_strata(inputs: ExactInputs, ground: AnyGround) -> tuple[list[Stratum], bool]:
    """The ground's media from the top down, and whether a perfect conductor lies below."""
    layers, half_space = strata(ground)
    media: list[Stratum] = []
    for thickness, medium in [*layers, (0, half_space)]:
        if isinstance(medium, Ground):  # (37), with ε₀ = 1/(η₀c) to full precision
            if medium.conductivity == mp.inf:
                return media, True
            loss = medium.conductivity * inputs.eta * C_0 / inputs.omega
            epsilon = medium.permittivity - 1j * loss
        else:  # a dispersive soil's function is evaluated in double precision
            epsilon = mp.mpc(complex_permittivity(medium, complex(inputs.omega)))
        media.append(Stratum(thickness / inputs.b, epsilon, mp.mpf(medium.permeability)))
    return media, False


class _ExactReflection(NamedTuple):
    perpendicular: Mp
    parallel: Mp
    least_denominator: Mp  # the least real part among the denominators of Airy's sums


def _exact_reflection(
    kb: Mp, media: list[Stratum], tau: Mp, s: Mp, *, on_conductor: bool
) -> _ExactReflection:
    """R⊥ and R∥, by Airy's sum of the multiple reflections in each layer, from the lowest up."""
    R_perpendicular = -1 if on_conductor else 0  # (89)
    R_parallel = 1 if on_conductor else 0
    stack = [(medium, _exact_cosine(medium, kb, tau, s)) for medium in [AIR_STRATUM, *media]]
    boundaries = list(pairwise(stack))
    least = 1
    for (upper, t_upper), (lower, t_lower) in reversed(boundaries):
        round_trip = mp.expj(-2 * kb * lower.thickness * t_lower)
        mu = lower.mu / upper.mu
        epsilon = lower.epsilon / upper.epsilon
        r_perpendicular = (mu * t_upper - t_lower) / (mu * t_upper + t_lower)  # (44)
        r_parallel = (epsilon * t_upper - t_lower) / (epsilon * t_upper + t_lower)  # (43)
        R_perpendicular, te_denominator = _airy_sum(r_perpendicular, R_perpendicular * round_trip)
        R_parallel, tm_denominator = _airy_sum(r_parallel, R_parallel * round_trip)
        least = min(least, te_denominator.real, tm_denominator.real)
    return _ExactReflection(R_perpendicular, R_parallel, least)


def _exact_cosine(medium: Stratum, kb: Mp, tau: Mp, s: Mp) -> Mp:
    """t = √(k²/k₀² − τ²) in a medium, with Im t ≤ 0 at a real frequency."""
    if kb.imag:
        return continued_cosine(medium, kb, tau)
    t = mp.sqrt(medium.epsilon * medium.mu - 1 + s**2)
    return -t if t.imag > 0 else t


def _airy_sum(r: Mp, from_below: Mp) -> tuple[Mp, Mp]:
    """The total reflection from a boundary whose own coefficient is r, and its denominator."""
    denominator = 1 + r * from_below
    return (r + from_below) / denominator, denominator
