"""The parameters of each point of a sweep, with lengths in units of the loop's radius."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple, Self

import numpy as np

from .loop import Loop
from .media import C_0, EPSILON_0, MU_0, AnyGround, Medium, complex_permittivity, is_perfect, strata
from .types import Array, Numbers, Reals
from .wire import outer_radius


class Layer(NamedTuple):
    """One layer of an `Earth`."""

    thickness: Array
    epsilon: Array
    mu: Array


@dataclass(frozen=True)
class Earth:
    """A ground as seen by a wave from above: ε and μ are relative to the medium above."""

    kb: Array  # of the medium above; complex if that is lossy, or at a complex frequency
    epsilon: Array  # of the half-space
    mu: Array
    layers: tuple[Layer, ...]  # on the half-space, top first

    @property
    def media(self) -> list[tuple[Array, Array]]:
        """ε and μ of each layer, and last of the half-space."""
        return [*((layer.epsilon, layer.mu) for layer in self.layers), (self.epsilon, self.mu)]

    @cached_property
    def reflects(self) -> Array:
        """Whether the ground differs from the medium above it."""
        return reduce(or_, [(epsilon != 1) | (mu != 1) for epsilon, mu in self.media])

    @property
    def perfect(self) -> Array:
        """Whether the surface is a perfect conductor, (89)."""
        return is_perfect(self.media[0][0])

    @cached_property
    def ground_kb(self) -> Array:
        """The wavenumber (37) times b, as [layers and then the half-space, point]."""
        return np.array([self.kb * np.sqrt(epsilon * mu) for epsilon, mu in self.media])


def earth_of(ground: AnyGround, medium: Medium, omega: Numbers, b: Reals) -> Earth:
    """The `ground` under `medium`, with lengths in units of `b` metres. Any arrays are kept."""
    above = complex_permittivity(medium, omega)
    kb = omega / C_0 * b * np.sqrt(above * medium.permeability)  # (6), (37); Im k ≤ 0

    def contrast(stratum: Medium) -> tuple[Array, Array]:
        """ε and μ relative to those of the medium. Equal media must give exactly 1."""
        epsilon = complex_permittivity(stratum, omega)
        relative_epsilon = np.where(epsilon == above, 1, epsilon / above)
        return relative_epsilon, np.asarray(stratum.permeability / medium.permeability)

    stack, half_space = strata(ground)
    layers = [Layer(np.asarray(thickness / b), *contrast(stratum)) for thickness, stratum in stack]
    return Earth(kb, *contrast(half_space), tuple(layers))


@dataclass(frozen=True)
class Points(Earth):
    """A horizontal loop and its ground. Every array has one element per point."""

    b: Array  # metres
    a: Array  # the radius of the wire
    c: Array  # the radius of the sheath, or a
    height: Array  # below zero if buried
    inductive: Array  # jkη/(4π) = jωμ/(4π), ohm/m: the scale of the vector-potential terms
    capacitive: Array  # η/(4πjkb²) = 1/(4πjωεb²), ohm/m: that of the scalar-potential terms

    def __getitem__(self, rows: int | slice | list[int] | Array) -> Self:
        layers = tuple(Layer(*(part[rows] for part in layer)) for layer in self.layers)
        names = self.__dataclass_fields__.keys() - {"layers"}
        return replace(self, layers=layers, **{name: getattr(self, name)[rows] for name in names})

    @cached_property
    def d(self) -> Array:
        """The distance from the surface.

        With no ground, the wire may lie in the plane z = 0. No result then depends on d, and 1
        keeps the formulas that divide by it finite.
        """
        in_missing_surface = ~self.reflects & (abs(self.height) <= self.c)
        return np.where(in_missing_surface, 1.0, abs(self.height))[()]

    @property
    def eta(self) -> Array:
        """The wave impedance (6) of the medium, in ohms."""
        return -4j * np.pi * self.b * self.inductive / self.kb

    def permittivity(self, omega: Array) -> Array:
        """The medium's complex ε, in F/m."""
        return 1 / (4j * np.pi * omega * self.capacitive * self.b**2)

    @cached_property
    def buried(self) -> Array:
        """Whether the wire lies in the ground."""
        return (self.height < 0) & self.reflects

    def from_wire(self) -> Self:
        """The points as seen from the wire: a buried loop is inverted, so air is its ground."""
        buried = self.buried
        if not buried.any():
            return self
        epsilon = np.where(buried, self.epsilon, 1)
        mu = np.where(buried, self.mu, 1)
        return replace(
            self,
            kb=self.kb * np.sqrt(epsilon * mu),
            epsilon=np.where(buried, 1 / epsilon, self.epsilon),
            mu=np.where(buried, 1 / mu, self.mu),
            height=self.d,
            inductive=self.inductive * mu,
            capacitive=self.capacitive / epsilon,
        )


def points_of(loop: Loop, ground: AnyGround, medium: Medium, omega: Array) -> Points:
    """One point for each ω (rad/s), from records whose arrays are as long as `omega`."""
    ones = np.ones(omega.size)
    b = loop.radius * ones
    earth = earth_of(ground, medium, omega, b)
    epsilon = EPSILON_0 * complex_permittivity(medium, omega)
    return Points(
        kb=earth.kb,
        epsilon=earth.epsilon,
        mu=earth.mu * ones,
        layers=tuple(layer._replace(mu=layer.mu * ones) for layer in earth.layers),
        b=b,
        a=loop.wire_radius / b,
        c=outer_radius(loop) / b,
        height=loop.height / b,
        inductive=1j * omega * MU_0 * medium.permeability / (4 * np.pi),
        capacitive=1 / (4j * np.pi * omega * epsilon) / b / b,
    )
