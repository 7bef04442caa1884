"""How the outside solvers are run on a loop, for the tables, the tests and the benchmark."""

import importlib.metadata
import re
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np

import loopcore as lc
from loopcore.export import write_nec


def run_deck(deck):
    """nec2c's report on the text of a deck."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "in").write_text(deck)
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        return (Path(folder) / "out").read_text()


def nec_deck(loop, ground, frequency, segments):
    """The text of a deck. The comparisons break NEC's rules on purpose, so nothing warns."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = write_nec(Path(folder) / "loop.nec", loop, ground, frequency, segments=segments)
        return path.read_text()


def read_rows(report, heading, skip, count):
    """The `count` rows of each table under `heading`, split into words."""
    tables = re.split(heading, report)[1:]
    return [[line.split() for line in table.splitlines()[skip : skip + count]] for table in tables]


def read_admittance(report):
    """Siemens at each frequency."""
    rows = read_rows(report, "ANTENNA INPUT PARAMETERS", 3, 1)
    return np.array([complex(float(row[8]), float(row[9])) for (row,) in rows])


def read_currents(report):
    """Amperes at the centre of each segment, as [frequency, segment]."""
    count = int(re.search(r"TOTAL SEGMENTS USED: (\d+)", report)[1])
    tables = read_rows(report, "CURRENTS AND LOCATION", 5, count)
    return np.array([[complex(float(row[-4]), float(row[-3])) for row in rows] for rows in tables])


def nec_admittance(loop, ground, frequency, segments=72):
    """Siemens at each frequency, for any loop, or for the first of a list."""
    return read_admittance(run_deck(nec_deck(loop, ground, frequency, segments)))


def nec_current(loop, ground, frequency, segments=72, wave=None):
    """The current from 1 V at φ = 0, or from a PlaneWave of 1 V/m, as [(frequency,) segment]."""
    deck = nec_deck(loop, ground, frequency, segments)
    if wave is not None:
        angles = np.degrees([wave.theta, wave.phi, np.arctan2(wave.e_phi.real, wave.e_theta.real)])
        deck = re.sub("(?m)^EX .*", "EX 1 1 1 0 {:.9g} {:.9g} {:.9g}".format(*angles), deck)
    return read_currents(run_deck(deck)).squeeze()


def nec_gain(loop, ground, frequency, theta, phi, segments=72):
    """Power gain as a ratio, from the far field: NEC prints decibels to two places only."""
    card = "RP 0 1 1 1000 {:.9g} {:.9g} 0 0".format(*np.degrees([theta, phi]))
    report = run_deck(nec_deck(loop, ground, frequency, segments).replace("XQ", card))
    ((row,),) = read_rows(report, "RADIATION PATTERNS", 5, 1)
    field = float(row[-4]) ** 2 + float(row[-2]) ** 2
    return 4 * np.pi * field / (lc.ETA_0 * read_admittance(report)[0].real)


def nec_near_field(loop, ground, frequency, points, segments=72):
    """E (V/m) and H (A/m) from 1 V at φ = 0, as [field, point, component]."""
    cards = [
        f"{name} 0 1 1 1 {x:g} {y:g} {z:g} 0 0 0" for name in ("NE", "NH") for x, y, z in points
    ]
    deck = nec_deck(loop, ground, frequency, segments).replace("XQ", "\n".join(cards))
    rows = re.findall(r"V?[A-Z]+/M +DEGREES\n(.*)", run_deck(deck))
    polar = np.array([row.split()[3:] for row in rows], float).reshape(2, -1, 3, 2)
    return polar[..., 0] * np.exp(1j * np.radians(polar[..., 1]))


def nec_h_from_e(loop, ground, frequency, points, segments=72, step=0.1):
    """H (A/m) by Faraday's law, from nec2c's E a `step` (m) to either side of each point."""
    around = points[:, None, None] + step * np.array([np.eye(3), -np.eye(3)])
    e = nec_near_field(loop, ground, frequency, around.reshape(-1, 3), segments)[0]
    ahead, behind = e.reshape(around.shape).swapaxes(0, 1)
    curl = np.cross(np.eye(3), (ahead - behind) / (2 * step)).sum(axis=1)
    return curl / (-2j * np.pi * frequency * lc.MU_0)


def _polyline(loop, segments):
    """A closed line round the loop, the segments on each edge, and the distance along it to φ = 0.

    A circle becomes the polygon that NEC gets. The line starts away from the feed.
    """
    step = 2 * np.pi / segments
    if isinstance(loop, lc.PolygonLoop):
        phi = np.array([-step / 2, step / 2, *loop.corner_angles[1:]])  # it is fed on a straight
        points = loop.points(phi).T
    else:
        phi = (np.arange(segments) - 0.5) * step
        if isinstance(loop, lc.Loop):
            points = np.column_stack([np.cos(phi), np.sin(phi), 0 * phi]) * loop.radius
            points[:, 2] = loop.height
        else:
            points = loop.points(phi).T
        centre = points.mean(axis=0)
        points = centre + (points - centre) * step / 2 / np.sin(step / 2)
    feed = len(points) // 2
    points = np.roll(points, feed, axis=0)[[*range(len(points)), 0]]
    edges = np.linalg.norm(np.diff(points, axis=0), axis=1)
    counts = np.floor(edges / edges[feed] + 0.501).astype(int)
    return points, counts.tolist(), edges[:feed].sum() + edges[feed] / 2


def momwire_matrix(loops, ground, frequency, segments=72):
    """Siemens as [frequency, i, j], with gaps one segment long. All use the first loop's wire."""
    from momwire import BSplineSolver

    wires, counts, feeds = zip(*(_polyline(loop, segments) for loop in loops), strict=True)
    options = {}
    if sheath := loops[0].insulation:
        options["insulation_radius"] = sheath.radius
        options["insulation_eps_r"] = sheath.permittivity
        options["insulation_loss_tangent"] = sheath.loss_tangent
    if ground != lc.FREE_SPACE:
        options["ground_z"] = 0.0
    if ground not in (lc.FREE_SPACE, lc.PERFECT_CONDUCTOR):
        options["ground_eps"] = (ground.permittivity, ground.conductivity)
        options["ground_model"] = "sommerfeld"
    solver = BSplineSolver(
        wires=list(wires),
        n_per_edge_per_wire=list(counts),
        junctions=[[(i, "start"), (i, "end")] for i in range(len(loops))],
        feeds=[(i, feed, 1) for i, feed in enumerate(feeds)],
        feed_model="segment",
        wire_radius=loops[0].wire_radius,
        wavelength=lc.C_0 / np.max(frequency),
        **options,
    )
    return solver.compute_y_matrix_swept(2 * np.pi * np.atleast_1d(frequency) / lc.C_0)


def momwire_admittance(loop, ground, frequency, segments=72):
    """Siemens at each frequency."""
    return momwire_matrix([loop], ground, frequency, segments)[:, 0, 0]


def _empymod_model(ground, hankel_filter):
    """empymod's arguments for the air over a ground. Its z points down."""
    layers, below = getattr(ground, "layers", ()), getattr(ground, "below", ground)
    soils = [*(soil for _, soil in layers), below]
    permittivities = [1, *(soil.permittivity for soil in soils)]
    return {
        "depth": np.cumsum([0, *(thickness for thickness, _ in layers)]),
        "res": [2e14, *(1 / soil.conductivity for soil in soils)],
        "epermH": permittivities,
        "epermV": permittivities,
        "htarg": {"dlf": hankel_filter},
        "verb": 0,
    }


def _disc(radius, order):
    """Gauss radii (m) across a disc, and the area (m²) of the ring that each stands for."""
    x, weights = np.polynomial.legendre.leggauss(order)
    return radius * (1 + x) / 2, np.pi * radius**2 * (1 + x) / 2 * weights


def _dipole_ring(loop, count):
    """x, y, z (m), azimuth and dip (degrees) of evenly spaced dipoles along a circle."""
    b, phi = loop.radius, (np.arange(count) + 0.5) * 2 * np.pi / count
    return [b * np.cos(phi), b * np.sin(phi), -loop.height + 0 * phi, np.degrees(phi) + 90, 0 * phi]


def empymod_secondary(loop, ground, frequency, hankel_filter="key_401_2009", order=8):
    """Z_sec (ohm) of a uniform current: jω times the flux of empymod's reflected field.

    The loop is a ring of electric dipoles, and H_z is summed over the disc that it bounds.
    """
    import empymod

    b, z, count = loop.radius, -loop.height, 4 * order
    r, areas = _disc(b, order)
    h_z = empymod.bipole(
        _dipole_ring(loop, count),
        [r, 0 * r, z, 0, 90],
        freqtime=frequency,
        mrec=True,
        xdirect=None,  # the reflected field alone
        **_empymod_model(ground, hankel_filter),
    )
    h_z = np.asarray(h_z).sum(axis=-1) * 2 * np.pi * b / count
    return 2j * np.pi * frequency * lc.MU_0 * (h_z @ areas)


def empymod_flux(sender, square, ground, frequency, *, direct):
    """jω times the flux (ohm) through a level `square` of 1 A round the polygon `sender`.

    The square is (x, y, height, side). Without `direct`, only the reflected field counts.
    """
    import empymod

    def rule(order):
        nodes, weights = np.polynomial.legendre.leggauss(order)
        return nodes / 2, weights / 2

    along, shares = rule(40)
    starts, sides = sender.path[:-1], np.diff(sender.path, axis=0)
    x, y, z = (starts[:, None] + (along[:, None] + 0.5) * sides[:, None]).reshape(-1, 3).T
    azimuth = np.repeat(np.degrees(np.arctan2(sides[:, 1], sides[:, 0])), along.size)
    lengths = np.outer(np.linalg.norm(sides, axis=1), shares).ravel()

    *centre, height, side = square
    across, areas = rule(12)
    u, v = (grid.ravel() for grid in np.meshgrid(across, across))
    h_z = empymod.bipole(
        [x, y, -z[0], azimuth, 0 * azimuth],
        [centre[0] + side * u, centre[1] + side * v, -height, 0, 90],
        freqtime=frequency,
        mrec=True,
        xdirect=True if direct else None,
        **_empymod_model(ground, "key_401_2009"),
    )
    flux = lc.MU_0 * side**2 * (np.asarray(h_z) @ lengths) @ np.outer(areas, areas).ravel()
    return 2j * np.pi * frequency * flux


def empymod_field(loop, ground, frequency, point):
    """E (V/m) and H (A/m) of a uniform current of 1 A, as [field, component].

    The loop is a disc of magnetic dipoles, which unlike electric ones have no charges to cancel.
    """
    import empymod

    (r, areas), turns = _disc(loop.radius, 12), np.exp(2j * np.pi * np.arange(48) / 48)
    places, weights = np.outer(r, turns).ravel(), np.repeat(areas, turns.size) / turns.size
    flip = np.array([1, -1, -1])  # half a turn about x
    source, model = [places.real, places.imag, -loop.height], _empymod_model(ground, "key_401_2009")
    fields = [
        empymod.dipole(source, [*flip * point], freqtime=frequency, ab=ab, xdirect=True, **model)
        for ab in (16, 26, 36, 46, 56, 66)
    ]
    return -2j * np.pi * frequency * lc.MU_0 * flip * (np.array(fields) @ weights).reshape(2, 3)


def empymod_h_z(loop, ground, frequency, point, count=32):
    """H_z (A/m) at each frequency, of 1 A in a ring of `count` electric dipoles.

    It uses empymod's default Hankel filter, which is faster than the one for the tables.
    """
    import empymod

    x, y, z = point
    h_z = empymod.bipole(
        _dipole_ring(loop, count),
        [x, -y, -z, 0, 90],
        freqtime=frequency,
        mrec=True,
        **_empymod_model(ground, "key_201_2009"),
    )
    return np.asarray(h_z).sum(axis=-1) * loop.perimeter / count


def nec_version():
    return subprocess.run(["nec2c", "-v"], capture_output=True, text=True).stdout.strip()


def version(package):
    return f"{package} {importlib.metadata.version(package)}"
