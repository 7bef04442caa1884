"""Boundary-element solutions for the cross-section of wires, which use no multipoles.

Each surface carries equally spaced line sources. Seen from its own place, a source that stands for
an arc of length s is at the distance s/2π: then a uniform ring of them has the exact potential.
"""

import numpy as np
from scipy.special import ellipe, ellipkm1


def _ring(centre, radius, count):
    """Points x + jy on a circle, the normals there, and the arc that each stands for."""
    normals = np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
    return centre + radius * normals, normals, np.full(count, 2 * np.pi * radius / count)


def potential_coefficients(wires, image=0.0, count=240):
    """2πε₀ times the potential of each wire, for a unit charge per metre on each.

    A wire is (x + j·height, radius, sheath's radius or None, its ε_r), and the ground reflects a
    charge as `image` times itself. The unknowns are the total charges, free and bound.
    """
    rings = [_ring(centre, radius, count) for centre, radius, _, _ in wires]
    sheaths = [wire for wire in wires if wire[2]]
    rings += [_ring(centre, radius, count) for centre, _, radius, _ in sheaths]
    points, normals, arcs = map(np.concatenate, zip(*rings, strict=True))
    direct = points[:, None] - points + np.diag(arcs / (2 * np.pi))
    mirrored = points[:, None] - points.conj()

    potentials = -np.log(abs(direct)) - image * np.log(abs(mirrored)) + 0j
    normal_fields = (normals[:, None] / direct).real
    np.fill_diagonal(normal_fields, np.pi / (count * arcs))  # the limit along a circle, 1/2r
    normal_fields = normal_fields + image * (normals[:, None] / mirrored).real

    # On a conductor the potential is constant, and across a sheath's surface εE is continuous.
    on_metal = count * len(wires)
    epsilon = np.repeat([wire[3] for wire in sheaths], count)[:, None]
    jumps = np.diag(np.pi / arcs)[on_metal:]
    conditions = np.vstack(
        [potentials[:on_metal], (1 - epsilon) * normal_fields[on_metal:] + (1 + epsilon) * jumps]
    )
    at_one_volt = np.zeros((len(points), len(wires)))
    at_one_volt[:on_metal] = np.repeat(np.eye(len(wires)), count, axis=0)
    charges = np.linalg.solve(conditions, at_one_volt)[:on_metal]
    free = charges.reshape(len(wires), count, -1).sum(axis=1)
    return np.linalg.inv(free * np.array([wire[3] if wire[2] else 1 for wire in wires])[:, None])


def coaxial_turns(centres, radii, currents, count=32):
    """Perfect rings at `centres` = ρ + jz: their inductance over μ₀ (m), and ∮∮ |K|² dS (A²).

    The second, times the surface resistance, is the resistance of wire with a thin skin.
    """
    rings = [_ring(centre, radius, count) for centre, radius in zip(centres, radii, strict=True)]
    points, _, arcs = map(np.concatenate, zip(*rings, strict=True))
    rho = points.real
    nearest = abs(points[:, None] - points) ** 2 + np.diag(arcs / (2 * np.pi)) ** 2
    farthest = nearest + 4 * np.outer(rho, rho)
    m = 1 - nearest / farthest
    mutual = np.sqrt(farthest) * ((1 - m / 2) * ellipkm1(nearest / farthest) - ellipe(m))  # Maxwell

    # Each ring's surface encloses one flux.
    turns = np.repeat(np.eye(len(rings)), count, axis=0)
    per_flux = np.linalg.solve(mutual, turns)
    fluxes = np.linalg.solve(turns.T @ per_flux, currents)
    filaments = per_flux @ fluxes
    return fluxes @ currents, np.sum(filaments**2 / arcs * 2 * np.pi * rho)
