"""Lumped loads by port analysis: the loops as a multiport, closed by the loads and the generator.

A generator or a load is a gap with a voltage v across it. With uniform currents I₀, one for each
loop, the mean currents i over the gaps obey

    i = Y v + S I₀ + i_driven,        Z₀ I₀ = Sᵀ v + v_driven,

and each load adds v + Z_load·i = 0. The unknowns are the loads' voltages and the I₀. This is
modified nodal analysis: an admittance matrix for the voltages, bordered by a row and a column for
each current that is better kept as an unknown.

Keeping I₀ out of the admittance matrix Y guards against low-frequency breakdown. In a small loop
the uniform current's admittance dominates the rest, and with a large load its driving voltage would
be the tiny difference of two gap voltages.
"""

from typing import NamedTuple

import numpy as np

from .._model.types import Array

MAX_LOADS = 1000
SAME_PLACE = 1e-7  # fraction of a gap's width within which two gaps count as one
# This is a fraction of the largest gap voltage. The current of a load with more than this across it
# is found from Ohm's law. A smaller voltage has lost digits to cancellation, so the multiport's sum
# is more accurate.
OHMS_LAW_THRESHOLD = 1e-3


class Multiport(NamedTuple):
    """The loops as seen from their gaps: the loads' gaps, then the feed's if there is one.

    The first axis of each array is the point.
    """

    mutual: Array  # Y as [gap, gap], siemens, through all but the uniform currents
    # S as [gap, loop]: the amperes through each shorted gap for an ampere of each I₀. On a single
    # horizontal circle it is 1.
    current_gains: Array
    driven: Array  # i_driven as [gap], amperes due to a field along the wire
    z_0: Array  # Z₀ as [loop, loop], ohms
    volts_0: Array  # v_driven as [loop], the field's ∮ E dl


class Circuit(NamedTuple):
    """A solved multiport. The first axis of each array is the point."""

    voltages: Array  # [gap], each driving current along +φ
    uniform: Array  # [loop], I₀
    drops: Array  # [load], volts across each load
    feed: Array  # amperes through the last gap
    heat: Array  # watts in all the loads


def same_place(angles: Array, widths: Array) -> Array:
    """Which gaps of one loop coincide, as [point, gap, gap], given [point, gap] in radians."""
    chord = abs(2 * np.sin((angles[:, None] - angles[..., None]) / 2))
    width_difference = abs(widths[:, None] - widths[..., None])
    return chord + width_difference <= SAME_PLACE * widths[:, None]


def _times(matrices: Array, vectors: Array) -> Array:
    """A matrix times a vector, for each point."""
    return np.einsum("pij,pj->pi", matrices, vectors)


class _SeriesLoads:
    """Loads that share a gap are in series, and the first of them represents them all.

    Every array is [point, load].
    """

    def __init__(self, impedances: Array, same: Array) -> None:
        points, count = impedances.shape
        self.together = np.broadcast_to(same[:, :count, :count], (points, count, count))
        self.is_first = ~np.tril(self.together, -1).any(axis=2)
        self.is_open = np.isinf(impedances)
        self.finite = np.where(self.is_open, 0, impedances)
        self.total = _times(self.together, self.finite)  # ohms per gap, excluding opens
        self.opens = _times(self.together, self.is_open.astype(float))  # how many are in that gap
        self.in_feed = np.broadcast_to(same[:, :count, count:].any(axis=2), impedances.shape)


def close_circuit(ports: Multiport, loads: Array, generator: Array | None, same: Array) -> Circuit:
    """Solve with loads[point, load] (ohm) and the `generator` (V) of each point in their gaps.

    `same` says which gaps coincide, as from `same_place`.
    """
    count = loads.shape[1]
    series = _SeriesLoads(loads, same)
    voltages = np.zeros(ports.driven.shape, complex)
    emf = np.zeros(loads.shape, complex)  # the generator's voltage, where it shares a load's gap
    if generator is not None:
        # A load in the feed gap may take nearly all the voltage, so solve for what is left.
        emf = series.in_feed * generator[:, None]
        voltages[:, -1] = generator * ~series.in_feed.any(axis=1)

    voltages[:, :count], uniform = _solve_unknowns(ports, series, voltages, emf)

    currents = ports.driven + _times(ports.mutual, voltages)
    currents += _times(ports.current_gains, uniform)
    across = emf - _times(series.together, voltages[:, :count])
    # With a large load the current suffers cancellation, and with a small one the voltage does.
    largest = abs(voltages).max(axis=1, keepdims=True, initial=0)
    by_ohms_law = (abs(across) > OHMS_LAW_THRESHOLD * largest) & (series.total != 0)
    from_voltage = across / np.where(by_ohms_law, series.total, 1)
    load_currents = np.where(by_ohms_law, from_voltage, currents[:, :count])
    load_currents[series.opens > 0] = 0

    open_share = across / np.maximum(series.opens, 1)  # open circuits in one gap share it equally
    drops = np.where(series.is_open, open_share, series.finite * load_currents)
    feed_is_open = (series.in_feed & series.is_open).any(axis=1)
    feed = currents[:, -1:].sum(axis=1) * ~feed_is_open  # the sum gives 0 if there is no gap
    heat = np.sum(series.finite.real * abs(load_currents) ** 2, axis=1) / 2
    return Circuit(voltages, uniform, drops, feed, heat)


def _solve_unknowns(
    ports: Multiport, series: _SeriesLoads, known_voltages: Array, emf: Array
) -> tuple[Array, Array]:
    """The voltage of each load's gap as [point, load], and I₀ as [point, loop]."""
    points, count = emf.shape
    # Each load's row is p·v + q·i = p·emf. A closed gap has p = 1 and q = Z, an open one has p = 0
    # and q = 1, and a load that follows another in the same gap has just v = 0.
    is_broken = series.opens > 0
    p = np.where(series.is_first & is_broken, 0, 1)
    q = series.is_first * np.where(is_broken, 1, series.total)

    gains = np.broadcast_to(ports.current_gains, (points, *ports.current_gains.shape[1:]))
    matrix = np.block(
        [
            [q[..., None] * ports.mutual[:, :count, :count], q[..., None] * gains[:, :count]],
            [-gains[:, :count].swapaxes(1, 2), ports.z_0],
        ]
    )
    matrix[:, range(count), range(count)] += p

    known_currents = ports.driven + _times(ports.mutual, known_voltages)
    at_loads = series.is_first * p * emf - q * known_currents[:, :count]
    at_loops = ports.volts_0 + np.einsum("pgl,pg->pl", gains, known_voltages)
    right_side = np.hstack([at_loads, at_loops])

    scale = abs(matrix).max(axis=2)  # row equilibration, so a large load does not dominate
    unknowns = np.linalg.solve(matrix / scale[..., None], (right_side / scale)[..., None])[..., 0]
    return unknowns[:, :count], unknowns[:, count:]
