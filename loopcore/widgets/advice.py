"""What the readout's numbers do not say by themselves, and could mislead without."""

from html import escape
from typing import NamedTuple

import numpy as np

from .. import sweeps
from .._model.types import ComplexResult
from ..tuning.antenna import accepted_share, is_past_half_power
from .controls import button, tag
from .design import Design
from .study import DesignStudy
from .units import figures, prefixed, write_quantity

WIDE_GAP = 0.02  # of the wire; the paper's is 1/72
SECOND_RESONANCE = 1.5  # wavelengths of wire, past which a resonance is not the first
AT_RESONANCE = 0.02  # rad, in the phase of the impedance


class _Remark(NamedTuple):
    words: str
    offer: str = ""  # the markup of a button that mends it
    is_doubt: bool = True  # whether it must be read before the numbers

    def html(self) -> str:
        weight = "doubt" if self.is_doubt else "plain"
        parts = escape(self.words), " " + self.offer
        return tag("div", *parts, class_="loopcore-advice", data_weight=weight)


def is_off_tune(design: Design, y: ComplexResult) -> bool:
    """Whether a loop with a capacitor, of admittance y (S), takes under half of full power."""
    if not design.capacitance:
        return False
    if not design.coupling:
        return is_past_half_power(y)
    return accepted_share(y, design.match_to) <= 0.5


def is_detuned(study: DesignStudy) -> bool:
    """Whether a loop with a capacitor is past the half-power points of its resonance."""
    design = study.design
    y = study.solution.admittance
    if not is_off_tune(design, y):
        return False
    if not design.coupling or study.tuned is None:
        return True
    # A coupling loop of the wrong size takes little even in tune, so compare with its best.
    _, best = study.tuned
    accepted = accepted_share(y, design.match_to)
    return accepted < 0.5 * accepted_share(best.admittance, design.match_to)


def _detuning(study: DesignStudy) -> _Remark | None:
    if not is_detuned(study):
        return None
    watts = study.settings["power"]
    ratio = float(sweeps.swr(study.at_radio, study.swr_reference))
    words = f"Detuned: the marked figures are for {prefixed(watts, 'W')} forced into an SWR of "
    words += f"{figures(ratio, 3)}."
    if study.tuned is None:
        return _Remark(f"{words} No capacitor tunes it here.")
    tuned, solution = study.tuned
    words += (
        f" Tuned, with {prefixed(tuned.capacitance, 'F')}, they are "
        f"{figures(100 * float(solution.efficiency), 3)} % and "
        f"{prefixed(tuned.capacitor_volts(solution, watts), 'V', 3)}."
    )
    offer = tag("button", "keep tuned", data_name="keep_tuned", value="True", data_offer="")
    return _Remark(words, offer)


def _higher_resonance(study: DesignStudy) -> _Remark | None:
    design = study.design
    resonant = abs(np.angle(study.solution.admittance)) < AT_RESONANCE
    if design.capacitance or not resonant or design.wavelengths < SECOND_RESONANCE:
        return None
    words = f"This is a higher resonance, with {design.wavelengths:.1f} wavelengths of wire."
    return _Remark(words, button("cut for the first", "first length"))


def _ideal_parts(study: DesignStudy) -> _Remark | None:
    design = study.design
    parts = {
        "perfect wire": design.metal == "perfect",
        "a lossless capacitor": design.capacitance and not design.capacitor_q,
        "joints with no resistance": design.capacitance and not design.joints,
        "lossless insulation": design.insulation and not design.insulation_loss_tangent,
        "perfect ground": np.isinf(design.conductivity),
        "a lossless transformer": not study.settings["line"],
        "a lossless balun": design.balun,
        "a lossless line": design.feeder and not design.feeder_loss,
    }
    ideal = [name for name, present in parts.items() if present]
    sentences = [f"Ideal parts: {', '.join(ideal)}."] if ideal else []
    if design.gap > WIDE_GAP * design.length:
        share = f"{100 * design.gap / design.length:.0f} %"
        sentences += [
            f"The feed gap, {write_quantity(design.gap, 'm', 3)}, is {share} of the wire."
        ]
    if not sentences:
        return None
    # In a loop that is tuned by a capacitor, these decide the efficiency.
    grave = design.capacitance and (design.metal == "perfect" or not design.capacitor_q)
    return _Remark(" ".join(sentences), is_doubt=bool(grave))


def advice(study: DesignStudy) -> tuple[str, str]:
    """The markup of the remarks that must be read before the numbers, and of the others."""
    found = _detuning(study), _higher_resonance(study), _ideal_parts(study)
    remarks = [remark for remark in found if remark]
    doubts = [remark.html() for remark in remarks if remark.is_doubt]
    others = [remark.html() for remark in remarks if not remark.is_doubt]
    return "".join(doubts), "".join(others)
