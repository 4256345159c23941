"""A sweep's figures, with their confidence intervals."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pathint_ros.plots.common import add_legend, literal, new_figure, save
from pathint_ros.simulation.trials.summary import Interval

_PANELS = {
    'success': 'success',
    'miss': 'mean miss distance (m)',
    'time': 'mean time (s)',
    'path_ratio': 'mean path over bee-line',
}
_OUTBOUND_PANELS = {
    'error': 'mean error at the far end (m)',
    'in_ellipse': 'truth in the 95% ellipse',
}


def plot_summary(
    path: Path,
    title: str,
    cases: Sequence[tuple[Mapping[str, Any], Mapping[str, Interval]]],
    *,
    outbound_only: bool,
) -> None:
    """The last swept key runs along x; the others each make a line."""
    panels = _OUTBOUND_PANELS if outbound_only else _PANELS
    figure, row = new_figure(len(panels), width=3.4 if len(panels) > 2 else 4.5, height=3.8)
    *others, across = [*cases[0][0]] or ['']
    ticks = list(dict.fromkeys(_short(swept.get(across, '')) for swept, _ in cases))
    lines: dict[str, list[tuple[int, Mapping[str, Interval]]]] = {}
    for swept, summary in cases:
        label = ', '.join(_short(swept[key]) for key in others)
        lines.setdefault(label, []).append((ticks.index(_short(swept.get(across, ''))), summary))
    ordered = isinstance(cases[0][0].get(across), float | int)
    for axes, (name, words) in zip(row, panels.items(), strict=True):
        for number, (label, points) in enumerate(lines.items()):
            known = [(x, s[name]) for x, s in points if s[name].value is not None]
            nudge = 0.3 * (number - (len(lines) - 1) / 2) / len(lines)
            xs = [x + nudge for x, _ in known]
            (line,) = axes.plot(xs, [i.value for _, i in known], 'o-' if ordered else 'o', ms=4)
            line.set_label(label)
            for x, (_, interval) in zip(xs, known, strict=True):
                if interval.low is not None:
                    axes.plot((x, x), (interval.low, interval.high), color=line.get_color())
        axes.set_xticks(range(len(ticks)))
        axes.set_xticklabels(ticks, rotation=0 if ordered else 30)
        axes.set(xlabel=literal(across), ylabel=words, xlim=(-0.5, len(ticks) - 0.5))
        values = [s[name].value or 0.0 for _, s in cases]
        if name in ('miss', 'error') and max(values) > 20 * min(values) > 0:
            axes.set_yscale('log')
    if others:
        add_legend(figure, row[0], ', '.join(key.rpartition('.')[2] for key in others))
    figure.suptitle(literal(title))
    save(figure, path)


def _short(value: object) -> str:
    return literal(f'{value:g}' if isinstance(value, float) else f'{value!s:.40}')
