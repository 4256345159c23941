import pytest
from support.commands import ROOT

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.settings import PARAMETERS
from pathint_ros.simulation.trials.scenario import read_scenario

VERSION_1 = """\
version: 1
name: Café  # a comment
trials: 3
seed: 7
route:
  legs: [[0, 2], [1.5, 1]]
sensors:
  gyro_noise: 0.001
parameters: {max_speed: 1, search: true}
detector: {radius: 0.2, miss_rate: 0.5}
sweep:
  parameters.frame: [gc, ep]
  robot.lag: [0, 0.2]
"""


def read(tmp_path, content):
    path = tmp_path / 'scenario.yaml'
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_scenario(path, PARAMETERS)


def test_a_version_1_scenario_opens_whole(tmp_path):
    scenario = read(tmp_path, VERSION_1)
    assert scenario[:3] == ('Café', 3, 7)
    assert [tuple(case.swept.values()) for case in scenario.cases] == [
        ('gc', 0),
        ('gc', 0.2),
        ('ep', 0),
        ('ep', 0.2),
    ]
    last = scenario.cases[-1].setup
    assert (last.estimator.frame, last.robot.lag, last.navigator.max_speed) == ('ep', 0.2, 1.0)
    assert (last.route.legs, last.detector.miss_rate) == (((0, 2), (1.5, 1)), 0.5)


@pytest.mark.parametrize(
    'content',
    [
        VERSION_1.encode('utf-8-sig'),
        VERSION_1.encode('utf-16'),
        VERSION_1.encode('utf-16-le'),
        VERSION_1.encode('utf-16-be'),
        VERSION_1.replace('\n', '\r\n'),
        VERSION_1.replace('0.001', '1e-3'),
        VERSION_1.replace(': ', ':\u00a0'),
        VERSION_1.replace('trials: 3', 'trials: 3.0').replace('true', 'True'),
    ],
    ids=range(8),
)
def test_files_as_people_save_them_read_like_clean_ones(content, tmp_path):
    assert read(tmp_path, content) == read(tmp_path, VERSION_1)


BOMB = 'a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n' + ''.join(
    f'{b}: &{b} [{", ".join([f"*{a}"] * 10)}]\n'
    for a, b in zip('abcdefgh', 'bcdefghi', strict=True)
)


@pytest.mark.parametrize(
    ('old', 'new', 'words'),
    [
        ('gyro_noise', 'giro_nose', 'line 8: .*did you mean gyro_noise'),
        ('sensors', 'sensor', 'line 7: .*did you mean sensors'),
        ('robot.lag', 'robot.lagg', 'line 13: .*did you mean robot.lag'),
        ('robot.lag', 'lag', 'line 13: .*did you mean robot.lag'),
        ('[gc, ep]', '[gc, xy]', 'line 12: .*one of gc, gp'),
        ('[gc, ep]', 'gc', 'line 12: .*needs a list'),
        ('0.001', '0,001', "line 8: .*'0,001': use a number"),
        ('0.001', '"0.001"', 'line 8: .*without quotes'),
        ('0.001', '.nan', 'line 8: .*use a number'),
        ('seed: 7', 'trials: 4', 'line 4: .*already on line 3'),
        ('  gyro_noise', '\tgyro_noise', 'line 8: not YAML'),
        ('version: 1', 'version: 2', 'upgrade'),
        ('trials: 3', 'trials: 1e9', 'line 3: .*from 1 to 100000'),
        ('trials: 3', 'trials: 90000', 'past the limits'),
        ('trials: 3', 'trials: 1000\ntrips: 1000\ntime_limit: 1e6', 'past the limit'),
        ('route:', 'route:\n  forage: 3', 'keep one'),
        (VERSION_1, '', 'holds no'),
        (VERSION_1, BOMB, 'too many values'),
        (VERSION_1, 'a: &a [*a]', 'too deeply'),
        (VERSION_1, '#' * 300_000, 'over the limit'),
    ],
    ids=range(20),
)
def test_a_mistake_gets_its_line_and_a_remedy(old, new, words, tmp_path):
    with pytest.raises(UsageError, match=words):
        read(tmp_path, VERSION_1.replace(old, new))


def test_a_parameter_file_means_the_same_here_and_the_scenario_outranks_it(tmp_path):
    text = f'params_file: {ROOT}/config/turtlebot3.yaml\nparameters: {{robot_radius: 0.13}}'
    navigator = read(tmp_path, text).cases[0].setup.navigator
    assert (navigator.max_speed, navigator.robot_radius) == (0.2, 0.13)


@pytest.mark.parametrize(
    'path', sorted((ROOT / 'config/scenarios').iterdir()), ids=lambda p: p.name
)
def test_the_shipped_scenarios_open(path):
    assert read_scenario(path, PARAMETERS).name != path.stem
