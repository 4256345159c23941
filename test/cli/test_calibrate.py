from math import nan, pi

import numpy as np
import pytest
from support.bags import write_bag
from support.commands import is_png, refusal_of, result_of
from support.drives import Drive, biased, change, mounted, winding
from transforms3d.euler import euler2mat

from pathint_ros.sensors.samples import Magnetic, Motion

SOFT = np.array([[1.2, 0.15, 0], [0.15, 0.85, 0], [0, 0, 1]])


def flawed(samples):
    random = np.random.default_rng(0)

    def iron(s):
        return s._replace(
            field=tuple(SOFT @ s.field + (2.5e-5, -1e-5, 0) + random.normal(0, 1e-7, 3))
        )

    return biased(change(samples, Magnetic, iron), 0.02)


def circle(turn, rest=8):
    return Drive(rest + 20, lambda t: 0, lambda t: turn / 20 * (t > rest)).samples()


@pytest.mark.parametrize('angles', [(0, 0, 0), (pi / 2, 0, 0), (pi, 0, 0)])
def test_the_file_mends_the_compass_and_the_gyro_on_another_drive(angles, tmp_path):
    rotation, file, drive = euler2mat(*angles), tmp_path / 'robot.yaml', winding()
    fit = result_of(
        'calibrate',
        write_bag(tmp_path / 'circle', mounted(flawed(circle(7)), rotation)),
        '-o',
        file,
    )
    assert rotation @ fit['mag_hard_iron'] == pytest.approx((2.5e-5, -1e-5, 0), abs=2e-7)
    assert rotation @ fit['gyro_bias'] == pytest.approx((0, 0, 0.02), abs=1e-4)
    assert is_png(tmp_path / 'robot.png')
    bag = write_bag(tmp_path / 'drive', mounted(flawed(drive.samples()), rotation))
    for source in ('magnetometer', 'gyro'):
        result = result_of('replay', bag, '--params', file, '-p', f'heading_source:={source}')
        assert abs(complex(result['x'], result['y']) - drive.end) < 0.05


def test_it_needs_no_odometry_no_third_axis_and_no_rest(tmp_path):
    samples = change(flawed(circle(-13, rest=0)), Motion, lambda s: None)
    samples = change(samples, Magnetic, lambda s: s._replace(field=(*s.field[:2], nan)))
    fit = result_of(
        'calibrate', write_bag(tmp_path / 'bag', samples), '-o', tmp_path / 'robot.yaml'
    )
    assert fit['mag_hard_iron'] == pytest.approx((2.5e-5, -1e-5, 0), abs=2e-7)
    assert 'never stood still' in fit['warnings'][0]


def test_an_earlier_file_is_kept(tmp_path):
    file = tmp_path / 'robot.yaml'
    file.write_text('mine')
    result_of('calibrate', write_bag(tmp_path / 'bag', circle(7)), '-o', file)
    assert (tmp_path / 'robot.yaml.kept1').read_text() == 'mine'


@pytest.mark.parametrize(
    ('samples', 'words'),
    [
        (lambda: circle(pi / 2), '270 degrees are missing'),
        (lambda: change(circle(7), Magnetic, lambda s: s._replace(field=(0.0, 0.0, 0.0))), 'dead'),
        (
            lambda: change(circle(7), Magnetic, lambda s: s._replace(field=(1e-5, 0.0, 0.0))),
            'circle',
        ),
        (
            lambda: change(
                circle(7), Magnetic, lambda s: s._replace(field=s.field[1::-1] + s.field[2:])
            ),
            'compass_reversed',
        ),
    ],
)
def test_a_useless_recording_is_refused_and_nothing_is_written(samples, words, tmp_path):
    assert words in refusal_of(
        'calibrate', write_bag(tmp_path / 'bag', samples()), '-o', tmp_path / 'robot.yaml'
    )
    assert not (tmp_path / 'robot.yaml').exists()
