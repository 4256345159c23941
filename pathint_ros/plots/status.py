"""What a live robot knows of its surroundings, for `pathint status --plot`."""

from collections.abc import Mapping
from math import cos, sin
from pathlib import Path
from typing import Any

import numpy as np

from pathint_ros.plots.common import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    add_legend,
    literal,
    new_figure,
    plan_view,
    save,
)
from pathint_ros.plots.paths import ellipse_patch

_LAYERS: dict[str, dict[str, Any]] = {
    'seen': {'label': 'seen from the views', 'color': GREY, 'ls': '', 'marker': '.', 'ms': 1.5},
    'obstacles': {'label': 'obstacles', 'color': 'black', 'ls': '', 'marker': '.', 'ms': 3},
    'bumps': {'label': 'run into', 'color': 'crimson', 'ls': '', 'marker': 'x', 'ms': 4},
    'trail': {'label': 'trail', 'color': BLUE},
    'views': {'label': 'views', 'color': GREEN, 'ls': '', 'marker': 'o', 'ms': 4},
    'plan': {'label': 'plan', 'color': ORANGE, 'lw': 2},
}


def plot_status(path: Path, status: Mapping[str, Any], scene: Mapping[str, Any]) -> None:
    """In the frame `home`. Whatever is missing from the scene is left out."""
    figure, (axes,) = new_figure(width=7.0, height=6.5)
    x = status['x']
    y = status['y']
    heading = status['heading']
    for name, style in _LAYERS.items():
        if points := scene.get(name):
            reaches_robot = name == 'trail' and x is not None
            axes.plot(*np.array([*points, [x, y]] if reaches_robot else points).T, **style)
    axes.plot(0, 0, 'k*', ms=12, label='home')
    for name, place in status['places'].items():
        axes.plot(place['x'], place['y'], 's', color='purple', ms=5)
        axes.annotate(literal(name), (place['x'], place['y']), (4, 4), textcoords='offset points')
    if x is not None:
        axes.plot(x, y, 'o', color='crimson', label='robot')
        axes.quiver(x, y, cos(heading), sin(heading), color='crimson', width=0.005, zorder=3)
        if scene.get('ellipse'):
            axes.add_patch(ellipse_patch(x, y, scene['ellipse']))
    axes.update_datalim([(-1, -1), (1, 1)])
    plan_view(axes)
    axes.set_title(f'{status["state"] or "unknown"}, {status["localization"] or "unknown"}')
    add_legend(figure, axes)
    save(figure, path)
