"""Design calculations for a loop of any shape: resonance, matching, bandwidth and peak gain."""

from .band import Band as Band
from .band import bandwidth
from .capacitor import matching_capacitance, resonant_capacitance
from .gain import Peak as Peak
from .gain import peak_gain
from .size import resonant_size

__all__ = [
    "bandwidth",
    "matching_capacitance",
    "peak_gain",
    "resonant_capacitance",
    "resonant_size",
]
