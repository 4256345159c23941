"""What all the figures share. They are drawn without pyplot, so no display is needed."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pathint_ros.core.text import printable

BLUE = '#0072b2'
ORANGE = '#e69f00'
GREEN = '#009e73'
GREY = '#777777'
_CHARACTER = 0.07  # inches for each letter of a legend
_SAMPLE = 0.6  # inches for the line or the marker beside its label


def new_figure(columns: int = 1, *, width: float = 6.0, height: float = 4.6) -> tuple[Figure, Any]:
    """A figure and a row of axes."""
    figure = Figure(figsize=(width * columns, height), constrained_layout=True)
    row = figure.subplots(1, columns, squeeze=False)[0]
    for axes in row:
        axes.grid(alpha=0.25)
    return figure, row


def plan_view(axes: Any, unit: str = 'm') -> None:
    """Equal scales, with x and y labelled."""
    axes.set_aspect('equal', adjustable='datalim')
    axes.set(xlabel=f'x ({unit})', ylabel=f'y ({unit})')


def add_legend(figure: Figure, axes: Any, title: str | None = None) -> None:
    """Below the figure, where it can cover nothing."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return
    inches_each = _CHARACTER * max(map(len, labels)) + _SAMPLE
    columns = max(int(figure.get_figwidth() / inches_each), 1)
    figure.legend(
        handles, labels, title=title, loc='upper center', bbox_to_anchor=(0.5, 0.0),
        ncol=min(columns, len(labels)), frameon=False, fontsize=9,
    )  # fmt: skip


def literal(text: str) -> str:
    """A user's text, safe from being read as mathematics, and from breaking an SVG."""
    return printable(text).replace('$', r'\$')


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format of the path's suffix, or else as PNG."""
    suffix = path.suffix.lstrip('.').lower()
    kind = suffix if suffix in ('pdf', 'svg', 'jpg') else 'png'
    figure.savefig(path, dpi=110, format=kind, bbox_inches='tight')
