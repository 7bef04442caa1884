"""Critical coupling, checked by solving the matched loops afresh."""

import numpy as np
import pytest

import loopcore as lc
from loopcore import sweeps, tuning
from loopcore.tuning.capacitor import critical_coupling


def loops(radius, capacitance=np.inf, ohms=0.1):
    load = lc.Load(2.5, ohms, capacitance=capacitance)
    return [lc.Loop(radius, 0.002, 1.05), lc.Loop(0.5, 0.011, 1, "copper", [load])]


@pytest.mark.parametrize(("near", "line"), [(0.05, 50), (0.3, 20)])
def test_the_size_gives_a_perfect_match_from_either_side(near, line):
    radius = critical_coupling(loops, lc.FREE_SPACE, 10e6, near, reference=line)
    farads = tuning.matching_capacitance(loops(radius), lc.FREE_SPACE, 10e6, on=1, reference=line)
    assert sweeps.swr(lc.admittance(loops(radius, farads), lc.FREE_SPACE, 10e6), line) < 1.002


def test_a_coupling_that_cannot_be_strong_enough_says_so():
    def cramped(radius):
        if radius > 0.06:
            raise ValueError("it does not fit")
        return loops(radius)

    with pytest.raises(ValueError, match="still too weak at a size of 0.0.* .it does not fit."):
        critical_coupling(cramped, lc.FREE_SPACE, 10e6, 0.05)
