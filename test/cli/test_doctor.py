import json
import re
import shlex
from math import pi

import pytest
from support import breakages as broken
from support.bags import write_bag
from support.commands import pathint, refusal_of, result_of
from support.drives import biased, change, errand, legs, noisy, scaled
from support.faults import DRIVE, FAULTS
from support.rooms import LAP, scans, worn

from pathint_ros.nodes.runtime import launching
from pathint_ros.sensors.samples import Inertial, Magnetic


def examine(tmp_path, samples, *more):
    code, out, _ = pathint('doctor', write_bag(tmp_path / 'bag', samples), '--json', *more)
    return code, [f'{f["level"]}: {f["message"]}' for f in json.loads(out)['findings']]


def gyro_times(factor):
    return lambda samples: change(
        samples, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, factor))
    )


def test_a_healthy_robot_gets_a_clean_bill(tmp_path):
    code, findings = examine(tmp_path, DRIVE.samples())
    assert (code, {finding.split(':')[0] for finding in findings}) == (0, {'ok'})


@pytest.mark.parametrize(
    ('spoil', 'source', 'finding'),
    [
        (gyro_times(57.3), 'gyro', 'problem: .*deg/s: set gyro_scale to 0.01745'),
        (gyro_times(-1), 'gyro', 'problem: .*set gyro_scale to -1'),
        (lambda s: change(s, Inertial, lambda _: None), 'gyro', 'problem: .*no Imu topic'),
        (lambda s: biased(s, 0.04), 'gyro', 'warning: The gyro has a bias of 0.0[34]'),
        (lambda _: DRIVE.samples(odom=2), 'gyro', 'warning: /odom comes at 2.0 Hz.*sensor_timeout'),
        (FAULTS['field zero'].spoil, 'magnetometer', 'problem: .*dead'),
        (FAULTS['field zero'].spoil, 'fused', 'warning: .*dead'),
        (FAULTS['gauss'].spoil, 'gyro', 'note: .*in gauss'),
        (FAULTS['on its side'].spoil, 'gyro', r'note: .*on its side \(\+y is up'),
        (FAULTS['stamps ahead'].spoil, 'gyro', 'warning: .*0.77 s ahead'),
        (FAULTS['stamps zero'].spoil, 'gyro', 'warning: .*zero or repeated stamp'),
        (FAULTS['twist zero'].spoil, 'gyro', 'warning: .*from the pose'),
        (FAULTS['wheel yaw far off'].spoil, 'odometry', 'problem: .*avoid heading_source odometry'),
    ],
)
def test_it_names_what_is_wrong_and_what_mends_it(spoil, source, finding, tmp_path):
    code, findings = examine(tmp_path, spoil(DRIVE.samples()), '-p', f'heading_source:={source}')
    assert any(re.match(finding, found) for found in findings), findings
    assert code == finding.startswith('problem')


def test_a_bad_namespace_is_refused():
    assert 'not a ROS name' in refusal_of('doctor', '--namespace', 'my-robot')


@pytest.mark.parametrize(
    ('spoil', 'finding'),
    [
        (broken.whole_imu(broken.frozen), 'problem: /imu/data: the IMU was frozen'),
        (broken.whole_imu(broken.times(0)), 'problem: /imu/data: the IMU was frozen'),
        (broken.gyro(broken.times(1 / 8)), 'problem: /imu/data: .*gyro_scale to about 8'),
        (broken.dead_encoders, 'problem: /odom: .*encoders'),
    ],
)
def test_it_blames_the_sensor_that_is_broken_and_no_other(spoil, finding, tmp_path):
    code, findings = examine(tmp_path, spoil(noisy(errand().samples()), 8))
    assert (code, any(re.match(finding, found) for found in findings)) == (1, True), findings
    assert not any(re.search('avoid heading_source|/imu/mag: ', found) for found in findings)


@pytest.mark.parametrize(
    ('topic', 'finding'),
    [('/scan', 'note: /scan: motion has not yet shown'), ('/front', 'note: .*scan_topic:=/front')],
)
def test_it_says_whether_the_nodes_will_hear_the_scanner(topic, finding, tmp_path):
    (scan, *_) = scans(LAP, rate=1)
    bag = write_bag(
        tmp_path / 'bag', DRIVE.samples(), extra=lambda m: [(topic, scan.arrival, m.of(scan))]
    )
    findings = result_of('doctor', bag)['findings']
    assert any(re.match(finding, f'{f["level"]}: {f["message"]}') for f in findings), findings


def test_doctor_calibrate_and_replay_say_the_same_of_a_scanner(tmp_path):
    drive = legs((3, 0, 0), (3, 0.4, 0), (13, 0, 1.0), (2, 0, 0))
    found = scans(drive, mounting=(0, 0, pi, pi), sweep=-0.15, delay=0.3, frame='laser')
    bag = write_bag(tmp_path / 'bag', worn(drive) + found)
    doctor = result_of('doctor', bag)
    (finding,) = [f for f in doctor['findings'] if f['check'] == 'scanner']
    assert (finding['level'], 'is mirrored' in finding['message']) == ('ok', True)
    assert doctor['scanners']['laser']['delay'] == pytest.approx(0.3, abs=0.015)
    assert result_of('calibrate', bag, '-o', tmp_path / 'c.yaml')['scanners'] == doctor['scanners']
    assert finding['message'] in pathint('replay', bag)[1]


WALK = legs((1, 0, 0), (12, 0.4, 0))
DANCE = legs((1, 0, 0), *[(1.5, 0.3, 0.8), (1.5, -0.3, -0.8)] * 4)


@pytest.mark.parametrize(
    ('found', 'finding'),
    [
        (
            lambda: scans(DANCE),
            'problem: /scan: it is not used, because it does not see the motion',
        ),
        (lambda: scans(WALK, [], frame='laser'), "warning: /scan: its frame is not the base's"),
        (lambda: [s._replace(ranges=[]) for s in scans(WALK)], 'problem: .* have no beams'),
        (lambda: scans(WALK, mounting=(0, 0, 2, 0)), 'warning: .* not mounted as TF'),
    ],
    ids=['inexplicable', 'nothing in sight', 'no beams', 'contradicted'],
)
def test_a_scanner_in_doubt_is_never_called_ok(found, finding, tmp_path):
    _, findings = examine(tmp_path, noisy(WALK.samples()) + found())
    assert any(re.match(finding, each) for each in findings), findings
    assert [each for each in findings if each.startswith('ok: /scan')] == []


def test_of_several_scan_topics_it_checks_the_one_that_is_chosen(tmp_path):
    def topics(messages):
        return [(t, s.arrival, messages.of(s)) for s in scans(WALK, rate=1) for t in ('/a', '/b')]

    bag = write_bag(tmp_path / 'bag', WALK.samples(), extra=topics)
    assert 'choose with --scan' in pathint('doctor', bag)[1]
    assert '/b: motion has not yet shown' in pathint('doctor', bag, '--scan', '/b')[1]


def written(tmp_path, samples, *more, **options):
    """The exit code, the parameters of both nodes as a launch reads them, and the launch line."""
    bag, file = write_bag(tmp_path / 'bag', samples, **options), tmp_path / "my robot's.yaml"
    code, out, _ = pathint('doctor', bag, '--write', file, *more)
    words = shlex.split(out.splitlines()[-1])
    assert words[:4] == ['ros2', 'launch', 'pathint_ros', 'homing.launch.xml']
    arguments = dict(word.split(':=') for word in words[4:])
    values, _ = launching.gather(arguments, '/')
    assert arguments.pop('params_file') == str(file)
    return code, values['pathint_integrator'] | values['pathint_homing'], arguments


def without(kind):
    return lambda samples: change(samples, kind, lambda _: None)


@pytest.mark.parametrize(
    ('spoil', 'source'),
    [
        (list, 'fused'),
        (without(Magnetic), 'gyro'),
        (without(Inertial), 'odometry'),
        (FAULTS['field zero'].spoil, 'gyro'),
        (gyro_times(57.3), None),
        (gyro_times(-1), None),
        (lambda samples: broken.whole_imu(broken.times(0))(samples, 0), 'odometry'),
    ],
)
def test_the_file_that_it_writes_brings_that_robot_to_its_true_end(spoil, source, tmp_path):
    code, values, _ = written(tmp_path, spoil(DRIVE.samples()))
    assert (code, values['heading_source']) == (0, source or values['heading_source'])
    end = result_of('replay', tmp_path / 'bag', '--params', tmp_path / "my robot's.yaml")
    assert abs(complex(end['x'], end['y']) - DRIVE.end) < 0.1


def test_it_keeps_what_was_given_unless_that_cannot_work(tmp_path):
    given = 'max_speed:=0.1', 'heading_source:=magnetometer', 'footprint:=[1, 1, -1, 1, 0, -1]'
    flags = [word for flag in given for word in ('-p', flag)]
    _, values, _ = written(tmp_path, DRIVE.samples(odom=2, mag=0), *flags)
    assert values == {
        'heading_source': 'gyro',
        'max_speed': 0.1,
        'footprint': [1, 1, -1, 1, 0, -1],
        'sensor_timeout': 1.0,
    }


def test_it_writes_what_it_learned_of_a_scanner_and_names_its_topic(tmp_path):
    drive = legs((3, 0, 0), (3, 0.4, 0), (13, 0, 1.0), (2, 0, 0))
    found = scans(drive, mounting=(0, 0, pi, pi), frame='laser')
    _, values, arguments = written(
        tmp_path, worn(drive), extra=lambda m: [('/front', s.arrival, m.of(s)) for s in found]
    )
    assert (values['route'], arguments) == ('auto', {'scan_topic': '/front'})
    assert [abs(n) for n in values['scan_mounting']] == pytest.approx([0, 0, pi, pi], abs=0.05)


def test_it_never_writes_over_a_file_nor_writes_one_without_odometry(tmp_path):
    bag, file = write_bag(tmp_path / 'bag', DRIVE.samples(odom=0)), tmp_path / 'robot.yaml'
    assert 'no odometry' in refusal_of('doctor', bag, '--write', file)
    assert not file.exists()
    file.write_text('mine')
    assert 'exists already' in refusal_of('doctor', '--write', file)
    assert file.read_text() == 'mine'
