import pytest

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.settings import INTEGRATOR, PARAMETERS
from pathint_ros.parameters.params_file import read_flags, read_params

KNOWN = PARAMETERS[INTEGRATOR]


def read(tmp_path, text):
    (tmp_path / 'p.yaml').write_text(text)
    return read_params(tmp_path / 'p.yaml', INTEGRATOR, KNOWN)


@pytest.mark.parametrize(
    'name', ['pathint_integrator', '/**', '/**/pathint_integrator', '/r1/pathint_integrator']
)
def test_every_way_of_naming_the_node_is_read(name, tmp_path):
    text = f'{name}:\n  ros__parameters: {{leak_rate: 1, use_sim_time: true}}\n'
    text += 'other:\n  ros__parameters: {frame: map}'
    assert read(tmp_path, text) == {'leak_rate': 1.0}


def test_a_version_1_calibration_opens_whole(tmp_path):
    values = {
        'calibration_version': 1,
        'mag_hard_iron': (2.1e-05, 1.2e-05, 0.0),
        'mag_soft_iron': (0.9, 0.1, 0.0, 0.1, 1.1, 0.0, 0.0, 0.0, 1.0),
        'gyro_bias': (0.0, 0.0, 0.01),
    }
    lines = (
        ''.join(f'    {k}: {v}\n' for k, v in values.items()).replace('(', '[').replace(')', ']')
    )
    assert read(tmp_path, f'/**/pathint_integrator:\n  ros__parameters:\n{lines}') == values


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('frame: gc', 'not a ROS parameter file'),
        (
            'pathint_integrator:\n  ros__parameters:\n    leak: 1',
            'line 3: .*did you mean leak_rate',
        ),
        ('/**:\n  ros__parameters:\n    gyro_bias: [1, 2]', 'line 3: .*a list of 3 numbers'),
        (
            'a:\n  pathint_integrator: {ros__parameters: {}}\n'
            '/b/pathint_integrator: {ros__parameters: {}}',
            'one robot',
        ),
    ],
)
def test_a_bad_file_is_refused(text, words, tmp_path):
    with pytest.raises(UsageError, match=words):
        read(tmp_path, text)


def test_a_near_miss_under_a_wildcard_is_warned_of(tmp_path, capsys):
    assert read(tmp_path, '/**:\n  ros__parameters: {leak_rat: 1, wheel_base: 2}') == {}
    assert capsys.readouterr().err.count('did you mean') == 1


def test_flags_are_read_as_ros_reads_them():
    flags = ['leak_rate:=1e-3', 'directions:=[0, 1]', 'frame:=gs', 'compass_reversed:=true']
    assert list(read_flags(flags, KNOWN).values()) == [0.001, (0.0, 1.0), 'gs', True]
    with pytest.raises(UsageError, match='NAME:=VALUE'):
        read_flags(['frame=gc'], KNOWN)


def test_a_choice_may_be_in_any_letter_case(tmp_path):
    text = '/**: {ros__parameters: {frame: EP, heading_source: Fused, home_frame: Dock}}'
    assert list(read(tmp_path, text).values()) == ['ep', 'fused', 'Dock']


@pytest.mark.parametrize('page', ['cp1252', 'cp1251', 'shift_jis', 'gbk'])
def test_a_comment_in_a_legacy_code_page_does_not_matter(page, tmp_path, capsys):
    comment = ('# 30\N{DEGREE SIGN} \N{SECTION SIGN}\N{HORIZONTAL ELLIPSIS}\n').encode(page)
    text = '/**: {ros__parameters: {state_file: "K\N{LATIN SMALL LETTER U WITH DIAERESIS}che"}}'
    (tmp_path / 'q.yaml').write_bytes(comment + text.encode())
    assert read_params(tmp_path / 'q.yaml', INTEGRATOR, KNOWN) == {'state_file': 'K\xfcche'}
    assert not capsys.readouterr().err


def test_a_value_in_a_legacy_code_page_is_read_and_the_guess_is_shown(tmp_path, capsys):
    (tmp_path / 'q.yaml').write_bytes(b'/**:\n  ros__parameters: {state_file: K\xfcche}')
    assert read_params(tmp_path / 'q.yaml', INTEGRATOR, KNOWN) == {'state_file': 'K\xfcche'}
    assert "line 2: not UTF-8, so read as 'ros__parameters: {state_file: K\xfcche}'" in (
        capsys.readouterr().err
    )


def test_a_deeply_nested_file_is_called_that(tmp_path):
    with pytest.raises(UsageError, match='nested too deeply'):
        read(tmp_path, 'a: ' + '[' * 5000 + ']' * 5000)


@pytest.mark.parametrize('unset', ['null', "''", '[]'])
def test_an_unset_list_may_be_written_as_ros_dumps_it(unset, tmp_path):
    assert read(tmp_path, f'/**: {{ros__parameters: {{imu_mounting: {unset}}}}}') == {
        'imu_mounting': ()
    }
