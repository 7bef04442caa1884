"""Each of the explorer's settings, against a loop that is built by hand.

A test names the settings that it `covers`, and the last test fails for a setting that has none.
"""

import re

import numpy as np
import pytest
import skrf
from scipy.optimize import brentq
from support import explorer_by_hand as by_hand
from support.compare import close
from support.explorer_by_hand import (
    BARE,
    COUPLED,
    FULL,
    LINE,
    SMALL,
    listed_in_refusal,
    saved_table,
)
from support.filaments import as_filaments
from support.widget_events import enter, message, picture, probe, send, upload, words

import loopcore as lc
from loopcore import export, widgets

G, B = "conductance G (mS)", "susceptance B (mS)"
COVERED = set()


def covers(*names):
    """Mark a test as the check of these settings, or of views, written as "view: map"."""
    COVERED.update(names)
    return lambda test: test


def assert_is_loop(explorer, given, tolerance=1e-6):
    """The current that is drawn is this loop's, in size and phase, all round the wire."""
    assert "Not " not in message(explorer)
    degrees, size = probe(explorer, "your loop", "current (mA/V)").values()
    _, phase = probe(explorer, "your loop", "phase (°)").values()
    assert degrees[[0, -1]].tolist() == [-180, 180]
    wanted = by_hand.solution(given).current(np.radians(degrees), int("coupling" in given))
    close(1e-3 * size * np.exp(1j * np.radians(phase)), wanted, tolerance)


# What is typed into each box, and what that means in SI.
TYPED = {
    "shape": ("hexagon", "hexagon"),
    "length": ("80 ft", 24.384),
    "height": ("2.6", 2.6),
    "tilt": ("35", np.radians(35)),
    "frequency": ("7.3", 7.3e6),
    "conductivity": ("20 mS/m", 0.02),
    "permittivity": ("23", 23),
    "layer": ("90 cm", 0.9),
    "layer_conductivity": ("0.004", 0.004),
    "layer_permittivity": ("8", 8),
    "wire_diameter": ("5", 0.005),
    "metal": ("aluminium", "aluminium"),
    "insulation": ("2", 0.002),
    "insulation_permittivity": ("4.1", 4.1),
    "insulation_loss_tangent": ("0.08", 0.08),
    "capacitance": ("140", 140e-12),
    "capacitor_place": ("at the feed", "at the feed"),
    "capacitor_q": ("120", 120),
    "joints": ("800", 0.8),
    "gap": ("0.2", 0.2),
}
ABSENT = {
    "layer": "none",
    "insulation": "none",
    "insulation_loss_tangent": "none",
    "capacitance": "none",
    "capacitor_q": "lossless",
    "joints": "none",
    "gap": "auto",
}


@covers(*TYPED, "view: current")
@pytest.mark.parametrize(
    ("name", "text", "value"),
    [(name, *entry) for name, entry in TYPED.items()]
    + [(name, word, 0) for name, word in ABSENT.items()],
)
def test_a_control_changes_the_loop_as_the_manual_says(name, text, value):
    explorer = widgets.explorer(view="current", **FULL)
    enter(explorer, **{name: text})
    assert_is_loop(explorer, FULL | {name: value})
    with pytest.raises(AssertionError, match="Not equal"):  # the change is large enough to be seen
        assert_is_loop(explorer, FULL)


@pytest.mark.parametrize("shape", listed_in_refusal(shape="?"))
def test_a_tilted_shape_has_its_lowest_point_at_the_height(shape):
    given = FULL | {"shape": shape, "tilt": 0.9, "layer": 0.0}
    assert_is_loop(widgets.explorer(view="current", **given), given)


TALL = 6 * np.sqrt(3)  # of a delta with sides of 12 m
# Settings for 36 m of wire, with its corners from the feed on, as (y, z) from its bottom.
FED = [
    ({"shape": "triangle", "fed_at": "a corner"}, [(6, 0), (0, TALL), (-6, 0)]),
    ({"shape": "triangle", "feed": "16.67"}, [(6, 0), (0, TALL), (-6, 0)]),
    ({"shape": "triangle", "fed_at": "the top"}, [(0, TALL), (-6, 0), (6, 0)]),
    (
        {"shape": "triangle", "fed_at": "a quarter round"},
        [(4.5, TALL / 4), (0, TALL), (-6, 0), (6, 0)],
    ),
    ({"shape": "point-down triangle", "fed_at": "a corner"}, [(6, TALL), (-6, TALL), (0, 0)]),
    (
        {"shape": "point-down triangle", "fed_at": "the top"},
        [(0, TALL), (-6, TALL), (0, 0), (6, TALL)],
    ),
    (
        {"shape": "rectangle", "aspect": "0.5", "feed": "75 %"},
        [(-3, 6), (-3, 0), (3, 0), (3, 12), (-3, 12)],
    ),
    (
        {"shape": "square", "fed_at": "a corner", "aspect": "5"},  # which a square ignores
        [(4.5, 0), (4.5, 9), (-4.5, 9), (-4.5, 0)],
    ),
]


@covers("feed", "fed_at", "aspect")
@pytest.mark.parametrize(("typed", "corners"), FED)
def test_a_polygon_is_fed_where_it_is_told(typed, corners):
    given = BARE | {"length": 36.0, "tilt": np.pi / 2}
    explorer = widgets.explorer(view="current", **given)
    enter(explorer, **typed)
    assert_is_loop(explorer, given | {"shape": "drawn", "corners": corners}, 1e-4)
    assert f"feed (dot) {1.7 + corners[0][1]:.3g} m up" in picture(explorer, "sketch")


def test_a_feed_at_a_corner_stays_at_one_and_a_circle_has_none():
    explorer = widgets.explorer(shape="triangle", fed_at="a corner", view="current")
    enter(explorer, shape="rectangle", aspect="3", side="9")
    assert explorer._shown[0].design.loop.corners[0, :2] == pytest.approx([1.5, 4.5])
    with pytest.raises(ValueError, match="feed = 0.2: a circle is fed at its bottom"):
        widgets.explorer(feed=0.2)


@covers("lying")
def test_a_loop_that_lies_on_the_ground_rests_on_its_sheath_until_it_is_raised():
    given = BARE | {"shape": "square", "insulation": 0.001, "tilt": 0.4}
    explorer = widgets.explorer(view="current", **given)
    enter(explorer, lying=True, insulation="2 mm")
    assert_is_loop(explorer, given | {"insulation": 0.002, "height": 0.0035, "tilt": 0}, 1e-4)
    enter(explorer, insulation="none")
    assert "Not drawn: bare wire on the ground" in message(explorer)
    enter(explorer, height="1", insulation="1 mm")
    assert_is_loop(explorer, given | {"height": 1, "tilt": 0})


@pytest.mark.parametrize("metal", listed_in_refusal(metal="?"))
def test_each_metal_has_its_conductivity(metal):
    given = BARE | {"metal": metal}
    assert_is_loop(widgets.explorer(view="current", **given), given)


@covers("soil")
@pytest.mark.parametrize("name", listed_in_refusal(soil="?"))
def test_each_soil_has_its_constants(name):
    soil = {**lc.GROUNDS, "perfect ground": lc.PERFECT_CONDUCTOR, "free space": lc.FREE_SPACE}[name]
    explorer = widgets.explorer(view="current", **BARE)
    enter(explorer, soil=name)
    constants = {"conductivity": soil.conductivity, "permittivity": soil.permittivity}
    assert_is_loop(explorer, BARE | constants)


@covers("diameter", "side")
@pytest.mark.parametrize(
    ("shape", "measure", "length"), [("circle", "diameter", 6 * np.pi), ("triangle", "side", 18)]
)
def test_another_measure_of_size_sets_the_length(shape, measure, length):
    explorer = widgets.explorer(view="current", **BARE | {"shape": shape})
    enter(explorer, **{measure: "6"})
    assert_is_loop(explorer, BARE | {"shape": shape, "length": length})


@covers("paper")
def test_the_papers_variables_are_ratios_to_the_radius():
    explorer = widgets.explorer(view="current", paper=True, **BARE)
    enter(explorer, height="0.7", frequency="1.1", wire_diameter="0.001")
    b = BARE["length"] / (2 * np.pi)
    frequency = 1.1 * lc.C_0 / (2 * np.pi * b)
    wanted = {"height": 0.7 * b, "frequency": frequency, "wire_diameter": 0.002 * b}
    assert_is_loop(explorer, BARE | wanted)


RADIUS = 30 / (2 * np.pi)
PAPER = {"length": 30, "height": RADIUS / 4, "wire_diameter": 0.004 * RADIUS, "gap": 30 / 72}
PAPER |= {"metal": "perfect", "conductivity": 5e-3, "permittivity": 15}
AVERAGE = {"conductivity": 5e-3, "permittivity": 13}
AWG_14 = AVERAGE | {"wire_diameter": 0.005 * 0.0254 * 92 ** (22 / 39), "frequency": 3.6e6}
PRESETS = {
    "Fig. 4": PAPER | {"frequency": 10e6},
    "Fig. 5": PAPER | {"frequency": lc.C_0 / 30, "conductivity": np.inf},
    "80 m band loop": AWG_14 | {"length": 84, "height": 10},
    "just above the ground": AWG_14 | {"length": 18, "height": 0.02},
    "80 m loop on all bands": AWG_14 | {"length": 84, "height": 10},
    "coupled small loop": SMALL
    | AVERAGE
    | {"height": 1, "tilt": np.pi / 2, "capacitance": 200.853e-12, "capacitor_q": 2000}
    | {"coupling": 0.1555, "coupling_spacing": 0.02, "coupling_wire": 0.005},
    "40 m band delta": AWG_14
    | {"shape": "triangle", "length": 44, "height": 3, "tilt": np.pi / 2, "frequency": 7.1e6},
    "lying on the ground": AWG_14
    | {"shape": "square", "length": 60 * 0.3048, "height": 0.001613865, "insulation": 0.0008}
    | {"insulation_permittivity": 3.5, "insulation_loss_tangent": 0.02},
    "small loop": SMALL
    | AVERAGE
    | {"height": 1, "tilt": np.pi / 2, "capacitance": 200.786e-12, "capacitor_q": 2000},
    "buried cable": AVERAGE
    | {"length": 30, "height": -0.5, "frequency": 2e6, "wire_diameter": 0.002}
    | {"insulation": 0.002, "insulation_permittivity": 2.3, "insulation_loss_tangent": 0},
}


@covers("preset")
@pytest.mark.parametrize("name", listed_in_refusal(preset="?"))
def test_a_preset_replaces_the_whole_loop(name):
    explorer = widgets.explorer(view="current", **FULL)
    enter(explorer, preset=name, view="current")
    given = BARE | PRESETS[name]
    given["wire_diameter"] = float(f"{given['wire_diameter']:.6g}")
    assert_is_loop(explorer, given)


# The heading of each axis, its unit in SI, and the ends of a sweep in that unit.
AXES = {
    "frequency": ("frequency (MHz)", 1e6, 6.5, 11),
    "height": ("height (m)", 1, 0.9, 6),
    "length": ("wire length (m)", 1, 15, 27),
    "conductivity": ("conductivity (S/m)", 1, 2e-4, 0.3),
    "permittivity": ("permittivity", 1, 3, 40),
}


def ends(name):
    _, unit, low, high = AXES[name]
    return {f"{name}_from": low * unit, f"{name}_to": high * unit}


@covers("sweep", "view: G and B", *(end for name in AXES for end in ends(name)))
@pytest.mark.parametrize("tilt", [0, 0.6])
@pytest.mark.parametrize("name", listed_in_refusal(sweep="?"))
def test_a_sweep_runs_between_its_ends(name, tilt):
    heading, unit, low, high = AXES[name]
    given = FULL | {"tilt": tilt, "layer": 0.0}
    explorer = widgets.explorer(sweep=name, **given, **ends(name))
    conductance = probe(explorer, "your loop", G)
    x = conductance[heading]
    close(x[[0, -1]], [low, high], 1e-12)
    drawn = 1e-3 * (conductance[G] + 1j * probe(explorer, "your loop", B)[B])
    for i in (0, x.size // 3, -1):
        close(drawn[i], by_hand.admittance(given, **{name: x[i] * unit}), 1e-3 if tilt else 1e-6)


@pytest.mark.parametrize(("label", "conductivity"), [("free space", 0), ("perfect ground", np.inf)])
def test_a_reference_curve_is_the_same_loop_over_another_ground(label, conductivity):
    mhz, drawn = probe(widgets.explorer(**FULL), label, G).values()
    other = {"layer": 0, "conductivity": conductivity, "permittivity": 1}
    close(1e-3 * drawn, by_hand.admittance(FULL | other, frequency=1e6 * mhz).real, 1e-5)


@covers("view: R and X")
def test_the_impedance_is_the_inverse_of_the_admittance():
    explorer = widgets.explorer(view="R and X", **FULL)
    mhz, resistance = probe(explorer, "your loop", "resistance R (Ω)").values()
    _, reactance = probe(explorer, "your loop", "reactance X (Ω)").values()
    close(resistance + 1j * reactance, 1 / by_hand.admittance(FULL, frequency=1e6 * mhz), 1e-6)


@covers("line", "view: SWR")
@pytest.mark.parametrize("line", [75, "matched"])
def test_the_match_is_to_the_line(tmp_path, line):
    table = saved_table(widgets.explorer(tmp_path, view="SWR", line=line, **FULL), tmp_path)
    ohms = (1 / by_hand.admittance(FULL)).real if line == "matched" else line
    z = 1 / by_hand.admittance(FULL, frequency=1e6 * table["frequency (MHz)"])
    s11 = (z - ohms) / (z + ohms)
    close(table["Re S11"] + 1j * table["Im S11"], s11, 1e-5)
    close(table[f"SWR on {ohms:.4g} Ω"], (1 + abs(s11)) / (1 - abs(s11)), 1e-5)


@covers("elevation", "view: pattern")
def test_the_cuts_of_the_pattern_lie_where_their_titles_say():
    given = FULL | {"tilt": 0.7, "layer": 0.0}  # which differs in front, behind and to the side
    explorer = widgets.explorer(view="pattern", elevation="52°", **given)
    gain = by_hand.solution(given).gain
    *arches, turn = (np.array(cut["columns"]) for cut in picture(explorer, "probes"))
    for (across, _, elevation, dbi), azimuth in zip(arches, [0, np.pi / 2], strict=True):
        on_left = across < across[elevation.argmax()]
        wanted = gain(np.radians(90 - elevation), azimuth + np.pi * on_left)
        off_axis = (elevation > 5) & (elevation < 85)
        close(10 ** (dbi[off_axis] / 10), wanted[off_axis], 1e-6)
    _, _, azimuth, dbi = turn
    close(10 ** (dbi / 10), gain(np.radians(90 - 52), np.radians(azimuth)), 1e-6)


@covers("plane", "power", "view: near field")
@pytest.mark.parametrize("plane", listed_in_refusal(plane="?"))
def test_the_near_field_is_the_rms_one_for_the_power(tmp_path, plane):
    given = FULL | {"layer": 0.0}
    explorer = widgets.explorer(tmp_path, view="near field", plane=plane, power=7, **given)
    table = {name: values[::97] for name, values in saved_table(explorer, tmp_path).items()}
    across = table[f"{plane[0]} (m)"]
    x, y = {"x–z": (across, 0), "y–z": (0, across)}[plane]
    solution = by_hand.solution(given)
    for name, peak in zip(
        ["E (V/m)", "H (A/m)"], solution.field(x, y, table["z (m)"]), strict=True
    ):
        mean_square = np.sum(abs(peak) ** 2, axis=0) / 2 * 7 / solution.power.input
        close(table[f"rms {name} at 7 W"], np.sqrt(mean_square), 1e-4)


@covers("view: power")
def test_each_share_of_the_power_is_under_its_own_name():
    explorer = widgets.explorer(view="power", **FULL)
    mhz, decibels = probe(explorer, "your loop", "efficiency (dB)").values()
    power = by_hand.solution(FULL | {"frequency": 1e6 * mhz}).power
    close(10 ** (decibels / 10), power.sky / power.input, 1e-6)
    parts = {"sky": power.sky, "ground": power.ground, "wire": power.wire}
    parts |= {"capacitor": power.loads, "insulation": power.insulation}
    for name, watts in parts.items():
        _, share = probe(explorer, name, "fraction of power (%)").values()
        close(share, 100 * watts / power.input, 1e-5)


@covers("second", "view: map")
@pytest.mark.parametrize(
    ("sweep", "second", "tilt"),
    [("frequency", name, 0) for name in AXES if name != "frequency"]
    + [("length", "frequency", 0), ("height", "frequency", 0.6), ("height", "permittivity", 0.6)],
)
def test_the_map_is_of_the_two_quantities_chosen(sweep, second, tilt):
    given = BARE | {"tilt": tilt}
    axes = {"sweep": sweep, "second": second, **ends(sweep), **ends(second)}
    explorer = widgets.explorer(view="map", **given, **axes)
    across, up, conductance = probe(explorer, "", AXES[sweep][0]).values()
    close([across[0], across[-1], up[0], up[-1]], [*AXES[sweep][2:], *AXES[second][2:]], 1e-12)
    for i in (7, 62):
        place = {sweep: across[i] * AXES[sweep][1], second: up[i] * AXES[second][1]}
        close(1e-3 * conductance[i], by_hand.admittance(given, **place).real, 1e-3)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("length", FULL | {"capacitance": 0.0}),
        ("length", BARE | {"length": 5, "height": 0, "conductivity": 0, "permittivity": 1}),
        ("capacitance", FULL | {"length": 6.0}),
    ],
)
def test_make_resonant_gives_a_series_resonance(tmp_path, name, given):
    explorer = widgets.explorer(tmp_path, view="current", **given)
    send(explorer, action=name)
    heading, unit = {"length": ("wire length (m)", 1), "capacitance": ("capacitor (pF)", 1e-12)}[
        name
    ]
    tuned = given | {name: unit * saved_table(explorer, tmp_path)[heading][0]}
    frequencies = given["frequency"] * np.array([0.9999, 1, 1.0001])
    below, at, above = np.angle(1 / by_hand.admittance(tuned, frequency=frequencies))
    assert abs(at) < 1e-4
    assert below < 0 < above


def tuned_by_hand(given):
    """The loop with the capacitor that takes away its reactance, found by bisection."""

    def phase(farads):
        return np.angle(by_hand.admittance(given, capacitance=farads))

    at_feed = 1 / by_hand.admittance(given, capacitance=0)
    guess = 1 / (2 * np.pi * given["frequency"] * at_feed.imag)
    return given | {"capacitance": brentq(phase, 0.7 * guess, 1.3 * guess, xtol=1e-22)}


@covers("keep_tuned")
def test_a_loop_that_is_kept_tuned_follows_every_change_until_a_capacitor_is_typed():
    given = SMALL | {"capacitor_q": 300.0}
    explorer = widgets.explorer(view="current", keep_tuned=True, **given)
    for name, value in [("frequency", 14.2e6), ("length", 3.5), ("height", 0.2)]:
        enter(explorer, **{name: f"{value} {'Hz' if name == 'frequency' else 'm'}"})
        given = tuned_by_hand(given | {name: value})
        assert_is_loop(explorer, given, 1e-4)
    enter(explorer, capacitance="100", height="1")
    assert_is_loop(explorer, given | {"capacitance": 1e-10, "height": 1})


@covers("tuned_from", "tuned_to", "view: tuned")
def test_the_tuned_view_is_of_the_loop_tuned_at_each_frequency(tmp_path):
    given = SMALL | {"capacitor_q": 700.0, "joints": 0.03}
    span = {"tuned_from": 5e6, "tuned_to": 15e6}
    table = saved_table(
        widgets.explorer(tmp_path, view="tuned", power=30, **span, **given), tmp_path
    )
    close(table["frequency (MHz)"][[0, -1]], [5, 15], 1e-9)
    for i in (0, 7, -1):
        f = 1e6 * table["frequency (MHz)"][i]
        tuned = tuned_by_hand(given | {"frequency": f})
        solution = by_hand.solution(tuned)
        z, z_above = 1 / by_hand.admittance(tuned, frequency=f * np.array([1, 1 + 1e-7]))
        q = abs(z_above - z) / 1e-7 / (2 * z.real)
        amperes = abs(solution.current(np.pi)) * np.sqrt(30 / solution.power.input)
        kilovolts = amperes / (2 * np.pi * f * tuned["capacitance"]) / 1e3
        close(table["capacitor (pF)"][i], 1e12 * tuned["capacitance"], 1e-6)
        close(table["efficiency (%)"][i], 100 * solution.efficiency, 1e-5)
        close(table["matched 2:1 band (kHz)"][i], f / q / np.sqrt(2) / 1e3, 1e-3)
        close(table["capacitor's peak (kV)"][i], kilovolts, 0.01)


def test_the_tuned_view_says_where_no_capacitor_will_do():
    explorer = widgets.explorer(view="tuned", tuned_to="70 MHz", **SMALL)
    assert "that no capacitor can tune" in message(explorer)
    enter(explorer, tuned_from="55")
    assert "Not drawn: no capacitor tunes this loop" in message(explorer)


@covers("coupling", "coupling_spacing", "coupling_wire")
def test_a_coupling_loop_takes_the_feed_and_can_be_matched():
    given = COUPLED | {"capacitor_q": 800.0}
    narrow = {"frequency_from": 7.09e6, "frequency_to": 7.11e6}
    explorer = widgets.explorer(view="current", line=75, **given, **narrow)
    assert_is_loop(explorer, given, 1e-5)
    send(explorer, action="coupling")
    found = {name: explorer._settings[name] for name in ("coupling", "capacitance")}
    assert by_hand.swr(by_hand.admittance(given | found), 75) < 1.005


@covers(*LINE, "balun", "balun_place", "stray")
@pytest.mark.parametrize("place", listed_in_refusal(balun_place="?"))
def test_the_swr_and_the_files_are_at_the_radio(tmp_path, place):
    given = BARE | LINE | {"balun": 4.0, "balun_place": place, "stray": 7e-12}

    def wanted(f):
        return by_hand.at_radio(given | {"frequency": f}, by_hand.admittance(given, frequency=f))[0]

    explorer = widgets.explorer(tmp_path, view="SWR", **given)
    table = saved_table(explorer, tmp_path)
    y = wanted(1e6 * table["frequency (MHz)"])
    close(table["SWR on 50 Ω at the radio"], by_hand.swr(y, 50), 1e-5)
    enter(explorer, format="Touchstone")
    send(explorer, action="save")
    network = skrf.Network(tmp_path / "loop.s1p")
    close(network.y[:, 0, 0], wanted(network.f), 1e-6)
    names = {}
    exec(words(picture(explorer, "code")), names)
    close(names["at_radio"], wanted(names["f"]), 1e-6)
    enter(explorer, view="G and B")  # which stays at the loop
    mhz, drawn = probe(explorer, "your loop", B).values()
    close(1e-3 * drawn, by_hand.admittance(given, frequency=1e6 * mhz).imag, 1e-5, 1e-9)


@covers("feeder_kind")
@pytest.mark.parametrize("kind", listed_in_refusal(feeder_kind="?"))
def test_a_kind_of_line_has_the_impedance_in_its_name(kind):
    explorer = widgets.explorer(view="current", feeder=10, feeder_kind=kind)
    assert f"{explorer._shown[0].design.feed_parts[0].impedance:g} Ω" in kind


@covers("view: bands")
def test_the_table_of_bands_allows_for_the_line(tmp_path):
    given = BARE | LINE | {"length": 84.0, "height": 10.0, "balun": 4.0}
    table = saved_table(widgets.explorer(tmp_path, view="bands", **given), tmp_path)
    close(table["band (m)"], 299.8 / table["frequency (MHz)"], 0.08)
    theta = np.radians(np.arange(0, 90, 0.5))[:, None]
    for i in (0, 3, 5):
        on_band = given | {"frequency": 1e6 * table["frequency (MHz)"][i]}
        solution = by_hand.solution(on_band)
        y, passed = by_hand.at_radio(on_band, solution.admittance)
        gain = solution.gain(theta, np.radians(np.arange(0, 360, 2))).max()
        close(table["SWR at the radio"][i], by_hand.swr(y, 50), 1e-6)
        close(table["line loss (dB)"][i], -10 * np.log10(passed), 1e-6)
        close(table["efficiency (%)"][i], 100 * solution.efficiency, 1e-6)
        close(table["peak gain less line loss (dBi)"][i], 10 * np.log10(gain * passed), 0, 0.02)


LOW = BARE | LINE | {"length": 40.0, "height": 0.8, "feeder": 2.0}
# What is unknown, the loop as it is entered, the truth, and the sweep.
FITS = {
    "the soil": (LOW, {"conductivity": 0.012, "permittivity": 22, "stray": 5e-12}, 3e6, 16e6),
    "soil and length": (LOW, {"conductivity": 0.002, "length": 41, "stray": 2e-12}, 3e6, 16e6),
    "soil and feed line": (LOW, {"conductivity": 0.012, "feeder": 3.1, "stray": 5e-12}, 3e6, 16e6),
    "the loss": (SMALL | LINE | {"feeder": 0}, {"joints": 0.8, "capacitance": 202e-12}, 7e6, 7.2e6),
}


@covers("unknowns", "view: measured")
@pytest.mark.parametrize("unknowns", listed_in_refusal(unknowns="?"))
def test_a_fit_finds_the_truth_and_keeps_it_as_settings(unknowns):
    given, truth, low, high = FITS[unknowns]
    f = np.linspace(low, high, 151)
    real = given | truth | {"frequency": f}
    y, _ = by_hand.at_radio(real, by_hand.admittance(real))
    explorer = widgets.explorer(view="measured", unknowns=unknowns, **given)
    upload(explorer, "a.s1p", by_hand.touchstone(f, y))
    mhz, drawn = probe(explorer, "measured", "|S11|").values()
    close(1e6 * mhz, f, 1e-9)
    close(drawn, abs((1 - 50 * y) / (1 + 50 * y)), 0, 0.01)
    send(explorer, action="fit")
    close([explorer._settings[name] for name in truth], list(truth.values()), 0.04)
    rms = float(re.search(r"rms difference (0\.\d+)", picture(explorer))[1])
    close(rms, 0.002 * np.sqrt(2), 0.15)
    send(explorer, action="undo")
    assert [explorer._settings[name] for name in truth] == [given.get(name, 0) for name in truth]


def test_a_hopeless_fit_leaves_the_settings():
    f = np.linspace(3e6, 16e6, 31)
    real = LOW | {"feeder": 9.0, "frequency": f}
    y, _ = by_hand.at_radio(real, by_hand.admittance(real))
    explorer = widgets.explorer(view="measured", **LOW)
    upload(explorer, "a.s1p", by_hand.touchstone(f, y))
    before = dict(explorer._settings)
    send(explorer, action="fit")
    assert explorer._settings == before and message(explorer).startswith("Not fitted: the best")


def test_a_file_that_goes_too_high_is_shown_as_far_as_can_be():
    f = np.linspace(1e6, 900e6, 31)
    explorer = widgets.explorer(view="measured", soil="free space")
    upload(explorer, "a.s1p", by_hand.touchstone(f, np.full(f.size, 0.01)))
    assert "Shown to 396 MHz" in explorer.page and "Not drawn" not in message(explorer)


def test_the_table_of_bands_retunes_a_loop_that_is_kept_tuned(tmp_path):
    explorer = widgets.explorer(tmp_path, view="bands", **SMALL)
    assert "stays at" in message(explorer)
    enter(explorer, keep_tuned="True")
    table = explorer._shown.table()
    assert "stays at" not in message(explorer) and table["band (m)"].size > 5
    assert np.all(abs(table["reactance X (Ω)"]) < 1e-3 * table["resistance R (Ω)"])


def test_a_fitted_capacitor_is_not_retuned():
    given, truth, low, high = FITS["the loss"]
    f = np.linspace(low, high, 51)
    real = given | truth | {"frequency": f}
    explorer = widgets.explorer(view="measured", unknowns="the loss", keep_tuned=True, **given)
    upload(
        explorer,
        "a.s1p",
        by_hand.touchstone(f, by_hand.at_radio(real, by_hand.admittance(real))[0]),
    )
    tuned = explorer._settings["capacitance"]
    send(explorer, action="fit")
    error = explorer._settings["capacitance"] - truth["capacitance"]
    assert abs(error) < 0.2 * abs(tuned - truth["capacitance"])


def test_the_python_that_is_shown_builds_the_same_loop():
    names = {}
    exec(words(picture(widgets.explorer(**FULL), "code")), names)
    close(names["solution"].admittance, by_hand.admittance(FULL), 1e-7)


def test_the_touchstone_file_is_the_loops_sweep_on_its_line(tmp_path):
    explorer = widgets.explorer(tmp_path, line=75, paper=True, **FULL, **ends("frequency"))
    enter(explorer, format="Touchstone")
    send(explorer, action="save")
    network = skrf.Network(tmp_path / "loop.s1p")
    close([network.f[0], network.f[-1], network.z0[0, 0]], [6.5e6, 11e6, 75], 1e-9)
    close(network.y[:, 0, 0], by_hand.admittance(FULL, frequency=network.f), 1e-6)


def test_the_nec_deck_is_that_of_the_loop(tmp_path):
    def cards(name):
        return [line for line in (tmp_path / name).read_text().splitlines() if line[0] != "C"]

    given = BARE | {"height": 6.0}
    explorer = widgets.explorer(tmp_path, **given, **ends("frequency"))
    enter(explorer, format="NEC-2 deck")
    send(explorer, action="save")
    problem = by_hand.loop(given), by_hand.ground(given), np.linspace(6.5e6, 11e6, 41)
    export.write_nec(tmp_path / "by_hand.nec", *problem, segments="auto")
    assert cards("loop.nec") == cards("by_hand.nec")


@pytest.mark.parametrize(
    ("shape", "tilt", "height"), [("circle", 0, 0), ("circle", 0, 0.001), ("square", 1.2, -2)]
)
def test_in_free_space_any_height_will_do(shape, tilt, height):
    given = BARE | {"shape": shape, "tilt": tilt, "conductivity": 0, "permittivity": 1}
    sweep = {"sweep": "height", "height_from": -3, "height_to": 3}
    explorer = widgets.explorer(**given | {"height": height}, **sweep)
    for view in ["R and X", "SWR", "pattern", "near field", "power"] + ["map"] * (not tilt):
        enter(explorer, view=view)
        assert message(explorer) == ""
    enter(explorer, view="current")
    assert_is_loop(explorer, given)
    enter(explorer, layer="0.3")  # which is a ground
    assert "Not drawn: height" in message(explorer)


@pytest.mark.parametrize(
    ("height", "ohms"), [(0.01, 242.043 + 1363.770j), (-0.5, 124.037 + 71.538j)]
)
def test_a_square_may_lie_on_the_ground_or_in_it(height, ohms):
    """Against a separate modal program, which momwire confirms to 0.1 %."""
    side, frequency = (5, 3.6e6) if height > 0 else (8, 2e6)
    wire = {"wire_diameter": 0.002, "metal": "perfect", "gap": side / 41}
    square = {"shape": "square", "side": side, "height": height, "frequency": frequency}
    with as_filaments():  # as both of those take the wire
        explorer = widgets.explorer(soil="average", view="current", **square, **wire)
        shown, _ = by_hand.readings(explorer)["impedance"]
    resistance, reactance = shown.removesuffix(" Ω").split(" + j")
    close([float(resistance), float(reactance)], [ohms.real, ohms.imag], 1e-3)
    assert f"{abs(height):g} m {'up' if height > 0 else 'down'}" in picture(explorer, "sketch")


def test_every_setting_and_every_view_is_covered():
    settings = set(listed_in_refusal(no_such_setting=1)) - {"view"}
    views = {f"view: {name}" for name in listed_in_refusal(view="?")}
    assert settings | views == COVERED
