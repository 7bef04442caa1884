"""The controls, the picture, the history, the stored copy and the exported file always agree."""

import csv
import html
import io
import re

import numpy as np
import pytest
from support import explorer_by_hand as by_hand
from support.explorer_by_hand import BARE, LINE, SMALL, readings
from support.widget_events import enter, message, picture, probe, send, sent_by, upload, words

import loopcore as lc
from loopcore import widgets
from loopcore.widgets import storage

HEADINGS = {"height": "height (m)", "length": "wire length (m)", "permittivity": "permittivity"}


def box(explorer, name):
    """The text in a box, as the page shows it."""
    return html.unescape(re.search(f'value="([^"]*)"[^>]*data-name="{name}"', explorer.page)[1])


def numbers_on_page(explorer):
    return {name: float(box(explorer, name).split()[0]) for name in HEADINGS}


def table_in(content):
    names, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    return dict(zip(names, np.array(rows, float).T, strict=True))


def downloaded(explorer):
    messages = sent_by(explorer)
    send(explorer, action="download")
    return table_in(messages[-1]["content"])


class SlowWorker:
    """Holds the newest job until it is released, so that events can arrive during a redraw."""

    def __init__(self, explorer):
        self.worker = explorer._worker
        self.job = None
        self.worker.submit = lambda job: setattr(self, "job", job)

    def finish(self):
        job, self.job = self.job, None
        if job:
            self.worker.run(job)


@pytest.mark.parametrize("seed", range(2))
def test_random_use_never_exports_or_stores_another_design_than_the_screens(seed):
    rng = np.random.default_rng(seed)
    explorer = widgets.explorer(view="R and X", **BARE)
    worker = SlowWorker(explorer)
    messages = sent_by(explorer)
    send(explorer, stored={"browser": "", "cell": ""})
    ranges = {"height": (1, 9), "length": (20, 36), "permittivity": (3, 40)}
    files = 0
    for _ in range(150):
        name = rng.choice(list(ranges))
        events = [
            {"name": name, "text": f"{rng.uniform(*ranges[name]):.3f}"},
            {"name": name, "steps": 1},
            {"name": name, "text": "-3 kg"},  # which is refused
            {"name": "height", "text": "0.001"},  # which is accepted, but cannot be drawn
            *({"action": action} for action in ("length", "undo", "redo", "download")),
        ]
        send(explorer, **rng.choice(events, p=[0.25, 0.06, 0.08, 0.03, 0.04, 0.17, 0.07, 0.3]))
        if rng.random() < 0.6:
            worker.finish()
        is_refused = "aria-invalid" in explorer.page
        for sent in messages:
            if "download" in sent:
                files += 1
                assert not is_refused and "Not drawn" not in message(explorer)
                assert_file_is_on_screen(table_in(sent["content"]), explorer)
        assert "Sent" in explorer.page or not any("download" in sent for sent in messages)
        stored = [sent["store"] for sent in messages if "store" in sent]
        if stored and not is_refused:
            settings = storage.from_json(stored[-1])[0].settings
            shown = numbers_on_page(explorer)
            assert {name: settings[name] for name in shown} == pytest.approx(shown, rel=1e-5)
        messages.clear()
    assert files > 10


def assert_file_is_on_screen(table, explorer):
    shown = numbers_on_page(explorer)
    assert {name: table[HEADINGS[name]][0] for name in shown} == pytest.approx(shown, rel=1e-5)
    mhz, drawn = probe(explorer, "your loop", "resistance R (Ω)").values()
    in_file = np.interp(mhz, table["frequency (MHz)"], table["resistance R (Ω)"])
    assert in_file == pytest.approx(drawn, rel=1e-4)
    y = by_hand.admittance(BARE | shown, frequency=1e6 * mhz[0])
    assert in_file[0] == pytest.approx((1 / y).real, rel=2e-3)


@pytest.mark.parametrize("action", ["save", "download"])
@pytest.mark.parametrize("height", ["1 mm", "tall"])
def test_nothing_is_exported_under_an_error(tmp_path, action, height):
    explorer = widgets.explorer(tmp_path, view="current")
    messages = sent_by(explorer)
    enter(explorer, height=height)
    send(explorer, action=action)
    assert "Not saved" in explorer.page and not messages and not list(tmp_path.iterdir())


def test_a_file_waits_for_the_picture_and_its_folder_is_named(tmp_path):
    explorer = widgets.explorer(tmp_path, view="current")
    worker = SlowWorker(explorer)
    enter(explorer, height="7")
    send(explorer, action="save")
    assert "will be written" in explorer.page and not list(tmp_path.iterdir())
    worker.finish()
    assert f"Saved loop.csv in {tmp_path.resolve()}." in words(explorer.page)
    assert table_in((tmp_path / "loop.csv").read_bytes())["height (m)"][0] == 7


def test_undo_first_clears_a_refused_entry_and_then_says_what_it_undid():
    explorer = widgets.explorer(preset="80 m band loop", view="current")
    send(explorer, action="length")
    resonant = box(explorer, "length")
    enter(explorer, tilt="100")
    send(explorer, action="undo")
    assert "Cleared the refused entry" in explorer.page and box(explorer, "tilt") == "0°"
    assert box(explorer, "length") == resonant != "84 m"
    send(explorer, action="undo")
    assert "Undid the tuning by size" in explorer.page and box(explorer, "length") == "84 m"


def test_undo_cancels_a_search_and_undoes_nothing_else():
    explorer = widgets.explorer(preset="80 m band loop", view="current")
    enter(explorer, height="7")
    worker = SlowWorker(explorer)
    send(explorer, action="length")
    send(explorer, action="undo")
    worker.finish()
    assert (box(explorer, "length"), box(explorer, "height")) == ("84 m", "7 m")


# Measured files and fits.

LOW = BARE | {"length": 40.0, "height": 0.8}


def sweep_of(**truth):
    f = np.linspace(3e6, 16e6, 41)
    return f, by_hand.admittance(LOW | truth, frequency=f)


def test_the_file_in_use_is_always_named_and_undo_brings_one_back():
    explorer = widgets.explorer(view="measured", **LOW)
    upload(explorer, "dry.s1p", by_hand.touchstone(*sweep_of(conductivity=1e-3)))
    dry = picture(explorer)
    upload(explorer, "wet.s1p", by_hand.touchstone(*sweep_of(conductivity=0.03)))
    upload(explorer, "bad.s1p", b"")
    assert "Not read: bad.s1p" in explorer.page and "Still using wet.s1p" in explorer.page
    send(explorer, action="undo")
    assert "Not read" not in explorer.page and "wet.s1p: 41 points" in explorer.page
    send(explorer, action="undo")
    assert "dry.s1p: 41 points" in explorer.page and picture(explorer) == dry


def test_a_fits_errors_stay_as_long_as_its_values_and_no_stray_is_no_doubt():
    explorer = widgets.explorer(view="measured", **LOW)
    f, y = sweep_of(conductivity=0.012, permittivity=22)
    upload(explorer, "lawn.s1p", by_hand.touchstone(f, y - 2j * np.pi * f * 1e-13))
    send(explorer, action="fit")
    report = re.search(r"Fitted to lawn.s1p: conductivity 0.01\d+ ± [^<]*", explorer.page)[0]
    assert "stray capacitance 0 ±" in report and "Doubt" not in report
    enter(explorer, view="SWR", permittivity="9")
    assert f"{report} Some of these values have been changed" in explorer.page
    assert storage.from_json(explorer._stored_text())[0].fit.text == report
    enter(explorer, conductivity="0.002")
    assert "Fitted" not in explorer.page


def test_a_fits_doubt_is_in_the_labels_and_units_of_the_controls():
    explorer = widgets.explorer(view="measured", **LOW)
    f, y = sweep_of()
    upload(explorer, "a.s1p", by_hand.touchstone(f, y + 2j * np.pi * f * 52e-12))
    send(explorer, action="fit")
    assert "Doubt: stray capacitance is at its upper bound, 50 pF: check" in explorer.page


# A file that is refused or doubted, the advice on the page, and the file once that is followed.
ADVICE = [
    ("", "save the sweep again.", None),
    ("a\0b\0\0\1\2", "save the sweep as Touchstone", None),
    ("7,50,3\n8,60,9", "head each column in the file", "MHz,R,X\n7,50,3\n8,60,9"),
    ("Freq,R,X\n7,50,3\n8,60,9", "add Hz, kHz", "Freq MHz,R,X\n7,50,3\n8,60,9"),
    ("MHz,SWR\n7,2\n8,3", "head each column in the file", None),
    ("MHz,G,B\n7,5,3\n8,6,9", "change that heading", "MHz,G (mS),B (mS)\n7,5,3\n8,6,9"),
    ("# S RI R 50\n7 0 0.1\n8 0.2 0", "add the unit", "# MHz S RI R 50\n7 0 0.1\n8 0.2 0"),
    ("MHz;R;X\n7,5;50,5;3\n8.5;60,5;9", "decimal mark", "MHz;R;X\n7,5;50,5;3\n8,5;60,5;9"),
    ("MHz,R1,X1,R2,X2\n7,5,3,4,4\n8,6,9,4,4", "only one trace", None),
    ("MHz;R;X\n7,100;50;3\n8,100;60;9", "four decimals", "MHz;R;X\n7,1000;50;3\n8,1000;60;9"),
    (
        "MHz,S11 re,S11 im,Z0\n7,0,0.1,75\n8,0.2,0,75",
        "add a first line",
        "# Z0 = 75 ohm\nMHz,S11 re,S11 im\n7,0,0.1\n8,0.2,0",
    ),
    (
        "# dummy of 75 ohm\nMHz,S11 re,S11 im\n7,0,0.1\n8,0.2,0",
        "add a first line",
        "# Z0 = 75 ohm\n# dummy of 75 ohm\nMHz,S11 re,S11 im\n7,0,0.1\n8,0.2,0",
    ),
    (
        "MHz,S11 mag,S11 phase (deg)\n7,-3,10\n8,-4,20",
        "change its heading",
        "MHz,S11 (dB),S11 phase (deg)\n7,-3,10\n8,-4,20",
    ),
]


@pytest.mark.parametrize(("content", "advice", "corrected"), ADVICE)
def test_advice_on_a_file_can_be_followed_without_python(content, advice, corrected):
    def said(text):
        explorer = widgets.explorer(view="current")
        explorer._worker.submit = lambda job: None
        upload(explorer, "a.txt", text.encode())
        return words(re.search("choose a file….*?</div>", explorer.page, re.S)[0])

    assert advice in said(content) and not re.search(r"\w=|rewind", said(content))
    if corrected:
        assert "2 points" in said(corrected)
        assert not re.search("Not read|if that is wrong", said(corrected))


@pytest.mark.parametrize(("part", "advice"), [("layer", "top layer"), ("insulation", "insulation")])
def test_a_refused_nec_deck_names_the_control(tmp_path, part, advice):
    explorer = widgets.explorer(tmp_path, view="current", **{part: 0.002})
    enter(explorer, format="NEC-2 deck")
    send(explorer, action="save")
    assert re.search(f"Not saved: NEC-2 [^=(]*; set the {advice} to none", words(explorer.page))


@pytest.mark.parametrize(
    ("fault", "advice", "remedy"),
    [
        ({"height": "-3 mm"}, "height = -0.003 m: the wire touches", {"height": "1 m"}),
        ({"height": "0", "tilt": "0"}, "coupling loop's lowest point", {"height": "1 m"}),
        ({"coupling": "0.97 m"}, "make the coupling loop smaller", {"coupling": "0.2 m"}),
        ({"coupling": "4 mm"}, "coupling wire diameter = 5 mm", {"coupling": "0.2 m"}),
        ({"insulation": "2 m"}, "make the wire thinner", {"insulation": "none"}),
        ({"layer": "1 m", "height": "-3 m"}, "set the top layer to none", {"layer": "none"}),
    ],
)
def test_advice_on_an_impossible_loop_names_the_controls(fault, advice, remedy):
    explorer = widgets.explorer(preset="coupled small loop", view="current", **fault)
    assert advice in message(explorer) and not re.search(r"\[|_|Ground", message(explorer))
    enter(explorer, **remedy)
    assert "Not drawn" not in message(explorer)


def test_the_poles_widget_follows_its_soil():
    panel = widgets.poles()
    assert "9.80 + 0.558j MHz and Q = 8.8" in words(panel.report)
    enter(panel, sigma="0", epsilon="1")
    assert "10.35 + 0.670j MHz" in words(panel.report)  # k₀b = 1.03585 + 0.06707j in free space


def test_the_pulse_widget_has_a_control_for_its_warning():
    panel = widgets.pulse()
    enter(panel, theta="89")
    assert "k·wire radius" in message(panel) and "needs a thinner wire" in message(panel)
    enter(panel, wire_radius="0.2 mm")
    assert "Note" not in message(panel)


# Figures that must say what they include.


def test_the_gain_and_the_pins_allow_for_the_line_and_share_the_reference():
    given = BARE | LINE | {"feeder": 40.0, "feeder_impedance": 50.0}
    y, passed = by_hand.at_radio(given, by_hand.admittance(given))
    alone = readings(widgets.explorer(view="current", **BARE))["peak gain"][0]
    explorer = widgets.explorer(view="current", **given)
    gain, remark = readings(explorer)["peak gain"]
    difference = np.diff([float(text.split()[0].replace("−", "-")) for text in (alone, gain)])
    assert passed < 0.5 and difference == pytest.approx(10 * np.log10(passed), abs=0.1)
    assert "after line loss" in remark
    send(explorer, action="pin")
    enter(explorer, line="300", feeder="none")
    ratio = float(re.search(r"pin 1: .*SWR ([\d.]+) on 300 Ω", explorer.report)[1])
    assert ratio == pytest.approx(by_hand.swr(y, 300), rel=5e-3)
    assert f"{gain} after {-10 * np.log10(passed):.2f} dB of line loss" in explorer.report


def test_a_pin_is_named_in_the_chosen_units():
    explorer = widgets.explorer(view="current", height="30 ft")
    send(explorer, action="pin")
    enter(explorer, height="40 ft")
    assert "pin 1: height 30 ft" in picture(explorer)


def test_detuning_is_marked_in_the_power_view_and_in_the_files():
    narrow = {"frequency_from": 7.05e6, "frequency_to": 7.15e6, "joints": 0.5}
    explorer = widgets.explorer(view="power", **SMALL | narrow)
    send(explorer, action="pin")
    enter(explorer, capacitance="150")
    send(explorer, action="pin")
    enter(explorer, capacitance="none")
    assert "pin 1: capacitor 200.7 pF<" in picture(explorer)
    assert "pin 2: capacitor 150 pF (detuned)<" in picture(explorer)
    table = downloaded(explorer)
    y = by_hand.admittance(SMALL | narrow, frequency=1e6 * table["frequency (MHz)"])
    marks = table["detuned (1 = yes), pin 1: capacitor 200.7 pF"]
    assert list(marks) == list(abs(y.imag) > y.real) and 0 < marks.mean() < 1
    enter(explorer, capacitance="200.7", view="bands")
    table = downloaded(explorer)
    assert list(table["band (m)"][table["detuned (1 = yes)"] == 0]) == [40]


# Dead ends.


@pytest.mark.parametrize(("name", "text"), [("diameter", "1"), ("shape", "square")])
def test_a_presets_gap_ends_with_its_loop_but_a_chosen_gap_stays(name, text):
    explorer = widgets.explorer(view="current")
    enter(explorer, height="2", soil="ice")
    assert explorer._settings["gap"] == 30 / 72
    enter(explorer, **{name: text})
    assert explorer._settings["gap"] == 0 and "feed gap has been reset" in explorer.page
    assert widgets.explorer(view="current", **{name: text})._settings["gap"] == 0
    send(explorer, action="undo")
    enter(explorer, gap="0.3", **{name: text})
    assert explorer._settings["gap"] == 0.3


def test_the_python_runs_for_a_loop_that_has_no_bandwidth(capsys):
    names = {}
    exec(words(picture(widgets.explorer(preset="buried cable", length=300), "code")), names)
    assert "no edge" in capsys.readouterr().out and names["y"].size > 50


def test_a_buried_loops_field_map_resolves_the_soil_above_it():
    z = np.unique(downloaded(widgets.explorer(preset="buried cable", view="near field"))["z (m)"])
    assert np.sum((z > -0.5) & (z < 0)) >= 8 and 0.1 < np.mean(z > 0) < 0.35


@pytest.mark.parametrize(
    ("shape", "fed_at", "corners"),
    [
        ("triangle", "the bottom", [(0, 0), (4, 0), (0, 22), (-4, 0)]),
        ("triangle", "a corner", [(4, 0), (0, 22), (-4, 0)]),
        ("point-down triangle", "the bottom", [(0, 0), (4, 22), (-4, 22)]),
        ("point-down triangle", "a corner", [(4, 22), (-4, 22), (0, 0)]),
    ],
)
def test_a_delta_22_ft_tall_and_8_ft_wide(shape, fed_at, corners):
    given = BARE | {"tilt": 1.1}
    explorer = widgets.explorer(view="current", **given)
    enter(explorer, shape=shape, fed_at=fed_at, aspect="8:22", side="8 ft")
    assert "8 ft wide, 22 ft tall" in picture(explorer, "sketch")
    drawn = given | {"shape": "drawn", "corners": 0.3048 * np.array(corners)}
    names = {}
    exec(words(picture(explorer, "code")), names)
    assert names["solution"].admittance == pytest.approx(by_hand.admittance(drawn), rel=1e-4)
    assert names["loop"].corners[0, 1] == pytest.approx(0.3048 * corners[0][0], abs=1e-6)


@pytest.mark.parametrize("frequency", ["3.6", "3.6001", "3.5999"])
def test_a_resonant_loop_gets_no_capacitor(frequency):
    explorer = widgets.explorer(preset="80 m band loop", view="current")
    send(explorer, action="length")
    enter(explorer, frequency=frequency)
    send(explorer, action="capacitance")
    assert "already resonant" in message(explorer) and not explorer._settings["capacitance"]
    send(explorer, action="redraw")  # the button that closes the message
    assert message(explorer) == ""


def test_a_parallel_resonance_is_not_called_a_higher_resonance():
    loop = by_hand.loop(BARE | {"length": 84.0, "height": 10.0})
    f = np.linspace(8e6, 9.5e6, 301)
    _, (parallel,) = lc.sweeps.resonances(f, lc.admittance(loop, by_hand.ground(BARE), f))
    band = {"frequency": parallel, "frequency_from": 8e6, "frequency_to": 9.5e6}
    explorer = widgets.explorer(**BARE | {"length": 84.0, "height": 10.0} | band)
    assert readings(explorer)["series resonance"][0] == "none"
    assert "higher resonance" not in explorer.report


@pytest.mark.parametrize("second", ["permittivity", "height"])
def test_a_polygons_map_over_soils_has_the_value_of_each_point(second):
    panel = widgets.explorer(
        preset="40 m band delta", view="map", sweep=second, second="conductivity"
    )
    table = panel._shown.table()
    along, conductivities, *_ = table.values()
    point = {second: along[7], "conductivity": conductivities[2, 0]}
    expected = 1e3 * panel._shown.study.design.but(**point).admittance().real
    assert table["conductance G (mS)"][2, 7] == pytest.approx(expected, 1e-4)
