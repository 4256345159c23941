"""True and estimated paths."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Circle, Ellipse

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.geometry import Array
from pathint_ros.memory.keyframes.tree import KeyframeTree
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

Points = Sequence[tuple[str, complex]]  # the navigator's state, and a position
_PHASES = {'out': BLUE, 'homing': ORANGE, 'searching': GREEN}


def plot_journey(
    path: Path,
    title: str,
    true: Points,
    estimated: Points,
    *,
    dock: complex = 0j,
    detector_radius: float = 0.0,
    walls: Sequence[Sequence[float]] = (),
    solid: Sequence[complex] = (),
    shadows: Sequence[Sequence[float]] = (),
) -> None:
    """The whole journey, and its end close up."""
    figure, (whole, close) = new_figure(2, width=5.0, height=4.2)
    positions = np.array([position for _, position in true])
    phases = []
    phase = 'out'
    for state, _ in true:
        phase = state if state in _PHASES else 'out' if state == 'idle' else phase
        phases.append(phase)
    phase_at = np.array(phases)
    guess = np.array([position for _, position in estimated])
    extent = abs(positions - positions.mean()).max() + 4
    cells = np.array(solid, complex)
    near = cells[abs(cells - positions.mean()) < extent]
    for axes in (whole, close):
        for name, colour in _PHASES.items():
            mine = phase_at == name
            if mine.any():
                part = np.where(mine | np.roll(mine, 1), positions, complex(np.nan, np.nan))
                axes.plot(part.real, part.imag, color=colour, lw=1.8, label=f'true, {name}')
        axes.plot(guess.real, guess.imag, color=GREY, lw=1, ls='--', label='estimated')
        for x, y, radius in shadows:
            axes.add_patch(Circle((x, y), radius, color=GREY, alpha=0.2, lw=0, label='no GPS'))
        axes.plot(near.real, near.imag, 's', color='black', ms=0.8, rasterized=True)
        for x1, y1, x2, y2 in walls:
            axes.plot((x1, x2), (y1, y2), color='black', lw=2)
        axes.add_patch(Circle((dock.real, dock.imag), detector_radius, color='black', alpha=0.12))
        axes.plot(dock.real, dock.imag, 'k*', ms=11, label='home')
        axes.plot(positions[-1].real, positions[-1].imag, 'o', color='crimson', label='end')
        plan_view(axes)
    searched = positions[phase_at == 'searching'] - dock
    reach = 1.2 * max(abs(searched).max(initial=0.7), abs(positions[-1] - dock))
    close.set_aspect('equal', adjustable='box')
    close.set(
        xlim=(dock.real - reach, dock.real + reach), ylim=(dock.imag - reach, dock.imag + reach)
    )
    add_legend(figure, whole)
    figure.suptitle(literal(title))
    save(figure, path)


def plot_track(
    path: Path, title: str, track: Array, truth: Array | None, end: Estimate, views: KeyframeTree
) -> None:
    """A replayed track of (time, x, y, heading) rows, with its views and its last ellipse."""
    figure, (axes,) = new_figure(width=7.0, height=6.0)
    if views.keyframes:
        seen = np.concatenate([view.placed_cloud().points for view in views.keyframes])
        taken = np.array([view.pose.position for view in views.keyframes])
        axes.plot(seen.real, seen.imag, ',', color='black', rasterized=True)
        axes.plot(taken.real, taken.imag, '.', color=GREEN, ms=3, zorder=3, label='views')
    if truth is not None:
        axes.plot(truth[:, 0], truth[:, 1], color=GREY, lw=1, label='truth, turned to fit')
    axes.plot(track[:, 1], track[:, 2], color=BLUE, label='estimated')
    axes.plot(0, 0, 'k*', ms=11, label='home')
    axes.plot(end.x, end.y, 'o', color='crimson', label='end')
    if not end.lost:
        axes.add_patch(ellipse_patch(end.x, end.y, end.ellipse()))
    plan_view(axes)
    axes.set_title(literal(title))
    add_legend(figure, axes)
    save(figure, path)


def ellipse_patch(x: float, y: float, shape: Sequence[float]) -> Any:
    """`shape` is as `Estimate.ellipse` gives it."""
    width, height, angle = shape
    return Ellipse(
        (x, y), width, height, angle=np.degrees(angle), color=ORANGE, alpha=0.25,
        label='95% ellipse',
    )  # fmt: skip
