"""A linear, time-invariant system with one input and many outputs: Y(s) = H(s) P(s).

This record is all that the inverse Laplace transform knows of the loops.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ..._model.types import Array


@dataclass(frozen=True)
class LinearSystem:
    """A transfer function and its scales. Times are in seconds, and frequencies in rad/s."""

    # transfer(s, outputs) is H as [s, output], for the outputs with these indices.
    transfer: Callable[[Array, Array], Array]
    output_count: int
    # A system that is not causal has a complex H at real s, and responds before t = 0.
    causal: bool

    # The shortest time window, and so the strongest damping, at which H can be computed.
    shortest_window: float
    # How long after a sharp feature of the input a sharp reflection of it may still arrive.
    reflection_time: float

    # The widest spacing of the wire's own resonances, and where its loads may add others.
    resonance_spacing: float
    load_resonances: Array

    # The range of |s| in which H can be computed at all.
    lowest_omega: float
    highest_omega: float
    # Above this the wire is not thin, and H is only a rough guide.
    thin_wire_omega: float
    # affordable_band(step, seconds) is how high samples `step` apart get, in so much computing.
    affordable_band: Callable[[float, float], float]
