"""Self-calibration of one scanner, from the robot's ordinary driving.

Scans and the odometry go in, and a `ScannerCalibration` comes out. Pairs of scans a quarter of a
second apart are matched (`scan_pair.py`) and fitted to the odometry (`fit.py`). Each kind of motion
shows something else:

| Motion                     | Shows                                        |
|----------------------------|----------------------------------------------|
| Driving                    | Which way the scanner faces                  |
| Turning                    | Whether it is mirrored, and where it sits    |
| A change of speed or turn  | The delay of its stamps                      |
| A change of turn rate      | The direction of its sweep                   |

Every pair is matched while its kind of motion has something left to show. After that one is matched
now and then, so that a scanner that is knocked round, or a clock that drifts, is still noticed.
"""

from cmath import rect
from collections import deque
from math import inf, tau
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points
from pathint_ros.core.pose import JITTER
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.calibration import CONTRADICTION, RESOLUTION, ScannerCalibration
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.self_calibration.fit import (
    EARLIEST,
    LATEST,
    STAMP_JITTER,
    TELLING_TURN,
    Evidence,
    Fit,
    Value,
    body_motion,
    fit,
    make_evidence,
)
from pathint_ros.scans.self_calibration.scan_pair import ScanPair, match_pair
from pathint_ros.scans.sweep import sweep_time
from pathint_ros.sensors.odometry.track import OdometryTrack, TrackExcerpt
from pathint_ros.sensors.samples import Scan

SHORTEST_GAP = 0.19  # s between the two scans of a pair
LONGEST_GAP = 1.0  # s; scans farther apart make no pair
_LONGEST_TURN = 0.2  # s of a scanner's head; a longer period has scans left out
_MARGIN = 0.1  # s of odometry past either end of the delays, for the turn rates
_KEPT = 30  # pairs of each kind, straight and turning
_EAGER = 60  # pairs of each kind, after which what is still unknown is not soon to be learned
_STEADY = 0.05  # of a turn; one that varies by less is steady
_SPOT_CHECK = 4.0  # s between pairs, when there is nothing left to learn
_KNOWN = 0.04  # s, rad or m: the sigma at which a value is good enough to use
_SPINNING = 0.3  # of the wheels' motion; if the scans show less, it is no fault of the scanner's
_STRIKES = 15  # pairs in a row that nothing explains, at which the scanner is rejected


class _Stamped(NamedTuple):
    """A scan, and the middle of its sweep by its stamp, on the estimator's time line."""

    time: float
    scan: Scan


class _Kind:
    """The evidence of one kind of motion, kept apart so that the other does not crowd it out."""

    def __init__(self) -> None:
        self.evidence: deque[Evidence] = deque(maxlen=_KEPT)
        self.tries = 0
        self.tried_at = -inf

    def note_try(self, now: float) -> None:
        """A pair is to be matched. It counts whether or not it gives evidence."""
        self.tries += 1
        self.tried_at = now


class Calibrator:
    """Starts from what an earlier run has learned.

    Attributes:
        calibration: The best that is known.
        shown: The part of it that the motion of this run has shown.
        stated: The mounting that the user has given, if any.
        delay_sigma: Of the delay that this run has shown.
        is_settled: This run has shown all that there is to learn.
        unexplained_since: The first window of the latest run of pairs that did not fit.
    """

    def __init__(self, calibration: ScannerCalibration) -> None:
        self.calibration = calibration
        self.shown = ScannerCalibration()
        self.stated: ScanMounting | None = None
        self.delay_sigma = _KNOWN
        self.is_settled = False
        self.unexplained_since = 0
        self._queue: deque[_Stamped] = deque(maxlen=64)
        self._periods: deque[float] = deque(maxlen=15)
        self._heard_at: float | None = None
        self._straight = _Kind()
        self._turning = _Kind()
        self._strikes: list[Evidence] = []  # the latest run of pairs that did not fit
        self._forward = Value(0.0, inf)  # the latest estimate, however rough
        self._distances: list[tuple[float, float]] = []

    @property
    def is_slow(self) -> bool:
        """Whether the scans are too far apart to learn from."""
        return bool(self._periods) and median(self._periods) > LONGEST_GAP

    @property
    def is_in_doubt(self) -> bool:
        """Whether it has lately seen the robot move, and not as the wheels say."""
        return len(self._strikes) > 1

    def bears_out(self, mounting: ScanMounting) -> bool:
        """Whether the scanner has been seen to face about that way, if not yet exactly."""
        mean, sigma = self._forward
        return abs(wrap(mean - mounting.forward)) + 2 * sigma < 2 * CONTRADICTION

    def take_distances(self) -> list[tuple[float, float]]:
        """By the scans and by the odometry, of each straight pair since the last call."""
        distances = self._distances
        self._distances = []
        return distances

    def restate(self, stated: ScanMounting | None) -> None:
        """The user has given this mounting, which bears on what is left to learn."""
        self.stated = stated

    def forget_earlier_runs(self) -> None:
        """The scanner has been moved since."""
        self.calibration = self.shown

    def add_scan(self, time: float, scan: Scan) -> None:
        """Take a scan, and its stamp on the estimator's time line."""
        middle = time + sweep_time(scan) / 2
        if self._heard_at is not None:
            self._periods.append(abs(middle - self._heard_at))
        self._heard_at = middle
        if not self._queue or abs(middle - self._queue[-1].time) >= SHORTEST_GAP:
            self._queue.append(_Stamped(middle, scan))

    def distrust_odometry(self) -> None:
        """It is faulty at present, so the scans that are waiting could only mislead."""
        self._queue.clear()

    def forget_since(self, window: int) -> None:
        """The odometry has stalled since then, which looks like a stop at the wrong time."""
        for kind in (self._straight, self._turning):
            while kind.evidence and kind.evidence[-1].window >= window:
                kind.evidence.pop()

    def update(self, now: float, track: OdometryTrack, window: int) -> None:
        """Learn from the pairs for which the odometry of every possible delay has come."""
        queue = self._queue
        while len(queue) > 1 and queue[1].time - EARLIEST + _MARGIN <= now:
            earlier = queue.popleft()
            later = queue[0]
            if 0 < later.time - earlier.time <= LONGEST_GAP and self._may_be_due(now):
                excerpt = track.excerpt(earlier.time - LATEST - _MARGIN, now)
                self._learn_from(earlier, later, excerpt, now, window)

    def _may_be_due(self, now: float) -> bool:
        kinds = self._straight, self._turning
        return any(self._is_due(kind, now) for kind in kinds) and not self.is_slow

    def _is_due(self, kind: _Kind, now: float) -> bool:
        if self._strikes and not self.calibration.rejected:
            return True
        shown = self.shown
        if kind is self._straight:
            unknown = None in (shown.forward, shown.delay)
            wanted = unknown
        else:
            unknown = None in (shown.mirrored, shown.delay, shown.sweep)
            wanted = not self.is_settled
        if wanted and kind.tries < _EAGER:
            return True
        if unknown and kind.tries < 2 * _EAGER:
            return now - kind.tried_at >= _SPOT_CHECK / 3
        # Either kind will do for a spot check, but each must have its turn.
        latest = max(self._straight.tried_at, self._turning.tried_at)
        return now - latest >= _SPOT_CHECK or now - kind.tried_at >= 3 * _SPOT_CHECK

    def _learn_from(
        self, earlier: _Stamped, later: _Stamped, track: TrackExcerpt, now: float, window: int
    ) -> None:
        # The robot's motion between the two, at each delay that is possible.
        known = self.shown.delay
        gap = later.time - earlier.time
        delays = np.linspace(
            *(EARLIEST, LATEST) if known is None else (known - 0.1, known + 0.1), 33
        )
        travels, turns = body_motion(track, earlier.time - delays, later.time - delays)
        travel = float(abs(travels).max())
        turn = float(abs(turns).max())
        kind = self._turning if turn > TELLING_TURN * gap else self._straight
        if max(travel, turn) < 2 * JITTER * gap or not self._is_due(kind, now):
            return
        # A turn that looks the same at every delay soon has nothing more to show.
        is_steady = kind is self._turning and np.ptp(turns) < _STEADY * turn
        is_known = len(kind.evidence) >= _KEPT // 3 and not self._strikes
        if is_steady and is_known and now - kind.tried_at < _SPOT_CHECK:
            return

        kind.note_try(now)
        pair = match_pair(earlier.scan, later.scan, travel + turn / 4, turn)
        if pair and pair.distance and kind is self._straight:
            self._distances.append((pair.distance, float(abs(travels).mean())))
        if pair is None or _wheels_spin(pair, travels, turns):
            return
        evidence = make_evidence(pair, (earlier.time, later.time), track, window)
        kind.evidence.append(evidence)
        other = self._turning if kind is self._straight else self._straight
        found = fit([*other.evidence, *kind.evidence])
        self._adopt(found, later.scan)
        if evidence.moved and not self._wheels_count_backwards(pair, travels):
            self._judge(evidence, fits=bool(found.inliers[-1]) and found.is_plausible)

    def _wheels_count_backwards(self, pair: ScanPair, travels: Points) -> bool:
        """Some report a positive speed when the robot backs up. The scanner is not to blame."""
        shown = self.shown
        stated = self.stated
        is_sure = not shown.contradicts(stated) if stated else len(self._straight.evidence) == _KEPT
        if shown.forward is None or not is_sure:
            return False
        along = complex(*pair.motion[:2]) * rect(1.0, -shown.forward)
        return bool(along.real * travels.real.mean() < 0 and abs(along.imag) < abs(along.real) / 2)

    def _adopt(self, found: Fit, scan: Scan) -> None:
        """A value changes only by more than its own noise, since each change remakes keyframes."""
        old = self.calibration
        new: dict[str, Any] = {}
        if found.delay.sigma < _KNOWN:
            self.delay_sigma = found.delay.sigma
            new['delay'] = _steadied(old.delay, found.delay, STAMP_JITTER / 2)
        if found.forward.sigma < inf:
            self._forward = found.forward
        if found.forward.sigma < _KNOWN:
            new['forward'] = _steadied(old.forward, found.forward, RESOLUTION / 2)
        if found.mirrored is not None:
            new['mirrored'] = found.mirrored
        if found.position_sigma < _KNOWN and 'forward' in new:
            place = found.position
            sigma = found.position_sigma
            new['x'] = _steadied(old.x, Value(place.real, sigma), RESOLUTION / 2)
            new['y'] = _steadied(old.y, Value(place.imag, sigma), RESOLUTION / 2)
        if 'delay' in new and (sweep := self._sweep(found.sweep, scan)) is not None:
            new['sweep'] = _steadied(old.sweep, Value(sweep, 0.0), 2 * STAMP_JITTER)
        self.shown = self.shown._replace(**new)
        self.calibration = old._replace(**new)
        complete = self.shown.confirms(self.stated) and self.shown.sweep is not None
        self.is_settled |= complete and found.delay.sigma < STAMP_JITTER

    def _sweep(self, found: Value, scan: Scan) -> float | None:
        """It takes as long as the driver says, or else as one turn of the head, or no time."""
        view = min(abs(scan.angle_increment) * len(scan.ranges) / tau, 1.0)
        duration = abs(sweep_time(scan)) or min(median(self._periods), _LONGEST_TURN) * view
        if found.sigma > max(duration / 4, STAMP_JITTER):
            return None
        return min((0.0, duration, -duration), key=lambda sweep: abs(sweep - found.mean))

    def _judge(self, evidence: Evidence, *, fits: bool) -> None:
        """A scanner whose pairs nothing explains is rejected, and learned afresh."""
        strikes = self._strikes
        was_rejected = self.calibration.rejected
        if not fits:
            if not strikes:
                self.unexplained_since = evidence.window
            strikes.append(evidence)
        elif not strikes or evidence.distance > strikes[-1].distance / 2:  # a spin fits any yaw
            strikes.clear()
            if self.shown.forward is not None or self.shown.mirrored is not None:
                self.calibration = self.calibration._replace(rejected=False)
        if len(strikes) == _STRIKES:
            self.calibration = ScannerCalibration(rejected=True)
            self.shown = ScannerCalibration()
            if not was_rejected:
                self._straight = _Kind()
                self._turning = _Kind()
            self._strikes = []
            self._forward = Value(0.0, inf)
            self.is_settled = False


def _wheels_spin(pair: ScanPair, travels: Points, turns: Array) -> bool:
    seen = abs(complex(*pair.motion[:2])) + abs(pair.motion[2])
    return bool(seen < _SPINNING * min(abs(travels) + abs(turns)))


def _steadied(old: float | None, new: Value, resolution: float) -> float:
    """The old value, or at first zero, unless the new one differs from it significantly."""
    kept = old or 0.0
    differs = abs(wrap(new.mean - kept)) > max(resolution, (1 if kept else 2) * new.sigma)
    return round(float(new.mean), 3) if differs else kept
