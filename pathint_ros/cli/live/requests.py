"""`pathint remember`, `forget`, `rename`, `stop` and `set-home`, which are answered at once."""

import argparse

from pathint_ros.cli import options
from pathint_ros.exchange.requests import FOR_INTEGRATOR, Request

_METAVARS = {'remember': ['NAME'], 'forget': ['NAME'], 'rename': ['OLD', 'NEW']}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its names and flags."""
    metavars = _METAVARS.get(parser.prog.split()[-1], [])
    for key, metavar in zip(('name', 'new_name'), metavars, strict=False):
        parser.add_argument(key, metavar=metavar, type=options.text, help='the name of a place')
    parser.set_defaults(name='', new_name='')
    options.add_namespace(parser)


def run(args: argparse.Namespace) -> int:
    """The exit code is 1 if the node refuses, or does not answer."""
    namespace = options.namespace(args)
    request = Request(args.command.replace('-', '_'), args.name, args.new_name)
    from pathint_ros.nodes.commands.client import HOMING, INTEGRATOR, Client, Script, run_script

    def ask(client: Client) -> Script[str]:
        if request.command in FOR_INTEGRATOR:
            return client.ask(INTEGRATOR, request)
        return client.call(HOMING, 'pathint/stop')  # by the shortest way

    answer = run_script(namespace, ask)
    options.report(args, {'success': True, 'reason': answer}, [answer])
    return 0
