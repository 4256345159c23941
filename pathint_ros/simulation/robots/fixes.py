"""A GPS receiver, and a camera that sees the tag on the dock."""

from cmath import phase, rect
from collections import deque
from math import cos, exp, inf, pi, sin, sqrt
from random import Random

from pathint_ros.core.globe import Geodetic
from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import DockPose, Fix, GpsFix
from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.settings import WorldSettings

START = Geodetic(33.5, 10.0)  # where the robot is switched on
_WANDER_TIME = 50.0  # s
_WHITE = 0.05  # of the wander
_REFLECTION = 10.0  # m
_FRAME_PERIOD = 0.1  # s
_GRAZING = 1.2  # rad off its normal, from which a tag cannot be read
_VIEW_SHIFT = 0.03  # m by which a tag seems to move with the view, at the most


class SimulatedReceiver:
    """With no fix it repeats its last position, as many do.

    Attributes:
        east: The angle from east to the world's x axis.
    """

    def __init__(self, settings: WorldSettings, random: Random) -> None:
        self._settings = settings
        self._random = random
        self.east = random.uniform(-pi, pi)
        self._reflection = rect(_REFLECTION, random.uniform(-pi, pi))
        self._wander = self._draw(settings.gps_error)
        self._last = START
        self._due = 0.0
        self._way: deque[tuple[float, complex]] = deque()
        self._lost_within = 0.0
        self._is_lost = False

    def turn_for_home(self, is_homing: bool = True) -> None:
        """`gps_lost_within` holds only on the way back."""
        self._lost_within = self._settings.gps_lost_within * is_homing
        self._is_lost = False

    def read(self, truth: Truth) -> GpsFix | None:
        """Call it at each step."""
        s = self._settings
        self._way.append(
            (truth.time, truth.position + complex(*s.gps_offset) * rect(1.0, truth.heading))
        )
        while len(self._way) > 1 and self._way[1][0] <= truth.time - s.gps_delay + 1e-9:
            self._way.popleft()
        if truth.time < self._due:
            return None
        self._due = max(self._due + 1 / s.gps_rate, truth.time + 0.5 / s.gps_rate) - 1e-9
        kept = exp(-1 / s.gps_rate / _WANDER_TIME)
        self._wander = self._wander * kept + self._draw(s.gps_error * sqrt(1 - kept**2))
        error = self._wander + self._draw(_WHITE * s.gps_error)
        position = self._way[0][1]
        self._is_lost |= abs(position) < self._lost_within
        if self._is_lost or _is_within(position, s.gps_shadows):
            return GpsFix(truth.time, truth.time, *self._last, status=-1)
        error += self._reflection * _is_within(position, s.gps_reflections)
        self._last = START.moved_by(position * rect(1.0, self.east) + error)
        return GpsFix(truth.time, truth.time, *self._last, variance=s.gps_error**2)

    def _draw(self, sigma: float) -> complex:
        return complex(self._random.gauss(0.0, sigma), self._random.gauss(0.0, sigma))


class SimulatedCamera:
    """It gives the tag's pose in the body frame, with the tag's z axis toward the dock and y up."""

    def __init__(self, settings: WorldSettings, noise: float, random: Random) -> None:
        self._settings = settings
        self._noise = noise
        self._random = random
        self._due = 0.0
        self._frames: deque[DockPose] = deque()

    def read(self, truth: Truth, dock: complex) -> DockPose | None:
        """Call it at each step."""
        if truth.time >= self._due:
            self._due = truth.time + _FRAME_PERIOD - 1e-9
            if frame := self._look(truth, dock):
                self._frames.append(frame)
        due = self._frames[0].stamp + self._settings.tag_delay if self._frames else inf
        return (
            self._frames.popleft()._replace(arrival=truth.time)
            if due <= truth.time + 1e-9
            else None
        )

    def _look(self, truth: Truth, dock: complex) -> DockPose | None:
        s = self._settings
        place = complex(*s.tag)
        tag = (
            Pose.at(truth.position, truth.heading)
            .inverse()
            .then(Pose.at(dock + place, phase(-place)))
        )
        distance = abs(tag.position)
        slant = wrap(tag.yaw - phase(-tag.position))
        nearest, farthest = sorted(s.tag_range)
        is_in_view = abs(phase(tag.position)) < s.tag_view / 2 and abs(slant) < _GRAZING
        if not (is_in_view and nearest < distance < farthest):
            return None
        gauss = self._random.gauss
        far = distance / farthest
        error = complex(gauss(0.0, 0.004 * distance**2), gauss(0.0, 0.003 * distance))
        error += _VIEW_SHIFT * far * rect(1.0, 2 * slant)
        point = tag.position * (1 + self._noise * error / distance)
        yaw = tag.yaw + gauss(0.0, self._noise * (0.01 + 0.03 * distance))
        if self._random.random() < s.tag_flips * far**2:  # about the line of sight
            yaw -= 2 * slant
        c = cos(yaw / 2) / 2
        n = sin(yaw / 2) / 2
        orientation = c - n, c - n, c + n, c + n
        return DockPose(truth.time, truth.time, (point.real, point.imag, 0.1), orientation)


class FixSensors:
    """Whichever of the two the world gives the robot."""

    def __init__(self, settings: WorldSettings, noise: float, seed: int) -> None:
        self._settings = settings
        self.receiver = SimulatedReceiver(settings, Random(f'{seed} gps'))
        self._camera = SimulatedCamera(settings, noise, Random(f'{seed} camera'))

    def read(self, truth: Truth, dock: complex) -> list[Fix]:
        fix = self.receiver.read(truth) if self._settings.gps else None
        sighting = self._camera.read(truth, dock) if self._settings.tag else None
        return [each for each in (fix, sighting) if each]


def _is_within(position: complex, circles: tuple[tuple[float, ...], ...]) -> bool:
    return any(abs(position - complex(x, y)) < radius for x, y, radius in circles)
