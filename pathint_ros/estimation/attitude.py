"""Which way is up: the IMU's mounting, and the body's tilt as it drives."""

from collections.abc import Sequence
from math import acos, cos, degrees, hypot, radians, sin, sqrt

import numpy as np
from transforms3d.axangles import axangle2mat

from pathint_ros.estimation.crosscheck import CLEAR_TURN
from pathint_ros.sensors.health import IMU, Health
from pathint_ros.sensors.imu import Increment
from pathint_ros.sensors.samples import GRAVITY, LEVEL, Matrix, Vector, rotate

_SQUARE = radians(20)  # an IMU this near to an axis is taken as mounted square
_CONTRADICTION = radians(45)  # between gravity and a stated mounting; no ground is so steep
_GAIN, _BIAS_GAIN = 1.0, 0.2  # 1/s and 1/s^2, pulling up toward the accelerometer
_MIN_GRAVITY = 0.5  # in m/s^2 or in g; less is a driver that has taken gravity off
_STEADY = 0.5  # m/s^2 of the robot's own, under which the first look shows a true lean
_OWN_MARGIN = 1.2  # times the robot's own acceleration that the first look may be off by
_LONGEST_STEP = 0.5  # s; across a longer gap the order of the rotations is lost
_MIN_COS_PITCH = 0.1  # squared; keeps the yaw rate finite for a body that stands on end
_ERROR_TIME = 0.2  # s over which the accelerometer's pull is smoothed, against vibration
_MAX_ERROR = 0.3  # g; a knock pulls no harder than this
_BEND, _SURGE = 0.03, 0.05  # g, sideways and forward, at which that pull is halved
_MAX_TILT_BIAS = 0.2  # rad/s, of the roll and pitch gyros
_FLAT = 0.05  # rad; less pitch is mounting error and bias, not a slope
_VIBRATION_TIME, _SLOPE_TIME = 0.3, 2.0  # s; the robot's own acceleration lies between the two
_MIN_ENERGY = 3e-4  # g^2 s of its own acceleration, from which to tell the forward axis
_NEAR_AXIS = 0.4  # how near to an axis, or to zero, the felt share of it must be


def mounting_from_gravity(gravity: Sequence[float], *, steady: bool) -> Matrix:
    """The least rotation from the sensor to a body with z up; upside down is a roll."""
    up = np.array(gravity) / np.linalg.norm(gravity)
    if abs(up).max() > cos(_SQUARE) or not steady:
        up = np.sign(up) * (np.arange(3) == abs(up).argmax())
    axis = np.cross(up, LEVEL)
    rotation = axangle2mat(axis if axis.any() else (1, 0, 0), acos(up[2]))
    return [[round(float(value), 15) for value in row] for row in rotation]


class Attitude:
    """Follows the up vector in the body frame, with a complementary filter."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self.mounting: Matrix = np.eye(3).tolist()  # sensor to body
        self.up = LEVEL
        self._gravity = 0.0  # in the sensor's unit; 0 holds the body level
        self._bias = self._error = 0j
        self._speed: float | None = None
        self._forward = _ForwardAxis()

    def mount(self, gravity: Vector, stated: Matrix | None, *, binding: bool, own: float) -> None:
        """Settle the mounting. One that is not `binding` gives way if gravity contradicts it.

        The robot's `own` acceleration at the time, in m/s^2, may account for some of the tilt.
        """
        size = hypot(*gravity)
        self._gravity, self.up, self._forward = 0.0, LEVEL, _ForwardAxis()
        if stated is not None:
            self.mounting = stated
        if size < _MIN_GRAVITY:
            if stated is None:
                self._health.note(IMU, 'no_gravity')
            return
        tilt = acos(max(min(rotate(self.mounting, *gravity)[2] / size, 1.0), -1.0))
        if stated is not None and tilt > _CONTRADICTION:
            self._health.note(IMU, 'mounting' if binding else 'tf_mounting', degrees(tilt))
            if binding:
                return
            stated = None
        if stated is None:
            self.mounting = mounting_from_gravity(gravity, steady=own < _STEADY)
        x, y, z = rotate(self.mounting, *gravity)
        kept = max(1 - _OWN_MARGIN * own / GRAVITY * z / (hypot(x, y) or 1.0), 0.0)
        size = hypot(x * kept, y * kept, z)
        self._gravity, self.up = size, (x * kept / size, y * kept / size, z / size)

    def update(self, increment: Increment, speed: float, yaw_bias: float) -> float:
        """Advance by one increment, and return the turn about the vertical."""
        (gx, gy, gz), (vx, vy, vz), dt = increment
        if dt <= 0:
            return 0.0
        gx, gy, gz = rotate(self.mounting, gx, gy, gz)
        if not self._gravity:
            return gz
        x0, y0, z0 = self.up
        if dt > _LONGEST_STEP:
            self._speed = None
            return gx * x0 + gy * y0 + gz * z0
        gx, gy = gx - self._bias.real * dt, gy - self._bias.imag * dt

        # Up is fixed in the world, so in the body it turns against the gyro (Rodrigues).
        angle = sqrt(gx * gx + gy * gy + gz * gz) or 1e-12
        keep, across = cos(angle), sin(angle) / angle
        along = (gx * x0 + gy * y0 + gz * z0) * 2 * (sin(angle / 2) / angle) ** 2
        x = x0 * keep + (y0 * gz - z0 * gy) * across + gx * along
        y = y0 * keep + (z0 * gx - x0 * gz) * across + gy * along
        z = z0 * keep + (x0 * gy - y0 * gx) * across + gz * along
        mx, my, mz = (x + x0) / 2, (y + y0) / 2, (z + z0) / 2
        turn = (gy * my + gz * mz) / max(my * my + mz * mz, _MIN_COS_PITCH)  # the Euler yaw rate

        # The accelerometer reads gravity plus the robot's own acceleration.
        scale = 1 / (self._gravity * dt)
        ax, ay, az = rotate(self.mounting, vx * scale, vy * scale, vz * scale)
        before, self._speed = self._speed, speed
        if before is None:
            self.up = x, y, z
            return turn
        own = complex(speed - before, (speed + before) / 2 * (gz - yaw_bias * dt)) / (dt * GRAVITY)
        felt = complex(ax, ay)
        felt -= own * self._forward.update(felt, own, dt)
        lift = felt.real * mx + felt.imag * my + az * mz
        self._error += (felt - complex(mx, my) * lift - self._error) * dt / (dt + _ERROR_TIME)
        error = self._error / max(abs(self._error) / _MAX_ERROR, 1.0)
        # In a fast bend the accelerometer leans, and the turning itself keeps the gyro's tilt true.
        trust = 1 / (1 + (own.imag / _BEND) ** 2) if abs(gz) > CLEAR_TURN * dt else 1.0
        # Wheels and accelerometer seldom agree on just when the speed changed.
        trust /= 1 + (self._forward.own.real / _SURGE) ** 2
        x, y = x + _GAIN * trust * dt * error.real, y + _GAIN * trust * dt * error.imag
        self._bias += _BIAS_GAIN * trust**2 * dt * 1j * error
        self._bias /= max(abs(self._bias) / _MAX_TILT_BIAS, 1.0)
        size = sqrt(x * x + y * y + z * z)
        self.up = x / size, y / size, z / size
        return turn

    def level_share(self) -> float:
        """The cosine of the pitch."""
        ahead = self._forward.direction
        pitch = abs(self.up[0] * ahead.real + self.up[1] * ahead.imag)
        if pitch < _FLAT:
            return 1.0
        return 1 - (1 - sqrt(max(1 - pitch * pitch, 0.0))) * min(pitch / _FLAT - 1, 1.0)


class _ForwardAxis:
    """Learns along which IMU axis the robot's own acceleration shows, if it shows at all."""

    def __init__(self) -> None:
        self.direction = 1 + 0j
        self._share: complex | None = None
        self._felt = self.own = self._slow_felt = self._slow_own = self._product = 0j
        self._energy = 0.0
        self._begun = False

    def update(self, felt: complex, own: complex, dt: float) -> complex:
        """Take both accelerations, in g; return the factor from `own` to `felt`."""
        fast, slow = dt / (dt + _VIBRATION_TIME), dt / (dt + _SLOPE_TIME)
        if not self._begun:
            self._begun = True
            self._felt = self._slow_felt = felt
            self.own = self._slow_own = own
        self._felt += (felt - self._felt) * fast
        self.own += (own - self.own) * fast
        self._slow_felt += (felt - self._slow_felt) * slow
        self._slow_own += (own - self._slow_own) * slow
        own = self.own - self._slow_own
        self._product += (self._felt - self._slow_felt) * own.conjugate() * dt
        self._energy += abs(own) ** 2 * dt
        if self._energy > _MIN_ENERGY:
            ratio = self._product / self._energy
            axis = complex(round(ratio.real), round(ratio.imag))
            if abs(axis) <= 1 and abs(ratio - axis) < _NEAR_AXIS:
                self._share, self.direction = axis, axis or self.direction
        if self._share is None:  # until then: along x, if that leaves the robot more level
            return 1 + 0j if abs(self._felt - self.own) < abs(self._felt) else 0j
        return self._share
