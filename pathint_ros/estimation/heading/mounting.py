"""How the IMU sits on the body, and whether its accelerometer still shows gravity.

The mounting comes from `imu_mounting` or TF, or else from the direction of gravity in the first
readings. Each window is then checked against it. While the accelerometer does not show gravity, or
disagrees with the gyro on the tilt, the ground is taken as level.
"""

from collections.abc import Sequence
from math import acos, cos, degrees, hypot, radians, sqrt

import numpy as np

from pathint_ros.core.pose import Vector
from pathint_ros.estimation.heading.attitude import UPRIGHT, Attitude
from pathint_ros.estimation.window import Felt, Window
from pathint_ros.sensors.health import IMU, Health
from pathint_ros.sensors.samples import GRAVITY, LEVEL, Matrix, rotate

_SQUARE = radians(20)  # an IMU this near to an axis is taken as mounted square
_CONTRADICTION = radians(45)  # between gravity and a stated mounting; no ground is so steep
_MIN_GRAVITY = 0.5  # in m/s^2 or in g; less is a driver that has taken gravity off
_STEADY = 0.5  # m/s^2 of the robot's own, under which the first look shows a true lean
_OWN_MARGIN = 1.2  # times the robot's own acceleration that the first look may be off by
_OWN_SHARE = 2.0  # times the robot's own acceleration, below which a reading may be just that
_WEIGHT_RATIO = 1.35  # by which half a second of readings may differ in size from gravity
_STEEPEST = radians(40)  # of any ground that a robot drives on
_MAX_LEAN = 0.15  # rad s by which the accelerometer may lean from the gyro; a knock does less
_SHAKEN_LEAN = 1.0  # s; times what vibration leaves in a window's mean, that it may lean besides
_LEAN_KEPT = 0.8  # of that sum, from one window to the next
_SAME_TILT = 0.1  # rad and rad/s, within which the two are taken back
_LASTING = 2  # windows for which gravity must be gone, or be back
_CONFIRMED = 6  # windows after which the first look is known to have seen gravity


def mounting_from_gravity(gravity: Sequence[float], *, steady: bool) -> Matrix:
    """The least rotation from the sensor to a body with z up; upside down is a roll."""
    up = np.array(gravity) / np.linalg.norm(gravity)
    if abs(up).max() > cos(_SQUARE) or not steady:
        up = np.sign(up) * (np.arange(3) == abs(up).argmax())
    if up[2] == 1:
        return UPRIGHT
    from pathint_ros.sensors.rotations import axangle2mat  # slow to load, and seldom needed

    axis = np.cross(up, LEVEL)
    rotation = axangle2mat(axis if axis.any() else (1, 0, 0), acos(up[2]))
    return list(rotation.round(15).tolist())


class Mounting:
    """Sets up the attitude from gravity, and holds it level while the IMU cannot be believed."""

    def __init__(self, attitude: Attitude, angles: Sequence[float], health: Health) -> None:
        self._attitude = attitude
        self._health = health
        self._binding = bool(angles)  # one from TF gives way if gravity contradicts it
        self._stated: Matrix | None = None
        if angles:
            from pathint_ros.sensors.rotations import euler2mat

            self._stated = euler2mat(*angles).tolist()
        attitude.settle(self._stated or UPRIGHT, None)
        self.settled = False
        self._gravity = 0.0  # in the sensor's unit; 0 until it is found
        self._level = False
        self._with_gravity = 0  # windows
        self._changed_for = 0  # likewise
        self._speed = 0.0
        self._lean = 0j
        self._last_up = LEVEL

    def suggest(self, mounting: Matrix) -> bool:
        """Take one from TF, unless there is one already."""
        if self._stated is not None:
            return False
        self._stated = mounting
        self.settled = False
        return True

    def settle(self, force: Vector, own: float) -> None:
        """Take a reading as gravity, unless the robot's `own` acceleration could explain it."""
        attitude = self._attitude
        stated = self._stated
        size = hypot(*force)
        self.settled = True
        self._gravity = 0.0
        self._with_gravity = 0
        self._level = False
        attitude.settle(stated or UPRIGHT, None)
        attitude.forget_forward()
        if size < _MIN_GRAVITY + _OWN_SHARE * own:
            if stated is None:
                self._health.note(IMU, 'no_gravity')
            return
        self._health.retract(IMU, 'no_gravity', self._health.counts[IMU, 'no_gravity'])
        self._gravity = size
        tilt = _tilt(rotate(attitude.mounting, *force))
        if stated is not None and tilt > _CONTRADICTION:
            self._health.note(IMU, 'mounting' if self._binding else 'tf_mounting', degrees(tilt))
            if self._binding:
                self._level = True
                return
            stated = None
        self._resume(stated or mounting_from_gravity(force, steady=own < _STEADY), force, own)

    def watch(self, window: Window, *, gyro_failed: bool) -> Felt:
        """Check a window for gravity, which may change the mounting, and return what it felt."""
        speed = self._speed
        self._speed = window.wheels.speeds[-1]
        if not (window.whole and window.tilt.forces):
            return Felt()
        attitude = self._attitude
        n = len(window.tilt.forces)
        is_turned_over = attitude.mounting not in (self._stated, UPRIGHT)
        felt = Felt(is_turned_over=is_turned_over)
        x, y, z = (sum(axis) / n for axis in zip(*window.tilt.forces, strict=True))
        force = x, y, z
        in_use = bool(self._gravity) and not self._level
        turn = window.wheels.turn if gyro_failed else window.gyro.turn
        own = hypot(self._speed - speed, self._speed * turn) / window.duration
        shows_gravity = self._shows_gravity(force, own)
        if shows_gravity and self._gravity:
            self._with_gravity += 1
            sideways = attitude.sideways_force(force, self._gravity)
            unreported = attitude.unreported(window)
            felt = Felt(sideways, unreported.real, unreported.imag, is_turned_over)
        sound = shows_gravity and self._tilt_agrees(window, force, own)
        usable = sound and not gyro_failed
        self._changed_for = 0 if usable == in_use else self._changed_for + 1
        verified = self._with_gravity >= _CONFIRMED
        if self._changed_for < (1 if in_use and verified else _LASTING):
            return felt
        self._changed_for = 0
        if not (self._gravity and (shows_gravity or verified)):
            self.settle(force, own)
        elif in_use:
            if not (sound or gyro_failed):
                self._health.note(IMU, 'tilt')
            self._level = True
            felt = felt._replace(tilt_lost=True)
            attitude.settle(attitude.mounting, None)
        else:
            self._resume(attitude.mounting, force, own)
        return felt

    def _shows_gravity(self, force: Vector, own: float) -> bool:
        size = hypot(*force)
        if not self._gravity:
            return size > _MIN_GRAVITY + _OWN_SHARE * own
        steep = _tilt(rotate(self._attitude.mounting, *force)) > _STEEPEST + own / GRAVITY
        return not steep and 1 / _WEIGHT_RATIO < size / self._gravity < _WEIGHT_RATIO

    def _tilt_agrees(self, window: Window, force: Vector, own: float) -> bool:
        """Whether the gyro and the accelerometer agree on the tilt."""
        if not self._level:
            self._lean = self._lean * _LEAN_KEPT + window.tilt.lean
            if abs(self._lean) < _MAX_LEAN / 4:
                self._last_up = self._attitude.up
            vibration = window.tilt.shake / (
                (self._gravity or GRAVITY) * sqrt(len(window.tilt.forces))
            )
            return abs(self._lean) < _MAX_LEAN + _SHAKEN_LEAN * vibration
        self._lean = 0j
        up = np.array(rotate(self._attitude.mounting, *force)) / hypot(*force)
        as_before = max(up @ self._last_up, up[2]) > cos(_SAME_TILT + own / GRAVITY)
        return as_before and abs(window.tilt.turn) < _SAME_TILT * window.duration

    def _resume(self, mounting: Matrix, force: Vector, own: float) -> None:
        x, y, z = rotate(mounting, *force)
        kept = max(1 - _OWN_MARGIN * own / GRAVITY * z / (hypot(x, y) or 1.0), 0.0)
        self._attitude.settle(mounting, (x * kept, y * kept, z))
        self._level = False


def _tilt(force: Vector) -> float:
    return acos(max(min(force[2] / (hypot(*force) or 1.0), 1.0), -1.0))
