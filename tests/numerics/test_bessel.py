"""The power series of J_0, against mpmath."""

import mpmath
import numpy as np
import pytest
from support.compare import close

from loopcore._numerics.bessel import one_minus_j0


@pytest.mark.parametrize("direction", [1, np.exp(0.3j), np.exp(-1.2j)])
def test_one_minus_j0_keeps_its_digits_on_both_sides_of_the_switch(direction):
    x = direction * np.array([1e-9, 1e-3, 0.07, 1, 2.4, 3.999, 4.001, 9])
    with mpmath.workdps(50):
        expected = [complex(1 - mpmath.besselj(0, one)) for one in x.tolist()]
    close(one_minus_j0(x), np.array(expected), 3e-15)
