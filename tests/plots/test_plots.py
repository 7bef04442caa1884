"""The plots' colours, scales and animations, and the vectors of Fig. 3."""

import pickle
from io import BytesIO

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageSequence
from support.compare import close

import loopcore as lc
from loopcore import figures, measured, plots
from loopcore.figures import diagrams


def colours(*labels):
    ax = Figure().subplots()
    plots.curves(ax, [0, 1], dict.fromkeys(labels, [0, 1]), "x", "y")
    return [line.get_color() for line in ax.lines]


def test_every_ground_has_a_colour_of_its_own_in_any_order():
    names = ["free space", "perfect ground", *lc.GROUNDS]
    assert len(set(colours(*names))) == len(names)
    assert colours(*names) == colours(*names[::-1])[::-1]


@pytest.mark.parametrize(
    ("label", "ground"),
    [
        ("II: moist earth", "moist earth"),
        ("Free-space limit", "free space"),
        ("over a perfect conductor", "perfect ground"),
        ("very dry ground, nec2c", "very dry ground"),
    ],
)
def test_a_ground_is_known_inside_a_label(label, ground):
    assert colours("other", label)[1] == plots.GROUND_COLOURS[ground]


@pytest.mark.parametrize("label", ["slice generator", "moist earth less free space", "", 3])
def test_other_curves_take_the_colours_left_over(label):
    first, second, earth = colours(label, "other", "moist earth")
    assert first == plots.COLOURS[0] and len({first, second, earth}) == 3


@pytest.mark.parametrize(
    ("values", "options", "ends"),
    [
        ([[1, 2], [3, 4]], {}, (1, 4)),
        ([[-1, 2], [np.nan, 4]], {}, (-4, 4)),
        ([[1, 2], [3, 4]], {"limits": (-5, 2)}, (-5, 5)),
        ([[1, 2], [3, 4]], {"limits": (0.1, 10), "log": "c"}, (0.1, 10)),
        ([[0, 2], [3, 4]], {"log": "c"}, (2, 4)),
    ],
)
def test_a_map_takes_its_scale_from_its_limits_or_its_values(values, options, ends):
    ax = Figure().subplots()
    plots.colour_map(ax, [0, 1], [0, 1], np.array(values), "x", "y", "c", **options)
    assert ax.collections[0].get_clim() == ends


def test_a_lobe_points_at_the_spoke_that_names_its_elevation():
    ax = Figure().add_subplot(polar=True)
    angle = np.radians(np.arange(-90, 91))
    plots.pattern(ax, angle, {"": np.exp(-((angle - np.radians(60)) ** 2))})
    drawn, decibels = ax.lines[0].get_data()
    spoke = abs(ax.get_xticks() - drawn[decibels.argmax()]).argmin()
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert labels[spoke] == "30°"
    assert labels == ["0°", "30°", "60°", "90°", "60°", "30°", "0°"]
    assert any("elevation" in text.get_text() for text in ax.texts)


PAIR = [lc.TiltedLoop(1, 0.001, 3, np.pi / 2), lc.TiltedLoop(2, 0.001, 4, 0, x=5)]


@pytest.mark.parametrize(
    ("feed", "place"), [(None, (0, 0, 2)), (lc.Gap(phi=np.pi / 2, loop=1), (5, 2, 4))]
)
def test_only_the_feed_gets_a_dot(feed, place):
    ax = plots.wires(PAIR, feed=feed)
    plt.close(ax.figure)
    (dot,) = [line for line in ax.lines if line.get_marker() == "o"]
    close(np.ravel(dot.get_data_3d()), place, 1e-12, atol=1e-12)


def pixels(figure):
    figure.canvas.draw()
    picture = np.array(figure.canvas.buffer_rgba())
    plt.close(figure)
    return picture


def draw_by_hand(ax):
    """Plain matplotlib calls, as a notebook makes them after `panels`."""
    x = np.linspace(0.1, 1.4, 6)
    ax.plot(x, 2e4 * x, label="plot")
    ax.errorbar(x, 1e4 * x, 2e3, label="errorbar")
    ax.axhline(3e3)
    ax.axvline(0.3)
    ax.hlines(5e3, 0.2, 0.9)
    ax.text(0.5, 2e4, "text")
    dots = ax.scatter(x, 1.5e4 * x, c=1e5 * x, marker="x")
    ax.figure.colorbar(dots, label="colour bar")
    ax.set(title="title", xlabel="x")
    ax.legend()
    return ax.figure


@pytest.mark.parametrize("cleared", [False, True])
@pytest.mark.parametrize("polar", [False, True])
def test_plain_calls_on_a_panel_look_as_if_the_style_were_global(polar, cleared):
    with mpl.rc_context(plots.STYLE):
        figure = plt.figure(figsize=(6.4, 3.3), dpi=96, layout="constrained")
        expected = pixels(draw_by_hand(figure.add_subplot(polar=polar)))
    ax = plots.panels(polar=polar)
    if cleared:
        ax.clear()
    assert np.array_equal(pixels(draw_by_hand(ax)), expected)


def draw_a_fit():
    sweep = measured.Sweep(np.linspace(1e6, 2e6, 11), np.full(11, 1 / 75))
    plots.residuals(measured.fit(lambda frequency, ohms: 1 / ohms, sweep, ohms=(10, 99)))


@pytest.mark.parametrize(
    "draw", [plots.panels, lambda: plots.wires(PAIR), draw_a_fit, lambda: figures.show(1)]
)
def test_drawing_leaves_the_users_settings_alone(draw, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    plt.get_backend()  # which is itself a setting, chosen at first use
    with mpl.rc_context({"lines.linewidth": 4, "axes.grid": False}):
        before = dict(mpl.rcParams)
        draw()
        plt.close()
        assert dict(mpl.rcParams) == before


def test_a_styled_figure_can_be_pickled():
    figure = draw_by_hand(plots.panels())
    assert np.array_equal(pixels(pickle.loads(pickle.dumps(figure))), pixels(figure))


def test_a_feed_on_no_loop_is_refused():
    with pytest.raises(ValueError, match="feed.loop = 2"):
        plots.wires(PAIR, feed=lc.Gap(loop=2))


def test_an_animation_holds_each_frame_in_turn_and_loops():
    ax = Figure(figsize=(1, 1), dpi=40).subplots()
    picture = plots.animate(ax.figure, ax.set_facecolor, ["red", "lime", "blue"], seconds=1.5)
    film = Image.open(BytesIO(picture.data))
    middles = [frame.convert("RGB").getpixel((20, 20)) for frame in ImageSequence.Iterator(film)]
    assert middles == [(255, 0, 0), (0, 255, 0), (0, 0, 255)]
    assert (film.format, film.info["duration"], film.info["loop"]) == ("PNG", 500, 0)


def test_an_animation_keeps_the_pale_bands_of_a_colour_map():
    figure = Figure(figsize=(3, 1), dpi=40)
    noise = np.random.default_rng(1).integers(0, 256, (40, 40, 3))  # far more than 256 colours
    bands = np.full((2, 40, 40, 3), 247)
    bands[1, ..., 0] = 240
    pixels = np.hstack([noise, *bands]).astype(np.uint8)
    image = figure.figimage(pixels)
    picture = plots.animate(figure, image.set_data, [pixels])
    shown = np.array(Image.open(BytesIO(picture.data)).convert("RGB"), int)
    assert abs(shown - pixels)[:, 40:].max() <= 1


@pytest.mark.parametrize(("frames", "seconds", "name"), [([], 1, "frames"), ([1], 0, "seconds")])
def test_an_empty_animation_is_refused(frames, seconds, name):
    with pytest.raises(ValueError, match=name):
        plots.animate(Figure(), print, frames, seconds=seconds)


def test_each_wave_of_figure_3_carries_its_power_along_its_ray():
    figure = Figure()
    diagrams.draw_local_frame(figure)
    for ax, within in zip(figure.axes, "HE", strict=True):
        arrows = {a.get_gid(): [0, *np.subtract(a.xy, a.xyann)] for a in ax.texts if a.get_gid()}
        for wave in "02":
            fields = {"E": [1, 0, 0], "H": [1, 0, 0], within: arrows[within + wave]}  # ⊙ is +x
            flow, ray = np.cross(fields["E"], fields["H"]), arrows["n" + wave]
            close(flow / np.linalg.norm(flow), ray / np.linalg.norm(ray), 1e-12, atol=1e-12)
