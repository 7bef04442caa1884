"""The choice of solver for given loops, and their short-circuit admittance matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._model.drives import Gap, Source, unit_feed
from .._model.limits import STEADY_STATE, Accuracy
from .._model.loop import Loop
from .._model.media import FREE_SPACE, AnyGround, Medium, angular
from .._model.messages import warn
from .._model.progress import reported
from .._model.shapes import Loops, listed
from .._model.types import Numbers, RealLike
from .interface import Problem
from .modal.problem import LevelProblem
from .moments.problem import MomentProblem


def make_problem(
    loop: Loops,
    ground: AnyGround,
    medium: Medium,
    omega: Numbers,
    source: Source,
    accuracy: Accuracy = STEADY_STATE,
) -> Problem:
    """The paper's modal solver for a single horizontal circle, or else the moment method."""
    first, *others = listed(loop)
    if isinstance(first, Loop) and not others:
        return LevelProblem(first, ground, medium, omega, source, accuracy)
    return MomentProblem(loop, ground, medium, omega, source, accuracy)


@reported
def admittance_matrix(
    loops: Loops,
    ground: AnyGround,
    frequency: RealLike,
    gap: RealLike | None = None,
    *,
    medium: Medium = FREE_SPACE,
) -> NDArray[np.complex128]:
    """The short-circuit admittances between loops that each have a gap at φ = 0.

    Parameters
    ----------
    loops : sequence of Loop, TiltedLoop or PolygonLoop
        From 1 to 32 loops.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    gap : float or array_like, optional
        The length of every loop's gap, in metres. By default, four diameters of each loop's wire.
        An array is a sweep, in which all loops have the same gap; it is not a gap for each loop.
    medium : Ground or DispersiveGround, default FREE_SPACE
        What surrounds the loops.

    Returns
    -------
    ndarray of complex, shape (..., n, n)
        Y[..., i, j] in siemens: the mean current over loop i's gap for a volt across loop j's, with
        the other gaps shorted. The leading axes are those of the sweep. Its inverse is the
        impedance matrix.

    Raises
    ------
    ValueError
        If loops touch, or a size exceeds the limits in docs/shapes.md.

    Warns
    -----
    ThinWireWarning, AccuracyWarning
        As for `admittance`.
    UserWarning
        If `gap` is a flat list as long as `loops`, and so looks like a gap for each.

    Examples
    --------
    >>> import loopcore as lc
    >>> pair = [lc.Loop(4.775, 0.00955, 4.775), lc.Loop(5.014, 0.00955, 1.194)]
    >>> y = lc.admittance_matrix(pair, lc.GROUNDS["moist earth"], [9e6, 10e6, 11e6])
    >>> print(y.shape, f"{1e3 * y[1, 0, 1]:.1f} mS")
    (3, 2, 2) -2.0+3.9j mS
    """
    omega = angular(frequency)
    feed = unit_feed(gap, omega)
    count = len(listed(loops))
    if count > 1:
        _warn_if_one_gap_each(feed, count)
        return MomentProblem(loops, ground, medium, omega, feed, every_feed=True).feed_admittances()
    problem = make_problem(loops, ground, medium, omega, feed)
    admittance = problem.collect(currents.circuit.feed for currents in problem)
    return np.asarray(admittance)[..., None, None]


def _warn_if_one_gap_each(feed: Gap, count: int) -> None:
    """Warn of a sweep of gaps that has as many values as there are loops."""
    if feed.width is not None and np.shape(feed.width) == (count,):
        warn(
            f"gap = {feed.width}: this is a sweep, in which all {count} loops have each gap in "
            "turn, and not a gap for each loop; if a sweep is meant, give it as a column",
            UserWarning,
        )
