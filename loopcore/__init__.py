"""A thin circular loop antenna over a homogeneous earth.

After S. C. Moorthy, "Analysis of a Thin Circular Loop Antenna Over a Homogeneous Earth", Bell
System Technical Journal, 1970. Numbers in brackets, such as (53), are that paper's equations.
Units are SI, angles are in radians, and the time factor is exp(+jωt).

To read the derivation, start with `loopcore.paper`. To solve a loop, start with `admittance`.
"""

from . import (
    export,
    feed,
    fresnel,
    kernel,
    measured,
    network,
    paper,
    reflected,
    series,
    sources,
    special,
    spectrum,
    sweeps,
    tuning,
)
from ._engine.dispatch import admittance_matrix
from ._engine.modal.natural import natural_frequencies
from ._engine.solution import PowerBudget, Solution, solve
from ._engine.transient.transient import transient
from ._model.drives import Gap, PlaneWave, SliceGenerator
from ._model.loop import Loop, TiltedLoop
from ._model.media import (
    C_0,
    EPSILON_0,
    ETA_0,
    FREE_SPACE,
    GROUNDS,
    MU_0,
    PERFECT_CONDUCTOR,
    DispersiveGround,
    Ground,
    Layers,
    LongmireSmith,
)
from ._model.messages import AccuracyWarning, ThinWireWarning
from ._model.polygon import PolygonLoop
from ._model.progress import show_progress
from ._model.pulses import BELL_LABS_PULSE, IEC_PULSE, DoubleExponential, SampledPulse
from ._model.wire import METALS, Insulation, Load
from .feed import admittance
from .kernel import beta_n
from .reflected import z_n

__version__ = "1.4.0"

__all__ = [
    "BELL_LABS_PULSE",
    "C_0",
    "EPSILON_0",
    "ETA_0",
    "FREE_SPACE",
    "GROUNDS",
    "IEC_PULSE",
    "METALS",
    "MU_0",
    "PERFECT_CONDUCTOR",
    "AccuracyWarning",
    "DispersiveGround",
    "DoubleExponential",
    "Gap",
    "Ground",
    "Insulation",
    "Layers",
    "Load",
    "LongmireSmith",
    "Loop",
    "PlaneWave",
    "PolygonLoop",
    "PowerBudget",
    "SampledPulse",
    "SliceGenerator",
    "Solution",
    "ThinWireWarning",
    "TiltedLoop",
    "admittance",
    "admittance_matrix",
    "beta_n",
    "export",
    "feed",
    "fresnel",
    "kernel",
    "measured",
    "natural_frequencies",
    "network",
    "paper",
    "reflected",
    "series",
    "show_progress",
    "solve",
    "sources",
    "special",
    "spectrum",
    "sweeps",
    "transient",
    "tuning",
    "z_n",
]
