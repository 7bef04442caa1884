"""The a priori discretisation: a first mesh for each polygon, and a mode count for each circle.

It depends on the wavelength, and the clearance from the ground and from the other loops. It is
meant to pass the error estimate at once, and `refinement.py` corrects it if it does not.
"""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias, cast

import numpy as np

from ..._model.loop import TiltedLoop
from ..._model.polygon import PolygonLoop
from ..._model.reuse import reused
from ..._model.shapes import Shape, is_horizontal_circle, level_twin, outline
from ..._model.types import Array
from ..modal.modes import guided_kb
from ..wire_impedances import sheath_permittivity
from .basis import Basis, Discretisation, Gaps
from .circle_basis import FourierBasis, FourierModes, first_mode_count
from .polygon_basis import PanelBasis
from .polygon_mesh import PHASE_BY_DEGREE, USUAL_DEGREE, PolygonMesh, first_mesh, polynomial_degree
from .scene import Scene

MAX_UNKNOWNS = 5000  # one complex matrix of this size takes 400 MB
MAX_FINE_NODES = 6000  # on one polygon, whose condensation holds several real matrices of 290 MB
WAVE_UNKNOWNS = 0.6 * MAX_UNKNOWNS  # for the wavelength; the rest are for gaps, corners, refinement
CONVERGENCE_ORDER = 4.2  # the error is assumed to vary as this power of a panel's length; empirical

# This height is a fraction of the perimeter. For a lower loop, panels as short as the height would
# cost more than the near-singular rules of `near_ground_quadrature.py`.
NEAR_GROUND = 0.01
LATERAL_LENGTHENING = 3  # a Gauss rule resolves three times the phase that the polynomials do
LATERAL_ANGLE = np.radians(25)  # a wave whose k lags by more decays too quickly to affect that rule
LATERAL_NEPERS = 5  # a wave that decays by more on its way up to the wire is negligible

LoopDiscretisation: TypeAlias = FourierModes | PolygonMesh


def discretise(
    loops: Sequence[Shape], gaps: Sequence[Gaps], separations: Array, scene: Scene
) -> list[LoopDiscretisation]:
    """A first guess for the scene's band. Each loop is separations[loop] metres from another."""
    k = abs(scene.media.kb).max()
    over_ground = bool(scene.media.reflects.any())
    degree = polynomial_degree(loops, k)
    has_polygon = any(isinstance(loop, PolygonLoop) for loop in loops)
    circles = [outline(loop) for loop in loops if has_polygon and isinstance(loop, TiltedLoop)]
    coarsening = coarsening_for(scene.tolerance)

    def first_guess(loop: Shape, gaps: Gaps, separation: float) -> LoopDiscretisation:
        near_ground = over_ground and lies_near_ground(loop)
        if isinstance(loop, PolygonLoop):
            wavenumber = _wavenumber_near_ground(loop, scene) if near_ground else k
            make = partial(
                first_mesh,
                loop,
                gaps,
                degree,
                wavenumber / coarsening,
                circles,
                over_ground=over_ground,
                near_ground=near_ground,
                resolve_corners=coarsening == 1,  # otherwise only as refinement requires
            )
            return reused(make, "mesh", make.args, *make.keywords.values())
        clearance = separation
        if over_ground and not near_ground:
            clearance = min(separation, 2 * float(loop.lowest))
        last = first_mode_count(loop, k, coarsening * clearance)
        return FourierModes(loop, gaps, last, near_ground)

    chosen = []
    for loop, own_gaps, separation in zip(loops, gaps, separations, strict=True):
        chosen.append(first_guess(loop, own_gaps, separation))
        if not fit_in_memory(chosen):
            raise ValueError(
                f"loop: the current needs more than the limit of {MAX_UNKNOWNS} unknowns, or of "
                f"{MAX_FINE_NODES} nodes on a loop; use fewer loops, corners or loads, or more "
                "clearance"
            )
    return chosen


def coarsening_for(tolerance: float) -> float:
    """The factor by which a looser tolerance, as a transient has, lengthens the first panels."""
    return max(1, tolerance / PanelBasis.tolerance) ** (1 / CONVERGENCE_ORDER)


def lies_near_ground(loop: Shape) -> bool:
    """Whether a loop is low, and of a kind whose image needs no mesh as fine as its height."""
    is_low = loop.lowest < NEAR_GROUND * loop.perimeter
    return bool(is_low) and (isinstance(loop, PolygonLoop) or is_horizontal_circle(loop))


def _wavenumber_near_ground(loop: PolygonLoop, scene: Scene) -> float:
    """The k (rad/m) for which a low polygon is meshed.

    The ground slows the current's wave. The reflected Green's function has a lateral wave too, at
    the ground's own k, which only the Gauss rule must resolve, and only if it does not decay at
    once.
    """
    twin = level_twin(loop)
    p = scene.media_for(twin)
    travels = (np.angle(p.ground_kb) > -LATERAL_ANGLE) & (abs(p.ground_kb) * p.d < LATERAL_NEPERS)
    lateral = np.max(abs(p.ground_kb), initial=0, where=travels) / LATERAL_LENGTHENING
    return max(guided_kb(p, twin).max(), lateral) / p.b[0]


def make_basis(discretisation: Discretisation, scene: Scene) -> Basis:
    """The basis functions that a discretisation describes."""
    if isinstance(discretisation, FourierModes):
        return reused(partial(FourierBasis, discretisation), "basis", discretisation)
    mesh = cast(PolygonMesh, discretisation)
    contrast = 0.0
    if mesh.loop.insulation:
        around = abs(scene.media.permittivity(scene.omega)).mean()
        contrast = around / float(np.abs(sheath_permittivity(mesh.loop.insulation)))
        contrast = float(np.float32(contrast))  # so that rounding error cannot prevent its reuse
    return reused(partial(PanelBasis, mesh, contrast), "basis", mesh, contrast)


def fit_in_memory(discretisations: Sequence[Discretisation]) -> bool:
    """Whether the loops together are within the limits on size."""
    unknowns = sum(one.size for one in discretisations)
    fine_nodes = max(one.fine_nodes for one in discretisations)
    return unknowns <= MAX_UNKNOWNS and fine_nodes <= MAX_FINE_NODES


def highest_wavenumber(loops: Sequence[Shape], tolerance: float) -> float:
    """The |k| (rad/m) at which resolving the wave to this `tolerance` takes `WAVE_UNKNOWNS`."""
    panel_phase = PHASE_BY_DEGREE[USUAL_DEGREE] * coarsening_for(tolerance)
    on_polygon = USUAL_DEGREE / panel_phase  # unknowns per radian
    on_circle = 1 / np.pi  # 2kb functions on 2πkb radians
    per_radian = [on_polygon if isinstance(loop, PolygonLoop) else on_circle for loop in loops]
    perimeters = np.array([loop.perimeter for loop in loops])
    return WAVE_UNKNOWNS / np.dot(per_radian, perimeters)
