"""`pathint calibrate`."""

import argparse
from math import degrees
from pathlib import Path

import yaml

from pathint_ros.cli import options
from pathint_ros.errors import UsageError
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.state_file import set_aside
from pathint_ros.nodes.runtime.settings import INTEGRATOR
from pathint_ros.parameters.schema import build
from pathint_ros.recordings.calibration_drive import follow_drive
from pathint_ros.sensors.calibration import calibrate, unevenness
from pathint_ros.sensors.samples import Sample

_MAX_SAMPLES = 500_000
_CARRIED_OVER = ('gyro_scale', 'compass_reversed')  # the fit holds only with these


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    options.add_source(parser, 60.0)
    parser.add_argument(
        '-o', '--output', metavar='FILE', type=Path, required=True,
        help='the ROS parameter file to write; one that is there is renamed',
    )  # fmt: skip
    parser.add_argument('--plot', metavar='FILE', type=Path, help='default: the output, as .png')


def run(args: argparse.Namespace) -> int:
    """Fit, and write the file and the picture."""
    given = options.parameters(args)
    settings = build(EstimatorSettings, given)
    options.prepare_outputs([args.output], [args.bag])
    picture = args.plot or args.output.with_suffix('.png')
    options.prepare_outputs([picture], [args.bag, args.output, *args.params])
    samples: list[Sample] = []

    def take(sample: Sample) -> None:
        if len(samples) == _MAX_SAMPLES:
            raise UsageError(f'over the limit of {_MAX_SAMPLES} samples: record only the circles')
        samples.append(sample)

    options.read_source(args, take, 'Stand still for 10 s, then turn two circles by teleop.')
    result = calibrate(follow_drive(samples, settings), settings, settings.gyro_scale_sigma)
    values = {name: [float(f'{v:.8g}') for v in fit] for name, fit in result.parameters.items()}
    carried = {name: given[name] for name in _CARRIED_OVER if name in given}
    written = {'calibration_version': settings.calibration_version, **values, **carried}
    notes = list(result.notes)
    if args.output.is_file() and args.output.stat().st_size:
        notes.append(f'The earlier {args.output} is now {set_aside(args.output)}.')
    document = {f'/**/{INTEGRATOR}': {'ros__parameters': written}}
    text = yaml.safe_dump(document, default_flow_style=None, sort_keys=False, width=200)
    args.output.write_text(f'# Written by `pathint calibrate`.\n{text}', encoding='utf-8')

    rows = [('turned', f'{degrees(result.turned):.0f} degrees')]
    rows += [(name, ', '.join(f'{v:.4g}' for v in fit)) for name, fit in values.items()]
    if len(result.after):
        from pathint_ros.plots.calibration import plot_calibration

        plot_calibration(picture, result)
        change = f'{unevenness(result.before):.1%} before, {unevenness(result.after):.1%} after'
        rows += [('field varies by', change), ('picture', str(picture))]
    for note in notes:
        options.say(f'warning: {note}')
    summary = {**values, 'turned': result.turned, 'warnings': notes}
    options.report(args, summary, options.table([*rows, ('parameters', str(args.output))]))
    return 0
