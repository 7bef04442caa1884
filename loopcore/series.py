"""§4.1: the reflection-induction series (63)-(73), and its sum (74)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import paper
from ._model.arguments import checked
from ._model.checks import common_shape, require, single, whole
from ._model.loop import Loop
from ._model.media import AnyGround
from ._model.types import Array, ComplexLike, ComplexResult, IntegerLike, RealLike
from .kernel import beta_n
from .reflected import z_n

__all__ = ["bounces"]


class Bounces(NamedTuple):
    """One mode's current, reflection by reflection."""

    terms: Array  # I_n^(k) of (70), amperes, with k = 0, 1, … on the first axis
    ratio: ComplexResult  # z_n/β_n, the ratio of successive terms
    converges: Array | np.bool_  # whether |ratio| < 1, as (73) assumes
    closed_form: ComplexResult  # I_n of (74), amperes, which holds either way


@checked
def bounces(
    loop: Loop,
    ground: AnyGround,
    frequency: RealLike,
    n: IntegerLike,
    count: int,
    alpha: ComplexLike = 1.0,
) -> Bounces:
    """The first `count` terms of (72) for mode `n`, driven by α_n = `alpha` (V/m).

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
    count : int
        The number of terms, up to 100,000.
    alpha : complex or array_like, default 1
        The mode's applied field α_n, in V/m.
    """
    alpha = np.asarray(alpha)
    count = single("count", whole("count", count, 1, 100_000))
    beta = beta_n(loop, frequency, n)
    z = z_n(loop, ground, frequency, n)
    ratio = z / beta
    closed_form = paper.mode_current(alpha, beta - z)

    k = np.arange(count).reshape((count,) + (1,) * closed_form.ndim)
    common_shape({"count": k, "the sweep": closed_form})
    hint = "the series diverges and would overflow; request fewer terms"
    require(abs(ratio) < np.exp(600 / count), "count", count, hint)  # floats overflow at exp(709)
    terms = paper.bounce(alpha, beta, z, k)
    return Bounces(terms, ratio, abs(ratio) < 1, closed_form)
