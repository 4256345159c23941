"""`pathint go`."""

import argparse
import time
from collections.abc import Sequence
from math import inf
from typing import Any

from pathint_ros.cli import options

_PERIOD = 1.0  # s between two lines, while the state stays the same


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    parser.add_argument(
        'names', metavar='NAME', nargs='+', type=options.text, help='a place, or home'
    )
    add_flags(parser)


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Those that `pathint home` has too."""
    options.add_namespace(parser)
    parser.add_argument(
        '--timeout', metavar='SECONDS', type=options.bounded(float, 0.1, 1e7), default=inf,
        help='stop the robot and give up after so long',
    )  # fmt: skip


def run(args: argparse.Namespace) -> int:
    """The exit code is 0 only if the robot arrived at each."""
    return make_round(args, args.names)


def make_round(args: argparse.Namespace, names: Sequence[str]) -> int:
    """It ends at the first place that the robot does not reach."""
    namespace = options.namespace(args)
    shown: object = None
    due = 0.0
    from pathint_ros.nodes.commands.go import Sender
    from pathint_ros.nodes.runtime.loop import run_command

    def show(now: Any) -> None:
        nonlocal shown, due
        if (now.state, now.destination) != shown or time.monotonic() >= due:
            shown = now.state, now.destination
            due = time.monotonic() + _PERIOD
            left = '' if now.state == 'arrived' else f'; {now.distance:.2f} m to go'
            options.say(_words(now) + left)

    sender = run_command(lambda: Sender(namespace, names, args.timeout, show))
    ending = sender.ending
    options.report(args, ending._asdict() | {'reached': sender.reached}, [_words(ending)])
    return {'arrived': 0, 'interrupted': 130}.get(ending.state, 1)


def _words(ending: Any) -> str:
    return ': '.join(filter(None, (ending.destination, ending.state, ending.reason)))
