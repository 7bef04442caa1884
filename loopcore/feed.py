"""§4.2: input admittance, with a real gap and with the paper's slice generator, (80)-(83)."""

from __future__ import annotations

import numpy as np

from ._engine.dispatch import make_problem
from ._engine.modal.modes import Modes
from ._engine.modal.problem import LevelProblem
from ._model.arguments import checked
from ._model.checks import require
from ._model.drives import Gap, SliceGenerator, unit_feed
from ._model.limits import PAPER_THEORY
from ._model.loop import Loop
from ._model.media import FREE_SPACE, AnyGround, Medium, angular
from ._model.progress import reported
from ._model.shapes import Loops
from ._model.types import Array, ComplexResult, RealLike

__all__ = ["admittance", "ground_difference", "loop_difference", "slice_admittance"]


def _admittance_terms(modes: Modes) -> Array:
    """The terms of (83), in siemens, as [point, mode]."""
    return 1 / (4 * np.pi**2 * modes.points.b[:, None]) / modes.beta_minus_z


@reported
def admittance(
    loop: Loops,
    ground: AnyGround,
    frequency: RealLike,
    gap: RealLike | None = None,
    *,
    medium: Medium = FREE_SPACE,
) -> ComplexResult:
    """The input admittance G + jB at φ = 0: (83), converged, for a gap of finite width.

    For a horizontal circle with no loads, it is ::

        Y = [1/(4π²b)] Σ [(sin x)/x]² / (β_n − z_n),  x = n·gap/(2b)

    One factor of (sin x)/x comes from the uniform field over the gap, and the other from averaging
    the current over it.

    Parameters
    ----------
    loop : Loop, TiltedLoop or PolygonLoop, or a sequence of them
        In a list, the first loop is fed and the others are parasitic.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    gap : float or array_like, optional
        The gap's length along the wire, in metres. By default, four wire diameters. The susceptance
        depends on it, and grows without limit as the gap closes.
    medium : Ground or DispersiveGround, default FREE_SPACE
        What surrounds the loop (§VII).

    Returns
    -------
    complex or ndarray
        In siemens. Its shape is that of `frequency`, `gap` and every number in the loop, the ground
        and the medium, broadcast together.

    Raises
    ------
    ValueError
        If the gap does not fit the loop, the arrays do not broadcast, or a size exceeds the limits
        in docs/method.md or docs/shapes.md.
    TypeError
        If an argument is the wrong kind of object.

    Warns
    -----
    ThinWireWarning
        If the wire is not thin compared with the wavelength or the loop.
    AccuracyWarning
        If the result does not reach its stated accuracy.

    Examples
    --------
    >>> import loopcore as lc
    >>> loop = lc.Loop(4.775, 0.00955, 1.194)
    >>> y = lc.admittance(loop, lc.Ground(5e-3, 15), 10e6, gap=0.4)
    >>> print(f"{1e3 * y:.1f} mS")
    8.0-1.8j mS

    Two grounds by three frequencies:

    >>> grounds = lc.Ground(conductivity=[[1e-3], [1e-2]], permittivity=15)
    >>> lc.admittance(loop, grounds, [9e6, 10e6, 11e6]).shape
    (2, 3)
    """
    omega = angular(frequency)
    problem = make_problem(loop, ground, medium, omega, unit_feed(gap, omega))
    if isinstance(problem, LevelProblem) and not problem.loop.loads:
        return problem.by_modes(lambda modes: modes.sum(_admittance_terms(modes)), at_gap=True)
    return problem.collect(currents.circuit.feed for currents in problem)  # beyond the paper


@checked
def slice_admittance(
    loop: Loop, ground: AnyGround, frequency: RealLike, modes: int
) -> ComplexResult:
    """The sum (83) over |n| ≤ `modes`, in siemens. Its susceptance grows without limit.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    modes : int
        The highest mode that is summed.
    """
    source = SliceGenerator(modes)
    problem = LevelProblem(loop, ground, FREE_SPACE, angular(frequency), source, PAPER_THEORY)
    return problem.collect(currents.at(np.zeros(1))[:, 0] for currents in problem)


def _finite_part(loop: Loop, ground: AnyGround, frequency: RealLike) -> ComplexResult:
    """(83), made convergent by subtracting the limit 2jk₀a/(η₀|n|) from each term with n ≠ 0."""
    require(not loop.loads, "len(loads)", len(loop.loads), "the differences need an unloaded loop")
    sigma = loop.wire_conductivity
    require(sigma == np.inf, "wire_conductivity", sigma, "the differences need perfect wire")
    sheath = loop.insulation.radius if loop.insulation else 0
    require(sheath == 0, "insulation.radius", sheath, "the differences need bare wire")

    def less_limit(modes: Modes) -> Array:
        p = modes.points
        terms = _admittance_terms(modes)
        terms[:, 1:] -= np.outer(2j * p.kb * p.a / p.eta, 1 / modes.n[1:])
        return modes.sum(terms)

    # The terms are not weighted for this gap. It only sets how far the sum is carried.
    source = Gap(loop.wire_radius)
    problem = LevelProblem(loop, ground, FREE_SPACE, angular(frequency), source, PAPER_THEORY)
    return problem.by_modes(less_limit, at_gap=False)


@checked
def loop_difference(
    loop: Loop, other: Loop, ground: AnyGround, frequency: RealLike
) -> ComplexResult:
    """Slice admittance of `loop` minus that of `other` (siemens), subtracted term by term in (83).

    The two must have the same wire radius: then their terms share a limit, and the sum converges.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    other : Loop
        A second such loop, with the same wire radius.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    """
    same = np.isclose(loop.wire_radius, other.wire_radius, rtol=1e-12, atol=0)
    require(same, "other.wire_radius", other.wire_radius, "give both loops the same wire_radius")
    return _finite_part(loop, ground, frequency) - _finite_part(other, ground, frequency)


@checked
def ground_difference(loop: Loop, ground: AnyGround, frequency: RealLike) -> ComplexResult:
    """Slice admittance over `ground` minus that in free space (siemens); it needs no gap.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    """
    return _finite_part(loop, ground, frequency) - _finite_part(loop, FREE_SPACE, frequency)
