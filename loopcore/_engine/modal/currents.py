"""The gaps and the current of a horizontal circle, as sums over its Fourier modes."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._model.loop import Loop
from ..._model.points import Points
from ..._model.progress import steps
from ..._model.records import replace_unchecked
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.bessel import last_order
from ..._numerics.modesum import ModeSum, sinc
from ..circuit import Circuit
from ..cross_section import CircleCorrection
from ..fields.wire_current import Current, Path, Pieces, fit_gap
from ..interface import Currents
from . import power

# --------------------------------------------------------------------------------------------------
# Gaps of finite width on a circle, as sums over its Fourier modes.
#
# A uniform field over a gap of angular width w at φ₀ has the Fourier coefficients of a delta gap
# times sinc(nw/2), and the mean current over a gap takes the same factor. With y_n the admittance
# of mode n, two gaps therefore have the mutual admittance
#
#     Y₁₂ = Σ y_n sinc(nw₁/2) sinc(nw₂/2) cos n(φ₁ − φ₂).


def gap_mean(n: Array, angle: Array, width: Array) -> Array:
    """The mean of exp(jnφ) over a gap, as [point, n], for its angle and width (rad) at each."""
    return sinc(np.outer(width, n) / 2) * np.exp(1j * np.outer(angle, n))


def mutual_admittances(rule: ModeSum, admittances: Array, angles: Array, widths: Array) -> Array:
    """Siemens as [point, gap, gap], through modes with these admittances[point, mode].

    The gaps' `angles` and `widths` are [point or 1, gap], in radians.
    """
    count = angles.shape[1]
    i, j = np.triu_indices(count)
    upper = rule.sum(admittances, angles[:, i] - angles[:, j], widths[:, i], widths[:, j])
    mutual = np.empty((len(admittances), count, count), complex)
    mutual[:, i, j] = upper
    mutual[:, j, i] = upper
    return mutual


def mean_currents(modes: Array, angles: Array, widths: Array) -> Array:
    """The mean over each gap, as [point, gap], of a current with I_n = modes[point, n].

    n runs from −last to last, and the gaps are as for `mutual_admittances`.
    """
    n = np.arange(modes.shape[1]) - modes.shape[1] // 2
    currents = np.empty((len(modes), angles.shape[1]), complex)
    for gap in range(angles.shape[1]):
        currents[:, gap] = np.sum(modes * gap_mean(n, angles[:, gap], widths[:, gap]), axis=1)
    return currents


class UndrivenCircle(NamedTuple):
    """A horizontal circle at each point of a batch, before a source or a load is connected."""

    loop: Loop  # with an element of each array for each point
    omega: Array
    points: Points
    rule: ModeSum
    admittances: Array  # [point, mode], siemens; zero for mode 0
    z_0: Array  # [point, 1, 1], the impedance of mode 0 in ohms
    angles: Array  # [point or 1, gap], rad: the loads, then the feed if there is one
    widths: Array
    mutual: Array  # [point, gap, gap], siemens


# --------------------------------------------------------------------------------------------------
# The current on a solved horizontal circle: the Fourier series (75), summed by superposition.
#
#     I(φ) = I_0 + Σ_gaps v Σ_(n≠0) y_n sinc(nw/2) cos n(φ − φ_gap) + Σ_(n≠0) I_n^field exp(jnφ)
#
# y_n is the admittance of mode n, and each gap has a voltage v and a width w. A gap's series
# converges slowly, and is summed to infinity by `_numerics/modesum.py`.


@dataclass
class LevelCurrents(Currents):
    """I_0, plus the currents that the gaps' voltages and any applied field drive in other modes."""

    loop: Loop  # with an element of each array for each point
    omega: Array
    points: Points
    rule: ModeSum
    admittances: Array  # [point, mode], siemens; zero for mode 0
    angles: Array  # [point or 1, gap], rad: the loads, then the feed if there is one
    widths: Array
    distributed: Array  # [point, n], amperes due to a field along the wire, n = −last … last
    circuit: Circuit
    cross_section: CircleCorrection

    @property
    def _last_distributed(self) -> int:
        return self.distributed.shape[1] // 2

    def varying(self, phi: Array, rows: Array | slice = slice(None), loop: int = 0) -> Array:
        n = np.arange(-self._last_distributed, self._last_distributed + 1)
        harmonics = np.exp(1j * n[:, None] * phi[:, None])
        total = (self.distributed[rows, None] @ harmonics)[:, 0]
        shared = len(self.angles) == 1
        angles = self.angles if shared else self.angles[rows]
        widths = self.widths if shared else self.widths[rows]
        for gap, voltage in enumerate(self.circuit.voltages[rows].T):
            from_gap = phi - angles[:, [gap]]
            per_volt = self.rule.sum(self.admittances[rows], from_gap, widths[:, [gap]])
            total += voltage[:, None] * per_volt
        return total

    def numbers_per_angle(self, loop: int) -> int:
        return 4 * self.admittances.shape[1]

    def coefficients(self, last: int) -> Array:
        """I_n of (74) as [point, n], for n = −last … last within the rule's integer modes."""
        n = np.arange(-last, last + 1)
        gaps = zip(self.circuit.voltages.T, self.angles.T, self.widths.T, strict=True)
        volts = sum(v[:, None] * gap_mean(-n, angle, width) for v, angle, width in gaps)
        result = self.admittances[:, abs(n)] * volts
        driven = abs(n) <= self._last_distributed
        result[:, driven] += self.distributed[:, n[driven] + self._last_distributed]
        result[:, last] = self.circuit.uniform[:, 0]
        return result

    def far_field(self, rows: Array, theta: Array, phi: Array) -> Array:
        modes = self.coefficients(last_order(self.points.kb))
        return power.far_field(self.points, modes, rows, theta, phi)

    def paths(self, row: int) -> list[Path]:
        p = self.points[row]
        height = p.d if p.buried else p.height
        in_units_of_b = replace_unchecked(
            self.loop, radius=1.0, wire_radius=p.c, height=height, insulation=None
        )
        return [Path.along(in_units_of_b)]

    def filaments(self, last: float) -> list[list[Current]]:
        if not self.angles.size:
            last = min(last, self._last_distributed)
        if last < self.rule.whole.size:
            return [[Current(modes, []) for modes in self.coefficients(int(last))]]

        modes = self.distributed.copy()
        modes[:, self._last_distributed] = self.circuit.uniform[:, 0]
        voltages = self.circuit.voltages
        angles = np.broadcast_to(self.angles, voltages.shape)
        widths = np.broadcast_to(self.widths, voltages.shape)
        # Gaps of one width drive the same current about themselves, so it is fitted once.
        gap_terms: list[list[tuple[complex, Pieces, float]]] = [[] for _ in modes]
        for width in steps(np.unique(widths)):
            rows = np.flatnonzero((widths == width).any(axis=1))
            per_volt = partial(self._per_volt, self.admittances[rows], width)
            fitted = fit_gap(per_volt, width, self.points.a.min())
            for row, pieces in zip(rows, fitted, strict=True):
                for gap in np.flatnonzero(widths[row] == width):
                    angle = angles[row, gap] % (2 * np.pi)
                    gap_terms[row].append((voltages[row, gap], pieces, angle))
        return [list(map(Current, modes, gap_terms))]

    def _per_volt(self, admittances: Array, width: float, phi: Array) -> Array:
        """The current minus I_0 as [point, angle], for one volt across a gap at φ = 0."""
        return self.rule.sum(admittances, phi[None], np.array([[width]]))

    def strengths(self) -> Array:
        """Weights as [point, mode] for which Σ |I_n|² g(|n|) is weights · g, for a Gap.

        |I_n|² is |y_n|² times the squared sum over the gaps, which is multiplied out pair by pair.
        """
        v = self.circuit.voltages
        total = np.zeros_like(self.admittances, float)
        first, second = np.triu_indices(v.shape[1])
        numbers_per_pair = 4 * len(self.angles) * total.shape[1]
        for part in steps(blocks(first.size, numbers_per_pair), share=0.3):
            i = first[part]
            j = second[part]
            apart = self.angles[:, i] - self.angles[:, j]
            weights = self.rule.weights(apart, self.widths[:, i], self.widths[:, j])
            products = (v[:, i] * v[:, j].conj()).real * np.where(i == j, 1, 2)
            total += (products[:, None] @ weights)[:, 0]
        total *= abs(self.admittances) ** 2
        total[:, 0] = abs(self.circuit.uniform[:, 0]) ** 2
        return total

    def powers(self) -> Array:
        n = self.rule.modes
        crowding = self.cross_section.resistances(n)
        return power.budget(self.loop, self.omega, self.points, n, self.strengths(), crowding)
