"""The controls that the course's widgets share."""

from __future__ import annotations

from .controls import Control, Number

SOIL: dict[str, Control] = {
    "sigma": Number("conductivity", "S/m", 1e-6, 10, least=0),
    "epsilon": Number("permittivity εᵣ", "", 1, 81, log=False, least=1),
}
MOIST = {"sigma": 5e-3, "epsilon": 15}


def megahertz(low: float, high: float, log: bool = False) -> Number:
    """A slider for the frequency, whose limits are given in MHz."""
    return Number("frequency", "MHz", 1e6 * low, 1e6 * high, log=log)
