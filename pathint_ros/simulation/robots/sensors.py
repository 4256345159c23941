"""The true state to odometry, IMU and magnetometer samples, with seeded errors."""

from cmath import phase, rect
from math import asin, atan2, cos, exp, pi, sin, sqrt, tau
from random import Random

from pathint_ros.core.pose import Pose, Vector
from pathint_ros.estimation.filter.hypotheses import WANDER_TIME
from pathint_ros.model.conversions import wrap
from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.sensors.rotations import euler2quat
from pathint_ros.sensors.samples import (
    GRAVITY,
    LEVEL,
    Inertial,
    Magnetic,
    Motion,
    Quaternion,
    Sample,
    rotate,
)
from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.settings import SensorSettings

_HORIZONTAL = 20.0  # uT of the Earth's field, about as in central Europe
_VERTICAL = -45.0  # uT, upward
_BENDS = 4  # waves that bend the field
_BEND_LENGTHS = 10.0, 100.0  # m to a radian of each
_SLIP_TIME = 0.5  # s


class Sensors:
    """One robot's sensors, read together every `dt` seconds."""

    def __init__(self, settings: SensorSettings, dt: float, random: Random) -> None:
        self._settings = settings
        self._dt = dt
        self._random = random
        s = settings
        draw = self._draw
        self._speed_scale = s.speed_scale + draw(s.speed_scale_sigma)
        self._wheel_scale = s.wheel_turn_scale + draw(s.wheel_turn_sigma)
        self._veer = draw(s.wheel_veer_sigma)
        self._gyro_scale = s.gyro_scale + draw(s.gyro_scale_sigma)
        self._bias = s.gyro_bias + draw(s.gyro_bias_sigma)
        deviation = complex(draw(s.compass_deviation), draw(s.compass_deviation))
        self._hard_iron = complex(*s.hard_iron) + deviation * _HORIZONTAL
        self._soft_iron = complex(draw(s.compass_deviation), draw(s.compass_deviation)) / 2
        self._wander = draw(s.compass_wander)
        self._north = random.uniform(-pi, pi)
        self._motors = rect(s.motor_field, random.uniform(-pi, pi))
        self._bends = [  # plane waves: each a wave vector and a phase
            (
                rect(1 / random.uniform(*_BEND_LENGTHS), random.uniform(0, tau)),
                random.uniform(0, tau),
            )
            for _ in range(_BENDS if s.compass_bend else 0)
        ]
        self._steel = 0j
        self._steel_left = 0.0
        self._slip = 0.0
        self._slip_left = 0.0
        self._silent_for = [0.0, 0.0, 0.0]
        self._position = 0j
        self._yaw = 0.0
        self._velocity = 0j
        self._rate = 0.0

    def read(self, truth: Truth) -> list[Sample]:
        """The samples of this instant, less any that drop out."""
        field, orientation = self._compass(truth)
        samples: list[Sample] = [
            Inertial(truth.time, truth.time, *self._inertial(truth), orientation),
            Magnetic(truth.time, truth.time, field),
            self._wheels(truth),
        ]
        if not self._settings.dropout_rate:
            return samples
        for i, left in enumerate(self._silent_for):
            begins = self._happens(self._settings.dropout_rate)
            self._silent_for[i] = self._settings.dropout_time if begins else left - self._dt
        return [sample for sample, left in zip(samples, self._silent_for, strict=True) if left <= 0]

    def _draw(self, sigma: float) -> float:
        return self._random.gauss(0.0, sigma * self._settings.noise)

    def _happens(self, rate: float) -> bool:
        return rate > 0 and self._random.random() < rate * self._dt

    def _wheels(self, truth: Truth) -> Motion:
        s = self._settings
        dt = self._dt
        speed = truth.velocity.real + truth.spin
        velocity = (truth.velocity + truth.spin) * self._speed_scale
        velocity += self._draw(s.speed_noise * sqrt(abs(speed) / dt))
        if s.slip_length and self._happens(s.slip_rate * abs(speed)):
            length = self._random.expovariate(1 / s.slip_length)
            self._slip = length / _SLIP_TIME * (1 if speed > 0 else -1)
            self._slip_left = _SLIP_TIME
        if self._slip_left > 1e-9:
            velocity += self._slip
            self._slip_left -= dt
        rate = truth.turn_rate * self._wheel_scale + self._veer * speed
        turn = (rate + self._rate) * dt / 2
        self._position += (velocity + self._velocity) * rect(dt / 2, self._yaw) * chord_of_arc(turn)
        self._yaw = wrap(self._yaw + turn)
        self._velocity = velocity
        self._rate = rate
        pose = Pose(self._position.real, self._position.imag, self._yaw)
        return Motion(truth.time, truth.time, velocity.real, velocity.imag, rate, pose)

    def _inertial(self, truth: Truth) -> tuple[Vector, Vector]:
        s = self._settings
        draw = self._draw
        speed = truth.velocity.real
        p, q, r = 0.0, 0.0, truth.turn_rate
        x, y, z = LEVEL
        if truth.tilted:
            p, q, r = truth.tilted.rates
            x, y, z = rotate(truth.tilted.axes, *LEVEL)
        self._bias += draw(s.gyro_bias_drift * sqrt(self._dt))
        r = r * self._gyro_scale + self._bias + draw(s.gyro_noise / sqrt(self._dt))
        shaking = s.vibration and (truth.velocity or truth.turn_rate)
        noise = s.accel_noise + s.vibration if shaking else s.accel_noise
        return (p, q, r), (
            GRAVITY * x + truth.acceleration + draw(noise),
            GRAVITY * y + speed * truth.turn_rate + draw(noise),
            GRAVITY * z - speed * q,
        )

    def _compass(self, truth: Truth) -> tuple[Vector, Quaternion]:
        s = self._settings
        kept = exp(-self._dt / WANDER_TIME)
        self._wander = self._wander * kept + self._draw(s.compass_wander * sqrt(1 - kept * kept))
        error = self._wander + self._draw(s.compass_noise)
        for wave, offset in self._bends:
            angle = (truth.position * wave.conjugate()).real + offset
            error += s.compass_bend * sqrt(2 / _BENDS) * sin(angle)
        if s.exact_start and truth.time < 1.0:
            error = 0.0
        outside = rect(_HORIZONTAL, self._north - error)
        if self._steel_left <= 0 and self._happens(s.disturbance_rate):
            self._steel = rect(s.disturbance_field, self._random.uniform(0, tau))
            self._steel_left = s.disturbance_time
        if self._steel_left > 0:
            outside += self._steel * sin(pi * self._steel_left / s.disturbance_time) ** 2
            self._steel_left -= self._dt

        own = self._hard_iron + (self._motors if truth.velocity or truth.turn_rate else 0)
        level = outside * rect(1.0, -truth.heading)
        level += self._soft_iron * level.conjugate() + own
        # The IMU's orientation follows its compass, errors and all. North is y.
        yaw = pi / 2 - phase(level)
        if not truth.tilted:
            field = level.real * 1e-6, level.imag * 1e-6, _VERTICAL * 1e-6
            return field, (cos(yaw / 2), 0.0, 0.0, sin(yaw / 2))
        x, y, z = rotate(truth.tilted.axes, outside.real, outside.imag, _VERTICAL)
        flat = complex(x, y) + self._soft_iron * complex(x, -y) + own
        nose, side, top = rotate(truth.tilted.axes, *LEVEL)
        qw, qx, qy, qz = euler2quat(atan2(side, top), -asin(nose), yaw).tolist()
        return (flat.real * 1e-6, flat.imag * 1e-6, z * 1e-6), (qw, qx, qy, qz)
