"""The demo's journey through its flat, as an animation."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from pathint_ros.plots.common import BLUE, GREY, ORANGE
from pathint_ros.plots.paths import Points
from pathint_ros.simulation.worlds import flat

_STRIDE = 0.2  # m from frame to frame
_FRAME = 70  # ms for which each is shown
_LAST_FRAME = 2000  # ms for the last one


def animate_flat(path: Path, true: Points) -> None:
    """Write a GIF. The box appears when the robot turns for home."""
    figure = Figure(figsize=(6.4, 4.6), dpi=100)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0.01, 0.01, 0.98, 0.92))
    axes.set_aspect('equal')
    axes.set_axis_off()
    for x1, y1, x2, y2 in flat.ROOMS:
        axes.plot((x1, x2), (y1, y2), color='black', lw=3)
    for name, (centre, size) in flat.FURNITURE.items():
        axes.add_patch(_block(centre, size, '#dddddd'))
        turn = 90 * (size.imag > size.real)
        axes.text(
            centre.real, centre.imag, name, ha='center', va='center', color=GREY, rotation=turn
        )
    axes.plot(0, 0, 'k*', ms=14)
    box = _block(*flat.BOX, 'crimson')
    robot = Circle((0, 0), 0.15, color='#333333', zorder=3)
    axes.add_patch(box)
    axes.add_patch(robot)
    out, back = (axes.plot([], [], color=colour, lw=2.5)[0] for colour in (BLUE, ORANGE))

    positions = np.array([position for _, position in true])
    turned = next((i for i, (state, _) in enumerate(true) if state == 'homing'), len(true))
    strides = np.cumsum(abs(np.diff(positions))) // _STRIDE
    frames = []
    for i in [*np.flatnonzero(np.diff(strides)), len(true) - 1]:
        for line, part in (
            (out, positions[: min(i, turned) + 1]),
            (back, positions[turned : i + 1]),
        ):
            line.set_data(part.real, part.imag)
        robot.set_center((positions[i].real, positions[i].imag))
        box.set_visible(bool(i >= turned))
        axes.set_title('Finding its own way home' if i >= turned else 'Driven out, with no map')
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        frames.append(Image.fromarray(pixels).convert('RGB'))
    durations = [_FRAME] * (len(frames) - 1) + [_LAST_FRAME]
    frames[0].save(path, 'GIF', save_all=True, append_images=frames[1:], duration=durations, loop=0)


def _block(centre: complex, size: complex, colour: str) -> Rectangle:
    corner = centre - size / 2
    return Rectangle((corner.real, corner.imag), size.real, size.imag, color=colour)
