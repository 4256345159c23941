"""Ways for a sensor to break from `start` to `end`, and the right result for any of them."""

from cmath import rect

import numpy as np

from pathint_ros.core.pose import Pose
from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion
from support.drives import START, change, position, said

NEVER = 1e9


def axes(kind, name, which, edit):
    """`edit(value, first)` on some axes of a field; `first` is that axis when the fault began."""

    def spoil(samples, start, end=NEVER):
        first = []

        def spoiled(sample):
            values = getattr(sample, name)
            first[:] = first or values
            new = [edit(v, first[i]) if 'xyz'[i] in which else v for i, v in enumerate(values)]
            return sample._replace(**{name: tuple(new)})

        return change(samples, kind, spoiled, start, end)

    return spoil


def gyro(edit, which='xyz'):
    return axes(Inertial, 'gyro', which, edit)


def accelerometer(edit, which='xyz'):
    return axes(Inertial, 'accel', which, edit)


def field(edit, which='xyz'):
    return axes(Magnetic, 'field', which, edit)


def whole_imu(edit):
    return lambda samples, *span: gyro(edit)(accelerometer(edit)(samples, *span), *span)


def frozen(value, first):
    return first


def times(factor):
    return lambda value, first: value * factor


def plus(offset):
    return lambda value, first: value + offset


def encoders(edit):
    """`edit(speed, rate, first)` gives the twist, and the pose follows it, as a driver's does."""

    def spoil(samples, start, end=NEVER):
        first, last, found = [], None, []
        for s in samples:
            if isinstance(s, Motion) and s.arrival - START >= start:
                first[:] = first or (s.forward, s.turn_rate)
                if s.arrival - START < end:
                    speed, rate = edit(s.forward, s.turn_rate, first)
                    s = s._replace(forward=speed, turn_rate=rate)
                if last and s.pose:
                    dt = s.stamp - last.stamp
                    turn = (s.turn_rate + last.turn_rate) / 2 * dt
                    travel = rect((s.forward + last.forward) / 2 * dt, last.pose.yaw)
                    there = last.pose.position + travel * chord_of_arc(turn)
                    s = s._replace(pose=Pose(there.real, there.imag, last.pose.yaw + turn))
            last = s if isinstance(s, Motion) else last
            found.append(s)
        return found

    return spoil


def skid(factor):
    return encoders(lambda speed, rate, first: (speed, rate * factor))


def one_wheel_dead(track):
    def edit(speed, rate, first):
        right = speed + rate * track / 2
        return right / 2, right / track

    return encoders(edit)


dead_encoders = encoders(lambda speed, rate, first: (0.0, 0.0))
frozen_encoders = encoders(lambda speed, rate, first: tuple(first))


def repeated_odometry(samples, start, end=NEVER):
    """The driver keeps sending its last message under fresh stamps."""
    first = []

    def repeat(sample):
        first[:] = first or [sample]
        return first[0]._replace(stamp=sample.stamp, arrival=sample.arrival)

    return change(samples, Motion, repeat, start, end)


def verdict(estimator, truth, stream):
    """`near`, `honest` (named, and the truth is covered or unknown), or else what is wrong."""
    estimate, error = estimator.estimate(), abs(position(estimator) - truth)
    assert np.isfinite(error)
    if error < 0.25:
        return 'near'
    if f'{stream}: ' in said(estimator) and error < 3 * estimate.sigma:
        return 'honest'
    return f'{error:.2f} m off, sigma {estimate.sigma:.2f} m: {said(estimator)}'
