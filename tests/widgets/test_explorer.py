"""The explorer, driven by the events that the browser sends."""

import csv
import re

import numpy as np
import pytest
from support.widget_events import enter, message, picture, probe, send, upload, words

import loopcore as lc
from loopcore import widgets
from loopcore.widgets import editing
from loopcore.widgets.page_layout import GROUPS, PageState, page
from loopcore.widgets.settings import PRESETS, SWEEPS
from loopcore.widgets.views import VIEWS
from loopcore.widgets.work import Work

G, B, MHZ = "conductance G (mS)", "susceptance B (mS)", "frequency (MHz)"
RADIUS, MOIST = 30 / (2 * np.pi), lc.Ground(5e-3, 15)


def paper(height=RADIUS / 4, ground=MOIST, frequency=1e7, length=30):
    """The admittance in mS."""
    loop = lc.Loop(length / (2 * np.pi), 0.002 * RADIUS, height)
    return 1e3 * lc.admittance(loop, ground, frequency, 30 / 72)


def saved(explorer):
    send(explorer, action="save")
    with (explorer._directory / "loop.csv").open(encoding="utf-8-sig") as file:
        names, *rows = csv.reader(file)
    return dict(zip(names, np.array(rows, float).T, strict=True))


def labels(explorer):
    return re.findall("<text[^>]*>([^<]+)", picture(explorer))


@pytest.fixture
def explorer(tmp_path):
    return widgets.explorer(tmp_path / "saved")


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_draw_without_complaint_and_their_python_runs(preset):
    explorer, names = widgets.explorer(preset=preset), {}
    assert message(explorer) == ""
    assert "—" not in explorer.report
    exec(words(picture(explorer, "code")), names)
    assert names["solution"].admittance == pytest.approx(
        explorer._shown[0].solution.admittance, rel=1e-5
    )


@pytest.mark.parametrize(
    ("view", "loop"),
    [
        (view, {"layer": 0.5, "insulation": "1 mm"})
        for view in VIEWS
        if view not in ("tuned", "bands", "measured")
    ]
    + [(view, {"tilt": "70°"}) for view in ("SWR", "pattern", "power")],
)
def test_the_csv_holds_every_value_that_the_pointer_can_read(tmp_path, view, loop):
    explorer = widgets.explorer(tmp_path, view=view, height=3, height_from=3, metal="brass", **loop)
    assert message(explorer) == ""
    table, compared = saved(explorer), 0
    for found in picture(explorer, "probes"):
        for name, values in zip(found["names"], found["columns"][2:], strict=True):
            if (column := table.get(f"{name}, {found['label']}", table.get(name))) is not None:
                nearest = abs(np.subtract.outer(values, column)).min(axis=1)
                assert np.all(nearest <= 2e-4 * np.max(np.abs(values)))
                compared += 1
    assert compared >= 2


@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_sweep_of_anything_gives_the_librarys_values(sweep):
    read = probe(widgets.explorer(sweep=sweep), "your loop", G)
    x = next(iter(read.values()))
    changed = {
        "frequency": lambda: paper(frequency=1e6 * x),
        "conductivity": lambda: paper(ground=lc.Ground(x, 15)),
        "permittivity": lambda: paper(ground=lc.Ground(5e-3, x)),
    }.get(sweep, lambda: paper(**{sweep: x}))()
    assert read[G] == pytest.approx(changed.real, rel=1e-4)


def test_the_papers_variables_are_on_the_controls_and_the_axis():
    explorer = widgets.explorer(preset="Fig. 5")
    read = probe(explorer, "your loop", B)
    assert read["height d/b"][[0, -1]] == pytest.approx([0.25, 5])
    wanted = paper(RADIUS * read["height d/b"], lc.PERFECT_CONDUCTOR, lc.C_0 / 30)
    assert read[B] == pytest.approx(wanted.imag, rel=1e-4, abs=1e-4)
    enter(explorer, height="2", frequency="1.1", wire_diameter="0.001")
    design = explorer._shown[0].design
    found = design.height / RADIUS, design.frequency * 30 / lc.C_0, design.wire_diameter / RADIUS
    assert found == pytest.approx((2, 1.1, 0.002))


@pytest.mark.parametrize("tilt", [0, 1])
def test_the_map_has_its_axes_the_right_way_round(tmp_path, tilt):
    explorer = widgets.explorer(tmp_path, tilt=tilt, sweep="height", view="map", height_from=1)
    row = {name: values[47] for name, values in saved(explorer).items()}
    design = explorer._shown[0].design.but(height=row["height (m)"], frequency=1e6 * row[MHZ])
    assert row[G] == pytest.approx(1e3 * design.admittance().real, rel=1e-3)


def test_the_near_field_is_that_of_the_power_asked_for(tmp_path):
    table = saved(widgets.explorer(tmp_path, view="near field", plane="y–z", power="5 W"))
    solution = lc.solve(lc.Loop(RADIUS, 0.002 * RADIUS, RADIUS / 4), MOIST, 1e7, lc.Gap(30 / 72))
    _, h = solution.field(0, table["y (m)"][::99], table["z (m)"][::99])
    mean_square = np.sum(abs(h) ** 2, axis=0) / 2 * 5 / solution.power.input
    assert table["rms H (A/m) at 5 W"][::99] == pytest.approx(np.sqrt(mean_square), rel=1e-5)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"height": "1 mm"}, "height = 0.001 m: "),
        ({"length": "1 cm"}, "wire diameter = 19.099 mm: the wire is as thick as the loop"),
        ({"height": "-1", "tilt": "45"}, "height = -1 m: the wire touches or cuts"),
        ({"gap": "100 ft"}, "feed gap = 30.48 m: make the gap shorter"),
        ({"frequency_to": "1"}, "to = 1 MHz: make it greater than 5 MHz"),
        ({"frequency_to": "4200"}, "to = 4200 MHz: the wire is 420.3 wavelengths long"),
    ],
)
def test_an_impossible_setting_keeps_the_picture_and_names_its_control(explorer, change, reason):
    *earlier, last = change.items()
    enter(explorer, **dict(earlier))
    before = explorer.picture
    enter(explorer, **dict([last]))
    assert f"Not drawn: {reason}" in message(explorer) and explorer.picture == before


def test_a_strained_sweep_is_noted_each_time_that_it_is_shown():
    explorer = widgets.explorer(wire_diameter=0.4, frequency_to=30e6, height=3)
    enter(explorer, view="R and X")
    assert "Note: k·wire radius = 0.126 is above 0.1" in message(explorer)


def test_what_cannot_be_tuned_is_left_as_it_was(explorer):
    enter(explorer, frequency="6", capacitor_place="at the feed")
    before = explorer._settings
    send(explorer, action="capacitance")
    assert "Not tuned: frequency = 6 MHz: no capacitor" in message(explorer)
    assert explorer._settings == before


@pytest.mark.parametrize(("change", "tuned"), [({"view": "SWR"}, True), ({"height": "2"}, False)])
def test_tuning_outlasts_a_change_of_view_but_not_of_the_loop(explorer, monkeypatch, change, tuned):
    with monkeypatch.context() as patch:
        patch.setattr(explorer._worker, "submit", lambda job: None)  # as if superseded
        send(explorer, action="length")
    enter(explorer, **change)
    assert (abs(np.angle(explorer._shown[0].solution.admittance)) < 1e-4) == tuned


def test_the_line_shown_restores_the_settings():
    rng, explorer = np.random.default_rng(12), widgets.explorer(preset="80 m band loop")
    explorer._worker.submit = lambda job: None  # the settings alone are under test
    for _ in range(150):
        name, control = rng.choice(list(editing.controls(explorer._settings).items()))
        choices = getattr(control, "options", None)
        event = {"text": rng.choice(choices)} if choices else {"position": rng.uniform()}
        send(explorer, name=name, **event)
        restored = editing.from_keywords(editing.to_keywords(explorer._settings))
        for key, value in restored.items():
            wanted = explorer._settings[key]
            assert value == wanted or value == pytest.approx(wanted, rel=1e-8, abs=0), key


@pytest.mark.parametrize(
    ("preset", "typed"),
    [
        ("Fig. 5", {"soil": "average", "conductivity": "0.007", "sweep": "conductivity"}),
        ("Fig. 5", {"permittivity": "5", "soil": "perfect ground"}),
        ("Fig. 4", {"soil": "perfect ground", "permittivity": "5"}),
        ("lying on the ground", {"shape": "circle", "wire_diameter": "3.25912345678"}),
    ],
)
def test_the_line_restores_settings_that_depend_on_one_another(preset, typed):
    explorer = widgets.explorer(preset=preset, view="current")
    enter(explorer, **typed)
    assert "Not drawn" not in message(explorer)
    again = eval(words(picture(explorer, "call")), {"widgets": widgets})
    for key, wanted in explorer._settings.items():
        value = again._settings[key]
        assert value == wanted or value == pytest.approx(wanted, rel=1e-8, abs=0), key


def test_every_setting_has_a_default_and_a_control_on_some_page():
    everything = {"layer": 1, "insulation": 1e-3, "capacitance": 1e-10, "feeder": 5, "balun": 4}
    start = editing.from_keywords(everything | {"shape": "rectangle", "coupling": 0.2})
    pages = [{"group": group} for group in GROUPS] + [{"view": view} for view in VIEWS]
    pages += [{"sweep": name} for name in SWEEPS] + [{"shape": "circle"}]
    shown = set()
    for change in pages:
        work = Work(start | change)
        page(work, lambda name: shown.add(name) or "", PageState(change.get("group", "ground")))
    controls = editing.controls(start).keys()
    assert controls <= shown
    assert controls - start.keys() == {"diameter", "side"}  # which are measures of the length


def test_a_pins_warning_is_not_taken_for_the_loops_own():
    explorer = widgets.explorer(view="current", wire_diameter="900 mm", height=5)
    send(explorer, action="pin")
    assert message(explorer).startswith("Note: wire radius/radius") and "pin" not in message(
        explorer
    )
    enter(explorer, wire_diameter="2 mm")
    assert message(explorer).count("Note: ") == message(explorer).count("Note: for pin 1, ") > 0


def test_a_map_against_length_is_not_in_ratios_to_one_radius():
    explorer = widgets.explorer(view="map", second="length", paper=True)
    assert MHZ in labels(explorer) and "k₀b" not in labels(explorer)
    k0b = float(re.search(r"k₀b = ([\d.]+)", explorer.report)[1])
    assert abs(np.angle(paper(frequency=k0b * lc.C_0 / 30))) < 0.002


def test_a_view_at_one_frequency_is_drawn_though_the_sweep_would_be_refused():
    explorer = widgets.explorer(view="current", frequency_to="4200")
    assert "no series resonance is given, since the wire is 420.3 wavelengths" in message(explorer)
    assert "Not drawn" not in message(explorer) and "your loop" in labels(explorer)


def test_an_arrow_key_leaves_the_file_name(explorer):
    send(explorer, name="name", steps=1)
    assert explorer._tools["name"] == "loop"


@pytest.mark.parametrize(
    ("keywords", "error", "reason"),
    [
        ({"hight": 3}, TypeError, "hight is not a setting"),
        ({"tilt": 90}, ValueError, "tilt = 90: give 90° or less"),
        ({"height": [1, 2]}, ValueError, "height = .1, 2.: give a number"),
        ({"soil": "mud"}, ValueError, "soil = 'mud': choose from"),
    ],
)
def test_a_bad_keyword_is_named(keywords, error, reason):
    with pytest.raises(error, match=reason):
        widgets.explorer(**keywords)


def test_a_unit_sticks_to_its_own_box_but_a_gauge_and_a_wavelength_do_not(explorer):
    for name, texts, metres in [
        ("height", ["30 ft", "35"], 10.668),
        ("length", ["35"], 35),
        ("length", ["1.1 λ"], 1.1 * lc.C_0 / 1e7),
        ("length", ["31"], 31),
        ("wire_diameter", ["1 1/2 in", "AWG 14", "2"], 0.002),
        ("length", ["100 ft"], 30.48),
        ("diameter", ["30"], 9.144),
    ]:
        for text in texts:
            enter(explorer, **{name: text})
        control = editing.controls(explorer._settings)[name]
        assert explorer._value(name, control) == pytest.approx(metres)
    assert 'value="35 ft"' in explorer.page and "height='10.668 m'" in words(
        picture(explorer, "call")
    )


def test_a_resistivity_sticks_too_and_a_preset_keeps_only_units_of_length():
    explorer = widgets.explorer(view="current")
    enter(explorer, conductivity="100 ohm m", frequency="7000 kHz", height="30 ft")
    enter(explorer, conductivity="200")
    assert explorer._settings["conductivity"] == 0.005 and 'value="200 Ω·m"' in explorer.page
    enter(explorer, conductivity="0")
    assert "give a resistivity above zero" in explorer.page
    enter(explorer, preset="80 m band loop")
    assert 'value="3.6 MHz"' in explorer.page and 'value="32.8084 ft"' in explorer.page


def test_a_quarter_wave_of_feed_line_is_one_in_the_line():
    line = {"feeder": "0.25 λ", "feeder_impedance": 75, "velocity_factor": 0.8, "feeder_loss": 0}
    explorer = widgets.explorer(view="current", **line)
    assert "via 0.25 λ" in explorer.report
    study = explorer._shown.study
    assert study.at_radio * 1e-3 * paper() == pytest.approx(1 / 75**2)  # Z₁Z₂ = Z₀²


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [("balun", "4:1", 4), ("balun", "1 : 2.5", 2.5), ("aspect", "1:2", 0.5)],
)
def test_a_ratio_is_read(name, text, value):
    assert editing.from_keywords({name: text})[name] == value


def test_a_pin_is_never_dropped_for_a_newer_one():
    explorer = widgets.explorer(view="current")
    for height in "23456":
        enter(explorer, height=height)
        send(explorer, action="pin")
    assert [pin["height"] for pin in explorer._work.pins] == [2, 3, 4, 5]
    assert re.search('data-action="pin"[^>]*disabled', explorer.page)


def test_a_keyword_in_wavelengths_is_at_the_keywords_frequency():
    explorer = widgets.explorer(height="0.25 λ", frequency="7", view="current")
    assert explorer._settings["height"] == pytest.approx(lc.C_0 / 28e6)


@pytest.mark.parametrize(("hertz", "unit", "size"), [(300, "Hz", 1), (2e4, "kHz", 1e3)])
def test_a_low_frequency_has_a_unit_to_suit(hertz, unit, size):
    explorer = widgets.explorer(frequency=hertz)
    assert f'value="{hertz / size:g} {unit}"' in explorer.page
    x, drawn = probe(explorer, "your loop", B).values()
    assert drawn == pytest.approx(paper(frequency=size * x).imag, rel=1e-6)
    send(explorer, picked={f"frequency ({unit})": x[9], B: drawn[9]})
    assert explorer._settings["frequency"] == pytest.approx(size * x[9])


def test_a_click_on_the_map_sets_both_quantities_in_the_papers_variables():
    explorer = widgets.explorer(preset="Fig. 5", view="map")
    send(explorer, picked={"height d/b": 2, "k₀b": 1.1})
    found = explorer._settings["height"], explorer._settings["frequency"]
    assert found == pytest.approx((2 * RADIUS, 1.1 * lc.C_0 / 30))


def test_a_drag_that_rests_ends_on_the_full_picture(explorer):
    send(explorer, name="height", position=0.6)
    typed = widgets.explorer(height=explorer._settings["height"])
    assert picture(explorer) == picture(typed) and words(explorer.report) == words(typed.report)


def test_soil_names_and_numbers_follow_each_other(explorer):
    enter(explorer, soil="sea water", conductivity="1", sweep="permittivity")
    assert explorer._shown[0].design.ground == lc.Ground(1, 70)
    assert explorer._settings["soil"] == "your own"
    enter(explorer, soil="perfect ground")
    assert message(explorer) == "" and 'data-row="conductivity"' not in explorer.page


def test_pins_are_named_by_what_differs_and_follow_the_view(explorer):
    for change in [{"height": "2"}, {"height": "3"}, {"soil": "ice"}, {"metal": "brass"}]:
        enter(explorer, **change)
        send(explorer, action="pin")
    assert [label for label in labels(explorer) if label.startswith("pin")] == [
        "pin 1: height 2 m, perfect wire, moist earth",
        "pin 2: perfect wire, moist earth",
        "pin 3: perfect wire",
        "pin 4: the same",
    ]
    enter(explorer, sweep="length")
    read = probe(explorer, "pin 2: perfect wire, moist earth", G)
    assert read[G] == pytest.approx(paper(3, length=read["wire length (m)"]).real, rel=1e-4)


def test_a_distant_pin_does_not_squash_the_loops_own_curve():
    explorer = widgets.explorer(preset="80 m band loop")
    send(explorer, action="pin")
    enter(explorer, preset="Fig. 4", view="R and X", sweep="height")
    own = [p["columns"] for p in picture(explorer, "probes") if p["label"] == "your loop"]
    assert np.ptp(own[1][0]) > 500 and np.ptp(own[1][1]) > 30  # pixels, of 564 by 138


def test_a_lossless_loop_shows_no_rounding_noise_and_no_signed_zero():
    explorer = widgets.explorer(preset="Fig. 5", view="power")
    assert not [label for label in labels(explorer) if re.search(r"\de|^−0$", label)]
    assert "100 %0.0 dB" in words(explorer.report)


@pytest.mark.parametrize(("kind", "name"), [("Touchstone", "loop.s1p"), ("NEC-2 deck", "loop.nec")])
def test_saving_overwrites_only_when_asked(explorer, tmp_path, kind, name):
    path = tmp_path / "saved" / name
    enter(explorer, format=kind, height="3")
    send(explorer, action="save")
    first = path.read_text()
    path.write_text("mine")
    send(explorer, action="save")
    assert path.read_text() == "mine" and "select overwrite" in explorer.page
    enter(explorer, overwrite=True)
    send(explorer, action="save")
    assert path.read_text() == first and not explorer._tools["overwrite"]


def test_a_files_name_and_comments_stay_text_and_a_bad_file_loses_nothing(explorer):
    enter(explorer, view="measured")
    send(explorer, action="fit")
    assert "Not fitted: there is no measurement" in message(explorer)
    upload(explorer, "<i>.s1p", b"! <script>x</script>\n# MHz S RI R 50\n7 0 0.1\n8 0.2 0")
    assert "&lt;i&gt;.s1p: 2 points. &lt;script&gt;" in explorer.page
    before = explorer.picture
    for name, size, content, reason in [
        ("<u>.csv", 3, b"<u>", "Not read: <u>.csv"),
        ("big.s1p", 10**7, b"", "big.s1p is over 5 MB"),
        ("one.s1p", 30, b"# MHz S RI R 50\n7 0 0.1", "has only one frequency"),
    ]:
        send(explorer, upload=name, size=size, content=content)
        assert reason in words(explorer.page) and "<u>" not in explorer.page
    assert explorer.picture == before
    enter(explorer, frequency_to="20", frequency_from="10")
    assert "Not drawn: the measurement is from 7 to 8 MHz" in message(explorer)


@pytest.mark.parametrize("name", ["", "..", ".csv", ".hidden", "../up", "<b>x</b>"])
def test_a_file_name_is_plain_text_and_stays_in_its_folder(explorer, tmp_path, name):
    send(explorer, name="name", text=name)
    send(explorer, action="save")
    assert "give a plain name" in explorer.page and "<b>" not in explorer.page
    assert not list(tmp_path.rglob("*"))
