"""What the explorer's keywords mean by docs/explorer.md, built from the library's public calls."""

import csv
import re

import numpy as np
import pytest

import loopcore as lc
from loopcore import widgets
from support.widget_events import send, words

SIDES = {"triangle": 3, "square": 4, "hexagon": 6, "octagon": 8}
SIEMENS_PER_METRE = {"perfect": np.inf, "copper": 5.8e7, "aluminium": 3.5e7, "brass": 1.5e7}
PHI = {"opposite the feed": np.pi, "at the feed": 0}
# Every part is present and lossy, and no two numbers are alike, so that none can stand for another.
FULL = {
    "shape": "circle",
    "length": 21.0,
    "height": 1.7,
    "tilt": 0.0,
    "frequency": 9e6,
    "conductivity": 8e-3,
    "permittivity": 11.0,
    "layer": 0.4,
    "layer_conductivity": 6e-4,
    "layer_permittivity": 5.0,
    "wire_diameter": 0.003,
    "metal": "brass",
    "insulation": 0.0012,
    "insulation_permittivity": 2.7,
    "insulation_loss_tangent": 0.03,
    "capacitance": 90e-12,
    "capacitor_place": "opposite the feed",
    "capacitor_q": 300.0,
    "joints": 0.25,
    "gap": 0.07,
}
BARE = FULL | {"layer": 0.0, "insulation": 0.0, "capacitance": 0.0, "gap": 0.0, "metal": "copper"}
# A magnetic loop with a Q of several thousand, resonant near 7.1 MHz.
SMALL = BARE | {
    "length": np.pi,
    "height": 4.0,
    "frequency": 7.1e6,
    "wire_diameter": 0.022,
    "capacitance": 200.7e-12,
    "capacitor_q": 0.0,
    "joints": 0.0,
}


COUPLED = SMALL | {"tilt": 1.2, "coupling": 0.17, "coupling_spacing": 0.03, "coupling_wire": 0.004}
LINE = {"feeder": 13.0, "feeder_impedance": 370.0, "velocity_factor": 0.87, "feeder_loss": 1.9}


def upright_corners(given):
    """(y, z) about the centre of the loop as it would stand, from its bottom toward +y."""
    length = given["length"]
    if "corners" in given:
        return given["corners"]
    if given["shape"] == "rectangle":  # twice as wide as it is tall
        halves = [(0, -1), (2, -1), (2, 1), (-2, 1), (-2, -1)]
        return np.array(halves) * length / 12
    if given["shape"] == "point-down triangle":
        return np.array([(0, -(3**-0.5)), (0.5, 12**-0.5), (-0.5, 12**-0.5)]) * length / 3
    sides = SIDES[given["shape"]]
    half = np.pi / sides
    inradius = length / sides / 2 / np.tan(half)
    angles = half * np.arange(1, 2 * sides, 2)
    corners = inradius / np.cos(half) * np.column_stack([np.sin(angles), -np.cos(angles)])
    return [(0, -inradius), *corners]


def loop(given):
    radius = given["wire_diameter"] / 2
    wire = {"wire_conductivity": SIEMENS_PER_METRE[given["metal"]]}
    if given["insulation"]:
        wire["insulation"] = lc.Insulation(
            radius=radius + given["insulation"],
            permittivity=given["insulation_permittivity"],
            loss_tangent=given["insulation_loss_tangent"],
        )
    if given["capacitance"]:
        capacitor = lc.Load(
            phi=PHI[given["capacitor_place"]],
            resistance=given["joints"],
            capacitance=given["capacitance"],
            capacitor_q=given["capacitor_q"] or np.inf,
            width=given["gap"] or 4 * given["wire_diameter"],
        )
        wire["loads"] = [capacitor]
    if given["shape"] == "circle" and not given["tilt"]:
        return lc.Loop(given["length"] / (2 * np.pi), radius, given["height"], **wire)

    def centred_at(z):
        if given["shape"] == "circle":
            return lc.TiltedLoop(given["length"] / (2 * np.pi), radius, z, given["tilt"], **wire)
        y, up = np.array(upright_corners(given)).T
        lean = given["tilt"]
        corners = np.column_stack([-up * np.cos(lean), y, z + up * np.sin(lean)])
        return lc.PolygonLoop(corners, radius, **wire)

    return centred_at(given["height"] - centred_at(0).lowest)


def ground(given):
    soil = lc.Ground(given["conductivity"], given["permittivity"])
    if not given["layer"]:
        return soil
    top = lc.Ground(given["layer_conductivity"], given["layer_permittivity"])
    return lc.Layers([(given["layer"], top)], below=soil)


def solution(given):
    gap = lc.Gap(given["gap"] or 4 * given["wire_diameter"])
    if not given.get("coupling"):
        return lc.solve(loop(given), ground(given), given["frequency"], gap)
    gap = lc.Gap(given["gap"] or 4 * given["coupling_wire"])
    return lc.solve([coupling_loop(given), loop(given)], ground(given), given["frequency"], gap)


def coupling_loop(given):
    """Inside the bottom of a bare circle, in its plane."""
    radius = given["coupling"] / 2
    wires = (given["wire_diameter"] + given["coupling_wire"]) / 2
    up = wires + given["coupling_spacing"] + radius
    lean = given["tilt"]
    x = (given["length"] / (2 * np.pi) - up) * np.cos(lean)
    z = given["height"] + up * np.sin(lean)
    metal = SIEMENS_PER_METRE[given["metal"]]
    return lc.TiltedLoop(radius, given["coupling_wire"] / 2, z, lean, x=x, wire_conductivity=metal)


def at_radio(given, y):
    """The admittance there and the share of power that passes, by the telegrapher's equations."""
    f = given["frequency"]
    ratio = given.get("balun") or 1
    at_loop = given.get("balun_place") == "at the loop"
    load = (y + 2j * np.pi * f * given.get("stray", 0)) * (ratio if at_loop else 1)
    nepers = given["feeder_loss"] / 100 / 8.685889638 * np.sqrt(f / 1e7)
    speed = lc.C_0 * given["velocity_factor"]
    shunt = 2j * np.pi * f / (given["feeder_impedance"] * speed)
    reactance = 2 * np.pi * f * given["feeder_impedance"] / speed
    # The resistance for which Re √(series · shunt) is the stated attenuation.
    resistance = 2 * nepers * np.sqrt(nepers**2 + reactance * shunt.imag) / shunt.imag
    characteristic = np.sqrt((resistance + 1j * reactance) / shunt)
    angle = characteristic * shunt * given["feeder"]
    volts = np.cosh(angle) + load * characteristic * np.sinh(angle)
    amperes = load * np.cosh(angle) + np.sinh(angle) / characteristic
    passed = load.real / (volts * amperes.conjugate()).real
    return amperes / volts * (1 if at_loop else ratio), passed


def swr(y, line):
    reflected = abs((1 - y * line) / (1 + y * line))
    return (1 + reflected) / (1 - reflected)


def touchstone(frequency, y, comment=""):
    """An analyser's file, as bytes, with a noise of 0.002 in each part of S₁₁."""
    noise = np.random.default_rng(3).normal(0, 0.002, (frequency.size, 2)) @ [1, 1j]
    s11 = (1 - 50 * y) / (1 + 50 * y) + noise
    rows = [f"{f} {s.real} {s.imag}" for f, s in zip(frequency, s11, strict=True)]
    return "\n".join([f"! {comment}", "# Hz S RI R 50", *rows]).encode()


def admittance(given, **changes):
    """In siemens. A change may be an array."""
    return solution(given | changes).admittance


def listed_in_refusal(**bad_keyword):
    """What the explorer offers in place of a keyword, or a choice, that it does not know."""
    with pytest.raises((TypeError, ValueError), match="choose from") as refusal:
        widgets.explorer(**bad_keyword)
    return [name.strip("'") for name in str(refusal.value).split("choose from ")[1].split(", ")]


def readings(explorer):
    """The readout, as {item: (value, remark)}."""
    tiles = re.findall(r'data-item="(.*?)".*?<b>(.*?)</b>(.*?)</div>', explorer.report)
    return {name: (words(value), words(remark)) for name, value, remark in tiles}


def saved_table(explorer, directory):
    """The columns of the CSV that Save writes, for an explorer that was opened on `directory`."""
    send(explorer, action="save")
    with (directory / "loop.csv").open(encoding="utf-8-sig") as file:
        names, *rows = csv.reader(file)
    return dict(zip(names, np.array(rows, float).T, strict=True))
