"""Files of each released format, in `stored/vN`. Add a folder for a new one; never edit the old.

`v2_release` was written by the last release of version 2, and `v2` by the first.
`v3` has a scanner that is only half learned, and so provisional views. `v4` has a stop and a hold.
`v5` has the globe and a tag. `v6` has lessons and a journal, and its state again as a power cut
left it, in `cut.json` and its changes.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict

import pytest
import yaml
from support.commands import ROOT, result_of
from support.localizers import new, restore, save

from pathint_ros.memory.storage.kept_state import read_state
from pathint_ros.memory.storage.store import Store
from pathint_ros.memory.storage.views_file import VERSION, read_views
from pathint_ros.nodes.runtime.settings import INTEGRATOR, PARAMETERS
from pathint_ros.parameters.params_file import read_params
from pathint_ros.simulation.trials.scenario import read_scenario


def each(name):
    paths = sorted((ROOT / 'test' / 'stored').glob(f'*/{name}'))
    assert paths
    return pytest.mark.parametrize('path', paths, ids=lambda path: path.parent.name)


def leaves(value, path=()):
    """Nested data as one flat dictionary, which `approx` can compare."""
    if isinstance(value, dict | list | tuple):
        pairs = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, inner in pairs for k, v in leaves(inner, (*path, key)).items()}
    return {path: value}


def assert_holds(found, stored):
    found, stored = leaves(found), leaves(stored)
    assert {key: found.get(key) for key in stored} == pytest.approx(stored)


def copied(path, folder):
    """Returns the copy's state file."""
    shutil.copytree(path.parent, folder, dirs_exist_ok=True)
    return folder / 'state.json'


@each('state.json')
def test_a_state_file_opens_whole(path, tmp_path):
    stored = json.loads(path.read_text())
    localizer = new(heading_source=stored['heading_source'], use_gps=bool(stored.get('outside')))
    assert restore(localizer, copied(path, tmp_path), stored['saved_at']) == ''
    save(localizer, tmp_path / 'again.json', stored['saved_at'])
    del stored['version']
    stored.pop('checksum', None)
    assert_holds(json.loads((tmp_path / 'again.json').read_text()), stored)


@each('cut.json')
def test_its_changes_open_whole(path):
    assert read_state(path) == read_state(path.with_name('state.json'))
    assert json.loads(path.read_text())['saved_at'] < read_state(path).saved_at


@each('state.json.log')
def test_its_journal_opens_whole(path, tmp_path):
    with closing(Store(copied(path, tmp_path))) as store:
        events = [each._asdict() for each in store.load_events()]
    assert events == [*map(json.loads, path.read_text().splitlines()[1:])] != []


@each('state.json.views')
def test_its_views_open_whole(path, tmp_path):
    def rows(file):
        with closing(sqlite3.connect(file)) as database:
            query = 'SELECT origin, slot, parent, poses.numbers, outlines.numbers FROM home, poses'
            return database.execute(f'{query} JOIN outlines USING (slot) ORDER BY slot').fetchall()

    localizer, state_file = new(), copied(path, tmp_path)
    restore(localizer, state_file)
    save(localizer, state_file)
    assert read_views(tmp_path / path.name).version == VERSION
    assert rows(tmp_path / path.name) == rows(path) != []


@each('calibration.yaml')
def test_a_calibration_opens_whole(path):
    (block,) = yaml.safe_load(path.read_text()).values()
    assert_holds(read_params(path, INTEGRATOR, PARAMETERS[INTEGRATOR]), block['ros__parameters'])


@each('scenario.yaml')
def test_a_scenario_opens_whole_and_runs(path, tmp_path):
    stored, scenario = yaml.safe_load(path.read_text()), read_scenario(path, PARAMETERS)
    sweep = stored.pop('sweep')
    assert {key: {case.swept[key] for case in scenario.cases} for key in sweep} == {
        key: set(options) for key, options in sweep.items()
    }
    setup = asdict(scenario.cases[0].setup)
    setup['parameters'] = setup['estimator'] | setup['navigator'] | setup['memory']
    (block,) = yaml.safe_load((path.parent / stored.pop('params_file')).read_text()).values()
    stored['parameters'] |= block['ros__parameters']
    del stored['version']
    assert_holds(setup | setup['rules'] | scenario._asdict(), stored)
    assert result_of('trial', path, '--seed', 7, '-o', tmp_path, '--no-plots')['success']
