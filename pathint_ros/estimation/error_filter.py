"""A bank of Kalman filters on the error of the home vector, one for each hypothesis.

The home vector stays in its own frame. Each filter holds what it would add to the position, the
heading and the gyro bias, with the sensor errors behind them. Because position is in the state,
what is learned late about a bias also mends the path driven before.
"""

from math import cos, exp, log, pi, sin

import numpy as np
from numpy.typing import NDArray

from pathint_ros.estimation.estimate import Covariance
from pathint_ros.estimation.hypotheses import RAW_BIAS, hypotheses
from pathint_ros.estimation.rest import Rest
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window

Array = NDArray[np.float64]
X, Y, HEADING, BIAS, TURN_SCALE, SPEED_SCALE, NORTH, WANDER, JUMP = range(9)
DEVIATION = slice(9, 13)  # the sine and cosine of the heading, and of twice the heading
_SIZE = 13
_GATE = 4.0**2  # squared standard deviations past which the compass has jumped
_LEAST_JUMP = 0.08  # rad; a smaller step is left to the wander
_JUMP_VARIANCE = 1.0  # rad^2, of a disturbance that has just begun
_NEVER = 1e12  # rad^2, a noise so large that the reading changes nothing
_PLAUSIBLE = 0.01  # the weight from which a hypothesis counts in the covariance
_CERTAIN = 0.99  # the weight from which a compass is called poor
_CURL_LIMIT = 2.0  # rad of heading correction at which the path is only half mended
_CURL_ERROR = 3.0  # rad of it at which the mending may be wholly wrong
_ANY_HEADING = -log(2 * pi) / 2  # a uniform likelihood, in the units of `_update`
_JUMP_LIKELIHOOD = _ANY_HEADING + log(0.01)
_LEAST_LOG_WEIGHT = -25.0  # so that a hypothesis can come back when the world changes
_IDENTITY = np.eye(_SIZE)


class ErrorFilter:
    """The covariance for every heading source, and the corrections for `gyro` and `fused`."""

    def __init__(self, settings: EstimatorSettings) -> None:
        self._settings = settings
        weight, bias, scale, deviation, wander, wander_time, poor = np.array(hypotheses(settings)).T
        self._deviation, self._wander, self._wander_time = deviation, wander, wander_time
        self._poor = poor
        # With a compass to settle the matter, a raw gyro can be suspected ten times as readily.
        self._suspicion = log(10) * (bias == RAW_BIAS)
        self._ignores_compass = wander_time == np.inf
        self._log_weights = self._log_prior = np.log(weight)
        self._weights = weight / weight.sum()
        self._x = np.zeros((len(weight), _SIZE))
        self._p = np.zeros((len(weight), _SIZE, _SIZE))
        self._variances = np.einsum('hii->hi', self._p)  # a view of the diagonals
        self._f = np.tile(_IDENTITY, (len(weight), 1, 1))
        self._variances[:, BIAS] = bias**2
        self._variances[:, TURN_SCALE] = scale**2
        self._variances[:, SPEED_SCALE] = settings.speed_scale_sigma**2
        self._angle = 0.0  # of the frame `home`, against the first one
        self.forget_compass()

    def forget_compass(self) -> None:
        """Start afresh with a compass of which nothing is known."""
        self._clear(slice(NORTH, None))
        self._variances[:, WANDER] = self._wander**2
        self._variances[:, DEVIATION] = np.outer(self._deviation**2, (1, 1, 0.25, 0.25))
        self._anchored = False

    def predict(self, window: Window, *, resting: bool) -> None:
        """Carry every filter through a window."""
        s, x, f = self._settings, self._x, self._f
        dt, moved = window.duration, window.displacement
        by_wheels = s.heading_source == 'odometry'
        by_compass = window.compass_time > dt / 2
        exposure = 0.0 if by_compass else window.travel if by_wheels else window.gyro_time
        turn = 0.0 if by_compass else window.turn
        if by_compass:
            row = self._compass_row(window.heading + window.turn / 2, 0.0)
            if not self._anchored:
                self._solve(NORTH, row, 0.0, s.compass_noise**2)
                self._anchored = True
            self._solve(HEADING, row, 0.0, 0.0)

        kept = exp(-s.leak_rate * dt)
        fading = np.exp(-dt / self._wander_time)
        veer = turn * x[:, TURN_SCALE] - exposure * x[:, BIAS]
        theirs = moved * np.exp(1j * (x[:, HEADING] + veer / 2))
        x[:, X] = kept * x[:, X] + theirs.real - moved.real
        x[:, Y] = kept * x[:, Y] + theirs.imag - moved.imag
        x[:, HEADING] += veer
        x[:, WANDER] *= fading

        f[:, X, X] = f[:, Y, Y] = kept
        lever = np.array((1.0, -exposure / 2, turn / 2))
        f[:, X, HEADING:SPEED_SCALE] = -theirs.imag[:, None] * lever
        f[:, Y, HEADING:SPEED_SCALE] = theirs.real[:, None] * lever
        f[:, X, SPEED_SCALE], f[:, Y, SPEED_SCALE] = theirs.real, theirs.imag
        f[:, HEADING, BIAS], f[:, HEADING, TURN_SCALE] = -exposure, turn
        f[:, WANDER, WANDER] = fading
        self._transform(f)

        along = s.speed_noise**2 * window.length
        across = window.squared_lengths * s.compass_noise**2 if by_compass else 0.0
        way = moved / abs(moved) if moved else 1 + 0j
        c, n = way.real, way.imag
        shared = (along - across) * c * n
        self._p[:, :2, :2] += (
            (along * c * c + across * n * n + window.position_variance, shared),
            (shared, along * n * n + across * c * c + window.position_variance),
        )
        walk = 0.0 if resting else s.gyro_noise**2 * abs(exposure)
        self._variances[:, HEADING] += walk + window.turn_variance
        self._variances[:, BIAS] += s.gyro_bias_drift**2 * dt
        self._variances[:, WANDER] += self._wander**2 * (1 - fading**2)

    def observe_rest(self, rest: Rest, bias: float) -> None:
        """Take back the turn counted during a rest, and learn the bias from it."""
        turn, dt = rest.window.gyro_turn, rest.window.duration
        undo = _IDENTITY.copy()
        undo[HEADING, BIAS] = dt
        self._x[:, HEADING] -= turn - (bias + self._x[:, BIAS]) * dt
        self._transform(undo)
        surprise = turn / dt - bias - self._x[:, BIAS]
        before = self._x[:, :BIAS].copy()
        self._weigh(self._update(_IDENTITY[BIAS], surprise, rest.variance))

        # The path is mended to first order only, which fails once it has curled by a radian or two.
        moved = self._x[:, :BIAS] - before
        curl = abs(moved[:, HEADING:])
        self._x[:, :HEADING] -= moved[:, :HEADING] * (1 - 1 / (1 + (curl / _CURL_LIMIT) ** 4))
        missed = np.minimum(curl / _CURL_ERROR, 1.0) * np.hypot(moved[:, X], moved[:, Y])[:, None]
        self._variances[:, :HEADING] += missed**2

    def observe_compass(self, residual: float, heading: float, lag: float, variance: float) -> bool:
        """Take compass minus heading, as read `lag` seconds ago. True if the compass jumped."""
        row = self._compass_row(heading, lag)
        if not self._anchored:
            self._solve(NORTH, row, residual, variance)
            self._weigh(self._suspicion)
            self._anchored, self._suspicion = True, 0 * self._suspicion
            return False
        surprise, noise = _wrap(residual - self._x @ row), variance + _NEVER * self._ignores_compass
        spread = self._p @ row @ row + noise
        jumped = (surprise**2 > _GATE * spread) & (abs(surprise) > _LEAST_JUMP)
        if jumped.any():
            # Either a disturbance has ended, and the old north holds again, or one has begun.
            without = _wrap(surprise + self._x[:, JUMP])
            ended = jumped & (without**2 < _GATE * spread)
            self._x[ended, JUMP] = self._p[ended, JUMP, :] = self._p[ended, :, JUMP] = 0.0
            self._variances[jumped & ~ended, JUMP] += _JUMP_VARIANCE
            surprise = np.where(ended, without, surprise)
        likelihood = self._update(row, surprise, noise)
        likelihood[jumped] = _JUMP_LIKELIHOOD
        likelihood[self._ignores_compass] = _ANY_HEADING
        self._weigh(likelihood)
        return bool(self._weights @ jumped > 0.5)

    def disown_compass(self) -> None:
        """Go back to the filters that never listened to the compass."""
        self._log_weights = np.where(self._ignores_compass, self._log_prior, -np.inf)
        self._weigh(np.zeros(len(self._ignores_compass)))

    def take_correction(self) -> list[float]:
        """The bank's mean (dx, dy, dheading, dbias), for the caller to apply."""
        mean = self._weights @ self._x[:, :TURN_SCALE]
        self._x[:, :TURN_SCALE] -= mean
        return [float(value) for value in mean]

    def covariance(self, factor: float) -> Covariance:
        """Of x, y and heading, with the disagreement between the plausible hypotheses."""
        weights = self._weights * (self._weights > _PLAUSIBLE)
        x = self._x[:, :3]
        spread = self._p[:, :3, :3] + x[:, :, None] * x[:, None, :]
        a, b, c = (
            (weights @ spread.reshape(-1, 9) * (factor / weights.sum())).reshape(3, 3).tolist()
        )
        return (a[0], a[1], a[2]), (a[1], b[1], b[2]), (a[2], b[2], min(c[2], pi**2))

    def compass_is_poor(self) -> bool:
        """Whether the evidence is against the compass."""
        return bool(self._weights @ self._poor > _CERTAIN)

    def fix_position(self, sigma: float) -> None:
        """The position is now known from outside."""
        self._clear(slice(X, HEADING))
        self._variances[:, :HEADING] = sigma**2

    def turn_frame(self, heading: float) -> None:
        """The robot's `heading` becomes zero, exactly; what was doubt in it moves to north."""
        merge = _IDENTITY.copy()
        merge[NORTH, HEADING] = 1.0
        self._x[:, NORTH] += self._x[:, HEADING] + heading
        self._transform(merge)
        self._clear(HEADING)
        self._angle += heading
        if self._settings.heading_source != 'fused':
            self._clear(NORTH)
            self._anchored = False

    def restore(self, covariance: Covariance) -> None:
        """Start from a saved covariance."""
        self._p[:, :3, :3] = covariance

    def _compass_row(self, heading: float, lag: float) -> Array:
        row, angle = np.zeros(_SIZE), heading + self._angle
        row[HEADING] = row[NORTH] = row[WANDER] = row[JUMP] = 1.0
        row[BIAS] = lag
        row[DEVIATION] = sin(angle), cos(angle), sin(2 * angle), cos(2 * angle)
        return row

    def _solve(self, index: int, row: Array, value: float, variance: float) -> None:
        """Set one state so that `row` times the state is `value`."""
        change = _IDENTITY.copy()
        change[index] -= row
        self._x[:, index] = value + self._x @ change[index]
        self._transform(change)
        self._variances[:, index] += variance

    def _transform(self, matrix: Array) -> None:
        np.matmul(matrix @ self._p, matrix.swapaxes(-1, -2), out=self._p)

    def _clear(self, states: int | slice) -> None:
        self._x[:, states] = self._p[:, states, :] = self._p[:, :, states] = 0.0

    def _update(self, row: Array, surprise: Array, variance: float | Array) -> Array:
        """One scalar Kalman update in every filter; returns the log likelihoods."""
        shared = self._p @ row
        spread = shared @ row + variance
        gain = shared / spread[:, None]
        self._x += gain * surprise[:, None]
        self._p -= gain[:, :, None] * shared[:, None, :]
        self._p += self._p.swapaxes(1, 2).copy()
        self._p /= 2
        return np.asarray(-(surprise**2 / spread + np.log(spread)) / 2)

    def _weigh(self, likelihood: Array) -> None:
        total = self._log_weights + likelihood
        self._log_weights = np.maximum(total - total.max(), self._log_prior + _LEAST_LOG_WEIGHT)
        weights = np.exp(self._log_weights)
        self._weights = weights / weights.sum()


def _wrap(angles: Array) -> Array:
    return (angles + pi) % (2 * pi) - pi
