"""An entire-domain Fourier basis for a circle in any orientation.

    I(φ) = c_0 + √2 Σ (c_(2n−1) cos nφ + c_2n sin nφ),   n = 1 … N.

The free-space Green's function is diagonal in these modes, so the self term is the paper's β_n,
(79), with its exact kernel. The modes up to N also couple through the ground and the other loops.
The high-mode tail is affected by neither, and is summed to infinity as in the modal solver.

A horizontal circle's reflected field is diagonal too. Near the ground, which affects thousands of
modes, the self term is therefore the modal solver's β_n − z_n, and so is the tail.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ... import kernel
from ..._model.loop import TiltedLoop
from ..._model.points import Points, points_of
from ..._model.reuse import fingerprint, reused
from ..._model.shapes import is_horizontal_circle, level_twin
from ..._model.types import Array, Numbers, Reals
from ..._model.wire import outer_radius
from ..._numerics import rays, ring
from ..._numerics.bessel import last_order
from ..._numerics.interpolation import along_frequency, soils_are_smooth
from ..._numerics.modesum import ModeSum, sinc
from ..circuit import Circuit
from ..cross_section import CircleCorrection, Losses
from ..fields.wire_current import Current
from ..modal.currents import LevelCurrents, mean_currents, mutual_admittances
from ..modal.modes import field_impedance, mode_rule, nearly_cancels
from ..modal.power import evanescent_resistance
from ..wire_impedances import SheathImpedance, sheath_impedance, skin_impedance
from .basis import Basis, Gaps, HighModeTail
from .scene import Repeats, Scene

# A wire's mode n decays away from it by about n·asinh(distance/radius) nepers. The first guess
# keeps the modes that reach a neighbour within this many: over the round trip, that is a factor of
# 3e-7. Empirical.
COUPLING_NEPERS = 7.5
NEGLIGIBLE_NEPERS = 25  # for a coupling that no error estimate monitors: 1e-11 in one direction
# The trapezoidal rule on 3N nodes is exact for mode N against a kernel's harmonics below 2N.
NODES_PER_MODE = 3
MODE_GROWTH = 1.4  # of N in one refinement, which about doubles the matrix
WORTHWHILE_SPLIT = 1.4  # of N to the last low mode, at which the low block is half the size
SWEPT_TOLERANCE = 1e-10  # in a high mode's impedance; negligible in a circle's error

COSINES = np.s_[:, 1::2]  # in an array [frequency, function]
SINES = np.s_[:, 2::2]


class FourierModes(NamedTuple):
    """The `Discretisation` of a circle: the modes |n| ≤ `last`."""

    loop: TiltedLoop
    gaps: Gaps
    last: int
    near_ground: bool  # true only for a horizontal circle

    @property
    def size(self) -> int:
        return 2 * self.last + 1

    @property
    def fine_nodes(self) -> int:
        return 0

    @property
    def stored(self) -> float:
        """The complex numbers that would fill the three real tables [node, function] of a basis."""
        return 1.5 * NODES_PER_MODE * self.last * self.size


def first_mode_count(
    loop: TiltedLoop, k: float, clearance: float, nepers: float = COUPLING_NEPERS
) -> int:
    """A first guess at N, for a wire that passes within `clearance` (m) of an image or a loop."""
    radiating = last_order(k * loop.radius)
    nepers_per_mode = np.arcsinh(clearance / loop.radius)
    return radiating + int(nepers / nepers_per_mode) + 1


class _HighModes(NamedTuple):
    """The modes |n| > N. Both arrays are zero for the modes of the basis."""

    rule: ModeSum  # sums over all n
    admittances: Array  # [frequency, mode of the rule], siemens
    driven: Array  # [frequency, n], the I_n (A) of an applied field, for n = −last … last


class FourierBasis(Basis):
    """1, √2 cos φ, √2 sin φ, √2 cos 2φ and so on, sampled for the trapezoidal rule."""

    tolerance = 1e-6
    discretisation: FourierModes

    def __init__(self, modes: FourierModes) -> None:
        loop = modes.loop
        self.discretisation = modes
        self.identity = fingerprint(modes)
        self.gaps = modes.gaps
        self.last = modes.last
        self.n = np.arange(1, modes.size + 1) // 2  # each function's mode: 0, 1, 1, 2, 2 …
        self.level = level_twin(loop)
        # The exact kernel averages cos(2ka sin ψ cos θ) over ψ, which is J_0(2ka cos θ).
        self.kernel_width = 2 * float(outer_radius(loop))

        count = NODES_PER_MODE * self.last
        phi = 2 * np.pi * np.arange(count) / count
        weights = np.full(count, loop.perimeter / count)
        slopes = self.sample(phi, lead=np.pi / 2) * self.n / loop.radius
        super().__init__(loop, phi, weights, self.sample(phi), slopes)

    def sample(self, phi: Array, lead: float = 0.0) -> Array:
        """The functions as [angle, function], each advanced in phase by `lead` radians."""
        lag = np.append(0, np.tile([0, np.pi / 2], self.last))  # makes every other one a sine
        amplitude = np.where(self.n, np.sqrt(2), 1)
        return np.cos(np.outer(phi, self.n) - lag + lead) * amplitude

    def low_modes(self, k: float, to_images: float) -> Basis:
        clearance = float(self.loop.lowest) + to_images
        last = first_mode_count(self.discretisation.loop, k, clearance, NEGLIGIBLE_NEPERS)
        if WORTHWHILE_SPLIT * last > self.last:
            return self
        modes = self.discretisation._replace(last=last)
        return reused(partial(FourierBasis, modes), "basis", modes)

    def _own_points(self, scene: Scene) -> Points:
        """The points of this circle alone, with the ground only if its self term includes it."""
        if self.discretisation.near_ground:
            return scene.media_for(self.level)
        return points_of(self.level, scene.medium, scene.medium, scene.omega)

    def cross_section(self, scene: Scene) -> CircleCorrection:
        """The ground's correction, which leaves the modes uncoupled only on a horizontal circle."""
        applies = scene.media.reflects & is_horizontal_circle(self.loop)
        return CircleCorrection(self.level, scene.ground, scene.medium, scene.omega, applies)

    def wire_impedances(self, p: Points, omega: Array, n: Array) -> tuple[Array, SheathImpedance]:
        """What the skin effect and the sheath add to each mode, in ohm/m, as [frequency, mode]."""
        wavenumbers = n[None] / p.b[0]  # along the wire, rad/m
        skin = skin_impedance(self.level, omega)[:, None]
        return skin, sheath_impedance(self.level, omega, wavenumbers, p.permittivity(omega))

    def _mode_impedances(self, scene: Scene, n: Array, *, with_radiation: bool = True) -> Array:
        """The impedance (ohm) of each mode of the real wire by itself, as [frequency, mode]."""
        repeats = Repeats(scene.omega)
        scene = scene.at(repeats.distinct)
        p = self._own_points(scene)
        if self.discretisation.near_ground:
            beta = field_impedance(p, n, cancels=bool(nearly_cancels(p).all()))
        else:
            outside_sheath = replace(p, a=p.c)
            integrals = reused(partial(ring.ring_modes, outside_sheath, n), "ring", p, n)
            beta = kernel.beta(p, n, integrals)
        if not with_radiation:
            beta = 1j * beta.imag
        field = 4 * np.pi**2 * self.level.radius * beta
        skin, sheath = self.wire_impedances(p, scene.omega, n)
        crowding = self.cross_section(scene).impedance(n)
        impedances = field + self.loop.perimeter * (skin + sheath.total + crowding)
        return impedances[repeats.frequency]

    def _swept_impedances(self, scene: Scene, n: Array) -> Array:
        """`_mode_impedances` for modes that hardly radiate, interpolated in frequency if faster."""
        # Near the ground, their loss in it is not smooth in frequency.
        smooth = soils_are_smooth(scene.ground, scene.medium, scene.omega)
        if self.discretisation.near_ground or not smooth:
            return self._mode_impedances(scene, n)

        def evaluate(_: Array, omega: Array) -> Array:
            return self._mode_impedances(scene.at(omega), n)

        def good_enough(_: Array, values: Array, error: Array) -> bool:
            return bool(np.all(abs(error) <= SWEPT_TOLERANCE * abs(values).min(axis=0)))

        repeats = Repeats(scene.omega)
        omega = repeats.distinct
        across = 2 * self.level.radius * scene.media.kb.real[repeats.bounds[:-1]]  # radians
        one_family = np.zeros(omega.size)
        swept = along_frequency(evaluate, omega, one_family, across, SWEPT_TOLERANCE, good_enough)
        return swept[repeats.frequency]

    def _high_modes(self, scene: Scene, alphas: Array) -> _HighModes:
        """The uncoupled modes, under a field of alphas[frequency, n]: each is the paper's (74)."""
        last_driven: int = alphas.shape[1] // 2
        narrowest = self.gaps.widths.min(initial=np.inf)
        last_whole = max(self.last, last_driven)
        p = self._own_points(scene)
        if self.discretisation.near_ground:  # every frequency must have z_n at the fractional modes
            last_whole = max(last_whole, rays.first_ray_mode(p).max())
        rule = mode_rule(p, self.level, narrowest, last_whole)

        first = self.last + 1
        admittances = np.zeros((scene.omega.size, rule.modes.size), complex)
        admittances[:, first:] = 1 / self._swept_impedances(scene, rule.modes[first:])
        n = np.arange(-last_driven, last_driven + 1)
        volts = self.loop.perimeter * alphas
        return _HighModes(rule, admittances, volts * admittances[:, abs(n)])

    def gap_means(self) -> Array:
        at_centres = self.sample(self.gaps.angles).T
        return at_centres * sinc(np.outer(self.n, self.gaps.widths) / 2)

    def excitation(self, alphas: Array) -> Array:
        padded = np.pad(alphas, self.last)
        centre = padded.size // 2
        positive = padded[centre + self.n]
        negative = padded[centre - self.n]
        # A cosine takes α_n + α_−n, and a sine j(α_n − α_−n). Mode 0 counts α_0 twice.
        factor = np.append(np.sqrt(0.5), np.tile([1, 1j], self.last))
        return self.loop.perimeter * (factor * positive + factor.conj() * negative) / np.sqrt(2)

    def add_self_term(self, block: Array, scene: Scene, *, with_radiation: bool) -> None:
        n = np.arange(self.last + 1)
        impedances = self._mode_impedances(scene, n, with_radiation=with_radiation)
        functions = np.arange(self.size)
        block[:, functions, functions] += impedances[:, self.n]

    def high_mode_tail(self, scene: Scene, alphas: Array) -> HighModeTail:
        if not self.gaps.angles.size:
            return HighModeTail()
        high = self._high_modes(scene, alphas)
        angles = self.gaps.angles[None]
        widths = self.gaps.widths[None]
        return HighModeTail(
            mutual=mutual_admittances(high.rule, high.admittances, angles, widths),
            driven=mean_currents(high.driven, angles, widths),
        )

    def error_indicators(
        self, scene: Scene, coefficients: Array, excitation: Array, diagonal: Array
    ) -> Array:
        """The reaction that coupling adds to each of the top fifth of the modes.

        It decays geometrically with n, so it estimates the error of leaving the tail uncoupled.
        """
        first = self.last - max(1, self.last // 5)
        is_top = self.n >= first
        by_mode = self._swept_impedances(scene, np.arange(first, self.last + 1))
        uncoupled = by_mode[:, self.n[is_top] - first]
        top = coefficients[..., is_top]
        coupled_volts = excitation[..., is_top] - uncoupled * top
        return top * coupled_volts

    def refined(self, shares: Array) -> FourierModes:
        return self.discretisation._replace(last=int(MODE_GROWTH * self.last))

    def current(
        self, scene: Scene, coefficients: Array, alphas: Array, circuit: Circuit
    ) -> "FourierCurrent":
        return FourierCurrent(self, scene, coefficients, alphas, circuit)

    def series(
        self, scene: Scene, coefficients: Array, alphas: Array, circuit: Circuit
    ) -> LevelCurrents:
        """The Fourier series of a solved circle, with its high-mode tail."""
        high = self._high_modes(scene, alphas)
        # Put the coupled modes among the driven ones, as coefficients of exp(±jnφ).
        missing = max(0, self.last - high.driven.shape[1] // 2)
        modes = np.pad(high.driven, [(0, 0), (missing, missing)])
        centre = modes.shape[1] // 2
        n = np.arange(1, self.last + 1)
        modes[:, centre + n] = (coefficients[COSINES] - 1j * coefficients[SINES]) / np.sqrt(2)
        modes[:, centre - n] = (coefficients[COSINES] + 1j * coefficients[SINES]) / np.sqrt(2)
        return LevelCurrents(
            loop=self.level,
            omega=scene.omega,
            points=self._own_points(scene),
            rule=high.rule,
            admittances=high.admittances,
            angles=self.gaps.angles[None],
            widths=self.gaps.widths[None],
            distributed=modes,
            circuit=circuit,
            cross_section=self.cross_section(scene),
        )


@dataclass
class FourierCurrent:
    """The `LoopCurrent` of a circle: a Fourier series that includes the coupled modes."""

    basis: FourierBasis
    scene: Scene
    coefficients: Array  # [frequency, function], amperes
    alphas: Array
    circuit: Circuit

    @cached_property
    def level(self) -> LevelCurrents:
        """The series, which an admittance alone does not need."""
        return self.basis.series(self.scene, self.coefficients, self.alphas, self.circuit)

    def varying(self, phi: Array, rows: Array | slice = slice(None)) -> Array:
        return self.level.varying(phi, rows)

    def filament(self, last: float) -> list[Current]:
        return self.level.filaments(last)[0]

    def _dissipation(self, impedance: Numbers) -> Array:
        """Watts in an impedance[frequency, mode] in ohm/m: by Parseval's theorem, modes add."""
        return self.basis.loop.perimeter * np.sum(np.real(impedance) * self._strengths, axis=1) / 2

    @cached_property
    def _strengths(self) -> Array:
        """|I_n|² + |I_−n|² as [frequency, mode], with the weights of the sum over all modes."""
        squares = abs(self.coefficients) ** 2
        strengths = self.level.strengths()
        strengths[:, 1 : self.basis.last + 1] = squares[COSINES] + squares[SINES]
        return strengths

    @cached_property
    def _crowding(self) -> Losses:
        return self.level.cross_section.resistances(self.level.rule.modes)

    def heat(self) -> Array:
        level = self.level
        skin, sheath = self.basis.wire_impedances(level.points, level.omega, level.rule.modes)
        in_wire = self._dissipation(skin + self._crowding.wire)
        return np.array([in_wire, self._dissipation(sheath.layer + self._crowding.sheath)])

    def own_ground_loss(self) -> Reals:
        resistance = self._crowding.ground
        if self.basis.discretisation.near_ground:
            resistance = resistance + evanescent_resistance(
                self.level.points, self.level.rule.modes
            )
        return self._dissipation(resistance)
