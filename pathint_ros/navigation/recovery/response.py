"""Identifying the base: the gain and the delay with which the estimate follows the commands.

A base that turns the wrong way, or an estimate that is seconds old, cannot be steered. Someone
with a joystick can look the same for a while, but does not stop when we do. So on suspicion the
robot stands, and the fit must then hold over that stop too.
"""

from collections import deque
from math import inf, pi
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.control.base_model import REACTION_TIME, BaseModel
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.sensors.samples import CLEAR_TURN

_STEP = 0.1  # s between samples
_SPAN = 100  # samples that are fitted
_DELAYS = 40  # samples, the most that is tried
_EVERY = 3  # samples between fits
_SETTLING = 15  # samples for which it stands, beyond the delay
_SMOOTH = np.full(4, 1 / 4)  # against the noise of the odometry's speed
_SMOOTHERS = np.ones(1), *(np.exp(-np.arange(_DELAYS) * _STEP / lag) for lag in (0.3, 0.8, 2.0))
_GOOD_FIT = 0.85  # squared correlation
_CLOSE_FIT = 0.93  # likewise, from which the gain is worth telling
_TOGETHER = 0.7  # correlation of their changes
_LEAST = Command(0.15, 0.5)  # m and rad of motion, from which a fit counts
_ROLLING = 0.1  # m/s; a robot that is faster once it has stood so long is being driven by hand
_BY_HAND = 3.0  # times the speed that was sent, past which someone else was driving
_LIKE = 0.6  # of the speed that was sent, or its inverse, within which a base is as expected


class _Fit(NamedTuple):
    gain: float
    delay: float
    explained: float


class Response:
    """Give it every estimate, also while there is no request.

    Attributes:
        verdict: Why the robot must stand, or give up.
        wrong_speed: Said if the odometry followed the last drive, but at quite another speed.
    """

    def __init__(self, base: BaseModel) -> None:
        self._base = base
        self.wrong_speed: Reason | None = None
        self._due = -inf
        self.start()

    def start(self) -> None:
        """There is a new request, and whatever moved the robot before it was someone else."""
        self.verdict: Reason | None = None
        self._sent = deque([STOP] * _DELAYS, maxlen=_DELAYS + _SPAN)
        self._seen: deque[Command] = deque(maxlen=_SPAN)
        self._count = 0
        self._stood = inf  # samples since a command that was not zero
        self._stand_for = 0.0  # likewise, on suspicion
        self._was_confirmed = False

    def observe(self, now: float, estimate: PoseEstimate, command: Command) -> None:
        """Take an estimate, and the command that is in force."""
        if abs(now - self._due) > _DELAYS * _STEP:
            self._due = now
        while self._due <= now:
            self._due += _STEP
            self._add(command, Command(estimate.speed, estimate.turn_rate))

    def _add(self, sent: Command, seen: Command) -> None:
        self._sent.append(sent)
        self._seen.append(seen)
        self._count += 1
        self._stood = self._stood + 1 if sent == STOP else 0
        if self._stood == _SETTLING:
            self._judge_speed()
        if self._stand_for and self._stood >= self._stand_for:
            self._conclude()
        elif not (self.verdict or self._stood or self._count % _EVERY):
            self._suspect()

    def _judge_speed(self) -> None:
        fit = self._fit(0, _CLOSE_FIT)
        if fit and 0 < fit.gain < _BY_HAND:
            is_like = _LIKE < fit.gain < 1 / _LIKE
            self.wrong_speed = None if is_like else Why.WRONG_SPEED(fit.gain, 1 / fit.gain)

    def _suspect(self) -> None:
        sent = self._sent[-_EVERY]
        seen = self._seen[-1]
        obeys = seen.speed * sent.speed >= 0 and abs(seen.turn_rate - sent.turn_rate) < CLEAR_TURN
        if not obeys and (found := self._fault()):
            self.verdict = Why.CHECKS_RESPONSE()
            self._stand_for = found[1] / _STEP + _SETTLING

    def _conclude(self) -> None:
        """A hand might let go just as we stop, so a wrong way must be shown twice."""
        drives_on = abs(self._seen[-1].speed) > _ROLLING
        found = None if drives_on else self._fault()
        was_confirmed = self._was_confirmed
        self.start()
        self._was_confirmed = found is not None
        if found and (was_confirmed or found[0].why is Why.RESPONDS_LATE):
            self.verdict = found[0]

    def _fault(self) -> tuple[Reason, float] | None:
        """With the delay. Steering with gain k swings ever wider past a delay of pi / 2k."""
        speed, turn = (self._fit(axis) for axis in range(2))
        longest = max(pi / 2 / self._base.settings.turn_gain, 1.0)
        if turn and turn.gain > 0 and turn.delay > longest and self._dead_time() > longest:
            return Why.RESPONDS_LATE(turn.delay), turn.delay
        for fit, why in ((speed, Why.DRIVES_WRONG_WAY), (turn, Why.TURNS_WRONG_WAY)):
            if fit and fit.gain < 0 and fit.delay < 2 * REACTION_TIME:
                return why(), fit.delay
        return None

    def _dead_time(self) -> float:
        """Before a turn even begins. A base that only gathers speed slowly can be steered."""
        fits = (self._fit(1, smoother=smoother) for smoother in _SMOOTHERS)
        return max(filter(None, fits), key=attrgetter('explained')).delay

    def _fit(
        self, axis: int, least: float = _GOOD_FIT, smoother: Array = _SMOOTHERS[0]
    ) -> _Fit | None:
        """By least squares at each delay. None unless the best explains the motion well."""
        seen = np.array([each[axis] for each in self._seen])
        if len(seen) < 2 * len(_SMOOTH) or abs(seen).sum() * _STEP < _LEAST[axis]:
            return None
        seen = np.convolve(seen, _SMOOTH, 'valid')
        commands = np.convolve([each[axis] for each in self._sent], smoother)[: len(self._sent)]
        commands = np.convolve(commands, _SMOOTH, 'valid')
        sent = sliding_window_view(commands, len(seen))[::-1]
        products = sent @ seen
        sizes = (sent**2).sum(axis=1) + 1e-9
        explained = products**2 / sizes / (seen @ seen)
        best = int(explained.argmax())
        fit = _Fit(float(products[best] / sizes[best]), best * _STEP, float(explained[best]))
        # A motion that never changes is like any steady command, whoever has caused it.
        follows = abs(np.cov(sent[best], seen)[0, 1]) > _TOGETHER * sent[best].std() * seen.std()
        return fit if fit.explained > least and follows and np.ptp(seen) > JITTER else None
