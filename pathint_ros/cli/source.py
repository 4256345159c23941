"""A bag or a live robot, as the source of samples for `doctor` and `calibrate`."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pathint_ros.cli import options
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.parameters.schema import build
from pathint_ros.recordings.doctor.fix_check import FixCheck
from pathint_ros.recordings.doctor.scanner_check import ScannerCheck
from pathint_ros.recordings.doctor.survey import Survey, survey_bag
from pathint_ros.sensors.samples import Sample


def add_source(parser: argparse.ArgumentParser, duration: float) -> None:
    """A bag, or else the live robot."""
    parser.add_argument('bag', metavar='BAG', type=Path, nargs='?', help='without one, listen live')
    parser.add_argument(
        '--duration', metavar='SECONDS', type=options.bounded(float, 1, 3600), default=duration,
        help='how long to listen; Ctrl-C ends it early (default %(default)g)',
    )  # fmt: skip
    options.add_namespace(parser)
    options.add_topics(parser)
    parser.add_argument('--scan', metavar='TOPIC', help='the LaserScan topic to check')
    options.add_parameters(parser)


def scanner_check(args: argparse.Namespace, given: Mapping[str, Any]) -> ScannerCheck:
    """For that source's scanner, with these parameters."""
    return ScannerCheck(build(EstimatorSettings, given), build(MemorySettings, given), args.scan)


def read_source(
    args: argparse.Namespace,
    take: Callable[[Sample], None],
    scanner: ScannerCheck,
    fixes: FixCheck,
    prompt: str,
) -> Survey:
    """Pass that source's samples to `take`, and to each check with its own."""
    topics = options.topics(args)
    if args.bag:
        return survey_bag(args.bag, topics, take, scanner, fixes)
    inside = options.namespace(args)
    from pathint_ros.nodes.commands.listener import Listener
    from pathint_ros.nodes.runtime.loop import run_command

    options.say(f'Listening for {args.duration:g} s. {prompt}')
    return run_command(lambda: Listener(inside, topics, args.duration, take, scanner, fixes)).survey
