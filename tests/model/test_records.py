"""Loops, grounds and solutions as Python objects, and the slips that people make with them."""

import copy
import inspect
import pickle

import numpy as np
import pytest
from support.compare import close
from support.paper_loop import EARTH, LOOP, F

import loopcore as lc


@pytest.mark.parametrize(
    "make",
    [
        lambda x: lc.Loop(5, 0.001, x),
        lambda x: lc.Loop(5, 0.001, 1, loads=[lc.Load(x)], insulation=lc.Insulation(0.01, x)),
        lambda x: lc.Ground(x, 4),
        lambda x: lc.LongmireSmith(x),
        lambda x: lc.Layers([(x, EARTH)], EARTH),
        lambda x: lc.Gap(x),
        lambda x: lc.PlaneWave(0.1, x),
    ],
)
def test_equality_and_hashing_go_by_value(make):
    assert make([1, 2]) == make(np.array([1.0, 2.0]))
    assert make([1, 2]) not in (make([1, 3]), make([[1], [2]]), make(1), None)
    assert len({make([1, 2]), make([1, 2]), make(1), make(1.0)}) == 2


@pytest.mark.parametrize("name", [n for n in lc.__all__ if inspect.isclass(getattr(lc, n))])
def test_the_source_of_a_public_class_can_be_seen(name):
    assert f"class {name}" in inspect.getsource(getattr(lc, name))


CONSTANTS = [name for name in lc.__all__ if name.isupper()]
COPIERS = pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))]
)


@COPIERS
def test_every_constant_can_be_pickled_and_copied(duplicate):
    for name in CONSTANTS:
        assert duplicate(getattr(lc, name)) == getattr(lc, name)
    metals = duplicate(lc.METALS)
    assert metals["Aluminum"] == lc.METALS["aluminium"]
    with pytest.raises(TypeError):
        metals["gold"] = 4.1e7


@COPIERS
@pytest.mark.parametrize("loop", [LOOP, lc.PolygonLoop.regular(4, 20, 0.001, 2)])
def test_a_loop_and_its_solution_can_be_pickled_and_copied(duplicate, loop):
    assert duplicate(loop) == loop
    solution = lc.solve(loop, EARTH, F, lc.Gap())
    assert duplicate(solution).current(0.3) == solution.current(0.3)


def test_a_level_loop_has_the_geometry_of_any_other():
    loop, phi = lc.Loop(np.array([2.0, 3.0]), 0.001, -0.5), 0.7
    x, y = loop.radius * np.cos(phi), loop.radius * np.sin(phi)
    np.testing.assert_allclose(loop.points(phi), [x, y, [-0.5, -0.5]])
    np.testing.assert_allclose(loop.perimeter, [4 * np.pi, 6 * np.pi])
    np.testing.assert_array_equal(loop.lowest, -0.5)


def test_names_are_forgiving_or_list_the_choices():
    assert lc.METALS["Aluminum"] == lc.METALS["aluminium"]
    assert lc.GROUNDS["Average"] == lc.GROUNDS["average"]
    assert lc.Loop(1, 0.01, 1, "Copper") == lc.Loop(1, 0.01, 1, lc.METALS["copper"])
    with pytest.raises(KeyError, match="'mud'.*sea water, fresh water"):
        lc.GROUNDS["mud"]


@pytest.mark.parametrize("make", [lc.Load, lambda x: lc.Gap(phi=x), lambda x: lc.PlaneWave(0, x)])
def test_an_angle_far_past_a_turn_is_suspect(make):
    make(-7)
    with pytest.warns(UserWarning, match="phi = 50 is read as radians") as caught:
        make(50)
    assert caught[0].filename == __file__


def test_an_angle_a_rounding_error_past_the_horizon_is_on_it():
    sending, free = (lc.solve(LOOP, ground, F, lc.Gap()) for ground in (EARTH, lc.FREE_SPACE))
    for theta in np.float32(np.pi / 2), np.pi / 2 + 1e-15:
        assert lc.PlaneWave(theta).theta == np.pi / 2
        assert sending.gain(theta, 1) == sending.gain(np.pi / 2, 1)
        close(free.gain(2 * theta, 1), free.gain(-1e-17, 1), 1e-9)


def test_a_solution_says_what_it_is():
    one = lc.solve(LOOP, EARTH, F, lc.Gap())
    assert f"Z = {1 / one.admittance:.5g} ohm" in repr(one)
    text = repr(
        lc.solve(lc.Loop(5, 0.01, np.linspace(1, 2, 50)[:, None]), EARTH, [F, 2 * F], lc.Gap())
    )
    assert "(50, 2)" in text and "10 to 20 MHz" in text and len(text) < 400
