"""`doctor`'s advice is followed as it is written, and its finding must then be gone."""

import json
import re
from xml.etree import ElementTree

import pytest
from support import breakages as broken
from support.bags import TOPICS, write_bag
from support.commands import pathint, result_of
from support.drives import biased, change, errand, legs, noisy, scaled
from support.faults import DRIVE, FAULTS
from support.rooms import scans

from pathint_ros.sensors.samples import Inertial, Magnetic, Motion


def worries(bag, *flags):
    """The problems and the warnings, by their checks."""
    findings = json.loads(pathint('doctor', bag, '--json', *flags)[1])['findings']
    return {f['check']: f['message'] for f in findings if f['level'] in ('problem', 'warning')}


def flag_for(advice):
    patterns = {
        r'set (\w+) to (?:about )?(-?[\d.]*\d|\[.*?\])': '{}:={}',
        r'use (heading_source) (\w+)': '{}:={}',
        r'change (compass_reversed)': '{}:=true',
        r'avoid (heading_source) odometry': '{}:=gyro',
    }
    found = [(m, form) for pattern, form in patterns.items() if (m := re.search(pattern, advice))]
    match, form = min(found, key=lambda pair: pair[0].start())
    return '-p', form.format(*match.groups())


def imu(**factors):
    def spoil(sample):
        return sample._replace(**{k: scaled(getattr(sample, k), v) for k, v in factors.items()})

    return change(DRIVE.samples(), Inertial, spoil)


def field(edit):
    return change(DRIVE.samples(), Magnetic, lambda s: s._replace(field=edit(*s.field)))


def half_wheels():
    drive = legs((1, 0, 0), (10, 0.4, 0), (1, 0, 0))

    def halved(s):
        return s._replace(forward=s.forward / 2, pose=s.pose._replace(x=s.pose.x / 2))

    return change(drive.samples(), Motion, halved) + scans(drive)


CASES = {
    'degrees': ('gyro', lambda: imu(gyro=57.3)),
    'gyro_sign': ('gyro', lambda: imu(gyro=-1)),
    'gyro_scale': ('gyro', lambda: broken.gyro(broken.times(1 / 8))(noisy(errand().samples()), 0)),
    'gravity_sign': ('gyro', lambda: imu(accel=-1)),
    'dead': ('fused', lambda: FAULTS['field zero'].spoil(DRIVE.samples())),
    'frozen': ('fused', lambda: field(lambda *_: (2e-5, 0.0, -4e-5))),
    'compass_sign': ('fused', lambda: field(lambda x, y, z: (x, -y, z))),
    'signs': ('odometry', lambda: FAULTS['wheel yaw far off'].spoil(DRIVE.samples())),
    'rates': ('gyro', lambda: DRIVE.samples(odom=2)),
    'wheel_size': ('gyro', half_wheels),
}


@pytest.mark.parametrize('check', CASES)
def test_a_parameter_that_it_names_mends_the_fault(check, tmp_path):
    source, samples = CASES[check]
    bag, flags = write_bag(tmp_path / 'bag', samples()), ('-p', f'heading_source:={source}')
    advice = worries(bag, *flags)[check]
    assert worries(bag, *flags, *flag_for(advice)) == {}, advice


def circles():
    return legs((10, 0, 0), (20, 0.2, 0.7), (3, 0, 0)).samples()


def with_iron():
    return change(
        circles(), Magnetic, lambda s: s._replace(field=(s.field[0] + 5e-5, *s.field[1:]))
    )


@pytest.mark.parametrize(
    'samples', [lambda: biased(circles(), 0.04), with_iron], ids=['bias', 'iron']
)
def test_where_it_says_to_calibrate_that_mends_it(samples, tmp_path):
    bag, file = write_bag(tmp_path / 'bag', samples()), tmp_path / 'calibration.yaml'
    flags = '-p', 'heading_source:=fused'
    assert any('`pathint calibrate`' in advice for advice in worries(bag, *flags).values())
    result_of('calibrate', bag, '-o', file)
    assert worries(bag, *flags, '--params', file) == {}


def test_a_tie_is_settled_by_the_curves_that_it_asks_for(tmp_path):
    def found(name, *more):
        drive = legs((2, 0, 0), (6, 0, 0.8), (2, 0, 0), *more)
        spoiled = change(noisy(drive.samples(mag=0)), Inertial, triple)
        return worries(write_bag(tmp_path / name, spoiled))

    def triple(sample):
        return sample._replace(gyro=scaled(sample.gyro, 3), orientation=None)

    before = found('spin')
    assert ('curves' in before['tie'], 'doctor' in before['tie']) == (True, False)
    assert 'gyro_scale' in found('curves', *[(3, 0.8, 0.8), (3, 0.8, -0.8)] * 2)


def test_an_orientation_is_not_sent_to_be_calibrated(recordings, tmp_path):
    bag, file = recordings / 'husky_outdoor.bag', tmp_path / 'calibration.yaml'
    (advice,) = worries(bag, '-p', 'heading_source:=fused').values()
    assert ('pathint calibrate' in advice, worries(bag, *flag_for(advice))) == (False, {})
    result_of('calibrate', bag, '-o', file)
    misses = [
        result_of('replay', bag, '--truth', '/fix', *flags)['errors']['end']
        for flags in ((), ('--params', file))
    ]
    assert misses[1] <= misses[0]


def test_a_robot_with_a_speedometer_is_not_told_to_turn(tmp_path):
    speeds = change(DRIVE.samples(), Motion, lambda s: s._replace(pose=None, turn_rate=0.0))
    said = pathint('doctor', write_bag(tmp_path / 'bag', speeds))[1]
    assert ('The odometry gives no turns' in said, 'Turn the robot' in said) == (True, False)


def test_a_control_character_in_a_topic_reaches_neither_the_terminal_nor_an_svg(
    tmp_path, monkeypatch
):
    monkeypatch.setitem(TOPICS, Inertial, '/a\x1b[2J\x07')
    bag = write_bag(tmp_path / 'bag\x1b[2J', DRIVE.samples())
    for words in (['doctor'], ['replay', '--plot', tmp_path / 'a.svg'], ['replay', '--imu', 'no']):
        _, out, said = pathint(words[0], bag, *words[1:])
        assert not {'\x1b', '\x07'} & {*out, *said}
    assert '/a\\x1b[2J' in said
    ElementTree.parse(tmp_path / 'a.svg')
