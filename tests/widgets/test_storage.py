"""Running the explorer's cell again loses no work, including work that earlier releases stored.

The files in stored/ were written by release 1.2.0 in JupyterLab, from one design with two pins. The
notebook is reduced to the explorer's cell, and its picture is removed.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.explorer_by_hand import readings
from support.widget_events import enter, picture, send, sent_by, words

from loopcore import widgets
from loopcore.widgets import storage

BROWSER, NOTEBOOK = "Last used in this browser", "Saved with the notebook"
STORED = Path(__file__).parent / "stored"
# The end of a snapshot, as release 1.1.0 saved it.
RELEASED = (
    "<p>impedance 106 Ω</p><pre>widgets.explorer(directory=&#x27;saved&#x27;, "
    "preset=&#x27;Fig. 4&#x27;, view=&#x27;current&#x27;, height=&#x27;7 m&#x27;)</pre>"
)


def call(explorer):
    return words(picture(explorer, "call"))


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """The path of the notebook whose cell "explorer-2" the kernel appears to be running."""
    path = tmp_path / "my loop.ipynb"
    shell = SimpleNamespace(parent_header={"metadata": {"cellId": "explorer-2"}})
    monkeypatch.setenv("JPY_SESSION_NAME", str(path))
    monkeypatch.setattr(storage, "get_ipython", lambda: shell)
    return path


def save(notebook, snapshot, cell="explorer-2"):
    outputs = [{"text": "printed"}, {"data": {"text/html": snapshot.splitlines(keepends=True)}}]
    cells = [{"id": "prose"}, {"id": cell, "outputs": outputs}]
    notebook.write_text(json.dumps({"cells": cells}), "utf-8")


def snapshot(explorer):
    return explorer._still()["text/html"]


def opened(browser="", cell="", **keywords):
    """An explorer in a browser that holds these texts, and the messages that it sends there."""
    explorer = widgets.explorer(view="current", **keywords)
    messages = sent_by(explorer)
    send(explorer, stored={"browser": browser, "cell": cell})
    return explorer, messages


def worked_on(height):
    """An explorer with a pin and a new height, and the text that it last asked to store."""
    explorer, messages = opened()
    send(explorer, action="pin")
    enter(explorer, height=height)
    return explorer, messages[-1]["store"]


@pytest.mark.parametrize("source", ["browser", "cell"])
def test_a_stored_copy_is_offered_and_not_imposed(source):
    earlier, text = worked_on("7 m")
    again, messages = opened(**{source: text})
    assert "height='7 m'" in words(again.page) and "height" not in call(again)
    assert all(message["store"] == text for message in messages)  # opening erases nothing
    send(again, action=f"restore {BROWSER if source == 'browser' else 'Stored with this cell'}")
    assert picture(again) == picture(earlier)


def test_settings_that_cannot_be_drawn_are_stored_too():
    _, text = worked_on("1 mm")
    assert "height='0.001 m'" in words(opened(text)[0].page)


def test_a_drag_is_stored_when_it_ends():
    explorer, messages = opened()
    send(explorer, name="height", position=0.75)
    assert storage.from_json(messages[-1]["store"])[0].settings["height"] == 10


def test_a_reloaded_page_is_sent_the_present_work():
    explorer, text = worked_on("7 m")
    messages = sent_by(explorer)
    send(explorer, stored={"browser": text, "cell": worked_on("8 m")[1]})
    assert messages[-1]["store"] == text and ">restore<" not in explorer.page


def test_the_browsers_key_survives_an_edit_of_the_cell(notebook):
    keys = [widgets.explorer(view="current", height=z).storage["keys"] for z in (2, 3)]
    assert keys[0][0] == keys[1][0]


def test_the_notebooks_copy_survives_a_run_and_a_save_in_which_it_is_not_restored(notebook):
    earlier, _ = worked_on("7 m")
    save(notebook, snapshot(earlier))
    save(notebook, snapshot(opened()[0]))
    again, _ = opened()
    assert "height" not in call(again)
    send(again, action=f"restore {NOTEBOOK}")
    assert picture(again) == picture(earlier) and "pin 1" in picture(again)


@pytest.mark.parametrize(("in_browser", "offers"), [("7 m", 1), ("8 m", 2)])
def test_both_copies_are_offered_if_they_differ(notebook, in_browser, offers):
    _, text = worked_on(in_browser)
    save(notebook, snapshot(worked_on("7 m")[0]))
    again, _ = opened(text)
    assert again.page.count(">restore<") == offers
    send(again, action=f"dismiss {NOTEBOOK}")
    assert again.page.count(">restore<") == offers - 1 and "height" not in call(again)


@pytest.mark.parametrize("answered", [False, True])
def test_an_offer_is_kept_through_other_work_until_it_is_answered(answered):
    earlier, text = worked_on("7 m")
    between, messages = opened(text)
    enter(between, view="pattern")
    if answered:
        send(between, action=f"dismiss {BROWSER}")

    again, _ = opened(messages[-1]["store"])
    assert again.page.count(">restore<") == 2 - answered
    send(again, action=f"restore {BROWSER}, 1 run before")
    assert (picture(again) == picture(earlier)) != answered


def assert_is_the_work_of_1_2_0(explorer):
    """The values are those that release 1.2.0 displayed. It ignored the triangle's aspect of 3."""
    assert readings(explorer)["impedance"] == ("106.8 − j4.4 Ω", "at 7.1 MHz")
    assert "pin 1: 108.7 + j28.4 Ω at 3.6 MHz" in explorer.report
    assert "pin 2: 204.4 + j2180 Ω at 10 MHz" in explorer.report  # with the gap of Fig. 4
    assert 'value="12 ft"' in explorer.page


@pytest.mark.parametrize("source", [BROWSER, NOTEBOOK])
def test_work_from_release_1_2_0_opens_whole_and_is_stored_again(notebook, source):
    text = ""
    if source == NOTEBOOK:
        notebook.write_bytes((STORED / "notebook_1.2.0.json").read_bytes())
    else:
        text = (STORED / "browser_1.2.0.json").read_text("utf-8")
    explorer, messages = opened(text)
    send(explorer, action=f"restore {source}")
    assert_is_the_work_of_1_2_0(explorer)

    notebook.unlink(missing_ok=True)
    again, _ = opened(messages[-1]["store"])
    send(again, action=f"restore {BROWSER}")
    assert_is_the_work_of_1_2_0(again)


EIGHTY = {"directory": "saved", "preset": "80 m band loop", "wire_diameter": 0.001628}


@pytest.mark.parametrize(
    ("keywords", "key"),
    [
        (EIGHTY | {"length": 84.0, "height": 9.144, "frequency": 3.6e6}, "0f58dc633a6a698d"),
        ({"shape": "triangle", "length": 12, "view": "current"}, "6b52fe12d9dbf86d"),
        ({}, "834683b7680257c8"),
    ],
)
def test_the_browser_looks_where_release_1_2_0_wrote(notebook, monkeypatch, keywords, key):
    monkeypatch.setenv("JPY_SESSION_NAME", "/course/18_explorer.ipynb")
    monkeypatch.setattr(storage.os, "getcwd", lambda: "/course")
    assert f"loopcore-{key}" in widgets.explorer(**keywords).storage["keys"]


def test_version_1_opens_with_its_earlier_work_and_without_unsuitable_units():
    text = """{"version": 1, "units": {"height": "ft", "tilt": "kHz", "colour": "m"}, "loops": [
        {"preset": "Fig. 4", "view": "current", "height": "9.144 m"}], "earlier": [
        {"loops": [{"preset": "Fig. 4", "shape": "rectangle", "aspect": "3"}]}]}"""
    latest, earlier = storage.from_json(text)
    assert latest.units == {"height": "ft"} and earlier.settings["aspect"] == 3


def test_a_notebook_from_release_1_1_0_offers_its_line(notebook):
    save(notebook, RELEASED)
    explorer = widgets.explorer()
    send(explorer, action=f"restore {NOTEBOOK}")
    assert picture(explorer) == picture(widgets.explorer(view="current", height=7))


def test_nothing_is_offered_from_another_cell_or_from_an_explorer_that_was_only_opened(notebook):
    save(notebook, RELEASED, cell="another")
    assert ">restore<" not in opened()[0].page
    save(notebook, snapshot(opened(height=7)[0]))
    explorer, messages = opened()
    assert ">restore<" not in explorer.page and not messages


@pytest.mark.parametrize("line", ["(height=print(7))", "(height=", "(colour=7)", "(**{1, 2})"])
def test_a_damaged_line_is_ignored_and_never_run(notebook, capsys, line):
    save(notebook, f"<pre>widgets.explorer{line}</pre>")
    assert ">restore<" not in opened()[0].page
    assert not capsys.readouterr().out


DAMAGED = [[], [7], [{"height": "<b>"}]]


@pytest.mark.parametrize(
    "text",
    ["{", "[]", "7", "{}"]
    + [json.dumps({"version": 1, "loops": loops}) for loops in DAMAGED]
    + [json.dumps({"version": 2, "works": [{"loops": loops}]}) for loops in DAMAGED],
)
def test_damaged_text_is_ignored(text):
    assert opened(text)[0].page == opened()[0].page
