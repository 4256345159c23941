"""The paper's Figures 2 to 8. The ants' data points are not available, so they are left out."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pathint_ros.model import homing_angle, return_distance
from pathint_ros.model.ensemble import geocentric
from pathint_ros.plots.common import BLUE, GREY, ORANGE, add_legend, new_figure, plan_view, save
from pathint_ros.simulation.paper import ANT_SPEED, L_LEAK, L_ROUTES, STRAIGHT_LEAK, Paper


def plot_paper(folder: Path, paper: Paper) -> list[Path]:
    """Write figure2.png to figure8.png."""
    paths = []
    for number, (figure, title) in enumerate(_figures(paper), 2):
        figure.suptitle(f'Figure {number}: {title}')
        paths.append(folder / f'figure{number}.png')
        save(figure, paths[-1])
    return paths


def _figures(paper: Paper) -> Iterator[tuple[Figure, str]]:
    for first, second in L_ROUTES:
        figure, (axes,) = new_figure()
        turns = np.radians(np.linspace(0, 179.9, 200))
        for leak, style in ((L_LEAK, '-'), (0.0, '--')):
            angles = [
                homing_angle(first, second, t, speed=ANT_SPEED, leak_rate=leak) for t in turns
            ]
            axes.plot(np.degrees(turns), np.degrees(angles), style, label=f'$k_D$ = {leak:g} /s')
        axes.set(xlabel='turn between the legs (degrees)', ylabel='homing angle (degrees)')
        add_legend(figure, axes)
        yield figure, f'homing after legs of {first} m and {second} m'

    figure, (axes,) = new_figure()
    out = np.linspace(0, 160, 100)
    back = [return_distance(length, speed=ANT_SPEED, leak_rate=STRAIGHT_LEAK) for length in out]
    axes.plot(out, back, label=f'$k_D$ = {STRAIGHT_LEAK:g} /s')
    axes.plot(out, out, '--', label='$k_D$ = 0 /s')
    axes.set(xlabel='distance out (m)', ylabel='distance back (m)')
    add_legend(figure, axes)
    yield figure, 'homing after a straight journey'

    figure, (axes,) = new_figure(width=7.5)
    axes.plot((0, 10, 10), (0, 0, 5), color=GREY, label='out')
    axes.plot(*geocentric(paper.search), color=BLUE, lw=0.6, label='homing and search, 400 s')
    plan_view(axes)
    add_legend(figure, axes)
    yield figure, 'the pendulum search'

    figure, (axes,) = new_figure()
    profile = paper.profile
    bell = profile.peak * np.exp(-(profile.slice_x**2) / (2 * profile.sigma**2))
    axes.plot(profile.slice_x, profile.slice_density, color=BLUE, label='search')
    axes.plot(profile.slice_x, bell, ':', color=ORANGE, label=f'sigma = {profile.sigma:.3f} m')
    axes.set(xlabel='x (m), at y = 0', ylabel='density (1/m$^2$)')
    add_legend(figure, axes)
    yield figure, f'search density over {paper.duration:,.0f} s'

    figure = Figure(figsize=(7.0, 6.0))
    space: Any = figure.add_subplot(projection='3d')
    space.plot(*paper.search[:3], color=BLUE, lw=0.5)
    space.set(xlabel="x' (m)", ylabel="y' (m)", zlabel='turn rate (rad/s)')
    yield figure, 'the same search, as the animal has it'
