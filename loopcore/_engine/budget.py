"""Where a generator's power goes."""

from dataclasses import dataclass

import numpy as np

from .._model.checks import require
from .._model.records import Record
from .._model.types import RealResult


def require_drawn(power: RealResult) -> None:
    """Raise a ValueError for an input power (W) that nothing can be a share of."""
    hint = "an open circuit in the feed gap draws no power; move it, or give it a finite value"
    require(power != 0, "resistance", np.inf, hint)


@dataclass(frozen=True, eq=False)
class PowerBudget(Record):
    """Where a generator's power goes, as `Solution.power` gives it.

    Each part is in watts, for peak voltages, and has the shape of the sweep. Each is computed by
    itself, so that their `total` is a check on `input`. Only a buried loop's `ground` is a
    remainder.

    Attributes
    ----------
    input : float or ndarray
        What the generator delivers.
    sky : float or ndarray
        What is radiated into the air. In free space, all radiation counts as sky.
    ground : float or ndarray
        All that stays in the ground: absorbed, or guided away.
    wire, loads, insulation : float or ndarray
        The heat in each.

    Examples
    --------
    >>> import loopcore as lc
    >>> loop = lc.Loop(13.3, 0.001, 10, "copper")
    >>> power = lc.solve(loop, lc.GROUNDS["average"], 3.6e6, lc.Gap()).power
    >>> print(f"{power.ground / power.input:.0%} heats the soil")
    37% heats the soil
    """

    input: RealResult
    sky: RealResult
    ground: RealResult
    wire: RealResult
    loads: RealResult
    insulation: RealResult = 0.0

    @property
    def total(self) -> RealResult:
        """The sum of the five parts, in watts."""
        return self.sky + self.ground + self.wire + self.loads + self.insulation

    @property
    def efficiency(self) -> RealResult:
        """The share of the input that reaches the sky."""
        require_drawn(self.input)
        return self.sky / self.input
