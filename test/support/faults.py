"""Faults that real drivers send, each applied to one drive, with its right result."""

from cmath import rect
from collections.abc import Callable
from math import inf, nan, pi, sin
from typing import NamedTuple

from transforms3d.euler import euler2mat

from pathint_ros.core.pose import Pose
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion
from support.drives import START, biased, change, mounted, scaled, winding

DRIVE = winding()
ANY = (Motion, Inertial, Magnetic)
YEARS = 1e8


class Fault(NamedTuple):
    spoil: Callable
    warning: str = ''  # a pattern; empty if nothing is to be said
    source: str = 'gyro'
    tolerance: float = 0.01


def set_fields(kind, start=0.0, end=1e9, **fields):
    return lambda samples: change(samples, kind, lambda s: s._replace(**fields), start, end)


def edit(kind, function, start=0.0, end=1e9):
    return lambda samples: change(samples, kind, function, start, end)


def both(*spoilers):
    def spoil(samples):
        for spoiler in spoilers:
            samples = spoiler(samples)
        return samples

    return spoil


def _world_twist(s):
    velocity = rect(s.forward, s.pose[2])
    return s._replace(forward=velocity.real, sideways=velocity.imag)


def _reset_at(time):
    i = round(time * 1000)
    origin, yaw = complex(DRIVE.position[i]), float(DRIVE.heading[i])

    def reset(s):
        p = (complex(*s.pose[:2]) - origin) * rect(1, -yaw)
        return s._replace(pose=Pose(p.real, p.imag, (s.pose[2] - yaw + pi) % (2 * pi) - pi))

    return edit(Motion, reset, time)


def _swap_neighbours(samples):
    samples = list(samples)
    for kind in ANY:
        places = [i for i, s in enumerate(samples) if isinstance(s, kind)]
        for a, b in zip(places[3:-3:4], places[4:-2:4], strict=False):
            first, second = samples[a], samples[b]
            samples[a] = second._replace(arrival=first.arrival)
            samples[b] = first._replace(arrival=second.arrival)
    return samples


def _shift(kind, seconds, start=0.0, end=1e9, arrival=0.0):
    def shift(s):
        return s._replace(stamp=s.stamp + seconds, arrival=s.arrival + arrival)

    return edit(kind, shift, start, end)


def _delay(samples):
    return sorted(_shift(Inertial, 0.0, arrival=0.3)(samples), key=lambda s: s.arrival)


def _added_field(strength):
    def add(s):
        x, y, z = s.field
        return s._replace(field=(x, y + 9e-6 * strength(s.arrival - START), z))

    return edit(Magnetic, add)


def _field_unit(factor):
    return edit(Magnetic, lambda s: s._replace(field=scaled(s.field, factor)))


def _second_publisher(delay, drift):
    """Its pose is `drift` times as far from the start, as that of another filter might be."""

    def echo(s):
        pose = Pose(s.pose.x * drift, s.pose.y * drift, s.pose.yaw + 0.1)
        return s._replace(stamp=s.stamp + delay, arrival=s.arrival + delay, pose=pose)

    def spoil(samples):
        echoes = [echo(s) for s in samples if isinstance(s, Motion)]
        return sorted([*samples, *echoes], key=lambda s: s.arrival)

    return spoil


def _mount(*angles):
    return lambda samples: mounted(samples, euler2mat(*angles))


_NO_TWIST = set_fields(Motion, forward=0.0, turn_rate=0.0)
_NO_POSE = set_fields(Motion, pose=None)
_ZERO = (0.0, 0.0, 0.0)

FAULTS = {
    'twist zero': Fault(_NO_TWIST, 'speed is taken from the pose', tolerance=0.02),
    'twist zero, by odometry': Fault(_NO_TWIST, 'from the pose', 'odometry', 0.02),
    'twist in the odom frame': Fault(edit(Motion, _world_twist), 'odom frame', tolerance=0.02),
    'pose snaps to zero': Fault(_reset_at(8), 'reset', 'odometry'),
    'pose snaps with the twist zero': Fault(both(_NO_TWIST, _reset_at(8)), 'reset', tolerance=0.02),
    'one wild pose': Fault(
        set_fields(Motion, 8, 8.04, pose=Pose(50.0, 0.0, 1.0)), 'jumped', 'odometry'
    ),
    'pose never filled in': Fault(set_fields(Motion, pose=Pose(*_ZERO)), source='odometry'),
    'huge speed': Fault(set_fields(Motion, 8, 8.04, forward=1e6), '1 samples .* dropped'),
    "a car's speed, once": Fault(set_fields(Motion, 8, 8.04, forward=12.0), '1 samples .* spikes'),
    'NaN speed': Fault(set_fields(Motion, 8, 8.2, forward=nan), '5 samples .* dropped'),
    'yaw rate spike': Fault(set_fields(Motion, 8, 8.04, turn_rate=-157.0), 'spike', 'odometry'),
    'yaw rate spike with no pose': Fault(
        both(_NO_POSE, set_fields(Motion, 8, 8.04, turn_rate=-31.0)), 'spike', 'odometry'
    ),
    'wheel yaw far off': Fault(
        both(_NO_POSE, edit(Motion, lambda s: s._replace(turn_rate=4 * s.turn_rate)))
    ),
    'gyro spike': Fault(set_fields(Inertial, 8, 8.02, gyro=(0.0, 0.0, 20.0)), 'spike'),
    'gyro infinite': Fault(set_fields(Inertial, 8, 8.1, gyro=(0.0, nan, inf)), '5 samples'),
    'accelerometer NaN': Fault(set_fields(Inertial, 8, 9, accel=(nan, nan, nan))),
    'no accelerometer': Fault(set_fields(Inertial, accel=_ZERO), 'imu_mounting'),
    'accelerometer negated': Fault(
        edit(Inertial, lambda s: s._replace(accel=scaled(s.accel, -1))),
        "^[^:]*imu/data: .*accelerometer's sign",
        tolerance=0.05,
    ),
    'two odometries': Fault(_second_publisher(0.02, 1.05), 'two nodes publish', tolerance=0.05),
    'two odometries, far apart': Fault(
        _second_publisher(0.005, 3.0), 'two nodes publish', tolerance=0.05
    ),
    'on its side': Fault(_mount(pi / 2, 0, 0)),
    'on its end': Fault(_mount(0, pi / 2, 0), source='magnetometer', tolerance=0.06),
    'upside down': Fault(_mount(pi, 0, 0), source='fused'),
    'upside down and backwards': Fault(_mount(0, pi, 0), source='orientation'),
    'gauss': Fault(_field_unit(1e4), source='magnetometer'),
    'nanotesla': Fault(_field_unit(1e9), source='magnetometer'),
    'field zero': Fault(set_fields(Magnetic, field=_ZERO), 'magnetometer is dead', 'fused'),
    'field NaN': Fault(set_fields(Magnetic, field=(nan,) * 3), 'magnetometer is dead', 'fused'),
    'field frozen': Fault(set_fields(Magnetic, field=(2e-5, 0.0, -4e-5)), 'same', 'fused', 0.05),
    'field dies': Fault(set_fields(Magnetic, 8, field=_ZERO), 'dropped', 'fused'),
    'two-axis field': Fault(
        edit(Magnetic, lambda s: s._replace(field=(*s.field[:2], nan))), 'one axis', 'magnetometer'
    ),
    'motors': Fault(_added_field(lambda t: 1 < t < 15), '.*', 'fused', 0.1),
    'steel': Fault(
        _added_field(lambda t: (5 < t < 11) * sin((t - 5) * pi / 6) ** 2), '.*', 'fused', 0.1
    ),
    'raw gyro with a compass': Fault(lambda s: biased(s, 0.05), '.*', 'fused', 0.4),
    'stamps zero': Fault(set_fields(ANY, stamp=0.0), 'arrival time', tolerance=0.03),
    'IMU stamps zero': Fault(set_fields(Inertial, stamp=0.0), 'arrival time', tolerance=0.05),
    'stamps frozen': Fault(set_fields(ANY, stamp=START), 'arrival time', tolerance=0.03),
    'stamps coarse': Fault(
        edit(ANY, lambda s: s._replace(stamp=s.stamp // 0.1 * 0.1)),
        'repeated stamp',
        tolerance=0.03,
    ),
    'every sample twice': Fault(lambda samples: [s for s in samples for _ in 'ab'], 'repeated'),
    'out of order': Fault(_swap_neighbours, 'out of order', 'magnetometer'),
    'IMU delivered late': Fault(_delay),
    'stamps ahead': Fault(_shift(ANY, 0.77)),
    'IMU stamps ahead': Fault(_shift(Inertial, 0.77), 'another clock', tolerance=0.05),
    'IMU on its own clock': Fault(_shift(Inertial, 5 - START), 'another clock', tolerance=0.05),
    'one wild stamp': Fault(_shift(Motion, YEARS, 8, 8.04), 'wild stamp'),
    'one stamp a little wild': Fault(_shift(Inertial, 0.8, 8, 8.02), 'wild stamp'),
    'stamps step by years': Fault(_shift(ANY, YEARS, 8), 'clock stepped', tolerance=0.03),
    'both clocks step': Fault(
        _shift(ANY, YEARS, 8, arrival=YEARS), 'clock stepped', tolerance=0.03
    ),
    'stamps step back': Fault(_shift(ANY, -60, 8), 'clock stepped', 'fused', 0.03),
    'IMU clock steps': Fault(_shift(Inertial, 30, 8), 'clock stepped', tolerance=0.05),
    'all silent': Fault(edit(ANY, lambda s: None, 6, 10), 'bridged by the odometry pose'),
    'odometry silent': Fault(edit(Motion, lambda s: None, 6, 10), 'gap'),
    'IMU silent': Fault(edit(Inertial, lambda s: None, 6, 10), 'gap'),
    'compass silent': Fault(edit(Magnetic, lambda s: None, 6, 10), 'gap', 'magnetometer'),
}
