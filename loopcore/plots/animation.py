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
    """Call `update(frame)` to draw each frame, and repeat the animation every `seconds`.

    Make this call the last line of a cell. It closes the figure and returns an animated PNG, whose
    `data` attribute holds the file's bytes. A viewer that cannot play it shows the first frame.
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
    snapshots = []
    for frame in frames:
        update(frame)
        canvas.draw()
        figure.set_layout_engine("none")  # otherwise the axes would shift as labels change
        snapshots.append(np.array(canvas.buffer_rgba())[..., :3])
    # One palette for all frames keeps the file small and the colours steady. The median cut
    # preserves the colours that cover large areas, such as the bands of a colour map.
    film = Image.fromarray(np.vstack(snapshots)).quantize(256, Image.Quantize.MEDIANCUT)
    height, width, _ = snapshots[0].shape
    first, *rest = (film.crop((0, y, width, y + height)) for y in range(0, film.height, height))
    file = BytesIO()
    step = round(1e3 * seconds / len(frames))
    first.save(file, "PNG", save_all=True, append_images=rest, duration=step)
    return Picture(file.getvalue())
