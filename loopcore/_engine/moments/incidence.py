"""A plane wave from the sky as the wire meets it, above the ground or in it."""

from ..._model.points import Points
from ..._model.types import Array, Reals
from .basis import Basis
from .buried import transmitted_field
from .plane_waves import tangential_field, waves_over_ground


def incident_field(basis: Basis, upright: Points, theta: Reals, phi: Reals) -> Array:
    """E · t̂ (V/m) for unit E_θ and unit E_φ from (θ, φ), as [polarisation, point, node].

    `upright` holds the media the right way up, in metres.
    """
    if upright.buried.any():
        return transmitted_field(basis, upright, theta, phi)
    return tangential_field(basis, waves_over_ground(upright, theta, phi))
