"""`pathint home`."""

import argparse
import time
from math import inf
from typing import Any

from pathint_ros.cli import options

_PERIOD = 1.0  # s between two lines, while the state stays the same


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    options.add_namespace(parser)
    parser.add_argument(
        '--timeout', metavar='SECONDS', type=options.bounded(float, 0.1, 1e7), default=inf,
        help='stop the robot and give up after so long',
    )  # fmt: skip


def run(args: argparse.Namespace) -> int:
    """The exit code is 0 only if the robot arrived."""
    namespace = options.namespace(args)
    shown = ''
    due = 0.0
    from pathint_ros.nodes.commands.home import Sender
    from pathint_ros.nodes.runtime.loop import run_command

    def show(now: Any) -> None:
        nonlocal shown, due
        if now.state != shown or time.monotonic() >= due:
            shown = now.state
            due = time.monotonic() + _PERIOD
            options.say(f'{_words(now)}; {now.distance:.2f} m to go')

    ending = run_command(lambda: Sender(namespace, args.timeout, show)).ending
    options.report(args, ending._asdict(), [_words(ending)])
    return {'arrived': 0, 'interrupted': 130}.get(ending.state, 1)


def _words(ending: Any) -> str:
    return ': '.join(filter(None, (ending.state, ending.reason)))
