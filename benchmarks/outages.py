"""Real drives whose GPS is cut: how far off the estimate is a fifth of the path later.

The estimator gets one fix a second, and no compass. Two of the references are better than a cheap
receiver, so a wander is added to what it is given. The fixes end at five shares of the path, one
run each. The track is then laid on the reference over the last quarter of the path before the cut.
"""

from cmath import rect
from collections.abc import Callable, Iterator
from functools import partial
from math import cos, inf, sin, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.buildings import RECORDINGS
from benchmarks.intervals import count_row
from benchmarks.row import Row
from pathint_ros.core.estimate import CHI_SQUARED_95
from pathint_ros.core.geometry import Array, Points, fit_rigidly, lengths_along
from pathint_ros.core.globe import Geodetic
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.recordings.bag import open_bag
from pathint_ros.sensors.health import IMU, ODOM
from pathint_ros.sensors.samples import GpsFix, Inertial, Motion

TARGETS = {'husky_outdoor.bag': 6.0, 'car_highway': 1.5, 'car_loop': 8.5, 'mower_laps': 0.7}
WANDERING = 'car_highway', 'mower_laps'
CUTS = 0.4, 0.5, 0.6, 0.7, 0.79
_OUTAGE = 0.2  # of the path
_WANDER, _KEPT = 1.5, 0.98  # m on each axis, and the share of it that lasts a second
_SEEDS = 10  # of that wander
_FIX_SIGMA = 3.0  # m, by which the textbook filters weigh a fix


class Track(NamedTuple):
    """Positions on a plane, at rising times."""

    times: Array
    points: Points

    def at(self, times: Array | float) -> Points:
        return np.asarray(np.interp(times, self.times, self.points))


class Drive:
    """`given` is what the estimator gets of the `reference`, in metres east and north."""

    def __init__(self, name: str) -> None:
        self.name = name
        with open_bag(RECORDINGS / name) as bag:
            self.samples = [*bag.read([*bag.topics.choose([ODOM, IMU], {}).values()])]
            fixes = [*bag.read(['/fix'])]
        self.origin = Geodetic(fixes[0].latitude, fixes[0].longitude)
        points = [self.origin.offset_to(fix.latitude, fix.longitude) for fix in fixes]
        self.reference = Track(np.array([fix.stamp for fix in fixes]), np.array(points))
        each_second = np.unique(self.reference.times // 1, return_index=True)[1]
        self._fixes = [fixes[i] for i in each_second]
        speeds = np.array([(s.stamp, s.forward) for s in self.samples if isinstance(s, Motion)])
        self._times = speeds[1:, 0]
        self._along = np.cumsum(abs(speeds[1:, 1]) * np.diff(speeds[:, 0]))
        self.length = float(self._along[-1])

    def time_at(self, share: float) -> float:
        """When so much of the path had been driven."""
        return float(np.interp(share * self.length, self._along, self._times))

    def given(self, seed: int) -> Track:
        times = np.array([fix.stamp for fix in self._fixes])
        steps = np.random.default_rng(seed).normal(0.0, _WANDER, (len(times), 2)) @ (1, 1j)
        for i in range(1, len(steps)):
            steps[i] = _KEPT * steps[i - 1] + sqrt(1 - _KEPT**2) * steps[i]
        return Track(times, self.reference.at(times) + steps * (self.name in WANDERING))

    def as_fixes(self, given: Track) -> list[GpsFix]:
        places = map(self.origin.moved_by, given.points)
        return [
            fix._replace(latitude=place.latitude, longitude=place.longitude)
            for fix, place in zip(self._fixes, places, strict=False)
        ]

    def score(self, track: Track, cut: float) -> float:
        """The error at the end of the outage, in percent of its length."""
        times = self.reference.times
        before = times[(times >= self.time_at(0.75 * cut)) & (times <= self.time_at(cut))]
        ours = track.at(before)
        theirs = self.reference.at(before)
        turn, _ = fit_rigidly(ours, theirs)
        end = self.time_at(cut + _OUTAGE)
        laid = (track.at(end) - ours.mean()) * rect(1.0, turn) + theirs.mean()
        return float(abs(laid - self.reference.at(end))) / (_OUTAGE * self.length) * 100


def follow(drive: Drive, fixes: list[GpsFix], until: float = inf) -> Iterator[Localizer]:
    """The localiser, after each step of the odometry."""
    localizer = Localizer(EstimatorSettings(use_gps=True), MemorySettings(), 'outage')
    for sample in sorted([*drive.samples, *fixes], key=lambda sample: sample.arrival):
        if sample.arrival > until:
            return
        localizer.add([sample])
        for _ in localizer.catch_up():
            yield localizer


def on_globe(localizer: Localizer) -> tuple[Geodetic, Array] | None:
    """What `pathint/fix` would say."""
    globe = localizer.fixes.globe()
    return globe.robot(localizer.estimator.corrector.pose.position) if globe else None


def outage(drive: Drive, given: Track, cut: float) -> tuple[float, bool, Localizer]:
    """Our score, and whether the 95% ellipse on the globe then holds the reference."""
    fixes = [fix for fix in drive.as_fixes(given) if fix.stamp <= drive.time_at(cut)]
    rows = []
    for localizer in follow(drive, fixes, drive.time_at(cut + _OUTAGE) + 0.5):
        if estimate := localizer.estimator.estimate():
            rows.append((estimate.stamp, estimate.position))
    times, points = np.array(rows).T
    located = on_globe(localizer)
    is_inside = False
    if estimate and located:
        error = drive.origin.offset_to(*located[0][:2]) - drive.reference.at(estimate.stamp)
        pair = np.array((error.real, error.imag))
        is_inside = bool(pair @ np.linalg.solve(located[1], pair) <= CHI_SQUARED_95)
    return drive.score(Track(times.real, points), cut), bool(is_inside), localizer


def textbook(drive: Drive, given: Track, cut: float, *, learns: bool) -> float:
    """The score of an extended Kalman filter that is given its first heading.

    Its states are x, y and heading. If it `learns`, it also has the gyro's bias and scale and the
    speed's scale.
    """
    imu = [s for s in drive.samples if isinstance(s, Inertial)]
    gravity = np.median([s.accel for s in imu], axis=0)
    up = abs(gravity).argmax()
    rates = np.array([(s.stamp, s.gyro[up] * np.sign(gravity[up])) for s in imu])
    turned = np.cumsum(np.diff(rates[:, 0], prepend=rates[0, 0]) * rates[:, 1])
    speeds = np.array([(s.stamp, s.forward) for s in drive.samples if isinstance(s, Motion)])
    times = np.arange(speeds[0, 0], drive.time_at(cut + _OUTAGE) + 0.5, 0.1)
    travels = np.interp(times, *speeds.T) * 0.1
    turns = np.diff(np.interp(times, rates[:, 0], turned), prepend=0.0)
    start = drive.reference.points[0]
    first = drive.reference.points[np.argmax(lengths_along(drive.reference.points) > 5.0)] - start
    x = np.array((start.real, start.imag, np.angle(first), 0.0, 1.0, 1.0))
    p = np.diag(np.square((3.0, 3.0, 0.2, 0.05 * learns, 0.03 * learns, 0.03 * learns)))
    waiting = [i for i, time in enumerate(given.times) if time <= drive.time_at(cut)][::-1]
    points = []
    for time, travel, turn in zip(times, travels, turns, strict=True):
        c, s = cos(x[2]), sin(x[2])
        step = travel * x[5]
        f = np.eye(6)
        f[:2, 2] = -s * step, c * step
        f[:2, 5] = c * travel, s * travel
        f[2, 3:5] = -0.1, turn
        x[:3] += c * step, s * step, turn * x[4] - 0.1 * x[3]
        p = f @ p @ f.T + 0.1 * np.diag((0.01, 0.01, 1e-5, 1e-10 * learns, 0.0, 0.0))
        while waiting and given.times[waiting[-1]] <= time:
            fix = given.points[waiting.pop()]
            gain = p[:, :2] @ np.linalg.inv(p[:2, :2] + _FIX_SIGMA**2 * np.eye(2))
            x += gain @ ((fix.real, fix.imag) - x[:2])
            p -= gain @ p[:2]
        points.append(complex(*x[:2]))
    return drive.score(Track(times, np.array(points)), cut)


def throughout(drive: Drive, given: Track) -> tuple[float, float, Localizer]:
    """With every fix: the RMS errors of the estimate on the globe and of the fixes themselves."""
    due = [*given.times[::-1]]
    errors = []
    for localizer in follow(drive, drive.as_fixes(given)):
        estimate = localizer.estimator.estimate()
        if estimate and due and estimate.stamp >= due[-1]:
            time = due.pop()
            if located := on_globe(localizer):
                ours = drive.origin.offset_to(*located[0][:2])
                pair = (
                    ours - drive.reference.at(estimate.stamp),
                    given.at(time) - drive.reference.at(time),
                )
                errors.append(pair)
    ours, raw = np.sqrt(np.mean(abs(np.array(errors)) ** 2, axis=0))
    return ours, raw, localizer


def _median_score(givens: list[Track], score: Callable[[Track, float], float]) -> float:
    return median(median(score(given, cut) for cut in CUTS) for given in givens)


def rows(share: float) -> Iterator[Row]:
    """Where a wander is added, each figure is the median over its seeds."""
    inside = []
    for name, target in TARGETS.items():
        drive = Drive(name)
        count = max(round(_SEEDS * share), 1) if name in WANDERING else 1
        givens = [drive.given(seed) for seed in range(count)]
        runs = [[outage(drive, given, cut) for cut in CUTS] for given in givens]
        inside += [run[1] for each in runs for run in each]
        scores = [median(run[0] for run in each) for each in runs]
        plain, learning = (
            _median_score(givens, partial(textbook, drive, learns=learns))
            for learns in (False, True)
        )
        detail = f'no bias or scale {plain:.3g}; learning both {learning:.3g}'
        if count > 1:
            detail += f'; {min(scores):.2g} to {max(scores):.2g} over {count} wanders'
        yield Row(
            f'`{name}`: error after an outage (% of it)', median(scores), high=target, detail=detail
        )
        errors, raw = np.mean([throughout(drive, given)[:2] for given in givens], axis=0)
        if name in WANDERING:
            yield Row(
                f'`{name}`, GPS throughout: RMS error (m)',
                errors,
                high=raw,
                detail='against its raw fixes',
            )
        else:
            yield Row(
                f'`{name}`, GPS throughout: RMS distance from its fixes (m)',
                errors,
                detail='which are its only reference',
            )
    yield count_row('The reference in the 95% ellipse, after an outage', inside, 0.85)
