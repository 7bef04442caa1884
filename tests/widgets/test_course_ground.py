"""The widgets on the reflected field give the answers that the course's predictions state."""

import re

import pytest
from support.widget_events import message

from loopcore import widgets


def percentage(panel, **typed):
    for name, value in typed.items():
        panel._enter(name, {"text": str(value)})
    panel._worker.run(panel._job)
    return float(re.search(r"(\d+) %", message(panel))[1])


@pytest.mark.parametrize("epsilon", [3, 15])
def test_an_insulator_reflects_a_charged_mode_as_in_electrostatics(epsilon):
    found = percentage(widgets.reflected_field(), n=3, sigma=1e-6, epsilon=epsilon)
    assert found == pytest.approx(100 * (epsilon - 1) / (epsilon + 1), abs=1)


def test_only_a_conductor_reflects_the_uniform_mode_of_a_small_loop():
    panel = widgets.reflected_field()
    assert percentage(panel) > 90
    assert percentage(panel, sigma=1e-6) < 5
    assert percentage(panel, sigma=0, epsilon=1) == 0


@pytest.mark.parametrize("n", [0, 3])
def test_the_image_in_a_metal_is_as_deep_as_the_loop_is_high(n):
    panel = widgets.image_loop()
    assert percentage(panel, n=n) > 30
    assert percentage(panel, depth=0.25) == 0


def test_the_image_of_a_uniform_current_in_sea_water_is_a_skin_depth_lower():
    panel = widgets.image_loop()
    mismatch = {depth: percentage(panel, sigma=5, depth=depth) for depth in (0.25, 0.3, 0.35)}
    assert min(mismatch, key=mismatch.get) == 0.3
