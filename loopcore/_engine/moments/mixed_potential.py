"""The mixed-potential integral equation, in the form that Galerkin's method gives it.

Test the field along the wire with a basis function f_m, and integrate by parts round the closed
loop. That moves both derivatives of the paper's (55) on to the currents, and leaves

    Z_mn = (jωμ/4π) ∮∮ [K_II f_m f_n + K_IQ f_m q_n + K_QI q_m f_n + K_QQ q_m q_n] dl dl′,

in ohms, with l along the test wire and l′ along the source. The slope q = df/dl is −jω times the
charge per metre. So K_II comes from the vector potential and K_QQ from the scalar one, and the
other two arise only over an imperfect ground, where a wire slopes.

This file is all that the Green's functions and the assembly share. The assembly chooses
`NodePairs`, and a Green's function returns their kernels, as [pair, kernel, frequency]. It leaves
off the last two, the cross terms, if they are zero.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ..._model.types import Array

# Where each kernel lies on its axis. The first word is for the test function f_m.
CURRENT_CURRENT = 0  # K_II, in 1/m
CHARGE_CHARGE = 1  # K_QQ, in m
CURRENT_CHARGE = 2  # K_IQ, a pure number
CHARGE_CURRENT = 3  # K_QI
KERNEL_COUNT = 4
KERNELS_WITHOUT_CROSS = 2


class Nodes(NamedTuple):
    """Some of the quadrature nodes of one loop."""

    indices: Array  # [pair], among all the nodes of the loop
    points: Array  # [pair, xyz], metres
    tangents: Array  # [pair, xyz], of unit length


class NodePairs(NamedTuple):
    """Where the field is tested, and where its source is."""

    test: Nodes
    source: Nodes


GreensFunction: TypeAlias = Callable[[NodePairs], Array]
