"""Figs. 4 and 5 follow the loop, the ground and the gap that they are given."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support.compare import close
from support.widget_events import message, probe, send

import loopcore as lc
from loopcore import figures, paper, widgets

LOOP = lc.Loop(2, 0.003, 0.3)
GROUND = lc.Ground(0.2, 7)


def by_the_paper(kb, height, ground, loop=LOOP, gap_fraction=1 / 40):
    """Y in mS, from the plain solver."""
    omega = kb * lc.C_0 / loop.radius
    epsilon = ground.permittivity - 1j * ground.conductivity / (omega * lc.EPSILON_0)
    return 1e3 * paper.admittance(kb, loop.wire_radius / loop.radius, height, epsilon, gap_fraction)


@pytest.mark.parametrize(("number", "line"), [(4, 1), (5, 2)])
def test_the_curve_over_a_given_ground_is_its_admittance(number, line):
    upper, lower, *_ = figures.draw(number, LOOP, GROUND, gap=4 * np.pi / 40).axes
    x, G = (values[::40] for values in upper.lines[line].get_data())
    B = lower.lines[line].get_ydata()[::40]
    kb, height = (4e6 * np.pi * x / lc.C_0, 0.15) if number == 4 else (1, x)
    close(G + 1j * B, by_the_paper(kb, height, GROUND), 2e-4)
    assert x[0] == pytest.approx(5 * 30 / (4 * np.pi) if number == 4 else 0.15)
    assert "200 mS/m" in upper.figure.get_suptitle()


def test_the_narrow_resonance_of_a_low_loop_is_resolved():
    table = figures.numbers(4, lc.Loop(2, 0.0005, 0.02), lc.GROUNDS["sea water"])
    for name in ("sea water", "perfect ground"):
        # A series resonance traces a circle, so the swing of B equals the peak of G.
        close(np.ptp(table[f"B {name} (mS)"]), table[f"G {name} (mS)"].max(), 0.02)


@pytest.mark.parametrize(
    "ground", [lc.FREE_SPACE, lc.PERFECT_CONDUCTOR, lc.Layers([(1, GROUND)], lc.Ground(0, 4))]
)
def test_any_ground_has_a_curve_of_its_own(ground):
    assert len(figures.draw(4, LOOP, ground).axes[0].lines) == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((2, LOOP), "only Figs. 4 and 5"),
        ((4, lc.Loop(2, 0.003, [1, 2])), "one loop and one ground"),
        ((5, LOOP, lc.Ground([1, 2], 4)), "one loop and one ground"),
        ((4, GROUND), "loop"),
        ((4, LOOP, GROUND, -1), "gap"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_opens(arguments, words):
    before = plt.get_fignums()
    with pytest.raises((ValueError, TypeError), match=words):
        figures.show(*arguments)
    assert plt.get_fignums() == before


def test_the_widget_plots_the_admittance_over_its_soil():
    panel = widgets.admittance_curves()
    for name, text in {"height": "0.4", "sigma": "0.2", "epsilon": "7"}.items():
        send(panel, name=name, text=text)
    values = probe(panel, "soil", "conductance G (mS)")
    kb = 30e6 * np.array(values["frequency (MHz)"][::40]) / lc.C_0
    expected = by_the_paper(kb, 0.4, GROUND, figures.paper_loop(0.4), 1 / 72)
    close(values["conductance G (mS)"][::40], expected.real, 1e-3)

    send(panel, name="figure", text="Fig. 5: against height")
    expected = by_the_paper(1, 0.4, GROUND, figures.paper_loop(0.4), 1 / 72)
    assert f"soil, {expected.real:.3g} mS" in message(panel)
