"""Short animations that need no script, kernel or network to play."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from io import BytesIO
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from matplotlib.figure import Figure

from .._model.checks import positive, single

if TYPE_CHECKING:
    import IPython.display

AnimationFrame = TypeVar("AnimationFrame")


def animate(
    figure: Figure,
    update: Callable[[AnimationFrame], object],
    frames: Iterable[AnimationFrame],
    *,
    seconds: float = 4.0,
) -> IPython.display.Image:
    """Call `update(frame)` to change a figure for each frame, and play them in a loop of `seconds`.

    Make this a cell's last line. It closes the figure and returns an animated PNG, whose bytes are
    its `data`. A viewer that cannot play one shows the first frame.
    """
    import matplotlib.pyplot as plt  # only here, so that figures and widgets need no display
    from IPython.display import Image as Picture
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    seconds = single("seconds", positive("seconds", seconds, "s"))
    frames = list(frames)
    if not frames:
        raise ValueError("frames is empty: give at least one value to pass to update")
    plt.close(figure)
    canvas = FigureCanvasAgg(figure)
    shots = []
    for frame in frames:
        update(frame)
        canvas.draw()
        figure.set_layout_engine("none")  # or the axes would shift as their labels change
        shots.append(np.array(canvas.buffer_rgba())[..., :3])
    # One palette for all frames keeps the file light and the colours steady.
    film = Image.fromarray(np.vstack(shots)).quantize(256, Image.Quantize.MAXCOVERAGE)
    height, width, _ = shots[0].shape
    first, *rest = (film.crop((0, y, width, y + height)) for y in range(0, film.height, height))
    file = BytesIO()
    step = round(1e3 * seconds / len(frames))
    first.save(file, "PNG", save_all=True, append_images=rest, duration=step)
    return Picture(file.getvalue())
