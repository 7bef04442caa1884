"""The layout of the explorer's page: which controls are shown, and where."""

from collections.abc import Callable, Mapping
from html import escape
from typing import NamedTuple

from .controls import Choice, Control, Text, button, tag
from .design import OUTLINES
from .measured_view import LARGEST_UPLOAD
from .panel import Settings, slot
from .saving import FORMATS
from .settings import DEPENDS
from .views import VIEWS

Row = Callable[[str], str]  # gives the markup of the control with that name

MOST_PINS = 4
GROUPS = {
    "ground": ["lying", "soil", "conductivity", "permittivity", "layer"],
    "wire": ["wire_diameter", "metal", "insulation"],
    "capacitor": ["keep_tuned", "capacitance"],
    "feed": ["fed_at", "feed", "coupling", "gap", "stray"],
    "line": ["line", "feeder", "balun"],
}
# Controls that the picture does not depend on, and their first values.
TOOLS: dict[str, Control] = {
    "group": Choice("group", list(GROUPS), tabs=True),
    "name": Text("file name"),
    "format": Choice("save", list(FORMATS)),
    "overwrite": Choice("overwrite", [False, True]),
}
TOOLS_AT_FIRST = {"group": "ground", "name": "loop", "format": "view as CSV", "overwrite": False}


class PageState(NamedTuple):
    """What the page shows beside the settings."""

    pins: int
    can_undo: bool
    can_redo: bool
    earlier: Mapping[str, str]  # the call of each earlier run on offer, by where it was kept
    saved: str  # how the last save went, as markup
    file: str  # and how the last reading of a measurement went
    measured: bool


def page(settings: Settings, row: Row, state: PageState) -> str:
    """The loop beside its view, over the ways to keep it."""
    keep = button("Save", "save", "where Python runs"), button("Download", "download")
    files = _box("bar", *map(row, ["format", "name", "overwrite"]), *keep, state.saved)
    code = tag("details", tag("summary", "This loop in Python"), slot("code"))
    columns = _box(
        "columns", _loop_column(settings, row, state), _view_column(settings, row, state)
    )
    offers = tag("div", *(_offer(place, call) for place, call in state.earlier.items()))
    return offers + columns + files + slot("call") + code


def _offer(place: str, call: str) -> str:
    buttons = [button(choice, f"{choice} {place}") for choice in ("restore", "dismiss")]
    parts = f"{place}:", *buttons, tag("pre", escape(call))
    return tag("div", *parts, class_="loopcore-bar loopcore-recall")


def _loop_column(settings: Settings, row: Row, state: PageState) -> str:
    undo = button("undo", "undo", enabled=state.can_undo)
    redo = button("redo", "redo", enabled=state.can_redo)
    start = row("preset"), _box("bar", undo, redo, row("paper"))
    outline = OUTLINES[settings["shape"]]
    main = ["shape", *outline.options, outline.size, "length", "height", "tilt", "frequency"]
    if settings["coupling"]:
        tune = "match", button("by capacitor", "capacitance"), button("and coupling", "coupling")
    else:
        tune = "make resonant", button("by size", "length"), button("by capacitor", "capacitance")
    rows = *start, *map(row, main), _box("bar", *tune), row("group"), *_group_rows(settings, row)
    return _box("stack", *rows)


def _group_rows(settings: Settings, row: Row) -> list[str]:
    unused = ["conductivity", "permittivity"] if settings["soil"] == "perfect ground" else []
    unused += [] if OUTLINES[settings["shape"]].corner else ["fed_at", "feed"]
    rows: list[str] = []
    for name in GROUPS[settings["group"]]:
        dependants = [other for other, on in DEPENDS.items() if on == name and settings[name]]
        rows += [] if name in unused else map(row, [name, *dependants])
        if name == "coupling" and not settings[name]:
            hint = "find the coupling loop and the capacitor that match a small loop to its line"
            rows.append(_box("bar", button("add a matched coupling loop", "coupling", hint)))
    return rows


def _view_column(settings: Settings, row: Row, state: PageState) -> str:
    view = VIEWS[settings["view"]]
    bar = [row(name) for name in view.options]
    for axis in view.axes:
        name = settings[axis]
        bar.append(_box("bar", *map(row, [axis, f"{name}_from", f"{name}_to"])))
    if view.takes_file:
        bar += [row("unknowns"), button("fit", "fit", enabled=state.measured)]
    if view.pins:
        hint = f"keep this loop's curves, to compare with the next; {MOST_PINS} at most"
        bar.append(button("pin", "pin", hint, enabled=state.pins < MOST_PINS))
        bar += [button("clear pins", "unpin")] if state.pins else []
    chooser = tag("input", type="file", aria_label="measured file", data_most=LARGEST_UPLOAD)
    file = tag(
        "div",
        tag("label", "choose a file…", chooser),
        state.file,
        class_="loopcore-bar loopcore-file",
        hidden=not view.takes_file,
    )
    foot = _box("foot", slot("sketch"), slot("report"))
    return _box("view", row("view"), _box("bar", *bar), file, slot("picture"), foot)


def _box(kind: str, *parts: str) -> str:
    return tag("div", *parts, class_=f"loopcore-{kind}")
