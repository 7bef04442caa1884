"""Composite Gauss-Legendre and tanh-sinh quadrature in mpmath, with adaptive working precision.

Gauss-Legendre quadrature is used on smooth panels. A panel that ends at a singularity uses the
tanh-sinh (double exponential) rule, which tolerates endpoint singularities. The panels of an
oscillating integrand cancel, so their sum loses digits. The sum is therefore repeated at higher
precision until its estimated error is small compared with the result.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from threading import Lock
from typing import Any, NamedTuple, TypeAlias

import mpmath

from .._model.checks import real_or_complex_frequency, require, single, whole
from .._model.loop import Loop, require_loops
from .._model.media import C_0, MU_0
from .._model.progress import steps, task
from .._model.records import numeric_fields

Mp: TypeAlias = Any  # an mpmath number; mpmath has no type annotations

# A panel's length times n, kb or kd. The integrands oscillate at twice those rates, so a panel
# holds about four cycles. mpmath raises its order until it converges, so this sets only the speed.
EXACT_PANEL_PHASE = 12
EXACT_GRADING = 4  # the ratio of successive panels towards a singularity; likewise only for speed
MAX_EXACT_PANELS = 10**5  # some hours of work
GUARD_DIGITS = 5  # beyond those asked for, at the first try
MAX_PRECISION_TRIES = 6

# A private context leaves the caller's precision unchanged. The lock lets one thread use it at a
# time, which also protects the caches that all of mpmath's contexts share.
mp = mpmath.MPContext()
_MP_LOCK = Lock()


class ExactInputs(NamedTuple):
    """A loop, a frequency and a mode, at the working precision."""

    b: Mp  # metres
    a: Mp  # in units of b
    d: Mp  # likewise
    omega: Mp  # rad/s
    kb: Mp
    eta: Mp  # ohms
    n: int  # zero or more


class PanelIntegral(NamedTuple):
    """An integral along the straight panels between `edges`."""

    integrand: Callable[[Mp], Mp]
    edges: list[Mp]
    singular: Sequence[Mp] = ()  # those of the edges at which the integrand is not analytic


class Grading(NamedTuple):
    """A point towards which panels shrink, and the length of the shortest."""

    place: Mp
    shortest: Mp


def sum_to_digits(
    integrals: Callable[[ExactInputs], list[PanelIntegral]],
    loop: Loop,
    frequency: complex,
    n: int,
    digits: int,
) -> Mp:
    """Check the arguments, and sum the `integrals` to `digits` digits of the sum's magnitude."""
    require_loops(loop=loop)
    for name, value in numeric_fields(loop).items():
        single(name, value)
    require(loop.height >= 0, "height", loop.height, "exact does not cover a buried loop")
    frequency = single("frequency", real_or_complex_frequency("frequency", frequency))
    n = abs(single("n", whole("n", n)))
    digits = single("digits", whole("digits", digits, 1, 10**4))

    working_digits = digits + GUARD_DIGITS
    for _ in range(MAX_PRECISION_TRIES):
        with task("exact"), _MP_LOCK, mp.workdps(working_digits):
            total, error = _sum_panels(integrals(_exact_inputs(loop, frequency, n)))
            if not total and not error:
                return mpmath.mpc(0)
            # mpmath's quadrature aims at an absolute error of eps, and may estimate less.
            relative_error = error / abs(total) + mp.eps / abs(total)
            missing_digits = digits + mp.log10(relative_error)
            if missing_digits < 0:
                return mpmath.mpmathify(mp.mpc(total))  # mpmath.mpc() would round it
            working_digits += int(missing_digits) + 4  # a margin, so one more attempt suffices
    raise ArithmeticError(f"the integral did not reach digits = {digits}; request fewer digits")


def _exact_inputs(loop: Loop, frequency: complex, n: int) -> ExactInputs:
    b = mp.mpf(loop.radius)
    omega = 2 * mp.pi * frequency
    return ExactInputs(
        b=b,
        a=loop.wire_radius / b,
        d=loop.height / b,
        omega=omega,
        kb=omega / C_0 * b,
        eta=mp.mpf(repr(MU_0)) * C_0,  # μ₀ is a decimal, not the nearest binary number
        n=n,
    )


def _sum_panels(integrals: list[PanelIntegral]) -> tuple[Mp, Mp]:
    """The sum over every panel, and the sum of their error estimates."""
    total = mp.mpf(0)
    error = mp.mpf(0)
    for integral in steps(integrals):
        for panel in steps(pairwise(integral.edges)):
            ends_singular = any(edge in integral.singular for edge in panel)
            method = "tanh-sinh" if ends_singular else "gauss-legendre"
            value, estimate = mp.quad(integral.integrand, panel, method=method, error=True)
            total += value
            error += estimate
    return total, error


def exact_edges(start: Mp, stop: Mp, longest: Mp, *gradings: Grading) -> list[Mp]:
    """Panel edges no more than `longest` apart, graded geometrically towards each given point."""
    count = 1 + int((stop - start) / longest)
    hint = f"the limit for exact is {MAX_EXACT_PANELS:,}; give a lower frequency, mode or height"
    require(count <= MAX_EXACT_PANELS, "the number of panels", float(count), hint)
    edges = set(mp.linspace(start, stop, count + 1)[1:-1])
    for grading in gradings:
        edges.add(grading.place)
        distance = grading.shortest
        while distance < min(longest, stop - start):
            edges |= {grading.place - distance, grading.place + distance}
            distance *= EXACT_GRADING
    inside = sorted(edge for edge in edges if start < edge < stop)
    return [start, *inside, stop]
