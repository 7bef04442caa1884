"""Thin-wire theory with no correction for the cross-section, which is what other programs solve."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from loopcore._engine import cross_section
from loopcore._engine.moments import problem


@contextmanager
def as_filaments():
    """Within this, current and charge are uniform round every wire, however close it comes."""
    with (
        patch.object(cross_section, "taper", np.zeros_like),
        patch.object(problem, "find_stretches", return_value=[]),
    ):
        yield
