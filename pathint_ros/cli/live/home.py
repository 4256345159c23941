"""`pathint home`."""

import argparse

from pathint_ros.cli.live import go
from pathint_ros.exchange.names import HOME


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    go.add_flags(parser)


def run(args: argparse.Namespace) -> int:
    """The exit code is 0 only if the robot arrived."""
    return go.make_round(args, [HOME])
