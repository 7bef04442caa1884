"""Where the new loops lie, what is refused, and how they are drawn."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support.compare import close
from support.paper_loop import EARTH, F

import loopcore as lc
from loopcore import plots

SQUARE = lc.PolygonLoop.regular(4, 30, 0.002, 6, np.pi / 2)
RING = lc.TiltedLoop(4, 0.002, 6, np.pi / 2)


def test_a_tilted_loop_turns_about_y_and_then_about_z():
    close(RING.points([0, np.pi / 2]).T, [(0, 0, 2), (0, 4, 6)], 0, 1e-14)
    turned = lc.TiltedLoop(2, 0.002, 6, np.pi / 6, heading=np.pi / 2, x=10, y=20)
    close(turned.points([0, np.pi / 2]).T, [(10, 20 + np.sqrt(3), 5), (8, 20, 6)], 1e-14)


def test_phi_is_distance_along_a_polygon():
    triangle = lc.PolygonLoop([(0, 0, 1), (3, 0, 1), (3, 0, 5)], 0.001)
    places = triangle.points(2 * np.pi * np.array([1, 5, 9.5, -2.5]) / 12).T
    close(places, [(1, 0, 1), (3, 0, 3), (1.5, 0, 3), (1.5, 0, 3)], 1e-14)


@pytest.mark.parametrize("loop", [SQUARE, replace(RING, tilt=0.7, heading=2)])
def test_tangents_are_the_slope_of_the_points(loop):
    phi = np.array([0.3, 2, 5])
    slope = (loop.points(phi + 1e-6) - loop.points(phi - 1e-6)) / 2e-6
    close(loop.tangents(phi), slope * 2 * np.pi / loop.perimeter, 0, 1e-8)


def test_a_rectangle_is_fed_in_the_middle_of_its_width():
    loop = lc.PolygonLoop.rectangle(6, 2, 0.001, 5, np.pi / 2, x=1, wire_conductivity="copper")
    close(loop.corners, [(1, 0, 4), (1, 3, 4), (1, 3, 6), (1, -3, 6), (1, -3, 4)], 1e-14)
    assert loop.wire_conductivity == lc.METALS["copper"] and loop == replace(loop)


@pytest.mark.parametrize(
    "corners, words",
    [
        ([(0, 0, 1), (1, 0, 1)], "at least three"),
        ([(0, 0), (1, 0), (1, 1)], r"list of \(x, y, z\)"),
        ([(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 0, 1)], r"corners\[3\].*repeats corners\[0\]"),
        ([(0, 0, 1), (1, 1, 1), (1, 0, 1), (0, 1, 1)], "cross or touch"),
        ([(0, 0, 1), (1, 1, 1), (1, 0, 1.001), (0, 1, 1.001)], "cross or touch"),
        ([(0, 0, 1), (1, 0, 1), (2, 0, 1)], "cross or touch"),
        ([(0, 0, 1), (1, 1, 1), (1, 0, np.nan)], "finite"),
        ([(np.cos(i / 90), np.sin(i / 90), 1) for i in range(513)], "limit is 512"),
    ],
)
def test_bad_corners_are_named(corners, words):
    with pytest.raises(ValueError, match=words):
        lc.PolygonLoop(corners, 0.001)


def test_a_tilted_loop_must_clear_the_ground():
    with pytest.raises(ValueError, match=r"lowest point = 0: .*touches or cuts the ground"):
        lc.admittance(replace(RING, height=4), EARTH, F)


@pytest.mark.parametrize(
    "loops, frequency, words",
    [
        ([], F, "1 to 32 loops"),
        ([SQUARE, SQUARE], F, "cross or touch: keep their axes more than 0.004 m apart$"),
        ([RING, replace(RING, heading=1)], F, "cross or touch"),
        ([RING, replace(RING, x=0.02)], F, r"more than 0.0503 m apart.*one circle"),
        ([RING, replace(RING, x=1e7)], F, "span of the loops.*lower the frequency"),
        ([lc.Loop(1, 1e-4, 1e-3), replace(RING, x=2e5)], 1e3, "span.*further from the surface"),
        (replace(RING, height=4.01), F, r"0.0251 m or more.*horizontal circle"),
        (SQUARE, 1e10, "too many wavelengths"),
        (RING, 5e9, r"wide and tall; stay below 4\.\d+e\+09 Hz"),
    ],
)
def test_limits_are_refused_by_name(loops, frequency, words):
    with pytest.raises(ValueError, match=words):
        lc.admittance(loops, EARTH, frequency)


def test_a_list_holds_only_loops():
    with pytest.raises(TypeError, match=r"loop\[1\] = 5"):
        lc.admittance([RING, 5], EARTH, F)


def test_thick_wire_earns_a_warning():
    with pytest.warns(lc.ThinWireWarning, match="wire_radius/radius"):
        lc.admittance(lc.TiltedLoop(1, 0.1, 3, 1), EARTH, F)


def test_a_tilt_in_degrees_earns_a_warning():
    with pytest.warns(UserWarning, match="tilt = 90 is read as radians"):
        lc.TiltedLoop(1, 0.001, 5, 90)
    with pytest.warns(UserWarning, match="heading = 45 is read as radians"):
        lc.PolygonLoop.regular(4, 8, 0.001, 5, heading=45)


def test_the_plot_colours_each_wire_by_its_current():
    loops = [SQUARE, replace(RING, x=3, loads=[lc.Load(1, 50)])]
    solution = lc.solve(loops, EARTH, F, lc.Gap())
    ax = plots.wires(loops, solution)
    ax.figure.canvas.draw()
    colours = ax.collections[1].get_array()
    middles = (np.arange(240) + 0.5) * 2 * np.pi / 240
    close(np.asarray(colours[-240:]), 1e3 * abs(solution.current(middles, loop=1)), 1e-9)
    assert ax.get_zlim()[0] == 0 and len(np.unique(ax.collections[1].get_edgecolor(), axis=0)) > 50
    plt.close(ax.figure)
    with pytest.raises(ValueError, match="sweep"):
        plots.wires(replace(RING, height=[6, 7]))
