"""Which way is up, as the body tilts: a complementary filter (Mahony's, in roll and pitch).

Gyro and accelerometer increments go in, and the turn about the vertical comes out. The robot's own
acceleration is known from the wheels and is taken off first, or every start and bend would look
like a slope. What is left unexplained is summed for each window, for the fault detection.
"""

from math import cos, dist, hypot, sin, sqrt
from statistics import median

import numpy as np

from pathint_ros.core.pose import Vector
from pathint_ros.estimation.window import SAME, TiltSummary, Window
from pathint_ros.sensors.imu import Increment
from pathint_ros.sensors.samples import CLEAR_TURN, GRAVITY, LEVEL, Matrix, rotate

_GAIN, _BIAS_GAIN = 1.0, 0.2  # 1/s and 1/s^2, pulling up toward the accelerometer
_LONGEST_STEP = 0.5  # s; across a longer gap the order of the rotations is lost
_MIN_COS_PITCH = 0.1  # squared; keeps the yaw rate finite for a body that stands on end
_ERROR_TIME = 0.2  # s over which the accelerometer's pull is smoothed, against vibration
_MAX_ERROR = 0.3  # g; a knock pulls no harder than this
_BEND, _SURGE = 0.03, 0.05  # g, sideways and forward, at which that pull is halved
_MAX_TILT_BIAS = 0.2  # rad/s, of the roll and pitch gyros
_FLAT = 0.05  # rad; less pitch is mounting error and bias, not a slope
_VIBRATION_TIME, _SLOPE_TIME = 0.3, 2.0  # s; the robot's own acceleration lies between the two
_MIN_ENERGY = 3e-4  # g^2 s of its own acceleration, from which to tell the forward axis
_MIN_CLEAN_ENERGY, _COHERENT = 1e-5, 0.9  # less will do, with this squared correlation
_NEAR_AXIS = 0.4  # how near to an axis, or to zero, the felt share of it must be
UPRIGHT: Matrix = np.eye(3).tolist()


class Attitude:
    """Follows the up vector in the body frame, with a complementary filter."""

    def __init__(self) -> None:
        self.settle(UPRIGHT, None)
        self.forget_forward()
        self.begin_window()

    def begin_window(self) -> None:
        """Start its sums afresh."""
        self._rates: list[float] = []
        self._forces: list[Vector] = []
        self._tilt_turn = 0j
        self._unexplained = 0j
        self._lean = 0j

    def summary(self) -> TiltSummary:
        """Of the steps since then."""
        forces = self._forces
        # The median leaves out the starts and stops; an IMU slower than the wheels repeats itself.
        changes = [change for change in map(dist, forces, forces[1:]) if change > SAME]
        shake = median(changes) if len(changes) > 2 else 0.0
        return TiltSummary(
            self._rates, forces, self._tilt_turn, self._unexplained, self._lean, shake
        )

    def settle(self, mounting: Matrix, gravity: Vector | None) -> None:
        """Start afresh from gravity in the body frame; without it, the body is held level."""
        self.mounting = mounting  # sensor to body
        self._bias = 0j
        self._error = 0j
        self._speed: float | None = None
        self._gravity = 0.0  # in the sensor's unit; 0 holds the body level
        self.up = LEVEL
        if gravity is not None:
            self._gravity = size = hypot(*gravity)
            self.up = gravity[0] / size, gravity[1] / size, gravity[2] / size

    def forget_forward(self) -> None:
        """The mounting has changed."""
        self._forward = _ForwardAxis()

    def unreported(self, window: Window) -> complex:
        """The m/s, forward + i sideways, that only the accelerometer felt in a window."""
        return window.tilt.unexplained / self._forward.direction * GRAVITY

    def sideways_force(self, force: Vector, gravity: float) -> float | None:
        """The leftward part of a reading in m/s^2, if this IMU is known to feel the motion."""
        x, y, _ = rotate(self.mounting, *force)
        forward = self._forward
        return (
            (complex(x, y) / forward.direction).imag * GRAVITY / gravity if forward.felt else None
        )

    def update(self, increment: Increment, speed: float, gyro_bias: float) -> float:
        """Advance by a step's increment; return the turn about up."""
        (gx, gy, gz), (vx, vy, vz), dt = increment
        if dt <= 0:
            return 0.0
        gx, gy, gz = rotate(self.mounting, gx, gy, gz)
        self._tilt_turn += complex(gx, gy)
        self._rates.append(gz / dt)
        self._forces.append((vx / dt, vy / dt, vz / dt))
        if not self._gravity:
            return gz
        x0, y0, z0 = self.up
        if dt > _LONGEST_STEP:
            self._speed = None
            return gx * x0 + gy * y0 + gz * z0
        gx, gy = gx - self._bias.real * dt, gy - self._bias.imag * dt

        # Up is fixed in the world, so in the body it turns against the gyro (Rodrigues).
        angle = hypot(gx, gy, gz) or 1e-12
        keep = cos(angle)
        across = sin(angle) / angle
        along = (gx * x0 + gy * y0 + gz * z0) * 2 * (sin(angle / 2) / angle) ** 2
        x = x0 * keep + (y0 * gz - z0 * gy) * across + gx * along
        y = y0 * keep + (z0 * gx - x0 * gz) * across + gy * along
        z = z0 * keep + (x0 * gy - y0 * gx) * across + gz * along
        mx, my, mz = (x + x0) / 2, (y + y0) / 2, (z + z0) / 2
        turn = (gy * my + gz * mz) / max(my * my + mz * mz, _MIN_COS_PITCH)  # the Euler yaw rate

        # The accelerometer reads gravity plus the robot's own acceleration.
        scale = 1 / (self._gravity * dt)
        ax, ay, az = rotate(self.mounting, vx * scale, vy * scale, vz * scale)
        before = self._speed
        self._speed = speed
        if before is None:
            self.up = x, y, z
            return turn
        own = complex(speed - before, (speed + before) / 2 * (gz - gyro_bias * dt)) / (dt * GRAVITY)
        felt = complex(ax, ay)
        felt -= own * self._forward.update(felt, own, dt)
        vertical = felt.real * mx + felt.imag * my + az * mz
        unexplained = felt - complex(mx, my) * vertical
        self._unexplained += unexplained * dt
        self._error += (unexplained - self._error) * (dt / (dt + _ERROR_TIME))
        error = _limited(self._error, _MAX_ERROR)
        # In a fast bend the accelerometer leans, and the turning itself keeps the gyro's tilt true.
        trust = 1 / (1 + (own.imag / _BEND) ** 2) if abs(gz) > CLEAR_TURN * dt else 1.0
        # Wheels and accelerometer seldom agree on just when the speed changed.
        trust /= 1 + (self._forward.own.real / _SURGE) ** 2
        self._lean += unexplained * (trust * dt)
        x, y = x + _GAIN * trust * dt * error.real, y + _GAIN * trust * dt * error.imag
        self._bias = _limited(self._bias + _BIAS_GAIN * trust**2 * dt * 1j * error, _MAX_TILT_BIAS)
        size = hypot(x, y, z)
        self.up = x / size, y / size, z / size
        return turn

    def level_share(self) -> float:
        """The cosine of the pitch."""
        ahead = self._forward.direction
        pitch = abs(self.up[0] * ahead.real + self.up[1] * ahead.imag)
        if pitch < _FLAT:
            return 1.0
        return 1 - (1 - sqrt(max(1 - pitch * pitch, 0.0))) * min(pitch / _FLAT - 1, 1.0)


def _limited(value: complex, most: float) -> complex:
    size = abs(value)
    return value if size <= most else value * most / size


class _ForwardAxis:
    """Learns along which IMU axis the robot's own acceleration shows, if it shows at all."""

    def __init__(self) -> None:
        self.direction = 1 + 0j
        self.share: complex | None = None
        self._felt = self._slow_felt = 0j
        self.own = self._slow_own = 0j
        self._product = 0j
        self._energy = self._felt_energy = 0.0
        self._begun = False
        self.felt = False  # it has been seen to show

    def update(self, felt: complex, own: complex, dt: float) -> complex:
        """Take both accelerations, in g; return the factor from `own` to `felt`."""
        fast = dt / (dt + _VIBRATION_TIME)
        slow = dt / (dt + _SLOPE_TIME)
        if not self._begun:
            self._begun = True
            self._felt = self._slow_felt = felt
            self.own = self._slow_own = own
        self._felt += (felt - self._felt) * fast
        self.own += (own - self.own) * fast
        self._slow_felt += (felt - self._slow_felt) * slow
        self._slow_own += (own - self._slow_own) * slow
        own = self.own - self._slow_own
        felt = self._felt - self._slow_felt
        self._product += felt * own.conjugate() * dt
        self._energy += abs(own) ** 2 * dt
        self._felt_energy += abs(felt) ** 2 * dt
        if self._energy > _MIN_ENERGY or (
            self._energy > _MIN_CLEAN_ENERGY
            and abs(self._product) ** 2 > _COHERENT * self._energy * self._felt_energy
        ):
            ratio = self._product / self._energy
            if self.share is None or abs(ratio - self.share) >= _NEAR_AXIS:
                self._choose_axis(ratio)
        if self.share is None:  # until then: along x, if that leaves the robot more level
            return 1 + 0j if abs(self._felt - self.own) < abs(self._felt) else 0j
        return self.share

    def _choose_axis(self, ratio: complex) -> None:
        axis = complex(round(ratio.real), round(ratio.imag))
        if abs(axis) <= 1 and abs(ratio - axis) < _NEAR_AXIS:
            self.share = axis
            self.direction = axis or self.direction
            self.felt = self.felt or bool(axis)
