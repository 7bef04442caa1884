"""The earth under the loop, uniform or in layers, and whatever surrounds the loop (§VII)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ..paper import C_0 as C_0
from ..paper import ETA_0 as ETA_0
from ..paper import MU_0 as MU_0
from .checks import common_shape, complex_number, number, positive, require, require_type
from .dispersion import checked_permittivity
from .records import Catalogue, Record, numeric_fields, store
from .types import Array, ComplexLike, ComplexResult, Numbers, RealLike, Reals

EPSILON_0 = 1 / (MU_0 * C_0**2)  # F/m


# A perfect conductor is computed as a finite one, which keeps NaN out of the Fresnel coefficients.
# Its |ε| then exceeds the threshold at any frequency below 1e30 Hz, and no real material's does.
PERFECT_CONDUCTIVITY = 1e80  # S/m
PERFECT_PERMITTIVITY = 1e60
STATIC_OMEGA = 1e-6  # rad/s: so low that a soil has its conductivity at zero frequency

# Longmire and Smith's soil: ε_r at infinite frequency, and the strengths of its Debye relaxations,
# whose frequencies lie a decade apart.
SOIL_OPTICAL_PERMITTIVITY = 5
SOIL_STRENGTHS = (
    3.4e6,
    2.74e5,
    2.58e4,
    3.38e3,
    526,
    133,
    27.2,
    12.5,
    4.8,
    2.17,
    0.98,
    0.392,
    0.173,
)


def is_perfect(epsilon: Array) -> Array:
    """Whether a relative permittivity is that of a perfect conductor."""
    return abs(epsilon) > PERFECT_PERMITTIVITY


def _relative_constant(name: str, value: RealLike, lowest: float) -> Reals:
    hint = f"give it relative to that of free space, from {lowest:g} to 1e15"
    return number(name, value, hint, lambda v: (v >= lowest) & (v <= 1e15))


class Medium(Record, ABC):
    """A linear, isotropic, homogeneous medium, defined by its complex ε and its μ."""

    permeability: Reals

    def complex_permittivity(self, frequency: ComplexLike) -> ComplexResult:
        """The complex relative permittivity, conduction included: ε_r − jσ/(ωε₀), as in (37).

        A perfect conductor is represented by σ = 1e80 S/m.

        Parameters
        ----------
        frequency : complex or array_like
            In Hz. It may be complex, with a positive imaginary part for a field that decays.

        Returns
        -------
        ndarray of complex
            In the shape of `frequency` and the ground's own arrays, broadcast together.

        Examples
        --------
        >>> from loopcore import Ground
        >>> print(f"{Ground(5e-3, 15).complex_permittivity(10e6):.2f}")
        15.00-8.99j
        """
        hertz = np.asarray(complex_number("frequency", frequency))
        hint = "give a nonzero frequency in hertz, whose real part is not negative"
        require((hertz != 0) & (hertz.real >= 0), "frequency", np.real_if_close(hertz), hint)
        shape = common_shape(numeric_fields(self) | {"frequency": hertz})
        return np.full(shape, self._epsilon(2 * np.pi * hertz))[()]

    @abstractmethod
    def _epsilon(self, omega: Numbers) -> Numbers:
        """`complex_permittivity` at an unchecked ω, in rad/s."""

    @abstractmethod
    def _sigma(self, omega: Numbers) -> Reals:
        """See `eddy_conductivity`."""


def complex_permittivity(medium: Medium, omega: Numbers) -> Numbers:
    """ε/ε₀ − jσ/(ωε₀), as in (37), at an angular frequency that may itself be complex."""
    return medium._epsilon(omega)


def eddy_conductivity(medium: Medium, omega: Numbers) -> Reals:
    """The real, finite σ (S/m) that carries the eddy currents at ω (rad/s)."""
    return medium._sigma(omega)


@dataclass(frozen=True, eq=False, init=False)
class Ground(Medium):
    """A uniform medium whose constants are the same at every frequency.

    Any argument may be an array, and broadcasts with the rest of a sweep. `GROUNDS` has some
    common ones by name.

    Parameters
    ----------
    conductivity : float or array_like
        σ, in S/m. Infinity makes a perfect conductor.
    permittivity : float or array_like, default 1
        ε_r, relative to that of free space: from 1 to 1e15.
    permeability : float or array_like, default 1
        μ_r, likewise: from 1e-3 to 1e15.

    Raises
    ------
    ValueError
        If a value is out of its range, or the arrays do not broadcast.

    Examples
    --------
    >>> from loopcore import GROUNDS, Ground
    >>> Ground(conductivity=5e-3, permittivity=15) == GROUNDS["moist earth"]
    True
    """

    conductivity: Reals
    permittivity: Reals = 1.0
    permeability: Reals = 1.0

    def __init__(
        self, conductivity: RealLike, permittivity: RealLike = 1.0, permeability: RealLike = 1.0
    ) -> None:
        hint = "give zero or more, in S/m"
        store(
            self,
            conductivity=number("conductivity", conductivity, hint, lambda v: v >= 0),
            permittivity=_relative_constant("permittivity", permittivity, lowest=1),
            permeability=_relative_constant("permeability", permeability, lowest=1e-3),
        )

    def _epsilon(self, omega: Numbers) -> Numbers:
        return self.permittivity - 1j * self._sigma(omega) / (omega * EPSILON_0)

    def _sigma(self, omega: Numbers) -> Reals:
        return np.minimum(self.conductivity, PERFECT_CONDUCTIVITY)


@dataclass(frozen=True, eq=False, init=False)
class DispersiveGround(Medium):
    """A uniform, nonmagnetic medium whose permittivity is a given function of frequency.

    Parameters
    ----------
    permittivity : callable
        It takes an array of frequencies in Hz, and returns the complex ε_r at each, conduction
        included. The time factor is exp(jωt), so loss makes the imaginary part negative. The real
        part is at least 1. `transient` calls it at complex frequencies, so for a transient it must
        be an analytic formula that holds at all frequencies. Write it in terms of s = 2πjf.

    Raises
    ------
    TypeError
        If `permittivity` is not a function. Its values are checked whenever it is called.

    Examples
    --------
    Messier's soil, with a conductivity of 1 mS/m at low frequency:

    >>> import numpy as np
    >>> import loopcore as lc
    >>> def messier(frequency):
    ...     s = 2j * np.pi * frequency
    ...     return (np.sqrt(8) + np.sqrt(1e-3 / (s * lc.EPSILON_0))) ** 2
    >>> soil = lc.DispersiveGround(messier)
    >>> print(f"{1 / lc.admittance(lc.Loop(4.775, 0.00955, 1.194), soil, 10e6):.0f} ohm")
    123+24j ohm
    """

    permittivity: Callable[..., ComplexLike]
    permeability = 1.0

    def __init__(self, permittivity: Callable[[Array], ComplexLike]) -> None:
        example = "a function of frequency; for constant values, use Ground(σ, ε_r)"
        require_type("permittivity", permittivity, Callable, example)
        store(self, permittivity=permittivity)

    def _epsilon(self, omega: Numbers) -> Numbers:
        # The numbers that a subclass holds may be swept, and are further arguments of its function.
        parameters = numeric_fields(self).values()
        return checked_permittivity(self.permittivity, omega / (2 * np.pi), *parameters)

    def _sigma(self, omega: Numbers) -> Reals:
        # −ωε₀ Im ε is not analytic in ω, so a complex frequency takes the static value.
        real_omega = np.where(np.isreal(omega), np.asarray(omega).real, STATIC_OMEGA)
        return -real_omega * EPSILON_0 * np.asarray(self._epsilon(real_omega)).imag


def _longmire_smith(frequency: Array, conductivity: Array) -> Array:
    """The complex ε_r of `LongmireSmith`, at frequencies in Hz."""
    slowest = (125 * conductivity) ** 0.8312  # Hz, by the model's own fit
    relaxations = sum(
        strength / (1 + 1j * frequency / (slowest * 10**decade))
        for decade, strength in enumerate(SOIL_STRENGTHS)
    )
    conduction = conductivity / (2j * np.pi * frequency * EPSILON_0)
    return SOIL_OPTICAL_PERMITTIVITY + relaxations + conduction


@dataclass(frozen=True, eq=False, init=False)
class LongmireSmith(DispersiveGround):
    """Dispersive soil, by Longmire and Smith's universal model; fitted for 5 Hz to 30 GHz.

    Its permittivity is a sum of 13 Debye relaxations. The coefficients are second-hand: they are
    those in the LineCableModels.jl and Pedophysics packages.

    Parameters
    ----------
    conductivity : float or array_like
        σ at zero frequency, in S/m. It determines all the other parameters.

    Raises
    ------
    ValueError
        If the conductivity is not finite and above zero.

    Examples
    --------
    >>> import loopcore as lc
    >>> print(f"{1 / lc.admittance(lc.Loop(5, 0.001, 2), lc.LongmireSmith(1e-3), 10e6):.0f} ohm")
    121+138j ohm
    """

    permittivity: Callable[..., ComplexLike] = field(init=False, repr=False)
    conductivity: Reals

    def __init__(self, conductivity: RealLike) -> None:
        sigma = positive("conductivity", conductivity, "S/m")
        store(self, permittivity=_longmire_smith, conductivity=sigma)


@dataclass(frozen=True, eq=False, init=False)
class Layers(Record):
    """A ground in horizontal layers, for a loop above it.

    Thicknesses and the grounds' constants may be arrays, and broadcast with the rest of a sweep.

    Parameters
    ----------
    layers : sequence of (float or array_like, Ground or DispersiveGround)
        The thickness in metres and the material of each layer, top first.
    below : Ground, DispersiveGround or Layers
        What lies under them.

    Raises
    ------
    TypeError
        If an entry is not a pair of a thickness and a uniform ground.
    ValueError
        If a thickness is not finite and above zero.

    Examples
    --------
    >>> import loopcore as lc
    >>> snow = lc.Layers([(0.5, lc.Ground(1e-4, 4))], below=lc.GROUNDS["average"])
    >>> print(f"{1 / lc.admittance(lc.Loop(13.3, 0.001, 2), snow, 3.6e6):.0f} ohm")
    126+106j ohm
    """

    layers: tuple[tuple[Reals, Medium], ...]
    below: Medium

    def __init__(self, layers: Sequence[tuple[RealLike, Medium]], below: Medium | Layers) -> None:
        example = "a list of (thickness, ground), such as [(0.5, Ground(1e-4, 4))]"
        require_type("layers", layers, list | tuple, example)
        require_grounds(below=below)
        checked = []
        for index, layer in enumerate(layers):
            if not isinstance(layer, list | tuple) or len(layer) != 2:
                raise TypeError(f"layers[{index}] = {layer!r:.80}: give {example}")
            thickness, material = layer
            require_media(**{f"layers[{index}] ground": material})
            name = f"layers[{index}] thickness"
            hint = "give a finite thickness above zero, in metres, or leave the layer out"
            metres = number(name, thickness, hint, lambda v: (v > 0) & (v < np.inf))
            checked.append((metres, material))
        deeper, half_space = strata(below)
        store(self, layers=(*checked, *deeper), below=half_space)


AnyGround: TypeAlias = Medium | Layers


def strata(ground: AnyGround) -> tuple[tuple[tuple[Reals, Medium], ...], Medium]:
    """A ground's layers (none if it is uniform), and the half-space below them."""
    return (ground.layers, ground.below) if isinstance(ground, Layers) else ((), ground)


def user_soils(ground: AnyGround, medium: Medium) -> list[Medium]:
    """The media, in the ground or above it, whose permittivity is a function from the user."""
    layers, half_space = strata(ground)
    media = [medium, *(material for _, material in layers), half_space]
    return [one for one in media if not isinstance(one, Ground | LongmireSmith)]


def require_grounds(**grounds: AnyGround) -> None:
    """Raise a TypeError for anything that is not a ground."""
    for name, value in grounds.items():
        require_type(name, value, AnyGround, "a Ground, such as Ground(5e-3, 15) or GROUNDS['ice']")


def require_media(**media: Medium) -> None:
    """Raise a TypeError for anything that is not one uniform medium."""
    for name, value in media.items():
        require_type(name, value, Medium, "a uniform Ground, such as Ground(5e-3, 15)")


def require_surroundings(ground: AnyGround, medium: Medium) -> None:
    """Raise an error unless a loop can be placed over this `ground`, inside this `medium`."""
    require_grounds(ground=ground)
    require_media(medium=medium)
    if isinstance(medium, Ground):
        sigma = medium.conductivity
        require(sigma < np.inf, "medium.conductivity", sigma, "the loop needs a finite value")


def require_lossless(medium: Medium, reason: str) -> None:
    """Raise a ValueError that gives this `reason` if the medium around the loop has any loss."""
    if not isinstance(medium, Ground):
        hint = "a dispersive medium counts as lossy, so give a Ground of zero conductivity"
        raise ValueError(f"medium = {medium!r:.80}: {reason}; {hint}")
    sigma = medium.conductivity
    require(sigma == 0, "medium.conductivity", sigma, f"{reason}; make it 0")


def angular(frequency: RealLike) -> Reals:
    """ω (rad/s) from a frequency (Hz) that has yet to be checked."""
    return 2 * np.pi * positive("frequency", frequency, "hertz")


def wavenumber(frequency: RealLike) -> Reals:
    """k₀ of (6), in rad/m, from a frequency in Hz."""
    return angular(frequency) / C_0


FREE_SPACE = Ground(conductivity=0)
PERFECT_CONDUCTOR = Ground(conductivity=np.inf)

# The first seven are attributed to ITU-R P.368 in public code, where we read them. "average" is
# the NEC users' ground, after L. B. Cebik; "moist earth" is the paper's (§VI).
GROUNDS = Catalogue(
    "GROUNDS",
    {
        "sea water": Ground(5, 70),
        "fresh water": Ground(3e-3, 80),
        "wet ground": Ground(1e-2, 30),
        "medium dry ground": Ground(1e-3, 15),
        "dry ground": Ground(3e-4, 7),
        "very dry ground": Ground(1e-4, 3),
        "ice": Ground(3e-5, 3),
        "average": Ground(5e-3, 13),
        "moist earth": Ground(5e-3, 15),
    },
)
