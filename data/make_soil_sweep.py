"""Write a simulated measurement of a low loop, for the notebook that fits a soil to it.

Usage: python data/make_soil_sweep.py

The loop is solved by nec2c and the cable by scikit-rf, so that loopcore is not fitted to itself.
"""

from pathlib import Path

import numpy as np
import peers
import skrf
from skrf.media import DistributedCircuit

import loopcore as lc

LOOP = lc.Loop(radius=6.4, wire_radius=0.001, height=0.8, wire_conductivity="copper")
SOIL = lc.Ground(0.012, 22)
FREQUENCY = np.linspace(3e6, 16e6, 101)
SEGMENTS = 288
STRAY = 6e-12  # F, across the feed
CABLE_LENGTH = 9.3  # m, of 50 ohms
VELOCITY_FACTOR = 0.66
CABLE_LOSS = 4.6  # dB per 100 m at 10 MHz, growing as √f, all in the conductors
NOISE = 0.003  # rms, in S₁₁


def simulated_s11():
    admittance = peers.nec_admittance(LOOP, SOIL, FREQUENCY, SEGMENTS)
    nepers_per_metre = CABLE_LOSS / 100 * np.sqrt(FREQUENCY / 10e6) * np.log(10) / 20
    speed = VELOCITY_FACTOR * lc.C_0
    band = skrf.Frequency.from_f(FREQUENCY, unit="Hz")
    per_metre = {"R": 2 * 50 * nepers_per_metre, "L": 50 / speed, "G": 0, "C": 1 / (50 * speed)}
    coax = DistributedCircuit(band, z0_port=50, **per_metre)
    loop = coax.load((1 - 50 * admittance) / (1 + 50 * admittance))
    seen = coax.line(CABLE_LENGTH, "m") ** coax.shunt_capacitor(STRAY) ** loop
    noise = np.random.default_rng(0).normal(0, NOISE / np.sqrt(2), (FREQUENCY.size, 2))
    return seen.s[:, 0, 0] + noise @ [1, 1j]


if __name__ == "__main__":
    lines = [
        f"# Simulated, not measured: {peers.nec_version()} with {SEGMENTS} segments, "
        f"and noise of {NOISE}.",
        f"# The soil has {SOIL.conductivity:g} S/m and a permittivity of {SOIL.permittivity:g}.",
        f"# The feed has {STRAY * 1e12:g} pF across it, and then {CABLE_LENGTH} m of cable.",
        "frequency (Hz),re(S11),im(S11)",
    ]
    for frequency, s11 in zip(FREQUENCY, simulated_s11(), strict=True):
        lines.append(f"{frequency:.0f},{s11.real:.6f},{s11.imag:.6f}")
    path = Path(__file__).with_name("simulated_soil_sweep.csv")
    path.write_text("\n".join(lines) + "\n", newline="\n")
