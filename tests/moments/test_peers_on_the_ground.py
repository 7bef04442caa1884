"""Squares on the ground and in it, against the stored results of momwire and empymod."""

import csv

import numpy as np
import pytest
from make_peer_tables import LAYERS
from support.compare import close
from support.filaments import as_filaments
from support.paths import ROOT

import loopcore as lc


def rows(name):
    with (ROOT / "data" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def ohms(row):
    return complex(float(row["real"]), float(row["imag"]))


@pytest.mark.parametrize(
    "row",
    [row for row in rows("ground_squares.csv") if row["segments"] == "164"],
    ids=lambda row: row["case"],
)
def test_momwire(row):
    side, height = float(row["side"]), float(row["height"])
    sheath = lc.Insulation(float(row["sheath_radius"]), float(row["sheath_permittivity"]))
    square = lc.PolygonLoop.regular(4, 4 * side, 0.001, height, insulation=sheath)
    with as_filaments():  # as momwire does; from 2 cm on, that makes no difference
        z = 1 / lc.admittance(square, lc.GROUNDS["average"], float(row["frequency"]), side / 41)
    close(z, ohms(row), 1e-3 if height > 0 else 1e-4)


@pytest.mark.parametrize("name", ["uniform", "layers"])
def test_empymod(name):
    ground = {"uniform": lc.Ground(0.1, 10), "layers": LAYERS}[name]
    table = [row for row in rows("empymod_survey.csv") if row["ground"] == name]
    f = np.unique([float(row["frequency"]) for row in table])
    theirs = {"self": [], "mutual": []}
    for row in table:
        theirs[row["quantity"]].append(ohms(row))

    sender = lc.PolygonLoop.regular(4, 160, 0.001, 0.01)
    receiver = lc.PolygonLoop.regular(4, 4, 0.001, 0.01, x=6, y=3)
    z = np.linalg.inv(lc.admittance_matrix([sender, receiver], ground, f))
    # At 10 kHz our current is no longer quite uniform, as empymod's is.
    for some, tolerance in (f < 1e4, 1e-4), (f == 1e4, 1e-3):
        close(z[some, 0, 0].real, np.real(theirs["self"])[some], tolerance)
        close(z[some, 0, 1], np.array(theirs["mutual"])[some], tolerance)
        close(z[some, 0, 1].real, np.real(theirs["mutual"])[some], tolerance)
