"""Write what nec2c, momwire and empymod give. Each row names the solver and its version.

Usage: python data/make_peer_tables.py [TABLE ...]
"""

import csv
import sys
from pathlib import Path

import numpy as np
import peers

import loopcore as lc

B = 30 / (2 * np.pi)
LOOP = lc.Loop(B, 0.002 * B, 0.25 * B)
EARTH = lc.GROUNDS["moist earth"]
GROUNDS = {
    "free space": lc.FREE_SPACE,
    "moist earth": EARTH,
    "perfect ground": lc.PERFECT_CONDUCTOR,
}
SEGMENTS = (36, 72, 144, 288)
HARD = [  # b, a, d (m), σ (S/m), ε_r, f (Hz)
    (0.5, 0.005, 1, 0.005, 13, 1e5),
    (0.5, 0.005, 1, 0.005, 13, 1.8e6),
    (13.3, 0.001, 3, 5, 81, 3.6e6),
    (2.9, 0.001, 0.02, 0.005, 13, 3.6e6),
]
AVERAGE = lc.GROUNDS["average"]
LAYERS = lc.Layers([(5, lc.Ground(0.01, 10)), (12, lc.Ground(0.2, 30))], lc.Ground(1e-3, 6))
CABLES = {  # b, a, d (m), the sheath's radius (m), ε_r and loss tangent, f (Hz)
    "insulated 10 m up": (13.3, 0.001, 10, 0.0018, 3.5, 0, 3.6e6),
    "insulated 2 cm up": (2.9, 0.001, 0.02, 0.0018, 3.5, 0, 3.6e6),
    "insulated 1 cm up": (2.9, 0.001, 0.01, 0.0018, 3.5, 0, 3.6e6),
    "buried bare": (5, 0.001, -0.5, 0.001, 1, 0, 2e6),
    "buried insulated": (5, 0.001, -0.5, 0.003, 2.3, 0, 2e6),
    "buried lossy sheath": (5, 0.001, -0.5, 0.003, 2.3, 0.1, 2e6),
}
GROUND_SQUARES = {  # side and height (m), the sheath's radius (m) and ε_r, f (Hz)
    "bare 2 cm up": (5, 0.02, 0.001, 1, 3.6e6),
    "insulated 2 cm up": (4.572, 0.02, 0.0018, 3.5, 3.6e6),
    "bare 1 cm up": (5, 0.01, 0.001, 1, 3.6e6),
    "insulated 1 cm up": (4.572, 0.01, 0.0018, 3.5, 3.6e6),
    "buried bare": (8, -0.5, 0.001, 1, 2e6),
    "buried insulated": (8, -0.5, 0.003, 2.3, 2e6),
}
SQUARE = lc.PolygonLoop.regular(4, 84, 0.001, 10)
DELTA = lc.PolygonLoop([(0, 0, 3), (0, 7, 3), (0, 0, 3 + 7 * 3**0.5), (0, -7, 3)], 0.001)
QUAD = [lc.PolygonLoop.regular(4, p, 0.001, 10, np.pi / 2, x=x) for p, x in [(21.6, 0), (22.4, -3)]]
SHAPES = {  # loops, ground, f (Hz)
    "vertical circle": ([lc.TiltedLoop(B, 0.002 * B, 1.25 * B, np.pi / 2)], EARTH, 10e6),
    "tilted circle": ([lc.TiltedLoop(B, 0.002 * B, B, np.pi / 4)], EARTH, 10e6),
    "horizontal square": ([SQUARE], AVERAGE, 3.7e6),
    "vertical delta": ([DELTA], AVERAGE, 7.2e6),
    "two rings": ([lc.Loop(B, 0.002 * B, B), lc.Loop(1.05 * B, 0.002 * B, B / 4)], EARTH, 10e6),
    "two-element quad": (QUAD, AVERAGE, 14.2e6),
    "small vertical circle": ([lc.TiltedLoop(0.443, 0.00315, 1.5, np.pi / 2)], AVERAGE, 7.2e6),
}


def nec2c_admittance():
    """The paper's loop over its three grounds, in siemens."""
    yield ["solver", "ground", "segments", "frequency", "real", "imag"]
    f = np.linspace(5e6, 13e6, 9)
    for name, ground in GROUNDS.items():
        for segments in SEGMENTS:
            for one, y in zip(f, peers.nec_admittance(LOOP, ground, f, segments), strict=True):
                yield [peers.nec_version(), name, segments, one, y.real, y.imag]


def nec2c_divergent():
    """The paper's loop over perfect ground where the series of bounces diverges, in siemens."""
    yield ["solver", "segments", "frequency", "real", "imag"]
    for segments in SEGMENTS:
        (y,) = peers.nec_admittance(LOOP, lc.PERFECT_CONDUCTOR, 10.4e6, segments)
        yield [peers.nec_version(), segments, 10.4e6, y.real, y.imag]


def nec2c_fields():
    """The paper's loop over moist earth at 12 MHz: currents (A) against φ, and gain (a ratio)."""
    yield ["solver", "quantity", "segments", "phi", "real", "imag"]
    theta, phi = np.radians([50, 30])
    sources = {
        "fed": None,
        "e_theta": lc.PlaneWave(theta, phi, 1, 0),
        "e_phi": lc.PlaneWave(theta, phi, 0, 1),
    }
    for segments in SEGMENTS:
        gain = peers.nec_gain(LOOP, EARTH, 12e6, theta, phi, segments)
        yield [peers.nec_version(), "gain", segments, phi, gain, 0]
        for name, wave in sources.items():
            currents = peers.nec_current(LOOP, EARTH, 12e6, segments, wave)[:: segments // 12]
            for index, i in enumerate(currents):
                yield [peers.nec_version(), name, segments, index * np.pi / 6, i.real, i.imag]


def hard_cases():
    """Input impedance in ohms, with a gap one segment long."""
    inputs = ["radius", "wire_radius", "height", "conductivity", "permittivity", "frequency"]
    yield ["solver", "case", *inputs, "segments", "real", "imag"]
    solvers = {
        peers.nec_version(): peers.nec_admittance,
        peers.version("momwire"): peers.momwire_admittance,
    }
    for name, solver in solvers.items():
        for index, case in enumerate(HARD, 1):
            for segments in SEGMENTS:
                (z,) = 1 / solver(lc.Loop(*case[:3]), lc.Ground(*case[3:5]), case[5], segments)
                yield [name, index, *case, segments, z.real, z.imag]


def nec2c_sweep():
    """The current (A) at φ = 0 in the paper's loop over moist earth, for a wave of 1 V/m."""
    yield ["solver", "frequency", "real", "imag"]
    f = np.arange(1, 117) * 0.25e6  # nec2c's answer over this soil jumps at 29.75 MHz
    wave = lc.PlaneWave(*np.radians([50, 30]), 0.6, 0.8)
    for one, i in zip(f, peers.nec_current(LOOP, EARTH, f, 144, wave)[:, 0], strict=True):
        yield [peers.nec_version(), one, i.real, i.imag]


def field_rows(points, fields):
    """A row for each component of E (V/m) and H (A/m), given as [field, point, component]."""
    for name, field in zip("EH", fields, strict=True):
        for point, vector in zip(points, field, strict=True):
            for axis, value in zip("xyz", vector, strict=True):
                yield [name, *point, axis, value.real, value.imag]


def nec2c_near():
    """The near field of the paper's loop, with 1 V at 12 MHz and 288 segments."""
    yield ["solver", "case", "field", "x", "y", "z", "component", "real", "imag"]
    points = np.outer(np.arange(0.5, 12), [0.8, 0.6, 0]) + [0, 0, 2]
    perfect, earth = (
        peers.nec_near_field(LOOP, ground, 12e6, points, 288)
        for ground in (lc.PERFECT_CONDUCTOR, EARTH)
    )
    faraday = [earth[0], peers.nec_h_from_e(LOOP, EARTH, 12e6, points, 288)]
    cases = {"perfect ground": perfect, "moist earth": earth, "H from curl E": faraday}
    for name, fields in cases.items():
        for row in field_rows(points, fields):
            yield [peers.nec_version(), name, *row]


def momwire_cables():
    """Input impedance in ohms over or in average ground. A sheath of no thickness is bare wire."""
    sheath = ["sheath_radius", "sheath_permittivity", "loss_tangent"]
    inputs = ["radius", "wire_radius", "height", *sheath, "frequency"]
    yield ["solver", "case", *inputs, "segments", "real", "imag"]
    for name, case in CABLES.items():
        coat = lc.Insulation(*case[3:6]) if case[3] > case[1] else None
        loop = lc.Loop(*case[:3], insulation=coat)
        for segments in SEGMENTS:
            (z,) = 1 / peers.momwire_admittance(loop, AVERAGE, case[6], segments)
            yield [peers.version("momwire"), name, *case, segments, z.real, z.imag]


def shapes():
    """Admittance in siemens, with gaps one segment long. For a pair it is Y₁₂."""
    yield ["solver", "case", "segments", "real", "imag"]
    for name, (loops, ground, f) in SHAPES.items():
        for segments in SEGMENTS:
            currents = peers.nec_current(loops, ground, f, segments)
            y = currents[(len(loops) - 1) * currents.size // len(loops)]  # at the last loop's φ = 0
            yield [peers.nec_version(), name, segments, y.real, y.imag]
            y = peers.momwire_matrix(loops, ground, f, segments)[0, -1, 0]
            yield [peers.version("momwire"), name, segments, y.real, y.imag]


def ground_squares():
    """Input impedance in ohms of horizontal squares of 1 mm wire, with gaps one segment long."""
    inputs = ["side", "height", "sheath_radius", "sheath_permittivity", "frequency"]
    yield ["solver", "case", *inputs, "segments", "real", "imag"]
    for name, (side, height, radius, permittivity, f) in GROUND_SQUARES.items():
        coat = lc.Insulation(radius, permittivity) if radius > 0.001 else None
        loop = lc.PolygonLoop.regular(4, 4 * side, 0.001, height, insulation=coat)
        for segments in (84, 164):
            (z,) = 1 / peers.momwire_admittance(loop, AVERAGE, f, segments)
            row = [name, side, height, radius, permittivity, f, segments, z.real, z.imag]
            yield [peers.version("momwire"), *row]


def empymod_survey():
    """A square of 40 m, 1 cm above 0.1 S/m or three layers: ohms for a uniform current.

    "self" is what the ground adds to its impedance. "mutual" is the voltage for each ampere in a
    square of 1 m, centred on (6, 3) m at the same height.
    """
    yield ["solver", "ground", "quantity", "frequency", "real", "imag"]
    f, sender = np.array([1e1, 1e2, 1e3, 1e4]), lc.PolygonLoop.regular(4, 160, 0.001, 0.01)
    for name, ground in {"uniform": lc.Ground(0.1, 10), "layers": LAYERS}.items():
        for quantity, square in {"self": (0, 0, 0.01, 40), "mutual": (6, 3, 0.01, 1)}.items():
            values = peers.empymod_flux(sender, square, ground, f, direct=quantity == "mutual")
            for one, z in zip(f, values, strict=True):
                yield [peers.version("empymod"), name, quantity, one, z.real, z.imag]


def empymod_secondary():
    """Z_sec in ohms of the loop in the first two hard cases, by two of empymod's filters."""
    yield ["solver", "filter", "conductivity", "permittivity", "frequency", "real", "imag"]
    f, loop = np.geomspace(1e2, 1e5, 7), lc.Loop(*HARD[0][:3])
    for name in ("key_201_2009", "key_401_2009"):  # the first is its default
        for soil in [(0.005, 13), (5, 70)]:
            values = peers.empymod_secondary(loop, lc.Ground(*soil), f, name)
            for one, z in zip(f, values, strict=True):
                yield [peers.version("empymod"), name, *soil, one, z.real, z.imag]


def empymod_layers():
    """Z_sec in ohms of a loop 10 m in radius, 1 m above three layers."""
    yield ["solver", "frequency", "real", "imag"]
    f = np.geomspace(1e1, 1e5, 9)
    values = peers.empymod_secondary(lc.Loop(10, 0.001, 1), LAYERS, f, order=16)
    for one, z in zip(f, values, strict=True):
        yield [peers.version("empymod"), one, z.real, z.imag]


def empymod_fields():
    """The field of a uniform 1 A at 10 kHz in a loop 10 m in radius, down a line beside it."""
    yield ["solver", "case", "field", "x", "y", "z", "component", "real", "imag"]
    cases = {"above": (1, AVERAGE), "buried": (-2, AVERAGE), "layers": (1, LAYERS)}
    for name, (height, ground) in cases.items():
        loop = lc.Loop(10, 0.001, height)
        points = [(12.0, 9.0, z) for z in np.arange(-13.5, 14, 3) if z > 0 or name != "layers"]
        fields = [peers.empymod_field(loop, ground, 1e4, np.array(point)) for point in points]
        for row in field_rows(points, np.swapaxes(fields, 0, 1)):
            yield [peers.version("empymod"), name, *row]


TABLES = [
    *(nec2c_admittance, nec2c_divergent, nec2c_fields, nec2c_sweep, nec2c_near),
    *(hard_cases, momwire_cables, shapes, ground_squares),
    *(empymod_secondary, empymod_layers, empymod_fields, empymod_survey),
]

if __name__ == "__main__":
    for table in [globals()[name] for name in sys.argv[1:]] or TABLES:
        rows = [[f"{v:.10g}" if isinstance(v, float) else v for v in row] for row in table()]
        with Path(__file__).with_name(f"{table.__name__}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
