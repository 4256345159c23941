"""`pathint doctor`."""

import argparse

from pathint_ros.cli import options
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.parameters.schema import build
from pathint_ros.recordings.doctor import Doctor
from pathint_ros.recordings.finding import PROBLEM


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    options.add_source(parser, 10.0)


def run(args: argparse.Namespace) -> int:
    """Print the findings; the exit code is 1 if one of them is a problem."""
    given = options.parameters(args)
    doctor = Doctor(build(EstimatorSettings, given), given.get('cmd_vel_type', 'auto'))
    prompt = 'This never moves the robot: drive and turn it by teleop to have its sensors checked.'
    scanner = options.scanner_check(args, given)
    findings = doctor.findings(options.read_source(args, doctor.feed, scanner, prompt), scanner)
    healthy = all(finding.level != PROBLEM for finding in findings)
    result = {'ok': healthy, 'findings': [finding._asdict() for finding in findings]}
    result['scanners'] = scanner.to_data()
    options.report(args, result, options.table([(f.level, f.message) for f in findings]))
    return int(not healthy)
