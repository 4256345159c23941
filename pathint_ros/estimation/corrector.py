"""The slow half of the estimator: once a window, weigh the evidence and mend the home vector."""

from cmath import rect
from math import hypot

from pathint_ros.estimation.compass_feed import CompassFeed
from pathint_ros.estimation.crosscheck import CLEAR_TURN, Crosscheck, IronTest, Scatter
from pathint_ros.estimation.error_filter import ErrorFilter
from pathint_ros.estimation.estimate import Covariance
from pathint_ros.estimation.rest import RestDetector
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import WINDOW, Window
from pathint_ros.model import HomeVector
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.compass import Compass
from pathint_ros.sensors.health import Health
from pathint_ros.sensors.samples import GRAVITY, Matrix, Pose

# No compass gets credit for agreeing better than this, in radians. Otherwise the bank would reward
# one that is merely smooth, and overlook how far it drifts.
_FINEST = 0.02


class Corrector:
    """Owns the gyro bias and the covariance. `compass` is the heading source, if it is one."""

    def __init__(
        self,
        settings: EstimatorSettings,
        health: Health,
        compass: Compass | None,
        feed: CompassFeed | None,
    ) -> None:
        self._settings, self._health, self._compass, self._feed = settings, health, compass, feed
        self._by_gyro = settings.heading_source in ('gyro', 'fused')
        self._rest = RestDetector(settings.gyro_noise, health)
        self.crosscheck = Crosscheck(settings.gyro_scale, health)
        self._last_reading: float | None = None
        self._scatter = Scatter(settings.gyro_scale_sigma)
        self._excess = 1.0  # how much worse than stated the compass has shown itself to be
        self._iron = IronTest()
        self._speed = self._lean = 0.0
        self._poor_named = self._swamped = False
        self.filter = ErrorFilter(settings)
        self.gyro_bias = 0.0  # rad/s, about the vertical
        self.moved, self.turned = 0j, 0.0  # the sum of all corrections
        self.compass_in_use: str | None = None  # the stream that `fused` last read

    @property
    def resting(self) -> bool:
        """Whether the bias is being learned."""
        return self._rest.resting

    @property
    def contradicted(self) -> bool:
        """Whether the heading source has been caught with the wrong unit or sign."""
        if self._compass is not None:
            return self.crosscheck.compass_wrong
        return self._by_gyro and self.crosscheck.gyro_wrong

    def start_afresh(self) -> None:
        """Home has been set anew, so a sensor that was in doubt gets another hearing."""
        if self.contradicted:
            self.crosscheck = Crosscheck(self._settings.gyro_scale, self._health)

    def covariance(self) -> Covariance:
        """Of x, y and heading."""
        return self.filter.covariance(self._excess**2)

    def close(
        self,
        window: Window,
        now: float,
        home: HomeVector,
        *,
        pose: Pose | None,
        too_fast: int,
        mounting: Matrix,
    ) -> None:
        """Take a finished window."""
        has_pose = pose is not None
        rest = self._rest.detect(window, self.gyro_bias, pose) if self._by_gyro else None
        self.filter.predict(window, resting=rest is not None)
        if self._compass is not None:
            self._compass.is_stuck(now, _certain_turn(window), witnessed=has_pose)
            if window.compass_time > 0.99 * window.duration:
                self.crosscheck.check_compass(self._compass.name, window, window.turn)
                self._grade(self._compass, window)
        self.crosscheck.check_gyro(window, too_fast)
        if not self._by_gyro:
            return
        if rest is not None:
            self.filter.observe_rest(rest, self.gyro_bias)
        if self._feed is not None:
            self._fuse(self._feed, window, now, home.heading, has_pose, mounting)
        dx, dy, turn, bias = self.filter.take_correction()
        if dx or dy or turn:
            home.shift(dx, dy, turn)
            self.moved, self.turned = self.moved + complex(dx, dy), self.turned + turn
        self.gyro_bias += bias

    def _grade(self, compass: Compass, window: Window) -> None:
        """Widen the covariance of a compass that the gyro shows to be worse than stated."""
        if window.whole and window.gyro_turn and not self.crosscheck.gyro_wrong:
            s = self._settings
            stated = hypot(s.compass_noise, s.compass_wander, s.compass_deviation)
            excess = self._scatter.add(window) / stated
            if excess > max(self._excess, 2.0):
                if self._excess == 1:
                    self._health.note(compass.name, 'unsteady_compass')
                self._excess = excess

    def _fuse(
        self,
        feed: CompassFeed,
        window: Window,
        now: float,
        heading: float,
        has_pose: bool,
        mounting: Matrix,
    ) -> None:
        # While the robot speeds up or corners, tilt compensation is off by up to that angle.
        speed = window.travel / window.duration
        push = hypot(speed - self._speed, speed * window.turn) / max(window.duration, WINDOW)
        self._speed, self._lean = speed, max(min(push / GRAVITY, 0.5), 0.7 * self._lean)
        if feed.choose(now):
            self.filter.forget_compass()
            self._last_reading, self._iron, self._swamped = None, IronTest(), False
        name = feed.compass.name
        stuck = feed.compass.is_stuck(now, _certain_turn(window), witnessed=has_pose)
        reading = feed.read(now, mounting)
        last, self._last_reading = self._last_reading, reading.raw if reading else None
        if reading is None or stuck or self._swamped:
            return
        if self._iron.add(window, rect(reading.strength, reading.raw)):
            self._swamped = True
            self._health.note(name, 'hard_iron')
            self.filter.disown_compass()
            return
        self.compass_in_use = name
        if last is not None:
            self.crosscheck.check_compass(name, window, wrap(reading.raw - last))
        rate = window.turn / window.duration
        noise = max(reading.scatter, self._settings.compass_noise**2) / reading.samples
        skew = 0.05 * rate  # two sensors' stamps are seldom within 50 ms of each other
        noise += _FINEST**2 + skew**2 + (self._lean / 2) ** 2
        residual = wrap(reading.heading - self.gyro_bias * reading.lag - heading)
        then = heading - rate * reading.lag
        if self.filter.observe_compass(residual, then, reading.lag, noise):
            self._health.note(name, 'disturbed')
        if not self._poor_named and self.filter.compass_is_poor():
            self._poor_named = True
            self._health.note(name, 'poor_compass')


def _certain_turn(window: Window) -> float:
    """The window's turn, if it is too large to be noise or bias; otherwise zero."""
    if abs(window.wheel_turn) > 0.02 * window.duration:
        return window.wheel_turn
    return window.gyro_turn if abs(window.gyro_turn) > CLEAR_TURN * window.duration else 0.0
