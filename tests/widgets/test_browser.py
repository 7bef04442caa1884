"""The notebooks and widgets as a reader meets them: in JupyterLab, in Chromium."""

import base64
import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect
from support import explorer_by_hand as by_hand
from support.jupyterlab import KERNEL, PATIENCE, free_port
from support.jupyterlab import lab as start_lab
from support.paths import ROOT

import loopcore as lc
from loopcore import sweeps, tuning
from loopcore.widgets.views import VIEWS

pytestmark = pytest.mark.browser
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
CELL = "explorer-2"  # the id of the explorer's cell in notebook 18
RADIUS, COPPER, AVERAGE = 30 / (2 * np.pi), lc.METALS["copper"], lc.GROUNDS["average"]


@pytest.fixture(scope="module")
def lab():
    with start_lab() as started:
        yield started


@pytest.fixture(scope="module")
def running(lab):
    lab.open("18_explorer.ipynb", run=True)
    return lab


@pytest.fixture
def explorer(running):
    """The explorer, back at Fig. 4."""
    running.pick("start from", "buried cable")  # a change, wherever the last test left it
    running.pick("start from", "Fig. 4")
    running.tab("ground")
    return running


def numbers(*texts):
    return [float(n) for n in re.findall(r"-?\d+\.?\d*", " ".join(texts).replace("−", "-"))]


def metres(lab, label):
    """A length in its box, which keeps the unit that an earlier test typed."""
    number, unit = lab.box(label).input_value().split()
    return float(number) * {"m": 1, "ft": 0.3048}[unit]


def shown_impedance(lab):
    resistance, sign, reactance, _ = lab.item("impedance")[0].replace("−", "-").split()
    return complex(f"{resistance}{sign}{reactance[1:]}j")


def hover(lab, share):
    """What the pointer reads this far along the upper chart's own curve."""
    x, y = lab.picture.locator("polyline[stroke-width='2']").first.evaluate(
        """(line, share) => { const point = line.points[Math.floor(share * line.points.length)]
        .matrixTransform(line.getScreenCTM()); return [point.x, point.y] }""",
        share,
    )
    lab.page.mouse.move(x, y)
    label, *lines = lab.notebook.locator(".loopcore-tip").inner_text().splitlines()
    assert label == "your loop"
    return {name: float(value) for name, value in (line.split(": ") for line in lines)}


def check_readout(lab, loop, frequency):
    """The page's numbers are the library's, to the digits shown, and the loop is resonant."""
    solution = lc.solve(loop, AVERAGE, frequency, lc.Gap())
    z, peak = 1 / solution.admittance, tuning.peak_gain(solution)
    assert abs(z.imag) < 0.02 * z.real
    assert numbers(lab.item("impedance")[0])[0] == pytest.approx(z.real, rel=1e-3)
    assert numbers(lab.item("series resonance")[0]) == pytest.approx([frequency / 1e6], rel=1e-4)
    assert numbers(lab.item("efficiency")[0]) == pytest.approx([100 * solution.efficiency], 6e-3)
    gain, elevation = numbers(*lab.item("peak gain"))
    assert abs(gain - peak.dbi) < 0.06 and abs(elevation - np.degrees(peak.elevation)) < 0.6
    width = tuning.bandwidth(loop, AVERAGE, frequency).width
    assert numbers(lab.item("matched bandwidth")[0])[0] == pytest.approx(width / 1e3, rel=6e-3)
    return solution


def test_a_student_moves_height_and_soil_through_figures_4_and_5(explorer):
    place = explorer.picture.bounding_box()
    assert len(explorer.drag("height", [0.56, 0.6, 0.64])) == 3  # pictures, before letting go
    assert explorer.picture.bounding_box() == place
    explorer.pick("soil", "dry ground")
    loop = lc.Loop(RADIUS, 0.002 * RADIUS, metres(explorer, "height"))
    read = hover(explorer, 0.3)
    y = lc.admittance(loop, lc.GROUNDS["dry ground"], 1e6 * read["frequency (MHz)"], 30 / 72)
    assert loop.height > 3 and read["conductance G (mS)"] == pytest.approx(1e3 * y.real, rel=1e-4)

    explorer.pick("start from", "Fig. 5")
    explorer.pick("soil", "moist earth")
    explorer.type("k₀b", 1.05)
    read = hover(explorer, 0.6)
    loop = lc.Loop(RADIUS, 0.002 * RADIUS, read["height d/b"] * RADIUS)
    y = lc.admittance(loop, lc.Ground(5e-3, 15), 1.05 * lc.C_0 / 30, 30 / 72)
    assert read["conductance G (mS)"] == pytest.approx(1e3 * y.real, rel=1e-4)


@pytest.mark.parametrize("shape", ["circle", "square"])
def test_a_builder_cuts_a_loop_for_the_80_m_band(explorer, shape):
    explorer.pick("start from", "80 m band loop")
    explorer.pick("shape", shape)
    explorer.type("height", "30 ft")
    explorer.type("frequency", "3,6")
    explorer.tab("wire")
    explorer.type("wire diameter", "AWG 14")
    explorer.click("by size")
    length = metres(explorer, "wire length")
    a = 0.000813865
    loop = lc.Loop(length / (2 * np.pi), a, 9.144, COPPER)
    if shape == "square":
        loop = lc.PolygonLoop.regular(4, length, a, 9.144, wire_conductivity=COPPER)
    y = check_readout(explorer, loop, 3.6e6).admittance
    assert numbers(*explorer.item("SWR")) == pytest.approx([sweeps.swr(y), 50], abs=0.006)


def test_a_builder_tunes_a_small_upright_loop(explorer):
    explorer.pick("start from", "small loop")
    explorer.type("diameter", "1 m")
    explorer.type("height", "2 m")
    explorer.type("frequency", "7.1 MHz")
    explorer.tab("capacitor")
    explorer.type("capacitor", "none")
    explorer.click("by capacitor")
    explorer.type("capacitor's Q", 1500)
    (picofarads,) = numbers(explorer.box("capacitor").input_value())
    load = lc.Load(np.pi, capacitance=1e-12 * picofarads, capacitor_q=1500)
    loop = lc.TiltedLoop(0.5, 0.011, 2.5, np.pi / 2, wire_conductivity=COPPER, loads=[load])
    solution = check_readout(explorer, loop, 7.1e6)
    kilovolts = abs(solution.load_voltage()) * np.sqrt(100 / solution.power.input) / 1e3
    wanted = [picofarads, kilovolts, 100]
    assert numbers(*explorer.item("capacitor")) == pytest.approx(wanted, rel=2e-3)


def test_a_quick_drag_ends_on_its_last_value(explorer):
    slider = explorer.panel.get_by_role("slider", name="permittivity")
    box, mouse = slider.bounding_box(), explorer.page.mouse
    slider.hover()
    mouse.down()
    mouse.move(box["x"] + box["width"] + 20, box["y"], steps=30)
    mouse.up()
    expect(explorer.panel.locator(".loopcore-call")).to_contain_text("permittivity='81'")
    assert (explorer.box("permittivity").input_value(), slider.input_value()) == ("81", "1")


def test_typed_values_show_what_was_understood(explorer):
    explorer.type("height", "1 m")
    for label, text, understood in [
        ("height", "0.25 λ", "7.49481 m"),
        ("height", "30'", "30 ft"),
        ("height", "35", "35 ft"),
        ("conductivity", "5 mS", "5 mS/m"),
        ("frequency", "3,6", "3.6 MHz"),
    ]:
        explorer.type(label, text)
        assert explorer.box(label).input_value() == understood
        assert f"{text} =" in explorer.panel.inner_text()
    assert "height='10.668 m'" in explorer.panel.inner_text()
    explorer.type("frequency", "1,500")
    assert "frequency = “1,500”: that could mean 1.5 or 1500" in explorer.panel.inner_text()
    assert explorer.item("impedance")[1] == "at 3.6 MHz"
    explorer.tab("wire")
    explorer.type("wire diameter", 2)
    for key, moved in [("ArrowUp", "2.01 mm"), ("Shift+ArrowDown", "2.009 mm")]:
        with explorer.answered():
            explorer.page.keyboard.press(key)
        assert explorer.box("wire diameter").input_value() == moved


def test_hopeless_work_is_refused_and_long_work_is_cancelled(explorer):
    explorer.pick("start from", "80 m band loop")
    explorer.type("to", 4200)
    assert "to = 4200 MHz: the wire is 1177 wavelengths" in explorer.message.inner_text()
    explorer.pick("shape", "square")
    explorer.picture.evaluate(
        """picture => { window.drawn = []; new MutationObserver(() =>
        drawn.push(picture.textContent)).observe(picture, {childList: true}) }"""
    )
    explorer.box("to").fill("50")
    explorer.page.keyboard.press("Enter")
    explorer.message.filter(has_text="Working").wait_for()
    explorer.type("to", 3.7)
    (drawn,) = explorer.page.evaluate("drawn")
    assert "3.7" in drawn and explorer.message.inner_text() == ""

    explorer.box("to").fill("140")
    explorer.page.keyboard.press("Enter")
    explorer.click("stop")
    expect(explorer.message).to_contain_text("Stopped")
    expect(explorer.picture).to_have_css("opacity", "0.4")


def test_the_main_controls_and_every_view_fit_a_laptop(explorer):
    explorer.panel.evaluate("panel => panel.scrollIntoView()")
    for view in [name for name in VIEWS if not VIEWS[name].needs][1:]:
        explorer.tab(view)
        assert explorer.message.inner_text() == ""
        for part in (".loopcore-stack", ".loopcore-picture", ".loopcore-readout"):
            expect(explorer.panel.locator(part)).to_be_in_viewport(ratio=0.99, timeout=1000)
    assert explorer.panel.get_by_role("slider").first.bounding_box()["width"] > 200


def test_the_chart_stays_beside_the_controls_in_a_narrow_window(explorer):
    frame = explorer.notebook.locator(".loopcore-frame")
    frame.evaluate("frame => frame.style.width = '680px'")  # 1150, less the file browser
    try:
        controls = explorer.panel.locator(".loopcore-stack").bounding_box()
        chart = explorer.picture.bounding_box()
        assert chart["x"] > controls["x"] + controls["width"]
        assert chart["y"] + chart["height"] < controls["y"] + controls["height"]
    finally:
        frame.evaluate("frame => frame.style.width = ''")


def test_a_detuned_loop_is_flagged_and_can_be_kept_tuned(explorer):
    explorer.pick("start from", "small loop")
    explorer.tab("capacitor")
    explorer.type("capacitor's Q", 1000)
    explorer.type("frequency", "14.2 MHz")
    assert explorer.item("capacitor")[1].endswith("detuned")
    explorer.click("keep tuned")
    (picofarads,) = numbers(explorer.box("capacitor").input_value())
    load = lc.Load(np.pi, capacitance=1e-12 * picofarads, capacitor_q=1000)
    loop = lc.TiltedLoop(0.5, 0.011, 1.5, np.pi / 2, wire_conductivity=COPPER, loads=[load])
    solution = check_readout(explorer, loop, 14.2e6)
    kilovolts = abs(solution.load_voltage()) * np.sqrt(100 / solution.power.input) / 1e3
    assert numbers(explorer.item("capacitor")[1])[0] == pytest.approx(kilovolts, rel=2e-3)
    explorer.click("undo")
    assert "Detuned" in explorer.panel.inner_text()


AWG_14 = by_hand.BARE | {"wire_diameter": 0.00162773, "conductivity": 5e-3, "permittivity": 13}


@pytest.mark.parametrize("shape", ["point-down triangle", "rectangle"])
def test_a_builder_hangs_a_loop_and_feeds_it_at_a_corner(explorer, shape):
    explorer.pick("start from", "40 m band delta")
    explorer.pick("shape", shape)
    explorer.tab("feed")
    explorer.pick("fed at", "a corner")
    given = AWG_14 | {"shape": shape, "length": 44, "height": 3, "tilt": np.pi / 2}
    bottom, *corners = by_hand.upright_corners(given)
    given["corners"] = corners + [bottom] * (shape != "rectangle")
    wanted = 1 / by_hand.admittance(given, frequency=7.1e6)
    assert shown_impedance(explorer) == pytest.approx(wanted, rel=2e-3)


def test_a_loop_on_all_bands_has_its_table_and_a_click_goes_to_a_band(explorer):
    explorer.pick("start from", "80 m loop on all bands")
    row = explorer.picture.locator("text", has_text=re.compile("^40 m$"))
    with explorer.answered():
        row.click()
    ladder = {"feeder": 15.24, "feeder_impedance": 450, "velocity_factor": 0.91, "feeder_loss": 0.5}
    given = AWG_14 | ladder | {"length": 84, "height": 10, "balun": 4, "frequency": 7.1e6}
    y, passed = by_hand.at_radio(given, by_hand.admittance(given))
    cells = explorer.picture.locator("text[font-weight=bold]").all_text_contents()
    assert cells[:2] == ["40 m", "7.1"] and cells[3] == explorer.item("SWR")[0]
    wanted = [by_hand.swr(y, 50), -10 * np.log10(passed)]
    assert numbers(*cells[3:5]) == pytest.approx(wanted, abs=0.006)


def test_no_two_entries_overlap_in_a_small_loops_table(explorer):
    explorer.pick("start from", "small loop")
    explorer.tab("bands")
    explorer.tab("capacitor")
    for _ in ("with one capacitor", "kept tuned"):
        boxes = [text.bounding_box() for text in explorer.picture.locator("text").all()]
        assert len(boxes) > 80
        for left, right in pairwise(boxes):
            is_same_row = abs(left["y"] - right["y"]) < 5
            assert not is_same_row or left["x"] + left["width"] < right["x"]
        explorer.tick("keep tuned")


def test_a_square_lies_on_the_ground(explorer):
    explorer.pick("start from", "just above the ground")
    explorer.pick("shape", "square")
    explorer.type("side", "15 ft")
    explorer.tick("lying on the ground")
    expect(explorer.message).to_contain_text("give it insulation")
    explorer.tab("wire")
    explorer.type("insulation", 1)
    sheath = lc.Insulation(0.001813865, 3.5)
    wire = {"wire_conductivity": COPPER, "insulation": sheath}
    loop = lc.PolygonLoop.regular(4, 18.288, 0.000813865, sheath.radius, **wire)
    assert shown_impedance(explorer) == pytest.approx(1 / lc.admittance(loop, AVERAGE, 3.6e6), 2e-3)


def test_a_small_loop_is_matched_by_a_coupling_loop(explorer):
    explorer.pick("start from", "small loop")
    explorer.tab("feed")
    explorer.click("add a matched coupling loop")
    call = explorer.panel.locator(".loopcore-call").inner_text()
    picofarads, across = numbers(*re.search("capacitance=(.*?),.*coupling=(.*?),", call).groups())
    given = by_hand.SMALL | {"height": 1, "tilt": np.pi / 2, "capacitor_q": 2000}
    given |= {"conductivity": 5e-3, "permittivity": 13, "capacitance": 1e-12 * picofarads}
    given |= {"coupling": across, "coupling_spacing": 0.02, "coupling_wire": 0.005}
    assert by_hand.swr(by_hand.admittance(given), 50) < 1.005
    assert explorer.item("SWR") == ["1.00", "on 50 Ω"]


def test_a_file_is_chosen_and_its_soil_is_found(explorer):
    f = np.linspace(3e6, 16e6, 101)
    y = lc.admittance(lc.Loop(RADIUS, 0.002 * RADIUS, RADIUS / 4), lc.Ground(0.012, 22), f, 30 / 72)
    content = by_hand.touchstone(f, y + 2j * np.pi * f * 4e-12, "<b>wet</b> lawn")
    explorer.tab("measured")
    with explorer.answered():
        file = {"name": "<i>lawn.s1p", "mimeType": "text/plain", "buffer": content}
        explorer.panel.get_by_label("measured file").set_input_files(file)
    assert "<i>lawn.s1p: 101 points. <b>wet</b> lawn" in explorer.panel.inner_text()
    assert explorer.picture.locator("circle").count() == 3 * 101
    with explorer.answered():
        explorer.panel.get_by_label("measured file").set_input_files(file | {"buffer": b" "})
    assert "Still using <i>lawn.s1p" in explorer.panel.inner_text()
    explorer.click("fit")
    explorer.tab("SWR")
    expect(explorer.panel.locator(".loopcore-fit")).to_contain_text("Fitted to <i>lawn.s1p")
    call = explorer.panel.locator(".loopcore-call").inner_text()
    found = numbers(*re.search("conductivity=(.*?), permittivity=(.*?),", call).groups())
    assert found == pytest.approx([0.012, 22], rel=0.04)


def test_a_click_on_a_curve_sets_the_frequency(explorer):
    read = hover(explorer, 0.3)
    with explorer.answered():
        explorer.page.mouse.down()
        explorer.page.mouse.up()
    assert numbers(explorer.item("impedance")[1]) == pytest.approx([read["frequency (MHz)"]])
    z = shown_impedance(explorer)
    assert 1e3 * (1 / z).real == pytest.approx(read["conductance G (mS)"], rel=3e-3)


def test_a_pin_has_its_readout_and_is_removed_by_itself(explorer):
    impedances = []
    for height in ("2 m", "3 m"):
        explorer.type("height", height)
        impedances.append(explorer.item("impedance")[0])
        explorer.click("pin")
    pins = explorer.panel.locator(".loopcore-pin")
    expect(pins).to_contain_text(impedances)
    explorer.click("remove pin 1")
    expect(pins).to_have_count(1)
    expect(pins).to_contain_text(impedances[1])
    explorer.click("clear pins")


def test_the_picture_and_the_numbers_download(explorer):
    files = {}
    for kind in ("picture", "view as CSV"):
        explorer.pick("save", kind)
        with explorer.page.expect_download() as download:
            explorer.click("Download")
        files[download.value.suggested_filename] = download.value.path().read_text("utf-8-sig")
    assert ElementTree.fromstring(files["loop.svg"]).findall(".//{*}polyline")
    mhz, conductance = map(float, files["loop.csv"].splitlines()[9].split(",")[:2])
    y = lc.admittance(lc.Loop(RADIUS, 0.002 * RADIUS, RADIUS / 4), lc.Ground(5e-3, 15), 1e6 * mhz)
    assert conductance == pytest.approx(1e3 * y.real, rel=1e-3)
    assert not (explorer.folder / "saved" / "loop.svg").exists()


def test_a_download_has_the_value_just_typed_and_undo_first_clears_a_refusal(explorer):
    download = explorer.panel.get_by_role("button", name="Download")
    explorer.pick("save", "view as CSV")
    explorer.box("height").fill("4.5 m")  # with no Enter
    with explorer.page.expect_download() as received:
        download.click(delay=200)
    rows = csv.DictReader(received.value.path().read_text("utf-8-sig").splitlines())
    assert next(rows)["height (m)"] == "4.5"

    explorer.click("by size")
    resonant = explorer.box("wire length").input_value()
    explorer.box("tilt").fill("100")
    download.click()
    expect(explorer.panel).to_contain_text("Not saved: an entry was refused")
    explorer.click("undo")
    assert explorer.box("tilt").input_value() == "0°"
    assert explorer.box("wire length").input_value() == resonant
    explorer.click("undo")
    expect(explorer.panel).to_contain_text("Undid the tuning by size")


def test_a_failed_search_leaves_the_chart_clear_and_can_be_closed(explorer):
    explorer.click("by size")
    explorer.click("by capacitor")
    expect(explorer.message).to_contain_text("already resonant")
    chart = explorer.picture.bounding_box()
    assert explorer.message.bounding_box()["y"] >= chart["y"] + chart["height"]
    explorer.click("close")
    assert explorer.message.inner_text() == ""


def test_a_small_loop_made_from_the_opening_screen_can_be_matched(explorer):
    explorer.type("diameter", "1 m")
    explorer.type("frequency", "14.1 MHz")
    explorer.tab("wire")
    explorer.type("wire diameter", "22 mm")
    explorer.pick("metal", "copper")
    explorer.tab("feed")
    explorer.click("add a matched coupling loop")
    assert explorer.item("SWR") == ["1.00", "on 50 Ω"]
    assert explorer.box("feed gap").input_value() == "auto"


def downloaded_rows(lab):
    lab.pick("save", "view as CSV")
    with lab.page.expect_download() as download:
        lab.click("Download")
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_line_loss_and_detuning_are_stated_wherever_they_matter(explorer):
    explorer.pick("start from", "80 m band loop")
    explorer.type("frequency", "5 MHz")
    (alone,) = numbers(explorer.item("peak gain")[0])
    explorer.tab("line")
    explorer.type("feed line", "30 m")
    gain, remark = explorer.item("peak gain")
    (loss,) = numbers(explorer.item("line loss")[0])
    assert loss > 9 and numbers(gain) == pytest.approx([alone - loss], abs=0.11)
    assert "after line loss" in remark
    explorer.click("pin")
    explorer.type("SWR reference", 200)
    pin = explorer.panel.locator(".loopcore-pin").inner_text()
    assert f"SWR {explorer.item('SWR')[0]} on 200 Ω" in pin and f"{gain} after" in pin
    explorer.tab("power")
    assert "before line loss" in explorer.picture.inner_text()
    explorer.click("clear pins")

    explorer.pick("start from", "small loop")
    explorer.tab("power")
    explorer.click("pin")
    explorer.type("frequency", "14.2 MHz")
    explorer.click("by capacitor")
    assert "200.8 pF (detuned)" in explorer.picture.inner_text()
    explorer.click("clear pins")
    explorer.tab("bands")
    tuned = [row for row in downloaded_rows(explorer) if row["detuned (1 = yes)"] == "0"]
    assert [(row["band (m)"], row["line loss (dB)"]) for row in tuned] == [("20", "0")]


def test_a_buried_cable_a_narrow_delta_and_a_bare_table_lead_to_no_dead_end(explorer):
    explorer.pick("start from", "buried cable")
    explorer.type("wire length", "300 m")
    explorer.tab("near field")
    z = np.unique([float(row["z (m)"]) for row in downloaded_rows(explorer)])
    assert np.sum((z > -0.5) & (z < 0)) >= 8 and np.mean(z > 0) < 0.35
    names = {}
    exec(explorer.panel.locator("details pre").text_content(), names)
    assert 1 / names["solution"].admittance == pytest.approx(shown_impedance(explorer), rel=1e-3)

    explorer.pick("start from", "40 m band delta")
    explorer.type("width over height", "8:22")
    explorer.type("width", "8 ft")
    perimeter = 0.3048 * (8 + 2 * np.hypot(4, 22))
    assert metres(explorer, "wire length") == pytest.approx(perimeter, rel=1e-5)

    explorer.pick("start from", "Fig. 4")
    explorer.tab("measured")
    for heading, answer in [("freq", "add Hz, kHz, MHz or GHz"), ("freq (MHz)", "2 points")]:
        content = f"{heading},R,X\n9,50,1\n10,60,2\n".encode()
        with explorer.answered():
            file = {"name": "table.csv", "mimeType": "text/csv", "buffer": content}
            explorer.panel.get_by_label("measured file").set_input_files(file)
        assert answer in explorer.panel.locator(".loopcore-file").inner_text()


@pytest.mark.skipif(os.name == "nt", reason="a process cannot be paused there")
def test_a_kernel_that_does_not_answer_is_marked_until_it_does(explorer):
    notice = explorer.notebook.locator(".loopcore-notice")
    kernel = int(explorer.in_kernel("__import__('os').getpid()"))
    with explorer.answered():
        os.kill(kernel, signal.SIGSTOP)
        try:
            explorer.box("height").fill("4 m")
            explorer.page.keyboard.press("Enter")
            expect(notice).to_contain_text("busy or has stopped")
            expect(explorer.picture).to_have_css("opacity", "0.4")
        finally:
            os.kill(kernel, signal.SIGCONT)
    expect(notice).to_be_hidden()


def test_after_a_restart_the_page_is_marked_and_the_settings_come_back(explorer):
    explorer.type("height", "6.5 m")
    before = explorer.item("impedance")
    explorer.page.evaluate(f"{KERNEL}.restart()")
    expect(explorer.notebook.locator(".loopcore-notice")).to_contain_text("stopped or restarted")
    expect(explorer.picture).to_have_css("opacity", "0.4")
    explorer.run(CELL)
    assert explorer.item("impedance") != before
    explorer.restore()
    assert explorer.item("impedance") == before


def test_saving_writes_a_file_once(explorer):
    path = explorer.folder / "saved" / "loop.csv"
    explorer.click("Save")
    assert path.read_text("utf-8-sig").startswith("frequency (MHz),")
    path.write_text("mine")
    explorer.click("Save")
    assert "exists" in explorer.panel.inner_text() and path.read_text() == "mine"


def test_a_reopened_notebook_shows_the_last_picture_and_restores_its_settings(explorer):
    still = explorer.notebook.locator(".loopcore-still")
    explorer.type("height", "7 m")
    explorer.tab("pattern")
    before = explorer.item("impedance")
    expect(still).to_contain_text("view='pattern'")
    expect(still).to_be_hidden()
    explorer.command("docmanager:save")
    explorer.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    assert "widget-view" in json.dumps(
        json.loads((explorer.folder / "18_explorer.ipynb").read_text())
    )
    explorer.open("18_explorer.ipynb")
    expect(explorer.notebook).to_contain_text("model not found")
    assert "model not found" not in explorer.notebook.inner_text()  # there, but out of sight
    expect(still).to_contain_text("height='7 m'")
    expect(still.locator("img")).to_be_visible()
    assert still.locator("img").evaluate("image => image.naturalWidth") == 640
    assert b"azimuth" in base64.b64decode(still.locator("img").get_attribute("src").split(",")[1])

    explorer.page.evaluate("localStorage.clear()")  # as on another machine
    explorer.open("18_explorer.ipynb", run=True)
    expect(explorer.panel).to_contain_text("Saved with the notebook")
    explorer.restore()
    assert explorer.item("impedance") == before


def test_a_small_widget_in_the_course_follows_its_slider(lab):
    lab.open("06_reflection_induction.ipynb", run=True)
    expect(lab.message).to_contain_text("the series converges")
    assert len(lab.drag("frequency", [0.3, 0.4])) == 2
    lab.type("frequency", 10.4)
    expect(lab.message).to_contain_text("1.108: the series diverges")


def save_and_shut_down(lab, name):
    """Save, and reopen with a new kernel and no browser storage, as on another machine."""
    lab.command("docmanager:save")
    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    lab.page.evaluate("localStorage.clear()")
    lab.open(name)


def test_work_survives_a_reload_a_failed_run_and_an_edit_of_the_cell(lab):
    shutil.copy(ROOT / "notebooks" / "18_explorer.ipynb", lab.folder / "mine.ipynb")
    lab.open("mine.ipynb")
    still = lab.notebook.locator(".loopcore-still")
    lab.run(CELL)  # alone, with no other cell
    lab.click("pin")
    lab.type("height", "7 m")
    lab.command("docmanager:save")

    lab.page.reload()
    lab.type("height", "8 m")
    expect(still).to_contain_text("height='8 m'")
    lab.command("docmanager:save")
    saved = (lab.folder / "mine.ipynb").read_text("utf-8")
    assert "height=&#x27;8 m" in saved and "height=&#x27;7 m" not in saved

    lab.edit_cell(CELL, "widgets.explorer", "misspelt.explorer")
    lab.run_cell(CELL)
    expect(lab.notebook).to_contain_text("NameError")
    save_and_shut_down(lab, "mine.ipynb")
    lab.edit_cell(CELL, "misspelt.explorer", "widgets.explorer")
    lab.run(CELL)
    lab.restore()
    assert lab.box("height").input_value() == "8 m"
    expect(lab.panel.locator(".loopcore-pin")).to_have_count(1)

    lab.type("height", "9 m")  # which is not saved
    lab.edit_cell(CELL, "84 m", "80 m")
    lab.run(CELL)
    assert lab.box("wire length").input_value() == "80 m"
    lab.restore()
    assert lab.box("height").input_value() == "9 m"
    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")


@pytest.mark.skipif(os.name == "nt", reason="the stand-in browser is a shell script")
def test_the_command_opens_the_explorer_and_leaves_no_kernel_behind(lab, tmp_path):
    pytest.importorskip("voila")
    opened = tmp_path / "opened"
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}.new" && mv "{opened}.new" "{opened}"\n')
    browser.chmod(0o755)
    (tmp_path / "voila.json").write_text('{"Voila": {"token": "", "open_browser": false}}')
    (tmp_path / "voila.py").write_text("open('was run', 'w').close()")
    log = tmp_path / "log"
    command = [sys.executable, "-P", "-m", "loopcore", "explore", "files"]  # -P, as the script is
    folders = {name: str(tmp_path / name) for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR")}
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, f"--port={free_port()}"],
            cwd=tmp_path,
            env=os.environ | folders | {"BROWSER": str(browser)},
            stdout=output,
            stderr=output,
        )

    def wait_until(condition):
        deadline = time.monotonic() + PATIENCE / 1e3
        while not condition():
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)

    page = lab.page.context.browser.new_page()
    page.set_default_timeout(PATIENCE)
    try:
        wait_until(opened.exists)
        address = opened.read_text().strip()
        assert address.startswith("http://127.0.0.1:") and not (tmp_path / "was run").exists()
        page.goto(address.split("?")[0])
        assert "login" in page.url
        page.goto(address)
        page.get_by_role("textbox", name="height", exact=True).fill("3")
        page.get_by_role("button", name="Save").click()
        y = lc.admittance(lc.Loop(RADIUS, 0.002 * RADIUS, 3), lc.Ground(5e-3, 15), 1e7, 30 / 72)
        expect(page.locator("[data-item=impedance]")).to_contain_text(f"{(1 / y).real:.4g} ")
        expect(page.locator(".loopcore-still")).to_be_hidden()
        folder = (tmp_path / "files").resolve()
        expect(page.locator(".loopcore-panel")).to_contain_text(f"Saved loop.csv in {folder}")
        assert (folder / "loop.csv").exists()

        page.reload()
        expect(page.locator(".loopcore-recall")).to_contain_text("height='3 m'")
        wait_until(lambda: "Kernel shutdown" in log.read_text())
    finally:
        page.close()
        server.terminate()
        server.wait()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_formula_is_typeset(lab, name):
    lab.open(name)
    prose = lab.notebook.locator(".jp-RenderedMarkdown")
    expect(prose.last).to_contain_text(re.compile("Next|end of the course"))
    expect(prose.filter(has_text="$")).to_have_count(0)
    assert lab.notebook.locator("mjx-container").count() > 0
    assert lab.notebook.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0
