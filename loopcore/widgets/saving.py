"""The explorer's exports: files, the call that reopens it, and Python code for its loop."""

from dataclasses import fields, is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from .. import export
from .._model.messages import warn
from ..export.files import write_text
from .canvas import Canvas
from .design import OUTLINES
from .editing import to_keywords
from .settings import DEPENDS, NUMBERS
from .units import SIZES
from .view_data import Columns, DesignStudy, ViewTable
from .work import Settings, Work

FORMATS = {"view as CSV": ".csv", "Touchstone": ".s1p", "NEC-2 deck": ".nec", "picture": ".svg"}


class Drawn(NamedTuple):
    """A finished picture, with its study and its numbers."""

    study: DesignStudy
    table: ViewTable
    canvas: Canvas

    @property
    def work(self) -> Work:
        return self.study.work


def as_bytes(name: str, kind: str, drawn: Drawn) -> tuple[str, bytes]:
    """The name and the content of the file that `save` would write."""
    with TemporaryDirectory() as directory:
        path = save(Path(directory), name, kind, False, drawn)
        return path.name, path.read_bytes()


def save(directory: Path, name: str, kind: str, overwrite: bool, drawn: Drawn) -> Path:
    """Write one of the FORMATS. Touchstone and NEC take the range of the frequency sweep."""
    study, table, canvas = drawn
    suffix = FORMATS[kind]
    stem = name[: -len(suffix)] if name.lower().endswith(suffix) else name
    if not stem or stem.startswith(".") or set(stem) & set('/\\:*?"<>|'):
        hint = "give a plain name, with no folder in it and no dot in front"
        raise ValueError(f"file name = “{name}”: {hint}")
    path = directory / (stem + suffix)
    design = study.design
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name, or select overwrite")
    directory.mkdir(parents=True, exist_ok=True)
    if suffix == ".svg":
        return write_text(path, canvas.svg(paper=True), overwrite=overwrite)
    if suffix == ".csv":
        return export.write_csv(path, _with_inputs(table(), study), overwrite=overwrite)
    common: dict[str, Any] = {"comment": restoring_call(study.settings), "overwrite": overwrite}
    if suffix == ".nec":
        frequency = np.linspace(
            study.settings["frequency_from"], study.settings["frequency_to"], 41
        )
        ground: Any = design.ground  # it may be Layers, which write_nec refuses with its reason
        if design.feed_parts:
            warn(
                "the deck is of the loop alone, without its line, balun or stray capacitance",
                UserWarning,
            )
        return export.write_nec(path, design.loops, ground, frequency, segments="auto", **common)
    x, y = study.admittance(design, "frequency", at_radio=True)
    frequency = x * study.unit("frequency")
    if design.feed_parts:
        common["comment"] += "\nAt the radio, beyond the feed line, balun and stray capacitance."
    return export.write_touchstone(path, frequency, y, reference=study.swr_reference, **common)


def _with_inputs(table: Columns, study: DesignStudy) -> Columns:
    """A view's columns, then those of the loop's numbers that the view does not vary."""
    if not table:
        raise ValueError("this view has no numbers until a file is chosen")
    varied = {heading.split(" (")[0] for heading in table}
    inputs = _inputs(study).items()
    return table | {name: np.array(x) for name, x in inputs if name.split(" (")[0] not in varied}


def _inputs(study: DesignStudy) -> dict[str, float]:
    """The loop's numeric settings, except those that are swept and those of absent parts."""
    fixed = vars(study.design).keys() & NUMBERS.keys() - set(study.swept)
    if "aspect" not in OUTLINES[study.design.shape].options:
        fixed.remove("aspect")
    return {
        control.heading: study.settings[name] / SIZES[control.unit]
        for name, control in NUMBERS.items()
        if name in fixed
        and 0 < abs(study.settings[name]) < np.inf
        and study.settings[DEPENDS.get(name, name)]
    }


def restoring_call(settings: Settings, directory: Path = Path()) -> str:
    """The call that opens the explorer with these settings."""
    keywords = {"directory": directory.as_posix()} if directory != Path() else {}
    listed = [f"{name}={value!r}" for name, value in (keywords | to_keywords(settings)).items()]
    return f"widgets.explorer({', '.join(listed)})"


def python(study: DesignStudy) -> str:
    """Code that builds the loop, and gives the readout and the frequency sweep."""
    design = study.design
    make, arguments, keywords = design.recipe()
    band = ", ".join(_source(study.settings[f"frequency_{end}"]) for end in ("from", "to"))
    loop = _call(make.__qualname__, *arguments, **keywords)
    loop = f"[{_source(design.coupling_loop)},\n        {loop}]" if design.coupling else loop
    parts = _source(design.feed_parts).replace("lc.", "network.")
    feeder = f"\nat_radio = network.through(y, f, {parts})" if design.feed_parts else ""
    return f"""import numpy as np
import loopcore as lc
from loopcore import {"network, " * bool(feeder)}sweeps, tuning

loop = {loop}
ground = {_source(design.ground)}
frequency, gap = {_source(design.frequency)}, {_source(design.gap or None)}

solution = lc.solve(loop, ground, frequency, lc.Gap(gap))
peak = tuning.peak_gain(solution)
try:
    band = tuning.bandwidth(loop, ground, frequency, gap)
except ValueError as error:  # a very lossy loop has no band edges
    print(error)
f, y = sweeps.resolve(lambda f: lc.admittance(loop, ground, f, gap), {band}){feeder}"""


def _call(name: str, *arguments: Any, **keywords: Any) -> str:
    listed = [*map(_source, arguments), *(f"{k}={_source(v)}" for k, v in keywords.items())]
    return f"lc.{name}({', '.join(listed)})"


def _source(value: Any) -> str:
    """Python for a number, or for the library's objects and lists of them."""
    if is_dataclass(value):
        given = {f.name: v for f in fields(value) if (v := getattr(value, f.name)) != f.default}
        return _call(type(value).__name__, **given)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_source, value))}]"
    return "None" if value is None else f"{value:.10g}".replace("inf", "np.inf")
