"""Beyond the paper: the complex frequencies at which a mode of (74) needs no source."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ... import kernel, reflected
from ..._model.arguments import checked
from ..._model.checks import MAX_DECAY_SLOPE, require, whole
from ..._model.dispersion import require_continuable_soil
from ..._model.loop import Loop
from ..._model.media import C_0, FREE_SPACE, AnyGround, user_soils
from ..._model.progress import steps
from ..._model.sweep import LevelSweep
from ..._model.types import ComplexResult, IntegerLike
from ..._numerics import continuation
from ..._numerics.ring import ring_modes
from ..wire_impedances import skin_impedance

HIGHEST_NATURAL_MODE = 100
ZERO_TOLERANCE = 1e-10  # in k₀b, for the zero that is returned
TRACKING_TOLERANCE = 1e-4  # the same on the way to it, relative to the longest step
# The longest step in k₀b, for a low loop. It is divided by 1 + d/b, since the echo from the ground
# has zeros of its own that are πb/d apart.
LONGEST_STEP = 0.1
MAX_SECANT_STEPS = 10
MAX_TRACKING_STEPS = 400
SMALLEST_STRENGTH_STEP = 1e-6


@checked
def natural_frequencies(loop: Loop, ground: AnyGround, n: IntegerLike) -> ComplexResult:
    """The complex frequency f at which mode n oscillates freely: the main zero of β_n − z_n.

    The current varies as exp(2πjft), so it oscillates at Re f and decays as exp(−2πt Im f). Its
    quality factor is Re f/(2 Im f). In free space the main zero lies near k₀b = n. Over a ground it
    is the zero into which that one moves as z_n is increased from nothing to its full value. Each
    mode has other zeros too, which are not returned.

    Parameters
    ----------
    loop : Loop
        A horizontal circle of bare wire above the ground, with no loads and its feed shorted. The
        internal impedance of a lossy wire is added to β_n. As in the paper, the current is uniform
        around the wire, even close to the ground.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    n : int or array_like
        The mode number, from ±1 to ±100. Mode 0 has no main resonance.

    Returns
    -------
    complex or ndarray
        In hertz, to 1e-6 of its magnitude. Its shape is that of `n` and every number in the loop
        and the ground, broadcast together.

    Raises
    ------
    ValueError
        If `n` is 0, the loop is buried, loaded or insulated, or the zero cannot be followed within
        the complex frequencies that `z_n` accepts.
    TypeError
        If the loop is not a `Loop`. Other shapes have no independent modes.

    Warns
    -----
    ThinWireWarning
        If the wire is not thin compared with the wavelength or the loop.

    Examples
    --------
    >>> import loopcore as lc
    >>> loop = lc.Loop(4.775, 0.00955, 1.194)
    >>> f = lc.natural_frequencies(loop, lc.GROUNDS["moist earth"], [1, 2])
    >>> print((f / 1e6).round(2), "MHz")
    [ 9.8 +0.56j 19.96+0.86j] MHz
    """
    n = whole("n", n, -HIGHEST_NATURAL_MODE, HIGHEST_NATURAL_MODE)
    require(n != 0, "n", n, "mode 0 has no main resonance; give a mode of 1 or more")
    hint = "loads couple the modes; remove them, or find the resonance with tuning.bandwidth"
    require(not loop.loads, "len(loads)", len(loop.loads), hint)
    if loop.insulation:
        raise ValueError(f"insulation = {loop.insulation!r:.80}: give a loop of bare wire")

    sweep = LevelSweep(loop, ground, FREE_SPACE, 1.0, {"n": n})
    for soil in user_soils(ground, FREE_SPACE):
        require_continuable_soil(
            soil.complex_permittivity, abs(n) * C_0 / (2 * np.pi * loop.radius)
        )
    rows = np.arange(sweep.size)
    modes = sweep.at(rows, abs(n))
    zeros = [_main_zero(sweep, row, modes[row]) for row in steps(range(sweep.size))]
    frequency = sweep.collect([rows], [np.array(zeros)])

    # This applies the limits and the thin-wire warnings of `z_n` to the result.
    continuation.sweep_at_complex_frequency(loop, ground, FREE_SPACE, frequency)
    return frequency


def _main_zero(sweep: LevelSweep, row: int, n: int) -> complex:
    """The main zero in hertz, by following that of β_n − strength·z_n from strength 0 to 1."""
    loop = sweep.take_one(row, sweep.loop)
    hertz = C_0 / (2 * np.pi * loop.radius)  # for k₀b = 1

    @cache
    def terms(kb: complex) -> tuple[complex, complex]:
        """β_n with the wire's loss, and z_n."""
        omega = np.array([2 * np.pi * hertz * kb])
        p = sweep.points(np.array([row]), omega)
        continuation.require_continuable(p, hertz * kb)
        (height,) = continuation.contour_heights(sweep, np.array([row]), omega)
        z = continuation.continued_integral(reflected.one_wave, p, np.array([n]), height)
        return own_term(kb), z[0, 0]

    def own_term(kb: complex) -> complex:
        omega = np.array([2 * np.pi * hertz * kb])
        p = sweep.points(np.array([row]), omega)
        mode = np.array([n])
        beta = kernel.beta(p, mode, ring_modes(p, mode))[0, 0]
        return complex(beta + skin_impedance(loop, omega)[0] / (2 * np.pi))

    failure = f"n = {n}: no main zero was found for height = {loop.height:g} over this ground"
    try:
        kb = _secant(own_term, n + 0.05 + 0.1j, reach=n / 2, tolerance=ZERO_TOLERANCE)
        if kb is not None:
            kb = _follow(terms, kb, reach=LONGEST_STEP / (1 + loop.height / loop.radius))
    except ValueError as refusal:
        raise ValueError(f"{failure}, because the search reached {refusal}") from None
    if kb is None or kb.imag <= 0:
        raise ValueError(f"{failure}; try a lower mode, a thinner wire or another height")
    return hertz * kb


def _follow(
    terms: Callable[[complex], tuple[complex, complex]], kb: complex, reach: float
) -> complex | None:
    """Move the zero `kb` of β_n to that of β_n − z_n, in steps no longer than `reach`."""
    strength = 0.0
    step = 1.0
    for _ in range(MAX_TRACKING_STEPS):
        target = min(strength + step, 1.0)

        def net(kb: complex, target: float = target) -> complex:
            beta, z = terms(kb)
            return beta - target * z

        tolerance = ZERO_TOLERANCE if target == 1 else TRACKING_TOLERANCE * reach
        moved = _secant(net, kb, reach, tolerance)
        if moved is None:
            step = (target - strength) / 2
            if step < SMALLEST_STRENGTH_STEP:
                break
        elif target == 1:
            return moved
        else:
            if abs(moved - kb) < reach / 2:
                step *= 2
            kb = moved
            strength = target
    return None


def _secant(
    function: Callable[[complex], complex], start: complex, reach: float, tolerance: float
) -> complex | None:
    """A zero within `reach` of `start` by the secant method, or None unless it converges quickly.

    The zero is confirmed by the function's own value there, compared with its slope at the start.
    """
    previous = start + 1e-3 * reach
    current = start
    previous_value = function(previous)
    value = function(current)
    slope = abs((value - previous_value) / (current - previous))
    for _ in range(MAX_SECANT_STEPS):
        if abs(value) <= tolerance * slope:
            return current
        following = current - value * (current - previous) / (value - previous_value)
        in_region = abs(following.imag) <= MAX_DECAY_SLOPE * following.real
        if abs(following - start) > reach or not in_region:
            return None
        previous, previous_value = current, value
        current, value = following, function(following)
        if abs(value) > abs(previous_value) / 2:  # it may be heading for another zero
            return None
    return None
