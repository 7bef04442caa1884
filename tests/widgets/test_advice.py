"""Right numbers that could lead to a wrong decision are flagged, and any change can be undone."""

import re

import numpy as np
import pytest
from support.explorer_by_hand import readings
from support.widget_events import enter, picture, probe, send, words

import loopcore as lc
from loopcore import widgets
from loopcore.widgets.view_data import OWN


def advice(explorer):
    return words(" ".join(re.findall(r'<div class="loopcore-advice".*?</div>', explorer.report)))


def call(explorer):
    return words(picture(explorer, "call"))


def test_a_detuned_loop_is_flagged_beside_its_tuned_figures():
    explorer = widgets.explorer(preset="small loop", capacitor_q=1000)
    assert "etuned" not in explorer.report
    enter(explorer, frequency="14.2")
    flagged = {name for name, (_, remark) in readings(explorer).items() if "detuned" in remark}
    assert flagged == {"efficiency", "peak gain", "matched bandwidth", "capacitor"}
    promised = re.search("Tuned, with (.*), they are (.*) and (.* kV)", advice(explorer)).groups()
    enter(explorer, keep_tuned=True)
    tuned = readings(explorer)
    assert promised == (tuned["capacitor"][0], tuned["efficiency"][0], tuned["capacitor"][1][:7])
    assert "etuned" not in explorer.report


@pytest.mark.parametrize(
    ("words", "ideal", "real"),
    [
        ("perfect wire", {"metal": "perfect"}, {"metal": "brass"}),
        ("a lossless capacitor", {"capacitance": "200"}, {"capacitor_q": "900"}),
        ("joints with no resistance", {"capacitance": "200"}, {"joints": "9"}),
        ("lossless insulation", {"insulation": "1"}, {"insulation_loss_tangent": "0.01"}),
        ("perfect ground", {"soil": "perfect ground"}, {"soil": "sea water"}),
        ("a lossless transformer", {"line": "matched"}, {"line": "50"}),
        ("feed gap, 3 m, is 10 % of the wire", {"gap": "3"}, {"gap": "auto"}),
    ],
)
def test_an_ideal_part_is_named_for_as_long_as_it_is_there(words, ideal, real):
    explorer = widgets.explorer(view="current", metal="copper")
    assert advice(explorer) == ""
    enter(explorer, **ideal)
    assert words in advice(explorer)
    enter(explorer, **real)
    assert words not in advice(explorer)


def test_a_higher_resonance_is_named_and_the_first_is_offered():
    explorer = widgets.explorer(preset="80 m band loop", frequency=7.1e6, view="current")
    for action, waves in [("length", 2), ("shortest", 1)]:
        send(explorer, action=action)
        assert ("a higher resonance" in advice(explorer)) == (waves == 2)
        radius = explorer._settings["length"] / (2 * np.pi)
        loop = lc.Loop(radius, 0.000813865, 10, "copper")
        current = lc.solve(loop, lc.GROUNDS["average"], 7.1e6, lc.Gap()).current
        assert abs(np.angle(current(0))) < 0.01
        assert abs(np.fft.fft(current(np.arange(16) * np.pi / 8)))[:8].argmax() == waves


def test_every_change_can_be_undone_and_redone():
    explorer = widgets.explorer(view="current", height="3 m")
    calls = [call(explorer)]
    for events in [
        [{"name": "metal", "text": "brass"}],
        [{"name": "height", "position": position, "drag": 0} for position in (0.5, 0.6, 0.7)],
        [{"name": "height", "position": 0.8, "drag": 1}],
        [{"action": "length"}],
        [{"name": "preset", "text": "buried cable"}],
    ]:
        for event in events:
            send(explorer, **event)
        calls.append(call(explorer))
    assert len(set(calls)) == 6
    for action, wanted in [("undo", [*calls[-2::-1], calls[0]]), ("redo", calls[1:])]:
        for expected in wanted:
            send(explorer, action=action)
            assert call(explorer) == expected


def test_clearing_the_pins_can_be_undone():
    explorer = widgets.explorer(view="current")
    for action, drawn in [("pin", True), ("unpin", False), ("undo", True)]:
        send(explorer, action=action)
        assert ("pin 1" in picture(explorer)) == drawn


def test_views_that_hold_the_capacitor_fixed_say_so():
    explorer = widgets.explorer(preset="small loop", view="power", keep_tuned=True)
    assert "the capacitor stays at 200.8 pF" in picture(explorer)
    enter(explorer, view="bands")
    assert "*" not in picture(explorer)
    enter(explorer, keep_tuned=False)
    rows = re.split(r">\d+ m<", picture(explorer).split("* Detuned")[0])[1:]
    assert [row.count("*") for row in rows] == [2, 2, 2, 0, 2, 2, 2, 2, 2, 2]  # tuned for 40 m


def test_a_pin_of_far_lower_efficiency_is_on_the_power_chart():
    explorer = widgets.explorer(preset="80 m band loop", view="power", height=2)
    send(explorer, action="pin")
    enter(explorer, height="15 m")
    own = probe(explorer, OWN, "efficiency (dB)")["efficiency (dB)"]
    pinned = probe(explorer, "pin 1: height 2 m", "efficiency (dB)")["efficiency (dB)"]
    assert pinned.size > 30 and pinned.max() < own.min() - 5


def test_the_drawing_is_in_feet_once_feet_are_typed():
    explorer = widgets.explorer(preset="80 m band loop", shape="square", side="60 ft")
    assert "18.3 m by 18.3 m" in picture(explorer, "sketch")
    enter(explorer, height="35 ft")
    assert "60 ft by 60 ft" in picture(explorer, "sketch")
