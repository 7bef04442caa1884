"""Running the explorer's cell again loses nothing."""

import json
from types import SimpleNamespace

import pytest
from support.widget_events import enter, picture, send, words

from loopcore import widgets
from loopcore.widgets import history

BROWSER, NOTEBOOK = "Last used in this browser", "Saved with the notebook"
# The end of a still, as release 1.1.0 saved it.
RELEASED = (
    "<p>impedance 106 Ω</p><pre>widgets.explorer(directory=&#x27;saved&#x27;, "
    "preset=&#x27;Fig. 4&#x27;, view=&#x27;current&#x27;, height=&#x27;7 m&#x27;)</pre>"
)


def call(explorer):
    return words(picture(explorer, "call"))


@pytest.fixture
def save(tmp_path, monkeypatch):
    """A function that saves a still under the cell that the kernel seems to be running."""
    path = tmp_path / "my loop.ipynb"
    shell = SimpleNamespace(parent_header={"metadata": {"cellId": "running"}})
    monkeypatch.setenv("JPY_SESSION_NAME", str(path))
    monkeypatch.setattr(history, "get_ipython", lambda: shell)

    def write(still, cell="running"):
        outputs = [{"text": "printed"}, {"data": {"text/html": still.splitlines(keepends=True)}}]
        cells = [{"id": "prose"}, {"id": cell, "outputs": outputs}]
        path.write_text(json.dumps({"cells": cells}), "utf-8")

    return write


def still(explorer):
    return explorer._still()["text/html"]


def worked_on(height):
    explorer = widgets.explorer(view="current")
    send(explorer, action="pin")
    enter(explorer, height=height)
    return explorer


def test_the_browsers_copy_is_offered_and_not_imposed():
    earlier = worked_on("7 m")
    kept = picture(earlier, "memory")
    assert kept["key"] != picture(widgets.explorer(view="pattern"), "memory")["key"]

    again = widgets.explorer(view="current")
    assert picture(again, "memory") == {"key": kept["key"], "work": ""}  # opening erases nothing
    send(again, remembered=kept["work"])
    assert "height='7 m'" in words(again.page) and "height" not in call(again)
    send(again, action=f"restore {BROWSER}")
    assert picture(again) == picture(earlier)


def test_the_notebooks_copy_outlasts_a_run_and_a_save_in_which_it_is_not_restored(save):
    earlier = worked_on("7 m")
    save(still(earlier))
    save(still(widgets.explorer(view="current")))
    again = widgets.explorer(view="current")
    assert "height" not in call(again)
    send(again, action=f"restore {NOTEBOOK}")
    assert picture(again) == picture(earlier) and "pin 1" in picture(again)


@pytest.mark.parametrize(("in_browser", "offers"), [("7 m", 1), ("8 m", 2)])
def test_both_copies_are_offered_if_they_differ(save, in_browser, offers):
    kept = picture(worked_on(in_browser), "memory")["work"]
    save(still(worked_on("7 m")))
    again = widgets.explorer(view="current")
    send(again, remembered=kept)
    assert again.page.count(">restore<") == offers
    send(again, action=f"dismiss {NOTEBOOK}")
    assert again.page.count(">restore<") == offers - 1 and "height" not in call(again)


@pytest.mark.parametrize("answered", [False, True])
def test_an_offer_is_kept_through_other_work_until_it_is_answered(answered):
    earlier = worked_on("7 m")
    between = widgets.explorer(view="current")
    send(between, remembered=picture(earlier, "memory")["work"])
    enter(between, view="pattern")
    if answered:
        send(between, action=f"dismiss {BROWSER}")

    again = widgets.explorer(view="current")
    send(again, remembered=picture(between, "memory")["work"])
    assert again.page.count(">restore<") == 2 - answered
    send(again, action=f"restore {BROWSER}, 1 run before")
    assert (picture(again) == picture(earlier)) != answered


def test_format_1_opens_with_its_pins_and_its_units():
    kept = """{"version": 1, "units": {"height": "ft", "tilt": "kHz", "colour": "m"}, "loops": [
        {"preset": "Fig. 4", "view": "current", "height": "9.144 m"},
        {"preset": "Fig. 4", "view": "current", "height": "2 m"}]}"""
    explorer = widgets.explorer(view="current")
    send(explorer, remembered=kept)
    send(explorer, action=f"restore {BROWSER}")
    assert 'value="30 ft"' in explorer.page and 'value="0°"' in explorer.page
    assert "pin 1: height 2 m" in picture(explorer)
    assert json.loads(picture(explorer, "memory")["work"])["units"] == {"height": "ft"}


def test_a_notebook_from_the_last_release_offers_its_line(save):
    save(RELEASED)
    explorer = widgets.explorer()
    send(explorer, action=f"restore {NOTEBOOK}")
    assert picture(explorer) == picture(widgets.explorer(view="current", height=7))


def test_nothing_is_offered_from_another_cell_or_from_an_explorer_that_was_only_opened(save):
    save(RELEASED, cell="another")
    assert ">restore<" not in widgets.explorer(view="current").page
    save(still(widgets.explorer(view="current", height=7)))
    assert ">restore<" not in widgets.explorer(view="current").page


@pytest.mark.parametrize("line", ["(height=print(7))", "(height=", "(colour=7)", "(**{1, 2})"])
def test_a_spoilt_line_is_passed_over_and_never_run(save, capsys, line):
    save(f"<pre>widgets.explorer{line}</pre>")
    assert ">restore<" not in widgets.explorer(view="current").page
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    "text",
    ["{", "[]", "7", "{}", *(json.dumps({"loops": x}) for x in ([], [7], [{"height": "<b>"}]))],
)
def test_a_spoilt_memory_is_passed_over(text):
    explorer = widgets.explorer(view="current")
    before = explorer.page
    send(explorer, remembered=text)
    assert explorer.page == before
