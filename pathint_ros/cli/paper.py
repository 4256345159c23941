"""`pathint paper`."""

import argparse
from pathlib import Path

from pathint_ros.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    parser.add_argument(
        '-o', '--output', metavar='DIR', type=Path, default='out/paper', help='default %(default)s'
    )
    parser.add_argument('--full', action='store_true', help='a million seconds of search')


def run(args: argparse.Namespace) -> int:
    """Draw Figures 2 to 8, and print our values beside the paper's."""
    from pathint_ros.plots.paper import plot_paper
    from pathint_ros.simulation.paper import compute

    args.output.mkdir(parents=True, exist_ok=True)
    options.say('Integrating the search...')
    paper = compute(full=args.full)
    figures = [str(path) for path in plot_paper(args.output, paper)]
    rows = [(row.label, f'{row.value:.3f}', row.paper) for row in paper.rows]
    lines = [*options.table([('', 'ours', 'the paper'), *rows]), f'Figures: {args.output}']
    values = {row.key: row.value for row in paper.rows}
    options.report(args, {**values, 'search_seconds': paper.duration, 'figures': figures}, lines)
    return 0
