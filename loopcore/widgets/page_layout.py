"""The layout of the explorer's page: which controls are shown, and where."""

from collections.abc import Callable, Mapping
from html import escape
from typing import NamedTuple

from .controls import Choice, Control, Text, button, tag
from .design import OUTLINES
from .measured_view import LARGEST_UPLOAD
from .panel import Outcome, slot
from .saving import FORMATS
from .settings import DEPENDS
from .views import VIEWS
from .work import Settings, Work

Row = Callable[[str], str]  # gives the markup of the control with that name

MOST_PINS = 4
GROUPS = {
    "ground": ["lying", "soil", "conductivity", "permittivity", "layer"],
    "wire": ["wire_diameter", "metal", "insulation"],
    "capacitor": ["keep_tuned", "capacitance"],
    "feed": ["fed_at", "feed", "coupling", "gap", "stray"],
    "line": ["line", "feeder", "balun"],
}
# The controls that are not part of the work, and their opening values.
TOOLS: dict[str, Control] = {
    "group": Choice("group", list(GROUPS), tabs=True),
    "name": Text("file name"),
    "format": Choice("save", list(FORMATS)),
    "overwrite": Choice("overwrite", [False, True]),
}
TOOLS_AT_FIRST = {"group": "ground", "name": "loop", "format": "view as CSV", "overwrite": False}


class PageState(NamedTuple):
    """What the page shows in addition to the work."""

    group: str  # the open tab of controls
    can_undo: bool = False
    can_redo: bool = False
    status: str = ""  # a remark on the last event, such as what was undone
    offers: Mapping[str, str] = {}  # the line of each earlier work on offer, by its label
    exported: Outcome = Outcome()  # the result of the last Save or Download
    refused_file: str = ""  # the reason why the last file was not read


def page(work: Work, row: Row, state: PageState) -> str:
    """The loop's controls next to its view, above the controls that export it."""
    folder = "write the file on the machine that runs Python"
    buttons = button("Save", "save", folder), button("Download", "download")
    style = "loopcore-refusal" if state.exported.kind == "failed" else None
    result = tag("span", escape(state.exported.text), class_=style, data_part="exported")
    files = _box("bar", *map(row, ["format", "name", "overwrite"]), *buttons, result)
    code = tag("details", tag("summary", "This loop in Python"), slot("code"))
    columns = _loop_column(work.settings, row, state), _view_column(work, row, state)
    offers = tag("div", *(_offer(label, call) for label, call in state.offers.items()))
    return offers + _box("columns", *columns) + files + slot("call") + code


def _offer(label: str, call: str) -> str:
    buttons = [button(choice, f"{choice} {label}") for choice in ("restore", "dismiss")]
    parts = f"{label}:", *buttons, tag("pre", escape(call))
    return tag("div", *parts, class_="loopcore-bar loopcore-recall")


def _loop_column(settings: Settings, row: Row, state: PageState) -> str:
    undo = button("undo", "undo", enabled=state.can_undo)
    redo = button("redo", "redo", enabled=state.can_redo)
    status = tag("div", escape(state.status), class_="loopcore-status", aria_live="polite")
    start = row("preset"), _box("bar", undo, redo, row("paper")), status
    outline = OUTLINES[settings["shape"]]
    main = ["shape", *outline.options, outline.size, "length", "height", "tilt", "frequency"]
    if settings["coupling"]:
        tune = "match", button("by capacitor", "capacitance"), button("and coupling", "coupling")
    else:
        tune = "make resonant", button("by size", "length"), button("by capacitor", "capacitance")
    group = row("group"), *_group_rows(settings, row, state.group)
    return _box("stack", *start, *map(row, main), _box("bar", *tune), *group)


def _group_rows(settings: Settings, row: Row, group: str) -> list[str]:
    unused = ["conductivity", "permittivity"] if settings["soil"] == "perfect ground" else []
    unused += [] if OUTLINES[settings["shape"]].corner else ["fed_at", "feed"]
    rows: list[str] = []
    for name in GROUPS[group]:
        dependants = [other for other, on in DEPENDS.items() if on == name and settings[name]]
        rows += [] if name in unused else map(row, [name, *dependants])
        if name == "coupling" and not settings[name]:
            hint = "find the coupling loop and the capacitor that match a small loop to its line"
            rows.append(_box("bar", button("add a matched coupling loop", "coupling", hint)))
    return rows


def _view_column(work: Work, row: Row, state: PageState) -> str:
    settings = work.settings
    view = VIEWS[settings["view"]]
    bar = [row(name) for name in view.options]
    for axis in view.axes:
        name = settings[axis]
        bar.append(_box("bar", *map(row, [axis, f"{name}_from", f"{name}_to"])))
    if view.takes_file:
        bar += [row("unknowns"), button("fit", "fit", enabled=bool(work.measurement))]
    if view.pins:
        hint = f"keep this loop's curves, to compare with the next; {MOST_PINS} at most"
        bar.append(button("pin", "pin", hint, enabled=len(work.pins) < MOST_PINS))
        bar += [button("clear pins", "unpin")] if work.pins else []
    file = _file_bar(work, state.refused_file, hidden=not view.takes_file)
    foot = _box("foot", slot("sketch"), slot("report"))
    parts = row("view"), _box("bar", *bar), file, slot("picture"), _fit_report(work), foot
    return _box("view", *parts)


def _file_bar(work: Work, refusal: str, hidden: bool) -> str:
    """The file chooser, with the name of the file in use and the reason for any refusal."""
    chooser = tag("input", type="file", aria_label="measured file", data_most=LARGEST_UPLOAD)
    in_use = work.measurement.description if work.measurement else ""
    if refusal and in_use:
        in_use = f" Still using {in_use}"
    words = tag("span", tag("span", escape(refusal), class_="loopcore-refusal"), escape(in_use))
    label = tag("label", "choose a file…", chooser)
    return tag("div", label, words, class_="loopcore-bar loopcore-file", hidden=hidden)


def _fit_report(work: Work) -> str:
    """The errors and doubts of the last fit, for as long as any of its values is in use."""
    text = ""
    if work.fit and work.fit.applies_to(work.settings):
        text = work.fit.text
        if len(work.fit.unchanged_in(work.settings)) < len(work.fit.values):
            text += " Some of these values have been changed since the fit."
    return tag("div", escape(text), class_="loopcore-fit", hidden=not text)


def _box(kind: str, *parts: str) -> str:
    return tag("div", *parts, class_=f"loopcore-{kind}")
