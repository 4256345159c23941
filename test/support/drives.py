"""Made-up drives whose true path is known by quadrature, independent of the simulator."""

from math import cos, sin

import numpy as np
from transforms3d.quaternions import mat2quat, qmult

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

START = 1.7e9


class Drive:
    """`speed` and `rate` are functions of an array of times."""

    def __init__(self, duration, speed, rate):
        self.duration = duration
        self.t = t = np.linspace(0, duration, round(duration * 1000) + 1)
        self.speed, self.rate = speed(t) + 0 * t, rate(t) + 0 * t
        self.heading = self._integral(self.rate)
        self.position = self._integral(self.speed * np.exp(1j * self.heading))
        self.push = np.gradient(self.speed, t).clip(-5, 5)
        self.end = self.position[-1]

    @staticmethod
    def _integral(values):
        return np.concatenate(([0], np.cumsum(values[1:] + values[:-1]) / 2000))

    def samples(self, odom=25, imu=50, mag=20):
        found = []
        for kind, rate in ((self._inertial, imu), (self._magnetic, mag), (self._motion, odom)):
            indices = range(0, len(self.t), round(1000 / rate)) if rate else ()
            found += [kind(i, START + i / 1000) for i in indices]
        return sorted(found, key=lambda sample: sample.arrival)

    def _motion(self, i, t):
        p, yaw = complex(self.position[i]), float(np.angle(np.exp(1j * self.heading[i])))
        return Motion(
            t, t, float(self.speed[i]), 0.0, float(self.rate[i]), Pose(p.real, p.imag, yaw)
        )

    def _inertial(self, i, t):
        rate, half = float(self.rate[i]), (self.heading[i] + 0.7) / 2
        accel = float(self.push[i]), float(self.speed[i]) * rate, 9.81
        return Inertial(t, t, (0.0, 0.0, rate), accel, (cos(half), 0.0, 0.0, sin(half)))

    def _magnetic(self, i, t):
        angle = 0.9 - self.heading[i]
        return Magnetic(t, t, (2e-5 * cos(angle), 2e-5 * sin(angle), -4e-5))


def winding(duration=16):
    """From rest, through a bend of more than half a turn, to rest."""
    return Drive(
        duration,
        lambda t: 0.6 * np.sin(np.pi * t / duration) ** 2,
        lambda t: 0.5 * np.sin(np.pi * t / duration) ** 2 + 0.2 * np.sin(4 * np.pi * t / duration),
    )


def legs(*plan, ramp=0.5):
    """A drive from (seconds, speed, turn rate) rows, each change taking `ramp` seconds."""
    ends = np.cumsum([seconds for seconds, _, _ in plan])
    knots = np.column_stack((ends - np.diff(ends, prepend=0) + ramp, ends)).ravel()
    speeds, rates = (np.repeat([row[i] for row in plan], 2) for i in (1, 2))
    return Drive(
        ends[-1], lambda t: np.interp(t, knots, speeds), lambda t: np.interp(t, knots, rates)
    )


def errand():
    """A rest, then 14 m with bends to the left from 11 s and to the right from 20 s and 29 s."""
    straight = 6, 0.5, 0
    return legs(
        (5, 0, 0), straight, (3, 0.3, 0.5), straight, (3, 0.3, -0.6), straight, (3, 0.4, -0.4),
        (4, 0.5, 0), (3, 0, 0),
    )  # fmt: skip


def noisy(samples, gyro=0.002, shake=0.0, seed=0):
    """With white noise on the IMU and the field. The IMU also shakes while the robot moves."""
    random, moving, found = np.random.default_rng(seed), False, []

    def blurred(vector, sigma):
        return tuple((vector + random.normal(0, sigma, 3)).tolist())

    for s in samples:
        if isinstance(s, Motion):
            moving = abs(s.forward) + abs(s.turn_rate) > 0
        elif isinstance(s, Inertial):
            s = s._replace(
                gyro=blurred(s.gyro, gyro), accel=blurred(s.accel, 0.02 + shake * moving)
            )
        else:
            s = s._replace(field=blurred(s.field, 2e-7))
        found.append(s)
    return found


def speed_only(samples):
    return change(samples, Motion, lambda s: s._replace(turn_rate=0.0, pose=None))


def change(samples, kind, edit, start=0.0, end=1e9):
    """Apply `edit` to one kind of sample over a span of the drive; None drops the sample."""
    edited = (
        edit(s) if isinstance(s, kind) and start - 1e-4 <= s.arrival - START < end - 1e-4 else s
        for s in samples
    )
    return [sample for sample in edited if sample is not None]


def scaled(vector, factor):
    return tuple(value * factor for value in vector)


def biased(samples, bias):
    return change(samples, Inertial, lambda s: s._replace(gyro=(*s.gyro[:2], s.gyro[2] + bias)))


def mounted(samples, rotation):
    """As an IMU whose axes, in the body frame, are the columns of `rotation` would see them."""

    def seen(vector):
        return tuple((rotation.T @ vector).tolist())

    def inertial(s):
        orientation = tuple(map(float, qmult(s.orientation, mat2quat(rotation))))
        return s._replace(gyro=seen(s.gyro), accel=seen(s.accel), orientation=orientation)

    turned = change(samples, Inertial, inertial)
    return change(turned, Magnetic, lambda s: s._replace(field=seen(s.field)))


def run(samples, **parameters):
    estimator = Estimator(EstimatorSettings(**parameters))
    for sample in samples:
        estimator.feed(sample)
    estimator.finish()
    return estimator


def position(estimator):
    return complex(*estimator.home_vector.position())


def said(estimator):
    return ' '.join(estimator.health.sentences({}).values())
