"""Basis functions: the current on a loop is I(l) = Σ c_n f_n(l), with coefficients c_n in amperes.

A circle's f_n are Fourier modes, and a polygon's are piecewise polynomials. All are real, and serve
as the test functions too (Galerkin's method). So Z is symmetric, and its real part is the loss.

The first function is always the uniform current, which carries no charge. This is a loop-tree
splitting, which prevents low-frequency breakdown: the loop's inductance, which varies as ω, is
never added to a scalar-potential term, which varies as 1/ω and would dominate it.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from scipy import sparse

from ..._model.shapes import Shape
from ..._model.types import Array, Numbers, Reals
from ..circuit import Circuit
from ..fields.wire_current import Current
from .greens_functions import Nodes
from .scene import Scene

NodeTable: TypeAlias = Array | sparse.csr_array  # [node, function]: sparse on a polygon


class Gaps(NamedTuple):
    """The gaps in one loop: those of its loads, and then its feed if it has one."""

    angles: Array  # [gap], radians
    widths: Array
    load_count: int


class HighModeTail(NamedTuple):
    """The contribution at the gaps of the modes beyond a basis. They couple to nothing else."""

    mutual: Numbers = 0.0  # [frequency, gap, gap], siemens
    driven: Numbers = 0.0  # [frequency, gap], amperes due to an applied field


class Discretisation(Protocol):
    """The few numbers that define a basis. They give its cost before it is built."""

    @property
    def size(self) -> int:
        """The number of basis functions."""

    @property
    def near_ground(self) -> bool:
        """Whether the wire is too close to its image for the plain quadrature rule along it."""

    @property
    def fine_nodes(self) -> int:
        """The number of nodes in the static condensation, if there is one."""


class LoopCurrent(Protocol):
    """The current on one solved loop."""

    def varying(self, phi: Array, rows: Array | slice = slice(None)) -> Array:
        """I(φ) minus the uniform current (A), as [row, angle], for angles phi[row or 1, angle]."""

    def filament(self, last: float) -> list[Current]:
        """The current at each frequency, as `Currents.filaments` gives it."""

    def heat(self) -> Array:
        """Watts in the wire and in its insulation, as [which, frequency]."""

    def own_ground_loss(self) -> Reals:
        """The evanescent waves' loss (W) in the ground, if the self term includes that field."""


class Basis(ABC):
    """The basis functions of one loop, sampled at the nodes of a quadrature rule along it."""

    discretisation: Discretisation
    identity: str  # equal for two bases that have the same matrices
    gaps: Gaps
    tolerance: float  # the relative accuracy stated for this kind of loop
    # The wire's thickness, in metres, as its kernel shows it in the far field: it radiates
    # J_0(k·kernel_width·cos θ) times the power of a filament, with θ measured from the loop's axis.
    kernel_width: float

    def __init__(
        self, loop: Shape, phi: Array, weights: Array, values: NodeTable, slopes: NodeTable
    ) -> None:
        """The nodes are at the angles `phi` (rad), and their `weights` are in metres.

        `values` and `slopes` are f_n and df_n/dl there.
        """
        self.loop = loop
        self.size: int = values.shape[1]
        self.points = np.ascontiguousarray(loop.points(phi).T)  # [node, xyz]
        self.tangents = np.ascontiguousarray(loop.tangents(phi).T)
        self.weights = weights
        self.values = values
        # f dl and q dl as [node, function], so that ∮ f g dl is currents.T @ g.
        weighting = sparse.diags_array(weights)
        self.currents = weighting @ values
        self.charges = weighting @ slopes

    def nodes(self, indices: Array) -> Nodes:
        """The quadrature nodes with these indices."""
        return Nodes(indices, self.points.take(indices, 0), self.tangents.take(indices, 0))

    def low_modes(self, k: float, to_images: float) -> "Basis":
        """The basis without any functions that neither radiate at `k` (rad/m) nor reach ground.

        No loop's image lies less than `to_images` metres below the surface.
        """
        return self

    def prepare(self) -> None:  # noqa: B027 (a circle has no such integrals)
        """Compute the large static integrals, before the impedance matrix takes up memory too."""

    def without_integrals(self) -> Self:
        """The basis without its large static integrals, for a solution to keep."""
        return self

    @property
    def nbytes(self) -> int:
        """About how much memory the basis holds once it is prepared."""
        fine_nodes = self.discretisation.fine_nodes
        return 8 * self.size * (3 * len(self.points) + fine_nodes)

    @abstractmethod
    def gap_means(self) -> Array:
        """The mean of each function over each gap, as [function, gap].

        It is both the excitation vector of one volt across the gap, and the gap's current per
        ampere of each function.
        """

    @abstractmethod
    def excitation(self, alphas: Array) -> Array:
        """∮ f_m E dl in volts, for the field E = Σ α_n exp(jnφ), with n = −last … last."""

    @abstractmethod
    def add_self_term(self, block: Array, scene: Scene, *, with_radiation: bool) -> None:
        """Add the impedance that the assembly omits to block[frequency, function, function].

        It is in ohms. It includes the wire's loss and sheath, and radiation if `with_radiation`.
        """

    @abstractmethod
    def high_mode_tail(self, scene: Scene, alphas: Array) -> HighModeTail:
        """The currents outside the basis, due to the gaps and a field alphas[frequency, n]."""

    @abstractmethod
    def error_indicators(
        self, scene: Scene, coefficients: Array, excitation: Array, diagonal: Array
    ) -> Array:
        """Local estimates of the error in the reaction ∮ E I dl, as [feed, frequency, indicator].

        `coefficients` and `excitation` are this loop's part of c and of v in Z c = v, as
        [feed, frequency, function]. `diagonal` is its part of Z's, as [frequency, function].
        """

    def point_errors(self, scene: Scene, indicators: Array) -> Array:
        """The error (A) in the current at a point that each of indicators[frequency, i] implies.

        It is zero where convergence is geometric, as on a circle: the reaction then bounds it.
        """
        return np.zeros(indicators.shape)

    @abstractmethod
    def refined(self, shares: Array) -> Discretisation:
        """A finer mesh, given each error indicator as a fraction of this loop's allowance."""

    @abstractmethod
    def current(
        self, scene: Scene, coefficients: Array, alphas: Array, circuit: Circuit
    ) -> LoopCurrent:
        """The solved loop; `circuit` holds its own gaps' voltages, and its uniform current."""
