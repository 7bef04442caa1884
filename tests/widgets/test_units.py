"""Typed values mean what was typed."""

import numpy as np
import pytest

from loopcore.widgets import units
from loopcore.widgets.controls import Number
from loopcore.widgets.settings import NUMBERS


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("frequency", "3,6", 3.6e6),
        ("frequency", "3600 kHz", 3.6e6),
        ("frequency", "7.1mhz", 7.1e6),
        ("frequency", "7 mHz", 7e-3),
        ("frequency", "1.500", 1.5e6),
        ("frequency", "1e1", 1e7),
        ("height", "30 ft", 9.144),
        ("height", "30'", 9.144),
        ("height", "5' 6\"", 1.6764),
        ("height", "5 ft 6 in", 1.6764),
        ("height", "−50 cm", -0.5),
        ("height", "0,125", 0.125),
        ("height", "2 metres", 2),
        ("conductivity", "5 mS", 5e-3),
        ("conductivity", "5 mS/m", 5e-3),
        ("conductivity", "5 mmho/m", 5e-3),
        ("conductivity", "30 uS/m", 3e-5),
        ("wire_diameter", "22", 0.022),
        ("wire_diameter", "7/8 in", 0.022225),
        ("wire_diameter", "AWG 14", 0.001628),
        ("wire_diameter", "14awg", 0.001628),
        ("wire_diameter", "#36", 0.000127),
        ("wire_diameter", "4/0 AWG", 0.011684),
        ("wire_diameter", "AWG 00", 0.009266),
        ("wire_diameter", "1 1/2 in", 0.0381),
        ("wire_diameter", '1-1/2"', 0.0381),
        ("height", "-1 1/2 ft", -0.4572),
        ("height", "5 ft 6 1/2 in", 1.6891),
        ("wire_diameter", "2.5 mm²", 0.001784),
        ("wire_diameter", "2,5mm2", 0.001784),
        ("conductivity", "100 Ω·m", 0.01),
        ("conductivity", "100 ohm-m", 0.01),
        ("conductivity", "2 kΩ m", 5e-4),
        ("conductivity", "0.3 dS/m", 0.03),
        ("conductivity", "250 µS/cm", 0.025),
        ("conductivity", "50 mS/cm", 5),
        ("permittivity", "13", 13),
        ("frequency", "500k", 5e5),
        ("capacitance", "200p", 2e-10),
        ("capacitance", "1.5n", 1.5e-9),
        ("capacitance", "0,2 nF", 2e-10),
        ("capacitance", "none", 0),
        ("joints", "0.05 ohm", 0.05),
        ("tilt", "45 deg", np.pi / 4),
        ("power", "1.5 kW", 1500),
    ],
)
def test_what_is_understood(name, text, value):
    assert NUMBERS[name].read(text) == pytest.approx(value, rel=2e-4, abs=0)


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("frequency", "1,500", "could mean 1.5 or 1500"),
        ("frequency", "1,500.5", "one number"),
        ("frequency", "1 500", "one number"),
        ("frequency", "3 m", "not a unit of this quantity; use Hz, kHz, MHz"),
        ("frequency", "0", "above zero"),
        ("frequency", "1e999", "finite"),
        ("frequency", "nan", "one number"),
        ("height", "", "one number"),
        ("height", "AWG 14", "one number"),
        ("height", "1/0", "one number"),
        ("wire_diameter", "AWG 99", "4/0 to 50"),
        ("wire_diameter", "-2 mm²", "not a unit of this quantity"),
        ("height", "2 mm²", "not a unit of this quantity"),
        ("conductivity", "0 Ω·m", "a resistivity above zero"),
        ("line", "100 Ω·m", "not a unit of this quantity"),
        ("permittivity", "0.5", "1 or more"),
        ("permittivity", "4 m", "leave it out"),
        ("tilt", "100", "90° or less"),
    ],
)
def test_what_is_refused(name, text, reason):
    with pytest.raises(ValueError, match=reason):
        NUMBERS[name].read(text)


@pytest.mark.parametrize("control", NUMBERS.values(), ids=NUMBERS)
def test_sliders_and_nudges_give_values_that_read_back(control):
    for position in np.linspace(0, 1, 23):
        value = control.slid(control.high, position)
        assert control.position(value) == pytest.approx(position, abs=2e-3)
        assert control.read(control.write(value)) == pytest.approx(value, rel=1e-5, abs=0)
    value = control.slid(control.high, 0.4)
    reach = value if control.log else control.high - control.low
    assert 0.001 < (control.nudged(value, 1) - value) / reach < 0.02
    assert control.nudged(control.nudged(value, 1), -1) == pytest.approx(value, abs=0)


def test_a_slider_keeps_a_buried_loop_buried_and_a_nudge_keeps_to_the_limits():
    assert NUMBERS["height"].slid(-0.5, 0.5) == -1
    assert NUMBERS["tilt"].nudged(0, -1) == 0
    assert Number("f", "MHz", 1e6, 1e8, log=False).nudged(1e5, -1) == 1e5


def test_zero_has_no_sign():
    assert (units.figures(-0.0), units.write_quantity(-0.0, "m")) == ("0", "0 m")
