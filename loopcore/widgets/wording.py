"""The library's messages, reworded for someone who has controls and files but no Python.

The library names its own arguments and advises on how to call it. Here each argument becomes the
label of a control, and each piece of advice becomes a change to the page or to the measured file.
"""

import re
from collections.abc import Mapping

import numpy as np

from .controls import Number

# The library's name for a quantity: the control that sets it, and the control's value per unit.
ARGUMENTS = {
    "wire_radius": ("wire_diameter", 2),
    "radius": ("length", 2 * np.pi),
    "perimeter": ("length", 1),
    "the loop's lowest point": ("height", 1),
    "the lowest point of loop[1]": ("height", 1),  # the main loop, if there is a coupling loop
    "near": ("length", 1),
    "gap width": ("gap", 1),
    "load width": ("gap", 1),
}
# Regular expressions and their replacements, which are applied in this order.
ADVICE = {
    # Reading a measured file.
    r", or rewind a file that is open": "",
    r", or if it is, give its encoding=": "",
    r"give words that only one trace's headings have.*": "save a file with only one trace",
    r"name every column in order.*": "head each column in the file, as in “MHz, R, X”",
    r"say what a table holds with columns=": "the headings of the table",
    r"say 'S11 \(dB\)' in columns=": "change its heading to “S11 (dB)”",
    r"write (.*) in columns=.*": r"change that heading in the file to \1",
    r", or if they are right, say so with columns=.*": ", or as Touchstone (.s1p)",
    r"give frequency_unit='Hz'.*": "add Hz, kHz, MHz or GHz to that heading in the file",
    r"give frequency_unit='GHz'.*": "if that is wrong, add the unit to that line",
    r"give its value as reference=": "delete it, and add a first line such as “# Z0 = 50 ohm”",
    r"give reference=.*": "if that is wrong, add a first line such as “# Z0 = 75 ohm”",
    r"give decimal='.' for the first.*": "write the numbers with four decimals and no separators",
    r"decimal=('.')": r"the decimal mark \1",
    # Fitting, in which the user chooses neither the ranges nor single unknowns.
    r"widen its range.*": "check the other settings",
    r"narrow the ranges, or fit fewer unknowns": "check the other settings, or find fewer unknowns",
    r": [^:]*, or sweep a wider band": ": measure over a wider band",
    # Tuning and exporting.
    r"; a coupling loop needs no such resonance, so try matching_capacitance": "",
    r"; lower swr": "",
    r"insulation = Insulation\(.*\): (.*); leave it out": r"\1; set the insulation to none",
    r"ground is in Layers, .*": "NEC-2 cannot model a layered ground; set the top layer to none",
    r"segments = (\d+): ": r"with \1 segments, ",
    r"^swr = 2: ": "",
    r"capacitor_q = ": "capacitor's Q = ",
    # Impossible geometry. With a coupling loop, that is loop[0] and the main loop is loop[1].
    r"loop\[0\] and loop\[1\]": "the coupling loop and the main loop",
    r"the lowest point of loop\[0\] = (\S+):": r"the coupling loop's lowest point is at \1 m:",
    r"(main loop cross or touch): .*": r"\1: make the coupling loop smaller, or space it further",
    r"height = [^:]*: (a loop cannot be buried in layers)": r"\1",
    r"use one uniform Ground": "set the top layer to none",
    r"insulation\.radius = (\S+):": r"the insulation's radius is \1 m:",
    r"make it smaller than radius": "make the wire thinner, or the loop larger",
    r"(thin-wire theory [\w ]* here)$": r"\1; it needs a thinner wire",
    r"more than wire_radius": "more than its radius",
    r", Loop\(radius, wire_radius, height\),": "",
    r"insulation\.radius": "the insulation's radius",
    r"wire_radius": "wire radius",
}


def reworded(message: str, controls: Mapping[str, Number] = {}) -> str:
    """A message in the page's terms. A leading `argument = value` is given as in its control."""
    if found := re.match(r"([\w' \[\]]+) = ([-+.\de]+): ", message):
        name, factor = ARGUMENTS.get(found[1], (found[1], 1))
        if control := controls.get(name):
            value = control.write(float(found[2]) * factor / control.per, 5)
            message = f"{control.label} = {value}: {message[found.end() :]}"
    for pattern, replacement in ADVICE.items():
        message = re.sub(pattern, replacement, message)
    return message
