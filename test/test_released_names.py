"""Programs are written against these names. Add to released_names.txt; never take from it."""

import contextlib
import io
import re
import xml.etree.ElementTree as ET

from support.commands import ROOT
from support.interface import live_names

from pathint_ros import model
from pathint_ros.cli.main import COMMANDS, make_parser
from pathint_ros.nodes.runtime import settings, sim_settings
from pathint_ros.parameters.schema import specs
from pathint_ros.simulation.trials import scenario


def help_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        make_parser([command]).parse_args([command, '--help'])
    return out.getvalue()


def current_names():
    groups = {'model': model.__all__, 'scenario': specs(scenario.Study) | specs(scenario.Rules)}
    groups |= settings.PARAMETERS | sim_settings.PARAMETERS
    groups |= {f'scenario.{k}': v for k, v in scenario.SECTIONS.items() if k != 'parameters'}
    groups |= {name: re.findall(r'(?<= )--?[a-z][\w-]*', help_of(name)) for name in COMMANDS}
    for node in ('integrator_node', 'homing_node', 'sim_node'):
        groups[node] = [name for name, _ in live_names(node) if '/_' not in name]
    for path in (ROOT / 'launch').glob('*.xml'):
        groups[path.name] = [arg.get('name') for arg in ET.parse(path).getroot().findall('arg')]
    return {group: set(names) for group, names in groups.items()}


def test_every_released_name_still_exists(ros):
    current = current_names()
    for line in (ROOT / 'test/released_names.txt').read_text().splitlines():
        group, *names = line.split()
        assert set(names) - current[group] == set(), group
