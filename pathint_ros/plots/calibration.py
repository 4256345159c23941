"""The magnetic field before and after calibration."""

from pathlib import Path

from pathint_ros.plots.common import BLUE, ORANGE, new_figure, plan_view, save
from pathint_ros.sensors.calibration import Calibration, unevenness


def plot_calibration(path: Path, calibration: Calibration) -> None:
    """A good compass draws a circle about the origin."""
    figure, row = new_figure(2, width=4.8)
    size = abs(calibration.after).mean()
    panels = (('Before', calibration.before, ORANGE), ('After', calibration.after, BLUE))
    for axes, (name, field, colour) in zip(row, panels, strict=True):
        axes.plot(field.real / size, field.imag / size, '.', ms=2, color=colour)
        axes.plot(0, 0, 'k+', ms=14)
        plan_view(axes, "Earth's horizontal field")
        axes.set_title(f'{name}: strength varies by {unevenness(field):.1%}')
    save(figure, path)
